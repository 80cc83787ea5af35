"""Released modules, names and arguments keep working under their old names."""

import sys
from collections.abc import Callable
from functools import cache, partial, wraps
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from pkgutil import iter_modules
from types import FunctionType, ModuleType
from typing import Any, TypeVar

T = TypeVar("T")
_SUPPORT = "cache folders labels notes progress settings spreadsheet"
# The old package, the new one, and the modules, each as `name` or `old:new`.
_MOVES = (
    ("", "", "support:core"),
    ("", "core", f"conversion errors movement recording result segments {_SUPPORT}"),
    ("", "experiment", "predictor runner"),
    ("cli", "config", "build composer layouts overrides"),
    ("cli", "engine", "console enrolment jobs launching reproduction search stages sweep"),
    ("config", "config", "grafts:object_overrides"),
    ("engine", "engine", "crew:worker_pool helper:worker_process"),
    ("evaluation", "core", "overlap pretrained trial:context"),
    ("evaluation", "models", "detection:events"),
    ("evaluation", "evaluation.audits", "audit:leakage confounds"),
    ("evaluation", "evaluation.biometrics", "cohort error_rates gallery probes"),
    ("evaluation", "evaluation.splits", "holdout people_splits protocols splitter"),
    ("evaluation", "evaluation.statistics", "decisions event_scores matching paired pooling"),
    ("evaluation", "evaluation.statistics", "people:intervals tally"),
    ("evaluation", "evaluation.tasks", "classification clustering description event_detection"),
    ("evaluation", "evaluation.tasks", "pretraining regression repeats separability unsupervised"),
    ("evaluation", "evaluation.tasks", "verification"),
    ("reading", "reading.assembly", "align annotations defects grouping stream streams"),
    ("reading", "reading.assembly", "table_reader vague"),
    ("reading", "reading.columns", "axes dates devices long_tables plausibility positions roles"),
    ("reading", "reading.columns", "scaling table"),
    ("reading", "reading.formats", "archives arrays exports files labels libraries workbook"),
    ("reading", "reading.text", "encoding layout long_text"),
    ("reading", "reading.timing", "clock clock_parts ordering sampling"),
    ("reading.formats", "reading", "delsys:columns.delsys serial_logs:text.serial_logs"),
    ("reports", "core", "figure signal_plots"),
    ("reports", "evaluation.tasks", "verification_plots:plots"),
    ("reports", "reports.comparison", "pooled same_tests"),
    ("reports", "reports.plots", "cycle_plots gait_plots layout_plots mode_plots table_plots"),
    ("reports", "reports.plots", "timeline_plots"),
    ("reports", "reports.tables", "markup paper summary table terminal"),
    ("support", "core", f"environment memory notebook platforms threads {_SUPPORT}"),
    ("support", "core", "sklearn_internals"),
)
# For a module of today: where its former names are, each as `old:new`, or `*` for all.
_RENAMES = (
    ("config.object_overrides", "config.object_overrides", "Grafts:ObjectOverrides"),
    ("core.conversion", "core.recording", "recording_from_frame:_from_frame"),
    ("core.conversion", "core.recording", "recording_from_numpy:_from_numpy"),
    ("core.conversion", "core.segments", "segments_from_frame:_from_frame"),
    ("core.conversion", "core.segments", "segments_from_numpy:_from_numpy"),
    ("core.recording", "core.channels", "*"),
    ("core.context", "core.context", "Remember:FeatureCache Trial:TaskContext"),
    ("core.context", "evaluation.targets", "Groups Target check_groups labelled require_per_class"),
    ("engine.jobs", "engine.jobs", "is_the_jobs_own:is_job_failure"),
    ("engine.worker_pool", "engine.worker_pool", "Crew:WorkerPool"),
    ("engine.worker_process", "engine.worker_process", "Helper:WorkerProcess"),
    ("engine.worker_process", "engine.worker_process", "helper_variables:worker_variables"),
    ("gait.body", "gait.body", "Sensed:SensorGait"),
    ("gait.track", "gait.track", "around:rolling_quantile"),
    ("reading.columns.scaling", "reading.columns.scaling", "told_unit:given_unit"),
    ("reading.formats.exports", "reading.formats.exports", "without_needless:without_redundant"),
    ("reading.timing.sampling", "reading.timing.sampling", "caught_up:respace_late"),
    ("reading.timing.sampling", "reading.timing.sampling", "recovered:recover_clock"),
    ("models.lightning", "models.shapes", "Varied:Augment"),
    ("models.lightning_setup", "models.lightning_setup", "OwnSignals:SignalGuard"),
    ("reports.run_plots", "evaluation.tasks.plots", "confusion regression"),
    ("reading.columns", "reading.columns.names", "*"),
    ("reading.formats.labels", "core.labels", "Spellings folded label_key"),
    ("reading.text", "reading.text.delimited", "*"),
    ("reports.comparison", "reports.comparison.pairwise", "*"),
)


def _path(*parts: str) -> str:
    return ".".join(filter(None, ("gaitexp", *parts)))


def _pairs(names: str) -> list[tuple[str, str]]:
    return [(name.partition(":")[0], name.rpartition(":")[2]) for name in names.split()]


MOVED = {_path(was, a): _path(now, b) for was, now, names in _MOVES for a, b in _pairs(names)}
_WITH_OLD_NAMES = {_path(row[0]) for row in (*_MOVES, *_RENAMES)}


@cache
def _renames_in(module: str) -> dict[str, tuple[str, str]]:
    rows = (row for row in _RENAMES if _path(row[0]) == module)
    found = {old: (_path(now), new) for _, now, names in rows for old, new in _pairs(names)}
    # A submodule that is being imported is asked for here first, and `*` must not answer.
    submodules = iter_modules(getattr(sys.modules.get(module), "__path__", []))
    return {each.name: ("", "") for each in submodules} | found


def old_name(module: str, name: str) -> Any:
    """What `module.name` was in an earlier release. It serves as a module's `__getattr__`.

    It must fail fast, since skops asks every module for hundreds of names.
    """
    if f"{module}.{name}" in MOVED:
        return import_module(f"{module}.{name}")
    renames = _renames_in(module)
    now, new = renames.get(name) or renames.get("*") or ("", "")
    if now and not name.startswith("_"):
        return getattr(sys.modules.get(now) or import_module(now), name if new == "*" else new)
    raise AttributeError(f"module '{module}' has no attribute '{name}'")


class OldNames:
    """A finder and loader for the front of `sys.meta_path`. An old module is the new one itself."""

    @classmethod
    def find_spec(cls, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if name in MOVED:
            return ModuleSpec(name, cls)  # type: ignore[arg-type]
        if spec := PathFinder.find_spec(name, path) if name in _WITH_OLD_NAMES else None:
            # Given here, since mypy accepts any name from a module that has a __getattr__.
            module = ModuleType(name)
            vars(module)["__getattr__"] = partial(old_name, name)
            vars(spec.loader)["create_module"] = lambda _: module
        return spec

    @staticmethod
    def create_module(spec: ModuleSpec) -> None:
        return None

    @staticmethod
    def exec_module(module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])


def formerly(**old_names: str) -> Callable[[T], T]:
    """Let a function, or each method of a class, still take `new="old"` as the argument `old`."""

    def decorated(code: Any) -> Any:
        if not isinstance(code, type):
            return _accepting(code, old_names)
        for name, member in list(vars(code).items()):
            if isinstance(member, FunctionType):
                setattr(code, name, _accepting(member, old_names))
        return code

    return decorated


def _accepting(function: Any, old_names: dict[str, str]) -> Any:
    from inspect import signature

    own = signature(function)
    if not (renamed := [p for p in own.parameters.values() if p.name in old_names]):
        return function
    new_names = {old_names[p.name]: p.name for p in renamed}

    @wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        given = {new: keywords.pop(old) for old, new in new_names.items() if old in keywords}
        return function(*arguments, **keywords | given)

    # The old name keeps its place, for programs that read the signature.
    both = [p.replace(name=old_names.get(p.name, p.name)) for p in own.parameters.values()]
    both += [p.replace(kind=p.KEYWORD_ONLY, default=None) for p in renamed]
    vars(call)["__signature__"] = own.replace(parameters=sorted(both, key=lambda p: p.kind))
    return call


class alias:
    """The old name of the attribute or method `name`, which follows a subclass's override."""

    def __init__(self, name: str) -> None:
        self.name = name

    def __get__(self, instance: object, owner: type) -> Any:
        return getattr(owner if instance is None else instance, self.name)
