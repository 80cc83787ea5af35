"""What a tracked job lends to each network that it fits: live curves, and a checkpoint."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, replace
from functools import partial
from itertools import count

import numpy as np

from gaitexp.core.cache import DiskCache

_KIND = "checkpoints"
_MIN_LIMIT_BYTES = 2**32  # a fit also resumes where the cache is switched off


@dataclass(frozen=True)
class TrackedFit:
    """`publish(epoch, values)` adds to the run's charts.

    The fit adds to `used_params` those of its `unused_params()` that have an effect after all.
    """

    publish: Callable[[int, Mapping[str, float]], None]
    cache: DiskCache
    key: str
    used_params: set[str]

    def load(self) -> bytes | None:
        found = self.cache.get(_KIND, self.key)
        return found[1]["state"].tobytes() if found else None

    def save(self, state: bytes) -> None:
        self.cache.put(_KIND, self.key, None, {"state": np.frombuffer(state, np.uint8)})


_fits: ContextVar[Iterator[TrackedFit] | None] = ContextVar("fits", default=None)


def next_fit() -> TrackedFit | None:
    """None outside a job. A repeated job fits in the same order, so a fit is known by number."""
    return next(fits) if (fits := _fits.get()) else None


@contextmanager
def tracked_fits(
    fingerprint: str, cache: DiskCache, publish: Callable[[int, int, Mapping[str, float]], None]
) -> Iterator[set[str]]:
    """Gives the fits' `used_params`. `publish` is given the fit's number first.

    Only an unfinished job keeps its checkpoints.
    """
    cache = replace(cache, limit_bytes=max(cache.limit_bytes, _MIN_LIMIT_BYTES))
    used: set[str] = set()
    fits = (TrackedFit(partial(publish, n), cache, f"{fingerprint}-{n}", used) for n in count())
    token = _fits.set(fits)
    try:
        yield used
    finally:
        _fits.reset(token)
    with suppress(OSError):
        for path in cache.folder.glob(f"{_KIND}-{fingerprint}-*"):
            path.unlink()
