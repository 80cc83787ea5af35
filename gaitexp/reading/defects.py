"""What looks wrong in recordings that could be read."""

import hashlib
import logging
from pathlib import Path

import numpy as np

from gaitexp.reading.streams import Stream
from gaitexp.recording import Recording, true_runs

log = logging.getLogger(__name__)
_GAP_STEPS = 2.5
_FROZEN_S = 0.5
_LEAST_CLIPPED = 5


def defects(recording: Recording, max_gap_s: float) -> list[str]:
    return [*_gaps(recording, max_gap_s), *_clipping(recording), *_frozen(recording)]


def _gaps(recording: Recording, max_gap_s: float) -> list[str]:
    steps_s = np.diff(recording.time_s)
    if not (gaps := int((steps_s > min(_GAP_STEPS / recording.rate_hz, max_gap_s)).sum())):
        return []
    splits = (steps_s > max_gap_s).sum()
    return [
        f"{gaps} gap(s), the longest {steps_s.max():.3g} s at "
        f"{recording.time_s[steps_s.argmax()]:.1f} s; {splits} long enough to split the recording"
    ]


def _clipping(recording: Recording) -> list[str]:
    """Far more samples at a channel's extreme than just inside it."""
    counts: dict[str, int] = {}
    for name, signal in zip(recording.channels, recording.values.T, strict=True):
        margin = 0.02 * np.ptp(signal)
        for side in (signal, -signal):
            top = side.max()
            at_top = side == top
            near = (side > top - margin).sum() - at_top.sum()
            held = (at_top[1:] & at_top[:-1]).any()
            if margin and top > 0 and held and at_top.sum() >= max(_LEAST_CLIPPED, near / 2):
                counts[name] = counts.get(name, 0) + int(at_top.sum())
    found = ", ".join(f"{count} in {name}" for name, count in counts.items())
    return [f"clipping: samples stuck at the extreme, {found}"] if counts else []


def _frozen(recording: Recording) -> list[str]:
    found = []
    for first in range(0, len(recording.channels), 3):
        same = ~np.diff(recording.values[:, first : first + 3], axis=0).any(axis=1)
        runs = true_runs(np.asarray(same))
        runs_s = np.diff(runs)[:, 0] / recording.rate_hz
        if (long := runs_s[runs_s >= _FROZEN_S]).size:
            instrument = recording.channels[first].removesuffix("_x")
            found.append(f"{len(long)} dropout(s): {instrument} is frozen for {long.sum():.1f} s")
    return found


def report_copies(streams: list[Stream], seen: dict[bytes, Path]) -> None:
    for stream in streams:
        sampled = stream.values[:: max(1, len(stream.values) // 10_000)]
        if np.ptp(sampled, axis=0).any():
            first = seen.setdefault(
                hashlib.sha256(sampled.astype("f4").tobytes()).digest(), stream.path
            )
            if first != stream.path:
                log.warning(
                    "%s is a duplicate of %s: it holds the same samples, so a test may see "
                    "training data. Remove one.",
                    stream.path,
                    first,
                )
