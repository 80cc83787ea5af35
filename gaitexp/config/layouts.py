"""Short names for sweeps over a data set's sensors."""

from collections.abc import Sequence
from itertools import combinations

from gaitexp.config.values import value_text
from gaitexp.core.errors import InputError

SHORTHANDS = ("singles", "pairs", "subsets")
_MOST_SENSORS_FOR_SUBSETS = 10


def layouts(shorthand: str, sensors: Sequence[str]) -> list[str]:
    if shorthand == "subsets" and len(sensors) > _MOST_SENSORS_FOR_SUBSETS:
        raise InputError(
            f"{len(sensors)} sensors have {2 ** len(sensors) - 1:,} subsets, which is too many. "
            "Use sensors=singles,pairs or list the layouts."
        )
    sizes = {"singles": [1], "pairs": [2], "subsets": range(1, len(sensors) + 1)}[shorthand]
    return ["+".join(layout) for size in sizes for layout in combinations(sensors, size)]


def override_for(layout: str) -> str:
    """Sensor names are the user's text, and `007` or `null` must stay that."""
    return f"sensors={value_text(layout)}"
