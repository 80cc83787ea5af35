"""What a job's model computes on. Another device or precision gives other numbers."""

from contextlib import suppress
from typing import Any

from gaitexp.config.build import build
from gaitexp.interfaces import HasDevice, provides


def device_tags(config: dict[str, Any]) -> dict[str, str]:
    parts = [build(key, config[key]) for key in ("model", "features") if config.get(key)]
    for part in list(parts):
        # A class that breaks scikit-learn's rules is told so by the trainer.
        with suppress(AttributeError, TypeError):
            parts += part.get_params(deep=True).values()
    for part in parts:
        if provides(part, HasDevice):
            device, precision = part.device_and_precision()
            return {"gaitexp.device": device, "gaitexp.precision": str(precision)}
    return {"gaitexp.device": str(getattr(next(iter(parts), None), "device", None) or "cpu")}
