"""One job: check it, run it, and store it as one run."""

import json
import logging
import shlex
import shutil
import tempfile
import traceback
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml
from omegaconf import DictConfig

from gaitexp.cli.build import build, build_experiment
from gaitexp.cli.composer import Job, importable
from gaitexp.cli.console import logging_to_console
from gaitexp.errors import InputError
from gaitexp.predictor import Predictor
from gaitexp.reports.run_plots import write_plots
from gaitexp.reports.table import DATA_WORDS
from gaitexp.result import Result
from gaitexp.runner import Experiment, Loaded, Prepared, load
from gaitexp.tracking.location import redacted
from gaitexp.tracking.provenance import fingerprint, version_tags
from gaitexp.tracking.results import flat_params, metric_points, write_tables
from gaitexp.tracking.saved_model import save
from gaitexp.tracking.store import open_store

log = logging.getLogger(__name__)


class _Recent:
    """The latest data set and segments of one command, which neighbouring jobs mostly share."""

    def __init__(self) -> None:
        self.loaded: dict[str, Loaded] = {}
        self.prepared: dict[str, Prepared] = {}

    def load(self, config: dict[str, Any], command_id: str) -> tuple[str, Loaded]:
        key = json.dumps([command_id, config["dataset"]])
        if key not in self.loaded:
            self.loaded = {key: load(build("dataset", config["dataset"]))}
        return key, self.loaded[key]

    def prepare(self, experiment: Experiment, config: dict[str, Any], command_id: str) -> Prepared:
        data_key, loaded = self.load(config, command_id)
        early = [repr(step) for step in experiment.steps[: -len(experiment.preprocess)]]
        key = json.dumps(
            [data_key, early, config["preprocess"], loaded.uniform or config["sensors"]]
        )
        if key not in self.prepared:
            self.prepared = {key: experiment.prepare(loaded)}
        return self.prepared[key]


_RECENT = _Recent()


def data_kind(experiment: Experiment, job: Job) -> str:
    about = getattr(experiment.dataset, "about", None)
    return about.kind(job.config["paper"]) if about else "user"


def sensors_in(job: Job, command_id: str) -> tuple[str, ...]:
    return _RECENT.load(job.config, command_id)[1].sensors


def check(job: Job, command_id: str) -> str:
    """Raise `InputError` for whatever would stop the job; else give its kind of data."""
    experiment = build_experiment(job.config)
    experiment.check(_RECENT.prepare(experiment, job.config, command_id))
    return data_kind(experiment, job)


@dataclass(frozen=True)
class Outcome:
    name: str
    run_id: str
    error: str | None = None


@dataclass(frozen=True)
class Worker:
    """What a launcher calls for each job, in this process or another."""

    command_id: str
    experiment: str
    parent_id: str | None = None
    # Overrides that all jobs share, and that therefore are no part of a name.
    common: frozenset[str] = frozenset()
    tags: dict[str, str] = field(default_factory=dict)
    config_dir: Path | None = None

    def __call__(self, config: DictConfig) -> Outcome:
        importable(self.config_dir)
        with logging_to_console():
            return self.execute(Job.current(config))

    def name(self, job: Job) -> str:
        own = [override for override in job.overrides if override not in self.common]
        chosen = [f"{g}={job.choices[g]}" for g in ("features", "model") if g in job.choices]
        return " ".join(own or chosen) or "job"

    def _saves_model(self, job: Job) -> bool:
        wanted = job.config["save_model"]
        return self.parent_id is None if wanted is None else bool(wanted)

    def execute(self, job: Job) -> Outcome:
        store, name = open_store(), self.name(job)
        experiment = build_experiment(job.config)
        prepared = _RECENT.prepare(experiment, job.config, self.command_id)
        kind = data_kind(experiment, job)
        tags = {
            **version_tags(),
            **self.tags,
            "gaitexp.data": kind,
            "gaitexp.data_hash": prepared.loaded.data_hash,
            "gaitexp.fingerprint": fingerprint(job.config, prepared.loaded.data_hash),
            "gaitexp.command": shlex.join(["gaitexp", "run", *job.overrides]),
        }
        run_id = store.start(self.experiment, name, tags, self.parent_id)
        params = job.choices | flat_params(job.config)
        status, error = "KILLED", None
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            config_text = yaml.safe_dump(job.config, sort_keys=False, allow_unicode=True)
            (folder / "config.yaml").write_text(redacted(config_text), encoding="utf-8")
            try:
                store.log(run_id, params=params)
                result = experiment.evaluate(prepared)
                write_tables(result, folder)
                write_plots(result, name, [f"{DATA_WORDS[kind]}.", *result.notes], folder)
                if self._saves_model(job) and result.pipeline is not None:
                    _save_model(job, experiment, prepared, result, folder / "model", run_id)
                store.log(run_id, metrics=metric_points(result), notes=result.notes)
                status = "FINISHED"
            except Exception as failure:
                status, error = "FAILED", redacted(f"{type(failure).__name__}: {failure}")
                trace = redacted(traceback.format_exc())
                (folder / "traceback.txt").write_text(trace, encoding="utf-8")
                log.error(
                    "%s failed: %s", name, failure if isinstance(failure, InputError) else trace
                )
            finally:
                store.finish(run_id, status, folder)
        return Outcome(name, run_id, error)


def _save_model(
    job: Job, experiment: Experiment, prepared: Prepared, result: Result, folder: Path, run_id: str
) -> None:
    """A model that cannot be stored costs the run its model, and not its scores."""
    steps = [step for step in job.config["preprocess"].values() if step is not None]
    try:
        save(Predictor.of(experiment, prepared, result.pipeline), steps, folder, run_id)
    except Exception as error:
        shutil.rmtree(folder, ignore_errors=True)
        result.notes.append(f"The model cannot be stored without pickle ({error}).")
        log.warning("%s", result.notes[-1])
