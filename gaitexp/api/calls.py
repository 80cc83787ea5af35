"""What every call that computes has in common."""

import os
import sys
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from gaitexp.config.composer import Composer
from gaitexp.config.overrides import quoted
from gaitexp.core.errors import InputError
from gaitexp.engine.console import messages_shown

Override = str | Mapping[str, Any]
_STAGES = ("dataset", "preprocess", "features", "model", "protocol", "task", "augment")
# Hydra's state, torch's random numbers and the filters of warnings each exist once a process.
_ONE_AT_A_TIME = threading.RLock()


@contextmanager
def turn() -> Iterator[None]:
    """Hold the process-wide lock of the API, and show messages meanwhile."""
    with _ONE_AT_A_TIME, messages_shown():
        try:
            yield
        finally:  # a notebook lives on, and should get the data's memory back
            if stages := sys.modules.get("gaitexp.engine.stages"):
                stages.stages_of.cache_clear()


def as_texts(composer: Composer, overrides: Sequence[Override]) -> list[str]:
    texts = []
    for each in overrides:
        if isinstance(each, str):
            texts.append(quoted(each))
        elif isinstance(each, Mapping):
            texts += [as_text(composer, key, [value]) for key, value in each.items()]
        else:
            raise InputError(
                f"An override is text, as in 'seed=1', or a dict, as in {{'seed': 1}}; this is a "
                f"{type(each).__name__}. Give an object with its key, as in model=SVC()."
            )
    return texts


def as_text(composer: Composer, key: str, values: Sequence[Any]) -> str:
    """Several values make a sweep."""
    if key in _STAGES:
        values = [_stage(key, value) for value in values]
    return composer.objects.override(key, values)


def _stage(key: str, value: Any) -> Any:
    for part in value if isinstance(value, list | tuple) else [value]:
        if isinstance(part, type):
            raise InputError(f"{key} is given a class. Give an instance, as in {part.__name__}().")
    if key == "dataset" and (isinstance(value, os.PathLike) or hasattr(value, "__array__")):
        from gaitexp.core.recording import Recording
        from gaitexp.core.segments import Segments

        if isinstance(value, Recording | Segments):
            return value if isinstance(value, Segments) else [value]
        raise InputError(
            f"A data set is a list of recordings, and not a {type(value).__name__}. Get them from "
            "gaitexp.read, Recording.from_frame or Recording.from_numpy. For windows that are "
            "already cut, use Segments.from_numpy."
        )
    return value
