"""One job: check it, run it, and store it as one run."""

import logging
import os
import shlex
import shutil
import time
import traceback
from contextlib import chdir
from dataclasses import dataclass, field
from pathlib import Path

import yaml
from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig

from gaitexp.cache import digest
from gaitexp.cli.build import build, build_experiment
from gaitexp.cli.composer import Job, importable
from gaitexp.cli.console import logging_to_console
from gaitexp.cli.stages import Stages, stages_of
from gaitexp.errors import InputError, means_disk_full
from gaitexp.evaluation import audit
from gaitexp.notes import for_captions
from gaitexp.predictor import Predictor
from gaitexp.progress import time_left
from gaitexp.reports.run_plots import write_plots
from gaitexp.reports.table import DATA_WORDS
from gaitexp.result import Result
from gaitexp.runner import Experiment, Prepared
from gaitexp.tracking.location import redacted, shared_environment
from gaitexp.tracking.outbox import Record
from gaitexp.tracking.provenance import code_behind, version_tags
from gaitexp.tracking.results import flat_params, metric_points, write_tables
from gaitexp.tracking.saved_model import save
from gaitexp.tracking.tracker import open_tracker

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Outcome:
    """`run_id` is None while the result waits on disk for the store."""

    name: str
    fingerprint: str
    run_id: str | None
    error: str | None = None
    reused: bool = False


@dataclass(frozen=True, kw_only=True)
class Worker:
    """What a launcher calls for each job, in this process or another."""

    command_id: str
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
    # Another process may have another working directory, and may be on another machine.
    directory: Path = field(default_factory=Path.cwd)
    environment: dict[str, str] = field(default_factory=shared_environment)

    def __call__(self, config: DictConfig) -> Outcome:
        importable(self.config_dir)
        os.environ.update(self.environment)
        with logging_to_console(), chdir(self.directory):
            return self.announced(Job.current(config), int(HydraConfig.get().job.num))

    def announced(self, job: Job, number: int) -> Outcome:
        """Say how far the sweep is, then execute the job."""
        elapsed_s = time.time() - self.started_s
        left = f", {time_left(elapsed_s, number, self.total)}" if number else ""
        log.info("[%d/%d%s] %s", number + 1, self.total, left, self.name(job))
        return self.execute(job)

    @property
    def stages(self) -> Stages:
        return stages_of(self.command_id)

    def name(self, job: Job) -> str:
        own = [override for override in job.overrides if override not in self.common]
        chosen = [f"{g}={job.choices[g]}" for g in ("features", "model") if g in job.choices]
        return " ".join(own or chosen) or "job"

    def fingerprint(self, job: Job) -> str:
        """Equal for jobs with the same config, data and code."""
        config = {key: value for key, value in job.config.items() if key != "export"}
        return digest(config, self.stages.loaded(config).identity, code_behind(config))

    def data_kind(self, job: Job) -> str:
        about = getattr(build("dataset", job.config["dataset"]), "about", None)
        return about.kind(job.config["paper"]) if about else "user"

    def finished(self, job: Job) -> Outcome | None:
        """The same job's result, if it is in the store or waiting for it."""
        tracker, fingerprint = open_tracker(), self.fingerprint(job)
        if not self.reuse:
            return None
        # The outbox first: a record leaves it only after it has reached the store.
        kept = (r for r in tracker.kept() if r.status == "FINISHED")
        if any(record.tags.get("gaitexp.fingerprint") == fingerprint for record in kept):
            return Outcome(self.name(job), fingerprint, None, reused=True)
        run = tracker.finished(fingerprint)
        return Outcome(self.name(job), fingerprint, run.run_id, reused=True) if run else None

    def check(self, job: Job) -> None:
        """Raise `InputError` for whatever would stop the job."""
        experiment = build_experiment(job.config)
        experiment.check(self.stages.prepared(experiment, job.config))

    def execute(self, job: Job) -> Outcome:
        tracker, name, fingerprint = open_tracker(), self.name(job), self.fingerprint(job)
        with tracker.only_one(fingerprint, name):
            if outcome := self.finished(job):
                return outcome
            tags = {
                **version_tags(),
                **self.tags,
                **({"mlflow.parentRunId": self.parent_id} if self.parent_id else {}),
                "gaitexp.data": self.data_kind(job),
                "gaitexp.data_hash": self.stages.loaded(job.config).data_hash,
                "gaitexp.fingerprint": fingerprint,
                "gaitexp.command": shlex.join(["gaitexp", "run", *job.overrides]),
            }
            params = job.choices | flat_params(job.config)
            with tracker.run(self.experiment, name, tags, params) as (record, folder):
                error = self._attempt(job, record, folder)
        waiting = any(kept.record_id == record.record_id for kept in tracker.kept())
        return Outcome(name, fingerprint, None if waiting else record.run_id, error)

    def _attempt(self, job: Job, record: Record, folder: Path) -> str | None:
        """Fill in the run. A failure is the run's own affair, unless it would hit every job."""
        config_text = yaml.safe_dump(job.config, sort_keys=False, allow_unicode=True)
        (folder / "config.yaml").write_text(redacted(config_text), encoding="utf-8")
        try:
            experiment = build_experiment(job.config)
            prepared = self.stages.prepared(experiment, job.config)
            result = experiment.evaluate(prepared, self.stages.remembering(job.config))
            wanted = job.config["save_model"]
            if (self.saves_models if wanted is None else wanted) and result.pipeline is not None:
                _save_model(job, experiment, prepared, result, folder / "model")
            write_tables(result, folder)
            data = f"{DATA_WORDS[record.tags['gaitexp.data']]}."
            write_plots(result, record.name, [data, *for_captions(result.notes)], folder)
        except Exception as failure:
            if means_disk_full(failure):
                raise
            record.status, trace = "FAILED", redacted(traceback.format_exc())
            (folder / "traceback.txt").write_text(trace, encoding="utf-8")
            log.error(
                "%s failed: %s", record.name, failure if isinstance(failure, InputError) else trace
            )
            return redacted(f"{type(failure).__name__}: {failure}")
        record.metrics, record.notes = list(metric_points(result)), for_captions(result.notes)
        record.tags["gaitexp.audit"] = audit.in_words(result.tables.get("audit"))
        return None


def _save_model(
    job: Job, experiment: Experiment, prepared: Prepared, result: Result, folder: Path
) -> None:
    """A model that cannot be stored costs the run its model, and not its scores."""
    steps = [step for step in job.config["preprocess"].values() if step is not None]
    try:
        save(Predictor.of(experiment, prepared, result.pipeline, result.trained_on), steps, folder)
    except OSError:
        raise
    except Exception as error:
        shutil.rmtree(folder, ignore_errors=True)
        result.notes.append(f"The model cannot be stored without pickle ({error}).")
        log.warning("%s", result.notes[-1])
