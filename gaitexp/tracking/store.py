"""Write runs to an MLflow store, and read them back."""

import json
import logging
import re
import tempfile
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from itertools import count, islice
from pathlib import Path
from urllib.parse import quote

import pandas as pd
from filelock import FileLock
from mlflow import MlflowClient
from mlflow.entities import Metric, Param, Run, RunTag
from mlflow.exceptions import MlflowException
from sqlalchemy import make_url

from gaitexp.errors import InputError
from gaitexp.folders import home_folder
from gaitexp.result import Estimate
from gaitexp.spreadsheet import read_csv
from gaitexp.tracking.location import is_local, is_server, redacted, store_label, tracking_uri
from gaitexp.tracking.outbox import Record

# The layout of a run's tags, metrics and artifacts, described in docs/tracking.md.
RUN_FORMAT = 1
_LONGEST_VALUE = 6000

# Its log repeats errors that we report, and may quote an address with its password.
logging.getLogger("mlflow").setLevel(logging.CRITICAL)


@dataclass(frozen=True)
class StoredRun:
    run_id: str
    name: str
    params: Mapping[str, str]
    tags: Mapping[str, str]
    metrics: Mapping[str, float]
    experiment_id: str = ""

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
            run.info.experiment_id,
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
        names = [n for n in self.metrics if not n.startswith("curve/") and "/leak_" not in n]
        names = [n for n in names if not n.endswith(("_low", "_high"))]
        return sorted(names, key=lambda name: (name.startswith("other_session"), name))

    @property
    def audit(self) -> dict[str, dict[str, float]]:
        """For each test set, the shares of its segments that leak, by kind."""
        shares: dict[str, dict[str, float]] = {}
        for name, value in self.metrics.items():
            test_set, found, kind = name.partition("/leak_")
            if found:
                shares.setdefault(test_set, {})[kind] = value
        return shares

    def estimate(self, metric: str) -> Estimate | None:
        if metric not in self.metrics:
            return None
        low, high = (self.metrics.get(f"{metric}_{end}") for end in ("low", "high"))
        return Estimate(self.metrics[metric], low, high)


class Store:
    def __init__(self, uri: str, home: Path) -> None:
        self.uri, self.home = uri, home
        self._experiments: dict[str, str] = {}
        home.mkdir(parents=True, exist_ok=True)
        # Processes that open a new store together break its schema migration.
        self._lock = FileLock(home / "mlflow.lock")
        with self._lock:
            if is_local(uri):
                _create_whole(Path(make_url(uri).database or ""))
            try:
                self.client = MlflowClient(uri)
            except ModuleNotFoundError as error:
                raise InputError(
                    f"The store {redacted(uri)} needs the driver {error.name}. Install it; "
                    "for PostgreSQL, pip install psycopg2-binary and write postgresql+psycopg2://."
                ) from None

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

    def start(self, record: Record) -> str:
        tags = {
            "gaitexp.format": str(RUN_FORMAT),
            "gaitexp.record": record.record_id,
            **record.tags,
        }
        run = self.client.create_run(
            self._experiment_id(record.experiment),
            record.start_ms,
            {key: value[:_LONGEST_VALUE] for key, value in tags.items()},
            record.name[:250],
        )
        self._log_params(run.info.run_id, record)
        return run.info.run_id

    def _log_params(self, run_id: str, record: Record) -> None:
        params = [Param(key, value[:_LONGEST_VALUE]) for key, value in record.params.items()]
        self.client.log_batch(run_id, params=params)

    def finish(self, record: Record, artifacts: Path) -> str:
        """Complete the record's run, making it if need be. Doing so twice does no harm."""
        try:
            return self._complete(record.run_id or self._started(record), record, artifacts)
        except MlflowException as error:
            if error.error_code not in ("RESOURCE_DOES_NOT_EXIST", "INVALID_PARAMETER_VALUE"):
                raise
        # The run or its experiment was deleted meanwhile, or the store was replaced.
        self._experiments.clear()
        return self._complete(self._started(record), record, artifacts)

    def _started(self, record: Record) -> str:
        """The store may have made the run without our hearing of it."""
        for run in self.search(f"tags.gaitexp.record = '{record.record_id}'"):
            self._log_params(run.run_id, record)
            return run.run_id
        return self.start(record)

    def _complete(self, run_id: str, record: Record, artifacts: Path) -> str:
        end_ms = record.end_ms or record.start_ms
        tags = {"gaitexp.notes": _notes_tag(record.notes)} if record.notes else {}
        if audit := record.tags.get("gaitexp.audit"):  # known only when the job has ended
            tags["gaitexp.audit"] = audit[:_LONGEST_VALUE]
        self.client.log_batch(
            run_id,
            metrics=[Metric(name, value, end_ms, step) for name, value, step in record.metrics],
            tags=[RunTag(key, value) for key, value in tags.items()],
        )
        if artifacts.is_dir():
            self.client.log_artifacts(run_id, str(artifacts))
        self.client.set_terminated(run_id, record.status, record.end_ms)
        return run_id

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
                f"{len(found) or 'No'} finished runs in {store_label()} match '{reference}'{ids}. "
                "Give the run id that `gaitexp run` printed or `gaitexp ui` shows, or 'latest'."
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


def _create_whole(path: Path) -> None:
    """Migrate a new database under another name, so that no interruption leaves half a store."""
    if path.name in ("", ":memory:") or (path.exists() and path.stat().st_size):
        return
    from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore

    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".new-store-") as folder:
        new = Path(folder).resolve() / path.name
        uri = f"sqlite:///{quote(new.as_posix(), safe='/:')}"
        SqlAlchemyStore(uri, (path.parent.resolve() / "artifacts").as_uri()).engine.dispose()
        new.replace(path)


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
