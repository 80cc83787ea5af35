"""Track runs so that no crash, unreachable store or rejected request loses a finished result."""

import errno
import logging
import os
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import TypeVar

import requests
from filelock import FileLock, Timeout
from mlflow.exceptions import MlflowException
from sqlalchemy.exc import SQLAlchemyError

from gaitexp.core.errors import DiskFullError, InputError, means_disk_full
from gaitexp.core.folders import home_folder, means_read_only, unwritable
from gaitexp.tracking.internals import without_autologging
from gaitexp.tracking.local import UnusableStoreError
from gaitexp.tracking.location import is_local, outbox_folder, redacted, tracking_uri
from gaitexp.tracking.outbox import Outbox, Record
from gaitexp.tracking.store import Store, StoredRun, is_refusal, store_at

log = logging.getLogger(__name__)
T = TypeVar("T")
KEPT, REFUSED = "kept on disk", "refused by the store"
STORE_ERRORS = (MlflowException, SQLAlchemyError, OSError, UnusableStoreError)
# After the store failed to answer, jobs do not wait for it again this soon.
_PAUSE_S = 20.0


def _now_ms() -> int:
    return int(time.time() * 1000)


class Tracker:
    """Writes runs through the outbox. `refused` holds those that the store rejected.

    `receipts` has a copy of each job that a remote store took, named for its fingerprint, so that
    none is computed again merely because the store is unreachable.
    """

    def __init__(self, uri: str, home: Path) -> None:
        self.uri, self.home = uri, home
        self.outbox = Outbox(outbox_folder(home, uri))
        self.refused = Outbox(self.outbox.folder / "refused")
        self.receipts = Outbox(self.outbox.folder / "receipts")
        self._retry_at_s = 0.0

    @property
    def store(self) -> Store:
        try:
            return store_at(self.uri, self.home)
        except OSError as error:
            if means_read_only(error):  # even reading takes a lock
                raise UnusableStoreError(unwritable(self.home, error)) from None
            raise

    @property
    def away(self) -> bool:
        return time.monotonic() < self._retry_at_s

    def require_usable(self) -> None:
        """Raise for a store that can never accept a result, but not for an unreachable one."""
        self._retry_at_s = 0
        try:
            tempfile.TemporaryFile(dir=self.home).close()
        except OSError as error:
            if means_read_only(error):
                raise UnusableStoreError(unwritable(self.home, error)) from None
        try:
            store_at(self.uri, self.home)
        except UnusableStoreError:
            raise
        except STORE_ERRORS as error:
            self._failed(error)

    def ask(self, request: Callable[[Store], T]) -> T | None:
        """Return the request's result, or None if it fails after MLflow's retries."""
        if self.away:
            return None
        try:
            return request(self.store)
        except Exception as error:
            self._failed(error)
            return None

    def _failed(self, error: Exception) -> None:
        if is_local(self.uri) and _is_disk_full(error, self.home):
            raise DiskFullError(self.home) from None
        # Logged as errors, because warnings would become notes of the result.
        if _is_unreachable(error) or not self._is_healthy():
            self._retry_at_s = time.monotonic() + _PAUSE_S
            log.error("The run store %s did not answer: %s", redacted(self.uri), _cause(error))
        else:
            log.error("The run store did not take a request: %s", _cause(error))

    def _is_healthy(self) -> bool:
        """An error's code does not always tell whether the store or the request is at fault."""
        with suppress(*STORE_ERRORS):
            self.store.client.search_experiments(max_results=1)
            return True
        return False

    @contextmanager
    def run(
        self, experiment: str, name: str, tags: Mapping[str, str], params: Mapping[str, str]
    ) -> Iterator[tuple[Record, Path]]:
        """Yield a record to fill in, and a folder for its files."""
        record = Record(
            experiment=experiment,
            name=redacted(name),
            tags=_without_passwords(tags),
            params=_without_passwords(params),
            start_ms=_now_ms(),
        )
        with _reporting_full_disk(self.home), self.outbox.holding(record.record_id):
            self.outbox.write(record)
            try:
                record.run_id = self.ask(lambda store: store.start(record))
                self.outbox.write(record)
                self.outbox.artifacts(record).mkdir()
                with without_autologging():
                    yield record, self.outbox.artifacts(record)
                if record.status == "RUNNING":
                    record.status = "FINISHED"
                record.end_ms = _now_ms()
                self.outbox.write(record)
            except BaseException as error:
                record.status = "FAILED" if isinstance(error, Exception) else "KILLED"
                record.metrics.clear()
                with suppress(Exception):  # the first error is the one to report
                    self._deliver(record, with_files=False)
                raise
            self._deliver(record)

    def _deliver(self, record: Record, with_files: bool = True) -> bool:
        folder = self.outbox.artifacts(record)
        if not with_files:
            shutil.rmtree(folder, ignore_errors=True)
        if self.away:
            return False
        try:
            record.run_id = self.store.finish(record, folder)
        except Exception as error:  # an artifact store, such as S3, raises other error types
            if not (is_refusal(error) and self._is_healthy()):
                self._failed(error)
                return False
            log.error("The run store refused %s: %s", record.name, _cause(error))
            self.ask(lambda store: store.give_up(record))
            if record.status == "FINISHED":
                self.refused.take(record, self.outbox, redacted(str(error)))
            self.outbox.remove(record)
            return False
        fingerprint = record.tags.get("gaitexp.fingerprint")
        if fingerprint and record.status == "FINISHED" and not is_local(self.uri):
            with suppress(OSError):
                self.receipts.folder.mkdir(exist_ok=True)
                self.receipts.write(replace(record, record_id=fingerprint))
        self.outbox.remove(record)
        return True

    def catch_up(self, insist: bool = False) -> None:
        """Deliver the results that were kept on disk, and close the runs of dead processes."""
        if insist:
            self._retry_at_s = 0
        for record in self.outbox.abandoned():
            if died := record.status == "RUNNING":
                record.status = "KILLED"
            if self._deliver(record, with_files=not died):
                action = "Closed as killed" if died else "Logged the kept result of"
                log.info("%s: %s", action, record.name)
            elif self.away:
                return

    def kept(self) -> list[Record]:
        """Finished results that the store does not have yet."""
        return [record for record in self.outbox.records() if record.status != "RUNNING"]

    def finished(self, fingerprint: str) -> StoredRun | None:
        condition = f"attributes.status = 'FINISHED' and tags.gaitexp.fingerprint = '{fingerprint}'"
        return self.ask(lambda store: next(store.search(condition), None))

    def results(self, fingerprint: str) -> Iterator[StoredRun]:
        """A job's finished runs, wherever they are."""

        def within(box: Outbox) -> Iterator[StoredRun]:
            for record in reversed(box.records()):
                if (record.status, record.tags.get("gaitexp.fingerprint")) == wanted:
                    yield self.run_of(record)

        wanted = ("FINISHED", fingerprint)
        # The outbox first: a record leaves it only after it has reached the store.
        yield from within(self.outbox)
        if run := self.finished(fingerprint):
            yield run
        elif self.away and (receipt := self.receipts.read(fingerprint)):
            yield StoredRun.of_record(receipt)
        yield from within(self.refused)

    def run_of(self, record: Record) -> StoredRun:
        """The record's run, with no request to the store."""
        run = StoredRun.of_record(record)
        return self._waiting(run) or (run if run.run_id else replace(run, waiting=KEPT))

    def current(self, run: StoredRun) -> StoredRun:
        """A run that waited may have been delivered since."""
        if not run.waiting:
            return run
        return self._waiting(run) or self.ask(lambda store: store.of_record(run.record_id)) or run

    def _waiting(self, run: StoredRun) -> StoredRun | None:
        for box, why in ((self.outbox, KEPT), (self.refused, REFUSED)):
            if box.has(run.record_id):
                return replace(run, run_id="", waiting=why, folder=box.folder / run.record_id)
        return None

    @contextmanager
    def artifact(self, run: StoredRun, name: str) -> Iterator[Path]:
        """As `Store.artifact`, also for a run that waits on disk."""
        self._require_home()
        if (run := self.current(run)).folder is None:
            with self.store.artifact(run.run_id, name) as path:
                yield path
        elif (run.folder / name).exists():
            yield run.folder / name
        else:
            raise FileNotFoundError(f"The run {run.name} has no {name}.")

    def files(self, run: StoredRun) -> list[str]:
        self._require_home()
        if folder := (run := self.current(run)).folder:
            return sorted(path.name for path in folder.glob("*"))
        return self.store.files(run.run_id)

    def _require_home(self) -> None:
        """A notebook's results outlive a renamed home, and must not recreate the old folder."""
        if not self.home.is_dir():
            raise UnusableStoreError(
                f"{self.home} was moved or removed. Set GAITEXP_HOME to where it is now, and get "
                "the run again with gaitexp.load_run."
            )

    @contextmanager
    def only_one(self, fingerprint: str, name: str) -> Iterator[None]:
        """Keep two processes of one home from computing the same job."""
        (self.home / "locks").mkdir(parents=True, exist_ok=True)
        lock = FileLock(self.home / "locks" / f"{fingerprint[:4]}.lock")
        try:
            held = lock.acquire(timeout=0)
        except Timeout:
            log.info("Waiting for another process, which is running %s", name)
            held = lock.acquire()
        with held:
            yield


def _cause(error: Exception) -> str:
    return redacted(str(error).strip().partition("\n")[0] or repr(error))[:300]


def _is_unreachable(error: BaseException | None) -> bool:
    """After a connection error or a timeout, a health check would only double the wait."""
    while error and not isinstance(error, requests.ConnectionError | requests.Timeout):
        error = error.__context__
    return error is not None


def _without_passwords(values: Mapping[str, str]) -> dict[str, str]:
    return {key: redacted(value) for key, value in values.items()}


def _is_disk_full(error: BaseException, folder: Path) -> bool:
    reported = os.strerror(errno.ENOSPC) in str(error) or "disk is full" in str(error)
    # SQLite reports a different error when it cannot grow its journal.
    return reported or (folder.exists() and shutil.disk_usage(folder).free < 2**16)


@contextmanager
def _reporting_full_disk(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if means_disk_full(error):
            raise DiskFullError(folder) from None
        raise


def open_tracker() -> Tracker:
    uri, home = tracking_uri(), home_folder()
    try:
        home.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        if means_disk_full(error):
            raise DiskFullError(home) from None
        raise InputError(unwritable(home, error)) from None
    return _tracker(uri, home)


_tracker = cache(Tracker)
