"""Runs on their way to the store.

A run is written here first, and removed once the store has all of it. Its process holds a lock
on it meanwhile. So an unlocked record was left by a process that died, or that could not
reach the store, and the next command delivers it.
"""

import json
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path

from filelock import FileLock, Timeout

from gaitexp.core.platforms import patiently

OUTBOX_FORMAT = 1


@dataclass(kw_only=True)
class Record:
    """`metrics` are `(name, value, step)`. `run_id` is None until the store has made the run."""

    record_id: str = field(default_factory=lambda: uuid.uuid4().hex)
    experiment: str
    name: str
    tags: dict[str, str]
    params: dict[str, str] = field(default_factory=dict)
    metrics: list[tuple[str, float, int]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    status: str = "RUNNING"
    start_ms: int = 0
    end_ms: int | None = None
    run_id: str | None = None


class Outbox:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def artifacts(self, record: Record) -> Path:
        return self.folder / record.record_id

    def _path(self, record_id: str, ending: str) -> Path:
        return self.folder / f"{record_id}.{ending}"

    @contextmanager
    def holding(self, record_id: str) -> Iterator[None]:
        """Raises `Timeout` if a live process holds the record."""
        self.folder.mkdir(parents=True, exist_ok=True)
        with FileLock(self._path(record_id, "lock"), timeout=0):
            yield
        if not self._path(record_id, "json").exists():
            with suppress(OSError):
                self._path(record_id, "lock").unlink()

    def write(self, record: Record) -> None:
        partial = self._path(record.record_id, "partial")
        partial.write_text(json.dumps({"format": OUTBOX_FORMAT, **asdict(record)}))
        patiently(partial.replace, self._path(record.record_id, "json"))

    def has(self, record_id: str) -> bool:
        return self._path(record_id, "json").exists()

    def take(self, record: Record, source: "Outbox", reason: str) -> None:
        """Move a record here with its files, and write the reason beside it."""
        self.folder.mkdir(exist_ok=True)
        self._path(record.record_id, "txt").write_text(f"{reason}\n", encoding="utf-8")
        if source.artifacts(record).is_dir():
            shutil.copytree(source.artifacts(record), self.artifacts(record), dirs_exist_ok=True)
        self.write(record)
        source.remove(record)

    def remove(self, record: Record) -> None:
        for ending in ("json", "partial"):
            patiently(self._path(record.record_id, ending).unlink, missing_ok=True)
        shutil.rmtree(self.artifacts(record), ignore_errors=True)

    def read(self, record_id: str) -> Record | None:
        with suppress(FileNotFoundError, ValueError, TypeError, KeyError, AttributeError):
            stored = json.loads(patiently(self._path(record_id, "json").read_bytes))
            return Record(**stored) if stored.pop("format") <= OUTBOX_FORMAT else None
        return None

    def records(self) -> list[Record]:
        found = (self.read(path.stem) for path in self.folder.glob("*.json"))
        return sorted(filter(None, found), key=lambda record: record.start_ms)

    def abandoned(self) -> Iterator[Record]:
        """Yield each record that no process holds, and lock it until the next is requested."""
        for seen in self.records():
            with suppress(Timeout), self.holding(seen.record_id):
                if record := self.read(seen.record_id):
                    yield record
