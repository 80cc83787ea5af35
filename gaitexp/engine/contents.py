"""A hash for each file and each recording of a data set, so that a change can be named."""

import hashlib
import os
from collections import defaultdict
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from gaitexp.core.cache import digest
from gaitexp.core.errors import InputError
from gaitexp.core.recording import Recording, content_hash
from gaitexp.reading.limits import check_bytes

_DIGITS = 16


def file_hash(path: Path) -> str:
    check_bytes(path, path.stat().st_size)
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def file_hashes(dataset: Any) -> dict[Path, str]:
    """Empty if the data set does not list its files, or if they cannot all be read."""
    with suppress(AttributeError, TypeError, OSError, InputError):
        return {path: file_hash(path) for path in map(Path, dataset.files())}
    return {}


def by_relative_name(dataset: Any, hashes: Mapping[Path, str]) -> dict[str, str]:
    """Named from the data set's folder, so that the same files match wherever they are."""
    folder = getattr(dataset, "folder", None)
    root = Path(folder) if isinstance(folder, str | Path) else Path()
    root = root.parent if root.is_file() else root

    def name(path: Path) -> str:
        with suppress(ValueError):  # it is on another drive
            path = Path(os.path.relpath(path, root))
        return path.as_posix()

    return {name(path): each[:_DIGITS] for path, each in hashes.items()}


def recording_hashes(recordings: Iterable[Recording]) -> dict[str, str]:
    pieces = defaultdict(list)
    for recording in recordings:
        pieces[recording.name].append(recording)
    return {
        name: digest(content_hash(own), [(r.labels, r.device) for r in own])[:_DIGITS]
        for name, own in pieces.items()
    }
