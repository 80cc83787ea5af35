"""Gait research with wearable inertial sensors. `run`, `sweep` and `read` are where to start."""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from gaitexp.moved import OldNames

if TYPE_CHECKING:
    from gaitexp.api.agreement import Agreement, agreement
    from gaitexp.api.analysis import compare, report
    from gaitexp.api.data import fetch, read
    from gaitexp.api.jobs import pretrain, run, sweep
    from gaitexp.api.measuring import Measurement, measure
    from gaitexp.api.papers import reproduce
    from gaitexp.api.runs import Run, Runs, list_runs, load_run
    from gaitexp.errors import InputError, JobError
    from gaitexp.recording import Event, Recording, Span
    from gaitexp.result import Result
    from gaitexp.runner import Experiment
    from gaitexp.segments import Segments

__version__ = "0.1.0"
__all__ = [
    "Agreement",
    "Event",
    "Experiment",
    "InputError",
    "JobError",
    "Measurement",
    "Recording",
    "Result",
    "Run",
    "Runs",
    "Segments",
    "Span",
    "agreement",
    "compare",
    "fetch",
    "list_runs",
    "load_run",
    "measure",
    "pretrain",
    "read",
    "report",
    "reproduce",
    "run",
    "sweep",
]

# Imported on first use, so that `gaitexp --help` does not wait for scikit-learn.
_EXPORTS = {
    "api.agreement": ("Agreement", "agreement"),
    "api.analysis": ("compare", "report"),
    "api.data": ("fetch", "read"),
    "api.jobs": ("pretrain", "run", "sweep"),
    "api.measuring": ("Measurement", "measure"),
    "api.papers": ("reproduce",),
    "api.runs": ("Run", "Runs", "list_runs", "load_run"),
    "errors": ("InputError", "JobError"),
    "recording": ("Event", "Recording", "Span"),
    "result": ("Result",),
    "runner": ("Experiment",),
    "segments": ("Segments",),
}
_STAGES = ("datasets", "evaluation", "features", "models", "preprocess")
sys.meta_path.append(OldNames)


def __getattr__(name: str) -> Any:
    from gaitexp.support.environment import loggers_kept

    with loggers_kept():
        if name in _STAGES:
            return import_module(f"gaitexp.{name}")
        for module, names in _EXPORTS.items():
            if name in names:
                return getattr(import_module(f"gaitexp.{module}"), name)
    raise AttributeError(f"module 'gaitexp' has no attribute '{name}'")


def __dir__() -> list[str]:
    return [*__all__, *_STAGES, "__version__"]
