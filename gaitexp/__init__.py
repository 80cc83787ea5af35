"""Gait research with wearable inertial sensors."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gaitexp.errors import InputError
    from gaitexp.recording import Event, Recording, Span
    from gaitexp.result import Result
    from gaitexp.runner import Experiment
    from gaitexp.segments import Segments

__version__ = "0.1.0"
__all__ = ["Event", "Experiment", "InputError", "Recording", "Result", "Segments", "Span"]

# Imported on first use, so that `gaitexp --help` does not wait for scikit-learn.
_MODULES = {
    "Event": "recording",
    "Experiment": "runner",
    "InputError": "errors",
    "Recording": "recording",
    "Result": "result",
    "Segments": "segments",
    "Span": "recording",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'gaitexp' has no attribute '{name}'")
    return getattr(import_module(f"gaitexp.{_MODULES[name]}"), name)
