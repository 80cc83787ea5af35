"""Write runs to an MLflow store, and read them back."""

import logging
import re
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import count, islice
from pathlib import Path

import pandas as pd
from filelock import FileLock
from mlflow.entities import Metric, Param, RunTag
from mlflow.exceptions import MlflowException

from gaitexp.core.errors import InputError
from gaitexp.core.folders import home_folder
from gaitexp.core.spreadsheet import read_csv
from gaitexp.tracking import entities, internals
from gaitexp.tracking.client import connect, paged, quietly
from gaitexp.tracking.local import UnusableStoreError, database_file, make_ready
from gaitexp.tracking.location import is_server, redacted, store_label, tracking_uri
from gaitexp.tracking.outbox import Record
from gaitexp.tracking.storable import storable_name, storable_text
from gaitexp.tracking.stored_run import RUN_FORMAT as RUN_FORMAT
from gaitexp.tracking.stored_run import StoredRun as StoredRun
from gaitexp.tracking.stored_run import is_newer

log = logging.getLogger(__name__)
FINISHED_JOBS = "attributes.status = 'FINISHED' and tags.gaitexp.fingerprint != ''"
# Permanent errors, for which a retry would not help.
_REFUSALS = {
    *("INVALID_PARAMETER_VALUE", "BAD_REQUEST", "INVALID_STATE", "PERMISSION_DENIED"),
    *("RESOURCE_DOES_NOT_EXIST", "RESOURCE_ALREADY_EXISTS"),
}
# The settings that a run leaves out. Which they are is known only after the fit.
UNUSED_TAG = "gaitexp.unused"
_LONGEST_EXPERIMENT_NAME = 240


def is_refusal(error: BaseException) -> bool:
    return isinstance(error, MlflowException) and error.error_code in _REFUSALS


def _metrics(record: Record, points: Sequence[tuple[str, float, int]]) -> list[Metric]:
    """A point of a curve always has the same time, so that sending it again adds nothing."""
    end_ms = record.end_ms or record.start_ms
    return [
        Metric(storable_name(name), value, record.start_ms if step else end_ms, step)
        for name, value, step in points
    ]


class Store:
    def __init__(self, uri: str, home: Path) -> None:
        self.uri, self.home, self.file = uri, home, database_file(uri)
        self._experiments: dict[str, str] = {}
        self._warned_of: set[str] = set()
        home.mkdir(parents=True, exist_ok=True)
        # Processes that open a new store together break its schema migration.
        self._lock = FileLock(home / "mlflow.lock")
        with self._lock, quietly():
            if self.file:
                make_ready(uri, self.file, home.resolve())
            try:
                self.client = connect(uri)
            except ModuleNotFoundError as error:
                raise UnusableStoreError(
                    f"The store {redacted(uri)} needs the driver {error.name}. Install it; "
                    "for PostgreSQL, pip install psycopg2-binary and write postgresql+psycopg2://."
                ) from None
            except MlflowException as error:
                if "database schema" in str(error):  # its message gives the command
                    raise UnusableStoreError(f"{store_label(uri)}: {error}") from None
                raise
        self._inode = self.file and self.file.stat().st_ino

    @property
    def replaced(self) -> bool:
        """Whether its file was removed or replaced since, as while a notebook stays open."""
        file = self.file
        return bool(file and not (file.exists() and file.stat().st_ino == self._inode))

    def experiment_id(self, name: str) -> str:
        """It is created if need be."""
        if name not in self._experiments:
            with self._lock:
                storable = storable_text(name, _LONGEST_EXPERIMENT_NAME) if name.strip() else "_"
                self._experiments[name] = self._find_or_create(storable)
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

    def start(self, record: Record) -> str:
        run = StoredRun.of_record(record)
        experiment_id = self.experiment_id(record.experiment)
        made = self.client.create_run(experiment_id, record.start_ms, dict(run.tags), run.name)
        return self._log_inputs(made.info.run_id, run)

    def _log_inputs(self, run_id: str, run: StoredRun) -> str:
        self.client.log_batch(run_id, params=[Param(*item) for item in run.params.items()])
        with self._lock:  # two runs that add the same data set at once would collide
            entities.log_dataset(self.client, run_id, run)
        return run_id

    def finish(self, record: Record, artifacts: Path) -> str:
        """Complete the record's run, creating it if need be. This is idempotent."""
        try:
            return self._complete(record.run_id or self._started(record), record, artifacts)
        except MlflowException as error:
            if not is_refusal(error):
                raise
        # The run or its experiment was deleted meanwhile, or the store was replaced.
        self._experiments.clear()
        return self._complete(self._started(record), record, artifacts)

    def of_record(self, record_id: str) -> StoredRun | None:
        return next(self.search(f"tags.gaitexp.record = '{record_id}'"), None)

    def _started(self, record: Record) -> str:
        """The store may have created the run although its response was lost."""
        if made := self.of_record(record.record_id):
            return self._log_inputs(made.run_id, StoredRun.of_record(record))
        return self.start(record)

    def _complete(self, run_id: str, record: Record, artifacts: Path) -> str:
        run = StoredRun.of_record(record)
        # MLflow's Compare page opens on the metric that was logged first.
        first = run.headline[-1:] if record.metrics else []
        points = sorted(record.metrics, key=lambda point: storable_name(point[0]) not in first)
        late = run.params if UNUSED_TAG in run.tags else {}
        self.client.log_batch(
            run_id,
            metrics=_metrics(record, points),
            params=[Param(*item) for item in late.items()],
            tags=[RunTag(*item) for item in run.tags.items()],
        )
        if artifacts.is_dir():
            self.client.log_artifacts(run_id, str(artifacts))
        if (artifacts / "model").is_dir():
            try:
                entities.log_model(self.client, run_id, run, artifacts / "model")
            except MlflowException as error:
                if error.error_code != "ENDPOINT_NOT_FOUND":  # a server older than MLflow 3
                    raise
        self.client.set_terminated(run_id, record.status, record.end_ms)
        return run_id

    def log_points(self, record: Record, points: Sequence[tuple[str, float, int]]) -> None:
        """Log some of a running record's metrics ahead of the rest."""
        self.client.log_batch(str(record.run_id), metrics=_metrics(record, points))

    def give_up(self, record: Record) -> None:
        """Mark a run that cannot be completed as failed, if the store has it."""
        if made := self.of_record(record.record_id):
            self.client.set_terminated(made.run_id, "FAILED")

    def run(self, run_id: str) -> StoredRun:
        return StoredRun.of(self.client.get_run(run_id))

    def find(self, reference: str) -> StoredRun:
        """The run with this id, start of an id, or name. `latest` is the newest finished job."""
        if re.fullmatch("[0-9a-f]{32}", reference):
            with suppress(MlflowException):
                return self.run(reference)
        jobs = self.search(FINISHED_JOBS)
        if reference == "latest":
            found = list(islice(jobs, 1))
        else:
            start = reference if len(reference) >= 4 else "none"
            found = [run for run in jobs if run.run_id.startswith(start) or run.name == reference]
        if len(found) != 1:
            ids = f" ({', '.join(run.run_id for run in found[:5])})" if found else ""
            raise InputError(
                f"{len(found) or 'No'} finished runs in {store_label(self.uri)} match "
                f"'{reference}'{ids}. Give the run id that `gaitexp run` printed or `gaitexp ui` "
                "shows, or 'latest'."
            )
        return found[0]

    def experiments(self) -> dict[str, str]:
        """Return each experiment's id, by its name."""
        return {each.name: each.experiment_id for each in paged(self.client.search_experiments)}

    def search(self, condition: str, experiment_id: str | None = None) -> Iterator[StoredRun]:
        """Runs of all experiments, the newest first. The condition never holds a user's text."""
        ids = [experiment_id] if experiment_id else list(self.experiments().values())
        for run in paged(self.client.search_runs, ids, condition) if ids else ():
            if not is_newer(run):
                yield StoredRun.of(run)
            elif run.info.run_id not in self._warned_of:
                self._warned_of.add(run.info.run_id)
                log.warning("Run %s is from a newer gaitexp, and is left out.", run.info.run_id)

    def files(self, run_id: str) -> list[str]:
        return [each.path for each in self.client.list_artifacts(run_id)]

    @contextmanager
    def artifact(self, run_id: str, name: str) -> Iterator[Path]:
        """A local copy of a run's file or folder. Raises `FileNotFoundError` if it has none."""
        with tempfile.TemporaryDirectory() as folder:
            try:
                path = self.client.download_artifacts(run_id, name, folder)
            except MlflowException:
                if name in self.files(run_id):
                    raise
                raise FileNotFoundError(f"Run {run_id} has no {name}.") from None
            yield Path(path)

    def table(self, run_id: str, name: str, numeric: Sequence[str] = ()) -> pd.DataFrame:
        with self.artifact(run_id, f"{name}.csv") as path:
            return read_csv(path, numeric)


def table_of(store: Store | None, run: StoredRun, name: str) -> pd.DataFrame:
    """Return a run's table, from the store or from the outbox."""
    if run.folder:
        return read_csv(run.folder / f"{name}.csv", run.declared.numeric)
    if store is None:
        raise ConnectionError(f"The files of run {run.run_id} are in a store that does not answer.")
    return store.table(run.run_id, name, run.declared.numeric)


_opened: dict[tuple[str, Path], Store] = {}


def store_at(uri: str, home: Path) -> Store:
    """Return the store, which each process opens only once."""
    known = _opened.get((uri, home))
    if known is None or known.replaced:
        _opened[uri, home] = Store(uri, home)
        if known:
            internals.reconnect(uri, home / "artifacts")
    return _opened[uri, home]


def open_store() -> Store:
    """The store that the environment names."""
    return store_at(tracking_uri(), home_folder())
