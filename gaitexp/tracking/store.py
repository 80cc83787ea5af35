"""Write runs to an MLflow store, and read them back."""

import json
import logging
import re
import tempfile
import time
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from itertools import count, islice
from pathlib import Path
from urllib.parse import unquote

import pandas as pd
from filelock import FileLock
from mlflow import MlflowClient
from mlflow.entities import Metric, Param, Run, RunTag
from mlflow.exceptions import MlflowException

from gaitexp.errors import InputError
from gaitexp.folders import home_folder
from gaitexp.result import Estimate
from gaitexp.spreadsheet import read_csv
from gaitexp.tracking.location import is_server, redacted, tracking_uri

# The layout of a run's tags, metrics and artifacts, described in docs/tracking.md.
RUN_FORMAT = 1
_LONGEST_VALUE = 6000

logging.getLogger("mlflow").setLevel(logging.WARNING)


@dataclass(frozen=True)
class StoredRun:
    run_id: str
    name: str
    params: Mapping[str, str]
    tags: Mapping[str, str]
    metrics: Mapping[str, float]

    @classmethod
    def of(cls, run: Run) -> "StoredRun":
        if int(run.data.tags.get("gaitexp.format", RUN_FORMAT)) > RUN_FORMAT:
            raise InputError(f"Run {run.info.run_id} is from a newer gaitexp. Upgrade to read it.")
        return cls(
            run.info.run_id,
            run.info.run_name or "",
            run.data.params,
            run.data.tags,
            run.data.metrics,
        )

    @property
    def data_kind(self) -> str:
        return self.tags.get("gaitexp.data", "")

    @property
    def notes(self) -> list[str]:
        return json.loads(self.tags.get("gaitexp.notes", "[]"))

    @property
    def scores(self) -> list[str]:
        """The metrics that are means on a test set, the same session's first."""
        names = [n for n in self.metrics if not n.startswith("curve/")]
        names = [n for n in names if not n.endswith(("_low", "_high"))]
        return sorted(names, key=lambda name: (name.startswith("other_session"), name))

    def estimate(self, metric: str) -> Estimate | None:
        if metric not in self.metrics:
            return None
        low, high = (self.metrics.get(f"{metric}_{end}") for end in ("low", "high"))
        return Estimate(self.metrics[metric], low, high)


class Store:
    def __init__(self, uri: str, home: Path) -> None:
        self.uri, self.home = uri, home
        self._experiments: dict[str, str] = {}
        try:
            home.mkdir(parents=True, exist_ok=True)
            # Processes that open a new store together break its schema migration.
            self._lock = FileLock(home / "mlflow.lock")
            with self._lock:
                self.client = MlflowClient(uri)
        except (OSError, MlflowException) as error:
            raise InputError(
                redacted(f"Cannot open the run store {uri}: {error}. ")
                + "Check that GAITEXP_HOME is a writable folder, and MLFLOW_TRACKING_URI if set."
            ) from None

    @property
    def label(self) -> str:
        return unquote(redacted(self.uri)).removeprefix("sqlite:///")

    def _experiment_id(self, name: str) -> str:
        if name not in self._experiments:
            with self._lock:
                self._experiments[name] = self._find_or_create(name)
        return self._experiments[name]

    def _find_or_create(self, name: str) -> str:
        # An experiment deleted in the UI keeps its name and takes no runs.
        for attempt in count(1):
            candidate = name if attempt == 1 else f"{name} ({attempt})"
            found = self.client.get_experiment_by_name(candidate)
            if found is None:
                break
            if found.lifecycle_stage == "active":
                return found.experiment_id
        artifacts = None if is_server(self.uri) else (self.home / "artifacts").as_uri()
        kind = {"mlflow.experimentKind": "custom_model_development"}
        return self.client.create_experiment(candidate, artifacts, kind)

    def start(
        self, experiment: str, name: str, tags: Mapping[str, str], parent_id: str | None = None
    ) -> str:
        all_tags = {"gaitexp.format": str(RUN_FORMAT), **tags}
        if parent_id:
            all_tags["mlflow.parentRunId"] = parent_id
        all_tags = {key: _storable(value) for key, value in all_tags.items()}
        run = self.client.create_run(
            self._experiment_id(experiment), tags=all_tags, run_name=redacted(name)[:250]
        )
        return run.info.run_id

    def log(
        self,
        run_id: str,
        params: Mapping[str, str] | None = None,
        metrics: Iterable[tuple[str, float, int]] = (),
        notes: Collection[str] = (),
    ) -> None:
        """One batch of parameters, `(name, value, step)` metrics and notes."""
        now_ms = int(time.time() * 1000)
        self.client.log_batch(
            run_id,
            metrics=[Metric(name, value, now_ms, step) for name, value, step in metrics],
            params=[Param(key, _storable(value)) for key, value in (params or {}).items()],
            tags=[RunTag("gaitexp.notes", _notes_tag(notes))] if notes else [],
        )

    def finish(self, run_id: str, status: str, artifacts: Path | None = None) -> None:
        if artifacts:
            self.client.log_artifacts(run_id, str(artifacts))
        self.client.set_terminated(run_id, status)

    def run(self, run_id: str) -> StoredRun:
        return StoredRun.of(self.client.get_run(run_id))

    def find(self, reference: str) -> StoredRun:
        """The run with this id, start of an id, or name. `latest` is the newest finished job."""
        if re.fullmatch("[0-9a-f]{32}", reference):
            with suppress(MlflowException):
                return self.run(reference)
        jobs = self.search("attributes.status = 'FINISHED' and tags.gaitexp.fingerprint != ''")
        if reference == "latest":
            found = list(islice(jobs, 1))
        else:
            start = reference if len(reference) >= 4 else "none"
            found = [run for run in jobs if run.run_id.startswith(start) or run.name == reference]
        if len(found) != 1:
            ids = f" ({', '.join(run.run_id for run in found[:5])})" if found else ""
            raise InputError(
                f"{len(found) or 'No'} finished runs in {self.label} match '{reference}'{ids}. "
                "Give "
                "the run id that `gaitexp run` printed or `gaitexp ui` shows, or 'latest'."
            )
        return found[0]

    def search(self, condition: str) -> Iterator[StoredRun]:
        """Runs of all experiments, the newest first. The condition never holds a user's text."""
        experiments = [each.experiment_id for each in self.client.search_experiments()]
        token = None
        while experiments:
            page = self.client.search_runs(experiments, condition, page_token=token)
            yield from map(StoredRun.of, page)
            if not (token := page.token):
                return

    @contextmanager
    def artifact(self, run_id: str, name: str) -> Iterator[Path]:
        """A local copy of a run's file or folder. Raises `FileNotFoundError` if it has none."""
        with tempfile.TemporaryDirectory() as folder:
            try:
                path = self.client.download_artifacts(run_id, name, folder)
            except MlflowException:
                if name in {each.path for each in self.client.list_artifacts(run_id)}:
                    raise
                raise FileNotFoundError(f"Run {run_id} has no {name}.") from None
            yield Path(path)

    def table(self, run_id: str, name: str) -> pd.DataFrame:
        with self.artifact(run_id, f"{name}.csv") as path:
            return read_csv(path)


def _storable(value: str) -> str:
    return redacted(value)[:_LONGEST_VALUE]


def _notes_tag(notes: Collection[str]) -> str:
    """As many notes as a tag holds; notes.txt has them all."""
    kept = [redacted(note)[:1000] for note in notes]
    shown = kept
    while len(json.dumps(shown, ensure_ascii=False)) > _LONGEST_VALUE:
        kept = kept[:-1]
        shown = [*kept, f"{len(notes) - len(kept)} more in the run's notes.txt."]
    return json.dumps(shown, ensure_ascii=False)


def open_store() -> Store:
    """The store that the environment names, opened once a process."""
    return _open(tracking_uri(), home_folder())


@cache
def _open(uri: str, home: Path) -> Store:
    return Store(uri, home)
