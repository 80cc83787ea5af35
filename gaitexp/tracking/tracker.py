"""Track runs so that neither a dead process nor an absent store loses a finished result."""

import errno
import hashlib
import logging
import os
import shutil
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import TypeVar

from filelock import FileLock, Timeout
from mlflow.exceptions import MlflowException
from sqlalchemy.exc import SQLAlchemyError

from gaitexp.errors import DiskFullError, InputError, means_disk_full
from gaitexp.folders import home_folder
from gaitexp.tracking.location import is_local, redacted, tracking_uri
from gaitexp.tracking.outbox import Outbox, Record
from gaitexp.tracking.store import Store, StoredRun, open_store

log = logging.getLogger(__name__)
T = TypeVar("T")
# After the store failed to answer, jobs do not wait for it again this soon.
_PAUSE_S = 20.0


def _now_ms() -> int:
    return int(time.time() * 1000)


class Tracker:
    def __init__(self, uri: str, home: Path) -> None:
        self.uri, self.home = uri, home
        # A result waits for the store that it was meant for, and goes to no other.
        self.outbox = Outbox(
            home / "outbox" / hashlib.sha256(redacted(uri).encode()).hexdigest()[:16]
        )
        self._absent_until_s = 0.0

    def ask(self, request: Callable[[Store], T]) -> T | None:
        """The store's answer, or None if it gives none after MLflow's own retries."""
        if time.monotonic() < self._absent_until_s:
            return None
        try:
            return request(open_store())
        except (MlflowException, SQLAlchemyError, OSError) as error:
            if is_local(self.uri) and _is_disk_full(error, self.home):
                raise DiskFullError(self.home) from None
            self._absent_until_s = time.monotonic() + _PAUSE_S
            cause = redacted(str(error).strip().partition("\n")[0])[:300]
            # Not a warning, which would become a note of the result.
            log.error("The run store %s did not answer: %s", redacted(self.uri), cause)
            return None

    @contextmanager
    def run(
        self, experiment: str, name: str, tags: Mapping[str, str], params: Mapping[str, str]
    ) -> Iterator[tuple[Record, Path]]:
        """Give a record to fill in, and a folder for its files."""
        record = Record(
            experiment=experiment,
            name=redacted(name),
            tags=_without_passwords(tags),
            params=_without_passwords(params),
            start_ms=_now_ms(),
        )
        with _saying_when_full(self.home), self.outbox.holding(record.record_id):
            self.outbox.write(record)
            try:
                record.run_id = self.ask(lambda store: store.start(record))
                self.outbox.write(record)
                self.outbox.artifacts(record).mkdir()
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

    def _deliver(self, record: Record, with_files: bool = True) -> None:
        folder = self.outbox.artifacts(record)
        if not with_files:
            shutil.rmtree(folder, ignore_errors=True)
        if run_id := self.ask(lambda store: store.finish(record, folder)):
            record.run_id = run_id
            self.outbox.remove(record)

    def catch_up(self, insist: bool = False) -> None:
        """Deliver the results that were kept on disk, and close the runs of dead processes."""
        if insist:
            self._absent_until_s = 0
        for record in self.outbox.abandoned():
            died = record.status == "RUNNING"
            if died:
                record.status = "KILLED"
            self._deliver(record, with_files=not died)
            if time.monotonic() < self._absent_until_s:
                return
            log.info(
                "%s: %s", "Closed as killed" if died else "Logged the kept result of", record.name
            )

    def kept(self) -> list[Record]:
        """Finished results that the store does not have yet."""
        return [record for record in self.outbox.records() if record.status != "RUNNING"]

    def finished(self, fingerprint: str) -> StoredRun | None:
        condition = f"attributes.status = 'FINISHED' and tags.gaitexp.fingerprint = '{fingerprint}'"
        return self.ask(lambda store: next(store.search(condition), None))

    @contextmanager
    def only_one(self, fingerprint: str, name: str) -> Iterator[None]:
        """Keep two processes of one home from computing the same job."""
        (self.home / "locks").mkdir(parents=True, exist_ok=True)
        lock = FileLock(self.home / "locks" / f"{fingerprint[:4]}.lock")
        try:
            lock.acquire(timeout=0)
        except Timeout:
            log.info("Waiting for another process, which is running %s", name)
            lock.acquire()
        try:
            yield
        finally:
            lock.release()


def _without_passwords(values: Mapping[str, str]) -> dict[str, str]:
    return {key: redacted(value) for key, value in values.items()}


def _is_disk_full(error: BaseException, folder: Path) -> bool:
    said = os.strerror(errno.ENOSPC) in str(error) or "disk is full" in str(error)
    # SQLite has other words for it when it cannot grow its journal.
    return said or shutil.disk_usage(folder).free < 2**16


@contextmanager
def _saying_when_full(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if means_disk_full(error):
            raise DiskFullError(folder) from None
        raise


def open_tracker() -> Tracker:
    return _open(tracking_uri(), home_folder())


@cache
def _open(uri: str, home: Path) -> Tracker:
    try:
        home.mkdir(parents=True, exist_ok=True)
    except (PermissionError, FileExistsError, NotADirectoryError) as error:
        raise InputError(
            f"Cannot use {home}: {error.strerror}. Set GAITEXP_HOME to a writable folder."
        ) from None
    return Tracker(uri, home)
