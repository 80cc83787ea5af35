"""What differs on a shank, which never rests and shows its heel strike less plainly than a foot."""

import numpy as np

from gaitexp.core.recording import true_runs
from gaitexp.gait.track import IMPACT, Track, crossing, jerk_of, rolling_quantile

_FORWARD_RAD_S, _SMALLEST_RAD = 0.1, 0.05
# Shares of a peak: the backward rotation has slowed to the first, and an impact has set in.
_SLOWED, _ONSET = 0.75, 0.5
# A healthy shank's rotation stops at heel strike, and the impact reaches it within this time.
_AT_ONCE_S = 0.05
# At a lower sampling rate, an impact may fall between two samples.
IMPACT_RATE_HZ = 40


def forward_turns(
    track: Track, pitch: np.ndarray, least_rad: float
) -> tuple[np.ndarray, np.ndarray]:
    """The first sample and the angle of each forward rotation."""
    starts, stops = true_runs(np.diff(pitch) * track.rate_hz > _FORWARD_RAD_S).T
    sizes = pitch[stops] - pitch[starts]
    return starts[sizes >= least_rad], sizes[sizes >= least_rad]


def with_turning_steps(track: Track, pitch: np.ndarray, swings: np.ndarray) -> np.ndarray:
    """Where just one swing is missing, add the largest forward rotation: the pivot of a turn."""
    if len(swings) < 2:
        return swings
    (starts, sizes), added = forward_turns(track, pitch, _SMALLEST_RAD), []
    strides = rolling_quantile(gaps := np.diff(swings))
    for gap in np.flatnonzero(np.abs(gaps / strides - 2) < 0.4):
        due = np.abs(starts - swings[gap] - gaps[gap] / 2) < 0.3 * strides[gap]
        if due.any():
            added.append(starts[due][sizes[due].argmax()])
    return np.sort([*swings, *added])


def end_of_trough(rate: np.ndarray, push: float, reversal: float) -> float:
    """The backward rotation has a flat peak, and slows down as the toes leave."""
    first = round(push)
    slowed = rate[first : int(reversal) + 2] - _SLOWED * rate[first]
    return first + crossing(slowed, int(np.argmax(slowed >= 0))) if slowed[0] < 0 else push


def shank_landings(track: Track, strikes: np.ndarray) -> np.ndarray:
    """One bout's heel strikes, moved to the impact unless that follows them at once.

    A healthy shank turns back as the heel lands. After a stroke it may do so well before or after.
    """
    if track.acc is None or round(track.rate_hz) < IMPACT_RATE_HZ:
        return strikes
    jerk, stride = track.cached(jerk_of), np.median(np.diff(strikes))
    around = np.arange(-round(0.1 * stride), round(0.25 * stride) + 1)
    samples = (strikes.astype(int)[:, None] + around).clip(0, len(jerk) - 1)
    peaks = jerk[samples].max(axis=1)
    rises = jerk[samples] - _ONSET * peaks[:, None]
    onsets = samples[:, 0] + [crossing(rise, int(np.argmax(rise >= 0))) for rise in rises]
    has_impacts = np.median(peaks) > IMPACT * np.median(jerk[samples])
    at_once = 0 <= np.median(onsets - strikes) <= _AT_ONCE_S * track.rate_hz
    return onsets if has_impacts and not at_once else strikes
