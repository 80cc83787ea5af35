"""A disk cache of arrays, safe between processes. Losing an entry costs only time."""

import hashlib
import json
import logging
import os
import time
import uuid
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from gaitexp.core.errors import InputError
from gaitexp.core.folders import home_folder

log = logging.getLogger(__name__)
KINDS = ("recordings", "segments", "features", "checkpoints")
_DEFAULT_LIMIT_GB = 5
# A file still being written after this long was left by a process that died.
_ABANDONED_S = 3600


def digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, default=str).encode()).hexdigest()


@dataclass(frozen=True)
class DiskCache:
    """An entry is a zip archive of arrays and a JSON note, so its checksums reveal any damage."""

    folder: Path
    limit_bytes: float

    @classmethod
    def from_environment(cls) -> "DiskCache":
        text = os.environ.get("GAITEXP_CACHE_GB") or str(_DEFAULT_LIMIT_GB)
        with suppress(ValueError):
            if float(text) >= 0:
                return cls(home_folder() / "cache", float(text) * 2**30)
        raise InputError(
            f"GAITEXP_CACHE_GB={text} is not a size. Give gigabytes; 0 turns the cache off."
        )

    def get(
        self, kind: str, key: str, note_only: bool = False
    ) -> tuple[Any, dict[str, np.ndarray]] | None:
        path = self.folder / f"{kind}-{key}.npz"
        if not self.limit_bytes:
            return None
        try:
            with path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
                own_key, names, note = json.loads(stored["note"].tobytes())
                if own_key != key:
                    raise ValueError("it belongs to another key")
                arrays = {} if note_only else {name: stored[name] for name in names}
        except FileNotFoundError:
            return None
        except Exception as error:  # zip, numpy and JSON each have errors of their own
            log.info("A damaged cache entry is rebuilt (%s).", error)
            with suppress(OSError):
                path.unlink()
            return None
        with suppress(OSError):
            path.touch()  # the least recently used go first
        return note, arrays

    def put(self, kind: str, key: str, note: Any, arrays: Mapping[str, np.ndarray]) -> None:
        if (
            not self.limit_bytes
            or sum(array.nbytes for array in arrays.values()) > self.limit_bytes / 2
        ):
            return
        text = json.dumps([key, list(arrays), note], default=float).encode()
        partial = self.folder / f"{uuid.uuid4().hex}.partial"
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            with partial.open("wb") as file:
                np.savez(file, allow_pickle=False, note=np.frombuffer(text, np.uint8), **arrays)
            partial.replace(self.folder / f"{kind}-{key}.npz")
        except OSError as error:
            log.info("Nothing is cached in %s: %s.", self.folder, error.strerror)
        finally:
            with suppress(OSError):
                partial.unlink()
        self._shrink()

    def entries(self) -> dict[Path, os.stat_result]:
        found = {}
        for pattern in ("*.partial", *(f"{kind}-*.npz" for kind in KINDS)):
            for path in self.folder.glob(pattern):
                with suppress(OSError):  # another process removed it
                    found[path] = path.stat()
        return found

    def clear(self) -> None:
        for path in self.entries():
            path.unlink(missing_ok=True)

    def _shrink(self) -> None:
        used = 0
        for path, stat in sorted(self.entries().items(), key=lambda entry: -entry[1].st_mtime):
            used += stat.st_size
            abandoned = time.time() - stat.st_mtime > _ABANDONED_S
            if abandoned if path.suffix == ".partial" else used > self.limit_bytes:
                with suppress(OSError):
                    path.unlink()
