"""One job: check it, run it, and store it as one run."""

import logging
import shutil
import signal
import time
import traceback
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig

from gaitexp.config.build import build
from gaitexp.config.commands import command_text
from gaitexp.config.composer import Job, importable
from gaitexp.config.objects import OBJECT
from gaitexp.core.environment import environment
from gaitexp.core.errors import DiskFullError, InputError, means_disk_full
from gaitexp.core.fits import tracked_fits
from gaitexp.core.notes import for_captions, warnings_reworded
from gaitexp.core.progress import time_left
from gaitexp.core.result import Result, metrics_grid
from gaitexp.core.segments import Segments
from gaitexp.engine import pretrained
from gaitexp.engine.console import messages_shown
from gaitexp.engine.origins import write_origin
from gaitexp.engine.stages import Stages, stages_of
from gaitexp.evaluation.audits import leakage
from gaitexp.experiment.predictor import Predictor
from gaitexp.experiment.runner import Experiment, Prepared
from gaitexp.interfaces import HasUnusedParams, Segmenter, Task, provides
from gaitexp.reports.run_plots import write_plots
from gaitexp.reports.tables import terminal
from gaitexp.reports.tables.table import DATA_WORDS
from gaitexp.tracking.declared import Declared
from gaitexp.tracking.live import LiveCurves
from gaitexp.tracking.location import redacted, shared_environment
from gaitexp.tracking.outbox import Record
from gaitexp.tracking.provenance import version_tags
from gaitexp.tracking.results import flat_params, metric_points, write_tables
from gaitexp.tracking.saved_model import save
from gaitexp.tracking.store import UNUSED_TAG, StoredRun
from gaitexp.tracking.tracker import open_tracker

log = logging.getLogger(__name__)
# Of all segments, of the training rows, and those again as a model scales them.
_COPIES = 3
DEFAULT_EXPERIMENT = "gaitexp"


@dataclass(frozen=True)
class Outcome:
    """`run_id` is None while the result waits on disk. `run` has the scores, stored or not."""

    name: str
    fingerprint: str
    run_id: str | None
    error: str | None = None
    reused: bool = False
    run: StoredRun | None = None


@dataclass(frozen=True)
class Portable:
    """A job that a worker process may run, with about the memory that its arrays take."""

    fingerprint: str
    need_bytes: int


@dataclass(frozen=True, kw_only=True)
class Worker:
    """What a launcher calls for each job, in this process or another."""

    command_id: str
    # The parent's. Each job is filed under its own.
    experiment: str
    reuse: bool
    parent_id: str | None = None
    # Overrides that all jobs share, and that therefore are no part of a name.
    common: frozenset[str] = frozenset()
    saves_models: bool = False
    total: int = 1
    started_s: float = 0.0
    tags: dict[str, str] = field(default_factory=dict)
    config_dir: Path | None = None
    # A launcher hands over only a job's config.
    command: tuple[str, ...] = ("run",)
    # By number, the jobs that hold Python objects, which no overrides can rebuild.
    whole_jobs: dict[int, Job] = field(default_factory=dict)
    # Another process may have another working directory, and may be on another machine.
    directory: Path = field(default_factory=Path.cwd)
    environment: dict[str, str] = field(default_factory=shared_environment)

    def __call__(self, config: DictConfig) -> Outcome:
        importable(self.config_dir)
        number = int(HydraConfig.get().job.num)
        with (
            environment(self.environment),
            messages_shown(),
            warnings_reworded(),
            chdir(self.directory),
        ):
            job = self.whole_jobs.get(number) or replace(Job.current(config), command=self.command)
            return self.announced(job, number)

    def announced(self, job: Job, number: int) -> Outcome:
        """Say how far the sweep is, then execute the job."""
        self.announce(job, number, number)
        return self.attempted(job)

    def announce(self, job: Job, begun: int, done: int) -> None:
        elapsed_s = time.time() - self.started_s
        left = f", {time_left(elapsed_s, done, self.total)}" if done else ""
        log.info("[%d/%d%s] %s", begun + 1, self.total, left, self.name(job))

    def attempted(self, job: Job) -> Outcome:
        try:
            return self.execute(job)
        except (Exception, SystemExit) as failure:  # it came before the job had a run
            if not is_job_failure(failure):
                raise
            return Outcome(self.name(job), "", None, _reported(self.name(job), failure))

    @property
    def stages(self) -> Stages:
        return stages_of(self.command_id)

    def name(self, job: Job) -> str:
        own = [override for override in job.overrides if override not in self.common]
        chosen = [f"{g}={job.choices[g]}" for g in ("features", "model") if g in job.choices]
        verb, *rest = job.command
        source = [f"{verb} {rest[0][:8]}"] if verb != "run" else []
        return " ".join([*source, *own] or chosen) or "job"

    def fingerprint(self, job: Job) -> str:
        """Equal for jobs with the same config, data and code."""
        return self.stages.identity(job.config).fingerprint

    def data_kind(self, job: Job) -> str:
        about = getattr(build("dataset", job.config["dataset"]), "about", None)
        return about.kind(job.config["paper"]) if about else "user"

    def finished(self, job: Job) -> Outcome | None:
        """The same job's result, in the store or on disk. Without `reuse`, only this sweep's."""
        fingerprint = self.fingerprint(job)
        if self.reuse or self.started_s:
            for run in open_tracker().results(fingerprint):
                if self.reuse or run.start_ms >= int(1000 * self.started_s):
                    return Outcome(self.name(job), fingerprint, run.run_id or None, None, True, run)
        return None

    def check(self, job: Job) -> None:
        """Raise `InputError` for whatever would stop the job."""
        experiment = self.stages.experiment(job.config)
        experiment.check(self.stages.prepared(experiment, job.config))

    def portable(self, job: Job) -> Portable | None:
        """None for a job that has this process's objects, or would have to share a GPU."""
        fingerprint, device_tags = self.stages.identity(job.config)
        if job.objects or device_tags["gaitexp.device"] != "cpu":
            return None
        experiment = self.stages.experiment(job.config)
        size = experiment.array_bytes(self.stages.prepared(experiment, job.config))
        return Portable(fingerprint, _COPIES * size)

    def execute(self, job: Job) -> Outcome:
        tracker, name = open_tracker(), self.name(job)
        fingerprint, device_tags = self.stages.identity(job.config)
        with tracker.only_one(fingerprint, name), _keeping_scores(name) as computed:
            if outcome := self.finished(job):
                return outcome
            tags = {
                **version_tags(),
                **device_tags,
                **self.tags,
                **({"mlflow.parentRunId": self.parent_id} if self.parent_id else {}),
                "gaitexp.data": self.data_kind(job),
                "gaitexp.dataset": _dataset_name(job),
                "gaitexp.data_hash": self.stages.loaded(job.config).data_hash,
                "gaitexp.fingerprint": fingerprint,
                "gaitexp.command": command_text([*job.command, *job.overrides], bool(job.objects)),
            }
            if start := self.stages.pretraining(job.config):
                tags["gaitexp.pretrained"] = start.run_id
            params = job.choices | flat_params(job.config)
            withheld = {key: params.pop(key) for key in _unused_keys(job) if key in params}
            with tracker.run(experiment_of(job), name, tags, params) as (record, folder):
                curves = LiveCurves(tracker, record)
                with (
                    curves.sending(),
                    tracked_fits(fingerprint, self.stages.cache, curves.add) as used,
                ):
                    error = self._attempt(job, record, folder, computed)
                if withheld:
                    record.params |= {
                        k: v for k, v in withheld.items() if k[len("model.") :] in used
                    }
                    record.tags[UNUSED_TAG] = ",".join(
                        k for k in withheld if k not in record.params
                    )
        run = tracker.run_of(record)
        return Outcome(name, fingerprint, run.run_id or None, error, run=None if error else run)

    def _attempt(
        self, job: Job, record: Record, folder: Path, computed: list[Result]
    ) -> str | None:
        """Fill in the run. A failure is recorded, and raised only if it would hit every job."""
        try:
            record.tags |= write_origin(job, self.stages, self.config_dir, folder)
            experiment = self.stages.experiment(job.config)
            prepared = self.stages.prepared(experiment, job.config)
            result = experiment.evaluate(prepared, self.stages.feature_cache(job.config))
            computed.append(result)
            wanted = job.config["save_model"]
            if (self.saves_models if wanted is None else wanted) and result.pipeline is not None:
                _save_model(job, experiment, prepared, result, folder / "model")
            write_tables(result, folder)
            _draw(result, experiment.task, record, folder)
        except (Exception, SystemExit) as failure:
            if not is_job_failure(failure):
                raise
            record.status, trace = "FAILED", redacted(traceback.format_exc())
            (folder / "traceback.txt").write_text(trace, encoding="utf-8")
            return _reported(record.name, failure)
        live = {name for name, _, _ in record.metrics}
        record.metrics += [point for point in metric_points(result) if point[0] not in live]
        record.notes = for_captions(result.notes)
        record.tags |= Declared.of_result(result).tag()
        record.tags |= {pretrained.TAG: "true"} if "pretrained_on" in result.stored else {}
        record.tags["gaitexp.audit"] = leakage.in_words(result.tables.get("audit"))
        return None


def experiment_of(job: Job) -> str:
    """The MLflow experiment that its run is filed under."""
    return str(job.config["tracking"]["experiment"] or DEFAULT_EXPERIMENT)


@contextmanager
def _keeping_scores(name: str) -> Iterator[list[Result]]:
    """If the disk is full, the error carries the scores of a result that was put in the list."""
    computed: list[Result] = []
    try:
        yield computed
    except DiskFullError as error:
        for result in computed:
            title, grid = (
                f"Computed, but not stored: {redacted(name)}",
                metrics_grid(result.metrics),
            )
            error.add_note(terminal.titled(title, [grid], for_captions(result.notes)))
        raise


def is_job_failure(failure: BaseException) -> bool:
    """A full disk would hit every job, and a signal handler's exit is meant for the process.

    That is how submitit leaves a job that was pre-empted, which then runs again.
    """
    if isinstance(failure, SystemExit):
        handlers = (signal.getsignal(number) for number in signal.valid_signals())
        codes = {getattr(handler, "__code__", None) for handler in handlers}
        return not any(f.f_code in codes for f, _ in traceback.walk_tb(failure.__traceback__))
    return not (isinstance(failure, DiskFullError) or means_disk_full(failure))


def _reported(name: str, failure: BaseException) -> str:
    trace = redacted(traceback.format_exc())
    log.error("%s failed: %s", name, failure if isinstance(failure, InputError) else trace)
    if isinstance(failure, SystemExit):
        return redacted(f"Its code called sys.exit({failure.code!r}).")
    return redacted(f"{type(failure).__name__}: {failure}")


def _unused_keys(job: Job) -> list[str]:
    model = job.config.get("model") and build("model", job.config["model"])
    return (
        [f"model.{name}" for name in model.unused_params()]
        if provides(model, HasUnusedParams)
        else []
    )


def _dataset_name(job: Job) -> str:
    name, node = job.choices.get("dataset", "recordings"), job.config["dataset"]
    detail = node.get("like") or (name == "folder" and Path(str(node.get("root") or "")).name)
    detail = ", ".join(node["parts"]) if "parts" in node else detail
    return f"{name} ({detail})" if detail else name


def _draw(result: Result, task: Task, record: Record, folder: Path) -> None:
    """A plot that cannot be drawn costs the run that plot, and not its scores."""
    data = f"{DATA_WORDS[record.tags['gaitexp.data']]}."
    try:
        write_plots(result, record.name, [data, *for_captions(result.notes)], folder, task)
    except OSError:
        raise
    except Exception as error:
        result.notes.append(f"A plot could not be drawn ({type(error).__name__}: {error}).")
        log.warning("%s", result.notes[-1])


def _save_model(
    job: Job, experiment: Experiment, prepared: Prepared, result: Result, folder: Path
) -> None:
    """A model that cannot be stored costs the run its model, and not its scores."""
    steps = [step for step in job.config["preprocess"].values() if step is not None]
    try:
        if any(
            "_target_" not in step or (OBJECT in step and "_partial_" in step) for step in steps
        ):
            raise TypeError("a preprocessing step is no class of an importable module")
        steps = [{key: value for key, value in step.items() if key != OBJECT} for step in steps]
        if prepared.loaded.segments:
            steps = _for_cut_windows(steps, experiment, prepared.segments)
            experiment = replace(experiment, preprocess=[build("preprocess", s) for s in steps])
        predictor = Predictor.of(
            experiment,
            prepared,
            result.pipeline,
            result.trained_on,
            result.held_out,
            **result.stored,
        )
        save(predictor, steps, folder)
    except OSError:
        raise
    except Exception as error:
        shutil.rmtree(folder, ignore_errors=True)
        result.notes.append(f"The model cannot be stored without pickle ({error}).")
        log.warning("%s", result.notes[-1])


def _for_cut_windows(steps: list[Any], experiment: Experiment, segments: Segments) -> list[Any]:
    """The steps that make such windows of a new recording: those that ran, and a segmenter."""
    pairs = list(zip(steps, experiment.preprocess, strict=True))
    ran = [node for node, step in pairs if getattr(step, "applies_to_cycles", False)]
    if not segments.rate_hz:  # stretched cycles, which only the user's own segmenter can cut
        return [*ran, *(node for node, step in pairs if provides(step, Segmenter))]
    window_s = segments.values.shape[2] / segments.rate_hz
    return [*ran, {"_target_": "gaitexp.preprocess.FixedWindows", "window_s": window_s}]
