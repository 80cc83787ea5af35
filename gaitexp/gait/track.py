"""One sensor's signals over a stretch with no gap, evenly sampled."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, uniform_filter1d

from gaitexp.core import long_arrays
from gaitexp.core.channels import ACC, GYR, channel_names
from gaitexp.core.movement import STILL_M_S2
from gaitexp.core.recording import Recording, true_runs

# A whole swing can hide in a longer gap.
_MAX_GAP_S = 0.4
_SHORTEST_S = 2.0
_NEIGHBOURS = 9
# No stride takes this long, so a sensor that is still for as long has stopped walking.
LONGEST_STRIDE_S = 8.0
_STILL_RAD_S, _JERK_S = 0.1, 0.008
# The jerk of an impact is this many times the usual.
IMPACT = 4.0
T = TypeVar("T")


@dataclass(frozen=True, kw_only=True)
class Track:
    """`acc` and `gyr` are `(samples, 3)`, or None where the sensor lacks the instrument."""

    rate_hz: float
    acc: np.ndarray | None = None
    gyr: np.ndarray | None = None
    start_s: float = 0.0
    has_gravity: bool = True
    _cache: dict[tuple, Any] = field(default_factory=dict, init=False, repr=False, compare=False)

    def cached(self, compute: Callable[..., T], *settings: object) -> T:
        """`compute(self, *settings)`, computed once for this track. Do not modify the result."""
        if (key := (compute, *settings)) not in self._cache:
            self._cache[key] = compute(self, *settings)
        return self._cache[key]

    @property
    def signals(self) -> np.ndarray:
        return np.hstack([each for each in (self.acc, self.gyr) if each is not None])

    def __len__(self) -> int:
        return next(len(each) for each in (self.acc, self.gyr) if each is not None)

    def part(self, start: int, stop: int) -> "Track":
        if start == 0 and stop >= len(self):  # keeps the cache
            return self
        acc, gyr = (None if each is None else each[start:stop] for each in (self.acc, self.gyr))
        return replace(self, acc=acc, gyr=gyr, start_s=self.start_s + start / self.rate_hz)

    def seconds(self, samples: np.ndarray) -> np.ndarray:
        return self.start_s + np.asarray(samples) / self.rate_hz

    def samples(self, duration_s: float) -> int:
        return max(1, round(duration_s * self.rate_hz))

    def smoothed(self, signal: np.ndarray, sigma_s: float, order: int = 0) -> np.ndarray:
        sigma = sigma_s * self.rate_hz
        return gaussian_filter1d(signal, sigma, axis=0, order=order, mode="nearest")


@dataclass(frozen=True)
class Stretch:
    """A recording with no gap, and the columns of one sensor's instruments in it."""

    recording: Recording
    columns: dict[str, list[int]]
    has_gravity: bool

    @property
    def count(self) -> int:
        """The number of evenly spaced samples."""
        time_s = self.recording.time_s
        return int((time_s[-1] - time_s[0]) * self.recording.rate_hz + 1e-3) + 1

    def seconds(self, sample: int) -> float:
        return float(self.recording.time_s[0]) + sample / self.recording.rate_hz

    def track(self, start: int, stop: int) -> Track:
        time_s, rate_hz = self.recording.time_s, self.recording.rate_hz
        first, last = np.searchsorted(time_s, [self.seconds(start), self.seconds(stop)])
        near = slice(max(0, first - 2), last + 2)
        grid_s, elapsed_s = np.arange(start, stop) / rate_hz, time_s[near] - time_s[0]
        values = self.recording.values[near]
        found: dict[str, Any] = {
            name: np.column_stack([np.interp(grid_s, elapsed_s, values[:, c]) for c in columns])
            for name, columns in self.columns.items()
        }
        return Track(
            **found, rate_hz=rate_hz, start_s=self.seconds(start), has_gravity=self.has_gravity
        )


def stretches_of(recording: Recording, sensor: str) -> Iterator[Stretch]:
    for piece in long_arrays.releasing(recording.split_at_gaps(_MAX_GAP_S)):
        if piece.duration_s < _SHORTEST_S:
            continue
        found = {}
        for instrument, axes in (("acc", ACC), ("gyr", GYR)):
            if set(names := channel_names([sensor], axes)) <= set(piece.channels):
                columns = list(map(piece.channels.index, names))
                parts = (piece.values[rows][:, columns] for rows in long_arrays.blocks(len(piece)))
                # Constant columns are placeholders.
                if any((part != piece.values[0, columns]).any() for part in parts):
                    found[instrument] = columns
        if found:
            yield Stretch(piece, found, has_gravity=sensor not in piece.gravity_removed)


def tracks_of(recording: Recording, sensor: str) -> Iterator[Track]:
    return (each.track(0, each.count) for each in stretches_of(recording, sensor))


def moving_parts(track: Track) -> list[Track]:
    """The stretches between the rests of over `LONGEST_STRIDE_S`, with half of that as margins.

    Each is analysed alone. So a recording that is cut in such rests gives the same strides.
    """
    return [track.part(start, stop) for start, stop in track.cached(moving_spans)]


def moving_spans(track: Track) -> np.ndarray:
    moving, second = np.zeros(len(track), dtype=bool), track.samples(1.0) | 1
    for signal, still in ((track.acc, STILL_M_S2), (track.gyr, _STILL_RAD_S)):
        if signal is not None:
            power = sum((axis - uniform_filter1d(axis, second)) ** 2 for axis in signal.T)
            moving |= uniform_filter1d(power, second) > still**2
    return true_runs(maximum_filter1d(moving, track.samples(LONGEST_STRIDE_S) | 1))


def norm(vectors: np.ndarray) -> np.ndarray:
    return np.sqrt(np.einsum("ij,ij->i", vectors, vectors))


def rolling_quantile(values: np.ndarray, quantile: float = 0.5) -> np.ndarray:
    """The quantile among each stride's neighbours, a baseline that follows changes of pace."""
    padded = np.pad(values, _NEIGHBOURS // 2, mode="symmetric")
    return np.quantile(sliding_window_view(padded, _NEIGHBOURS), quantile, axis=1)


def peak_at(signal: np.ndarray, at: int) -> float:
    """The fractional index of a peak or a trough, by parabolic interpolation."""
    if not 0 < at < len(signal) - 1:
        return float(at)
    before, after = signal[at - 1] - signal[at], signal[at + 1] - signal[at]
    return float(at + (before - after) / (2 * (before + after)) if before * after > 0 else at)


def crossing(signal: np.ndarray, after: int) -> float:
    """Where the signal passes zero, between sample `after` and the one before."""
    if not 0 < after < len(signal) or (signal[after] < 0) == (signal[after - 1] < 0):
        return float(after)
    return float(after - signal[after] / (signal[after] - signal[after - 1]))


def jerk_of(track: Track) -> np.ndarray:
    assert track.acc is not None
    return norm(track.smoothed(track.acc, _JERK_S, order=1))


def runs_between(breaks: np.ndarray, least: int) -> list[slice]:
    """The runs of at least `least` events, if `breaks` marks some of the intervals between them."""
    edges = [0, *(np.flatnonzero(breaks) + 1), len(breaks) + 1]
    return [slice(a, b) for a, b in pairwise(edges) if b - a >= least]
