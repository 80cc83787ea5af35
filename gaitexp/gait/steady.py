"""Which strides are steady: not at a bout's ends, by a turn, at another pace, or a pause.

Every limit is a multiple of the bout's own irregularity, so an irregular walk stays irregular.
"""

from itertools import pairwise

import numpy as np

from gaitexp.gait.strides import TURN_DEG, Strides
from gaitexp.gait.track import rolling_quantile

# In standard deviations. The first is Iglewicz and Hoaglin's limit for an outlier. The pace gets
# more room, since stride times wander even at one speed.
_OUTLIER, _OTHER_PACE = 3.5, 4.0
# A standard deviation from n strides may be too low, so it is raised by this over the root of n.
_DOUBT = 5.0
# As shares of the stride time, smaller differences always count as steady.
_SMALLEST_OUTLIER, _SMALLEST_CHANGE = 0.1, 0.05
# Fewer strides do not tell their own irregularity, so they get a fixed limit.
_FEWEST, _FIXED_LIMIT = 10, 0.25
_MEDIAN_DEVIATION = 0.6745  # of a standard normal variable


def steady_strides(strides: Strides) -> np.ndarray:
    steady, first = _straight_on(strides), strides["first"]
    times = np.log(strides["end_s"] - strides["start_s"])
    for start, stop in pairwise([*np.flatnonzero(first), len(first)]):
        if len(rows := start + np.flatnonzero(steady[start:stop])):
            steady[rows] = _at_usual_pace(times[rows])
    return steady


def share_pace(one: Strides, other: Strides) -> None:
    """Leave out of each leg what the other leaves out for its pace, so that the sides compare."""
    dropped = [_straight_on(leg) & ~leg["steady"] for leg in (one, other)]
    for own, opposite, rows in ((one, other, dropped[1]), (other, one, dropped[0])):
        spans_s = np.c_[opposite["start_s"], opposite["end_s"]][rows].ravel()
        is_outside = np.searchsorted(spans_s, (own["start_s"] + own["end_s"]) / 2) % 2 == 0
        own["steady"] = own["steady"] & is_outside


def _straight_on(strides: Strides) -> np.ndarray:
    turn = strides["turn_deg"] > TURN_DEG
    # The strides beside a turn are disturbed too: one foot waits while the other turns.
    return ~(turn | np.roll(turn, 1) | np.roll(turn, -1) | strides["first"] | strides["last"])


def _at_usual_pace(times: np.ndarray) -> np.ndarray:
    """For the logarithms of one bout's stride times. The pace is their rolling median."""
    if len(times) < _FEWEST:
        return np.abs(times - np.median(times)) <= _FIXED_LIMIT
    pace = rolling_quantile(times)
    noise = stride_to_stride_sd(times)
    most_noise = noise * (1 + _DOUBT / np.sqrt(len(times)))
    usual, limit = _mode(pace), max(_OTHER_PACE * most_noise, _SMALLEST_CHANGE)
    # A rolling median is often the stride itself, which would hide the scatter.
    scatter = max(_robust_sd(times - pace), most_noise)
    kept = np.abs(pace - usual) <= limit
    kept &= np.abs(times - pace) <= max(_OUTLIER * scatter, _SMALLEST_OUTLIER)
    # A bout that begins or ends at another pace is unsteady until it reaches the usual one.
    for order in (slice(None), slice(None, None, -1)):
        if ((apart := np.abs(times - usual)[order])[:2] > limit).any():
            kept[order][: np.argmax(apart <= noise)] = False
    return kept


def stride_to_stride_sd(values: np.ndarray) -> float:
    """The standard deviation from successive differences, which a slow change hardly raises."""
    return _robust_sd(np.diff(values)) / np.sqrt(2)


def _robust_sd(deviations: np.ndarray) -> float:
    return float(np.median(np.abs(deviations)) / _MEDIAN_DEVIATION)


def _mode(values: np.ndarray) -> float:
    """The median of the densest half, so that of two paces the longer kept one wins."""
    ordered, half = np.sort(values), len(values) // 2
    return float(ordered[np.argmin(ordered[half:] - ordered[: len(values) - half]) + half // 2])
