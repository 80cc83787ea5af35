"""Quality checks of a recording: gaps, clipping, dead or frozen axes, and duplicate files."""

import hashlib
import logging
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from gaitexp.core import long_arrays
from gaitexp.core.recording import Recording, true_runs
from gaitexp.reading.assembly.stream import Stream
from gaitexp.reading.timing.ordering import RESTART_GAP_S

log = logging.getLogger(__name__)
_GAP_STEPS = 2.5
_FROZEN_S = 0.5
_LEAST_CLIPPED = 5
# A sensor at rest flickers between a few values, which is no clipping.
_FEWEST_LEVELS = 30


def defects(recording: Recording, max_gap_s: float, streams: Sequence[Stream] = ()) -> list[str]:
    found = [*_clipping(recording), *_dead_axes(recording)]
    if recording.cycle_samples:  # time-normalised cycles have no gaps or durations to check
        return found
    restarted = any(stream.restarts for stream in streams)
    return [*_gaps(recording, max_gap_s, restarted), *found, *_frozen(recording)]


def _gaps(recording: Recording, max_gap_s: float, restarted: bool) -> list[str]:
    time_s, least_s = recording.time_s, min(_GAP_STEPS / recording.rate_hz, max_gap_s)
    at = long_arrays.steps_where(time_s, lambda steps_s: steps_s > least_s)
    gaps_s = time_s[at + 1] - time_s[at]
    if restarted:  # the reader inserted that gap
        real = np.abs(gaps_s - RESTART_GAP_S) > 2 / recording.rate_hz
        at, gaps_s = at[real], gaps_s[real]
    if not at.size:
        return []
    return [
        f"{len(at)} gap(s), the longest {gaps_s.max():.3g} s at {time_s[at[gaps_s.argmax()]]:.1f} "
        f"s; {np.count_nonzero(gaps_s > max_gap_s)} long enough to split the recording"
    ]


def _signals(recording: Recording) -> Iterator[tuple[str, np.ndarray]]:
    return long_arrays.releasing(zip(recording.channels, recording.values.T, strict=True))


def _clipping(recording: Recording) -> list[str]:
    """Far more samples at a channel's extreme than just inside it."""
    counts: dict[str, int] = {}
    for name, signal in _signals(recording):
        if len(np.unique(signal[:: max(1, len(signal) // 5000)])) < _FEWEST_LEVELS:
            continue
        low, high = signal.min(), signal.max()
        margin = 0.02 * (high - low)
        for edge, near in ((high, signal > high - margin), (low, signal < low + margin)):
            at_edge = signal == edge
            stuck = int(np.count_nonzero(at_edge))
            outward = edge > 0 if edge == high else edge < 0
            many = stuck >= max(_LEAST_CLIPPED, (np.count_nonzero(near) - stuck) / 2)
            if margin and outward and many and (at_edge[1:] & at_edge[:-1]).any():
                counts[name] = counts.get(name, 0) + stuck
    found = ", ".join(f"{count} in {name}" for name, count in counts.items())
    return [f"clipping: samples stuck at the extreme, {found}"] if counts else []


def _dead_axes(recording: Recording) -> list[str]:
    dead = [name for name, signal in _signals(recording) if not signal.any()]
    return [f"{', '.join(dead)} {'are' if dead[1:] else 'is'} zero throughout"] if dead else []


def _frozen(recording: Recording) -> list[str]:
    found = []
    for first in range(0, len(recording.channels), 3):
        axes = recording.values[:, first : first + 3].T
        runs = true_runs(
            np.all([axis[1:] == axis[:-1] for axis in long_arrays.releasing(axes)], axis=0)
        )
        runs_s = np.diff(runs)[:, 0] / recording.rate_hz
        if (long := runs_s[runs_s >= _FROZEN_S]).size:
            instrument = recording.channels[first].removesuffix("_x")
            found.append(f"{len(long)} dropout(s): {instrument} is frozen for {long.sum():.1f} s")
    return found


def report_copies(streams: list[Stream], seen: dict[bytes, Path]) -> None:
    for stream in streams:
        sampled = long_arrays.thinned(stream.values, 10_000)
        if np.ptp(sampled, axis=0).any():
            digest = hashlib.sha256(sampled.astype("f4").tobytes()).digest()
            if (first := seen.setdefault(digest, stream.path)) != stream.path:
                log.warning(
                    "%s is a duplicate of %s: it holds the same samples, so a test may see "
                    "training data. Remove one.",
                    stream.path,
                    first,
                )
