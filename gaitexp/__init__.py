"""Gait research with wearable inertial sensors. `run`, `sweep` and `read` are where to start."""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from gaitexp.moved import OldNames, old_name

if TYPE_CHECKING:
    from gaitexp.api.agreement import Agreement, agreement
    from gaitexp.api.analysis import compare, report
    from gaitexp.api.data import fetch, read
    from gaitexp.api.evaluating import evaluate
    from gaitexp.api.jobs import pretrain, run, sweep
    from gaitexp.api.measuring import Measurement, measure
    from gaitexp.api.papers import reproduce
    from gaitexp.api.rerunning import rerun
    from gaitexp.api.runs import Run, Runs, list_runs, load_run
    from gaitexp.core.errors import InputError, JobError
    from gaitexp.core.recording import Event, Recording, Span
    from gaitexp.core.result import Result
    from gaitexp.core.segments import Segments
    from gaitexp.experiment.runner import Experiment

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
    "evaluate",
    "fetch",
    "list_runs",
    "load_run",
    "measure",
    "pretrain",
    "read",
    "report",
    "reproduce",
    "rerun",
    "run",
    "sweep",
]

# Imported on first use, so that `gaitexp --help` does not wait for scikit-learn.
_EXPORTS = {
    "api.agreement": ("Agreement", "agreement"),
    "api.analysis": ("compare", "report"),
    "api.data": ("fetch", "read"),
    "api.evaluating": ("evaluate",),
    "api.jobs": ("pretrain", "run", "sweep"),
    "api.measuring": ("Measurement", "measure"),
    "api.papers": ("reproduce",),
    "api.rerunning": ("rerun",),
    "api.runs": ("Run", "Runs", "list_runs", "load_run"),
    "core.errors": ("InputError", "JobError"),
    "core.recording": ("Event", "Recording", "Span"),
    "core.result": ("Result",),
    "experiment.runner": ("Experiment",),
    "core.segments": ("Segments",),
}
_STAGES = ("datasets", "evaluation", "features", "interfaces", "models", "preprocess")
sys.meta_path.insert(0, OldNames)


def __getattr__(name: str) -> Any:
    from gaitexp.core.environment import loggers_kept

    with loggers_kept():
        if name in _STAGES:
            return import_module(f"gaitexp.{name}")
        for module, names in _EXPORTS.items():
            if name in names:
                return getattr(import_module(f"gaitexp.{module}"), name)
        return old_name(__name__, name)


def __dir__() -> list[str]:
    return [*__all__, *_STAGES, "__version__"]
