"""Arrays of days of samples, which are kept in temporary files and worked on in blocks.

They are ordinary numpy arrays, mapped to files that vanish with them. Any code can use one, and
code that goes through it with `blocks` needs little memory. A short array is one block, in memory.
"""

import logging
import mmap
import os
import shutil
import tempfile
import weakref
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

import numpy as np

log = logging.getLogger(__name__)
# At 100 Hz, about six hours and an hour and a half.
LONG_SAMPLES, BLOCK_SAMPLES = 2**21, 2**19
# Each keeps a file open, and macOS allows a process only 256 of those.
_MOST_FILES = os.sysconf("SC_OPEN_MAX") // 2 if hasattr(os, "sysconf") else 256
_SPARE_BYTES = 2**28
_maps: "weakref.WeakSet[mmap.mmap]" = weakref.WeakSet()
T = TypeVar("T")


def is_long(count: int) -> bool:
    return count > LONG_SAMPLES


def empty(*shape: int, dtype: Any = float) -> np.ndarray:
    """As `np.empty`. The last axis counts the samples."""
    if is_long(shape[-1]) and len(_maps) < _MOST_FILES:
        folder = _folder()
        try:
            size = int(np.prod(shape)) * np.dtype(dtype).itemsize
            return np.ndarray(shape, dtype, _mapped(folder, size))
        except OSError as error:
            log.warning(
                "A long recording is held in memory, as %s cannot take it (%s). If memory runs "
                "out, set TMPDIR to a folder with room.",
                *(folder, error.strerror),
            )
    return np.empty(shape, dtype)


def _folder() -> str:
    # On many systems /tmp is itself memory, and /var/tmp is the place for large files.
    usual = "TMPDIR" in os.environ or tempfile.gettempdir() != "/tmp"
    return "/var/tmp" if not usual and os.access("/var/tmp", os.W_OK) else tempfile.gettempdir()


def _mapped(folder: str, size: int) -> mmap.mmap:
    # A disk that fills up under a map ends the process, so the room is claimed first.
    if shutil.disk_usage(folder).free < size + _SPARE_BYTES:
        raise OSError(0, "too little room")
    with tempfile.TemporaryFile(dir=folder, prefix="gaitexp-") as file:
        file.truncate(size)
        if hasattr(os, "posix_fallocate"):
            os.posix_fallocate(file.fileno(), 0, size)
        _maps.add(mapped := mmap.mmap(file.fileno(), size))
    return mapped


def release() -> None:
    """Give back the memory of what has been read or written. The files keep the values."""
    if _maps and hasattr(mmap, "MADV_DONTNEED"):
        for mapped in list(_maps):
            mapped.madvise(mmap.MADV_DONTNEED)


def releasing(items: Iterable[T]) -> Iterator[T]:
    for item in items:
        yield item
        release()


def blocks(count: int, overlap: int = 0) -> Iterable[slice]:
    """Slices that cover `count` samples, each with the first `overlap` of the next."""
    if not is_long(count):
        return (slice(0, count),)
    starts = range(0, count - overlap, BLOCK_SAMPLES)
    return releasing(slice(at, min(at + BLOCK_SAMPLES + overlap, count)) for at in starts)


def joined(parts: Iterable[np.ndarray], most: int) -> np.ndarray:
    """Concatenate arrays of at most `most` samples in all. Here the first axis counts them."""
    if not is_long(most):
        found = list(parts)
        return found[0] if len(found) == 1 else np.concatenate(found)
    whole, end = np.empty(0), 0
    for part in parts:
        if not len(whole):
            whole = empty(*part.shape[1:], most, dtype=part.dtype).T
        whole[end : end + len(part)] = part
        end += len(part)
    return whole[:end]


def mapped(function: Callable[..., np.ndarray], *arrays: np.ndarray) -> np.ndarray:
    """`function(*arrays)`, for one that treats each sample alone."""
    count = len(arrays[0])
    return joined((function(*(each[rows] for each in arrays)) for rows in blocks(count)), count)


def copy(source: np.ndarray, target: np.ndarray) -> None:
    """Write `source` to the start of `target`."""
    for rows in blocks(len(source)):
        target[rows] = source[rows]


def masked(values: np.ndarray, mask: np.ndarray) -> np.ndarray:
    """`values[mask]`, with no copy if the mask keeps all."""
    return values if mask.all() else mapped(lambda own, kept: own[kept], values, mask)


def taken(values: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """`values[rows]`. Reading one sample also loads those around it, so a few are read at once."""
    if not is_long(len(values)):
        return values[rows]
    parts = np.array_split(rows, max(1, min(len(rows), len(values) // BLOCK_SAMPLES)))
    return joined((values[part] for part in releasing(parts)), len(rows))


def thinned(values: np.ndarray, count: int) -> np.ndarray:
    """Evenly spaced samples: all, or from `count` to twice as many."""
    step = max(1, len(values) // count)
    return (
        taken(values, np.arange(0, len(values), step)) if is_long(len(values)) else values[::step]
    )


def steps_where(times: np.ndarray, test: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """`np.flatnonzero(test(np.diff(times)))`."""
    found = [
        rows.start + np.flatnonzero(test(np.diff(times[rows]))) for rows in blocks(len(times), 1)
    ]
    return found[0] if len(found) == 1 else np.concatenate(found)


def step_range(times: np.ndarray) -> tuple[float, float]:
    """The shortest and the longest step."""
    steps = (np.diff(times[rows]) for rows in blocks(len(times), 1))
    shortest, longest = zip(*((own.min(), own.max()) for own in steps), strict=True)
    return min(shortest), max(longest)
