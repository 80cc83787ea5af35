"""Toe-offs and heel strikes from a gyroscope on a foot or a shank, in any orientation.

The pitch is the angle about the axis that the leg turns about most. In each stride it falls as
the heel lifts, rises through the swing, and stops rising when the foot lands.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter
from scipy.signal import find_peaks

from gaitexp.core.recording import true_runs
from gaitexp.gait.rhythm import RHYTHMIC, rhythm_of
from gaitexp.gait.shank import end_of_trough, forward_turns, with_turning_steps
from gaitexp.gait.track import IMPACT, Track, crossing, jerk_of, norm, peak_at, rolling_quantile

_TIMING_S, _SHAPE_S = 0.008, 0.03
_LEVEL_S, _LONGEST_SWING_S, _PUSH_OFF_S = 5.0, 2.5, 0.2
_FLAT_RAD_S, _LEVEL_STEP_RAD, _LIFT_RAD = 0.5, 0.3, 0.1
_ALIGNED = 0.8  # a cosine


class Swings(NamedTuple):
    """Fractional sample indices, one of each for every swing. `pitch_rad_s` is for plots."""

    toe_offs: np.ndarray
    heel_strikes: np.ndarray
    pitch_rad_s: np.ndarray


def find_swings(
    track: Track, on_foot: bool = True, min_share: float = 0.25, min_angle_rad: float = 0.1
) -> Swings:
    """A swing raises the pitch by `min_angle_rad`, and by `min_share` of its neighbours' rise."""
    return track.cached(_swings, on_foot, min_share, min_angle_rad)


def _swings(track: Track, on_foot: bool, min_share: float, min_angle_rad: float) -> Swings:
    rate = track.gyr @ track.cached(pitch_axis, on_foot)
    fine, coarse = track.smoothed(rate, _TIMING_S), track.smoothed(rate, _SHAPE_S)
    pitch = np.cumsum(coarse)
    troughs = _troughs(track, pitch / track.rate_hz, on_foot, min_share, min_angle_rad)
    jerk = None
    if on_foot and track.acc is not None:
        jerk = track.cached(jerk_of)
    found, near = [], track.samples(2 * _SHAPE_S)
    for trough, following in zip(troughs, [*troughs[1:], len(rate)], strict=False):
        rise = pitch[trough : min(following, trough + track.samples(_LONGEST_SWING_S))]
        rise = rise - rise[0]
        halfway, risen = (trough + int(np.argmax(rise >= s * rise.max())) for s in (0.5, 0.75))
        # On a loose strap, the signal oscillates through zero before the swing is over.
        risen += max(0, int(np.argmax(coarse[risen : trough + len(rise)] < 0)) - near // 2)
        falls = np.flatnonzero(fine[risen : trough + len(rise)] < 0)
        if not len(falls) or trough < near:  # the track cuts the swing off
            continue
        landing = crossing(fine, risen + falls[0])
        if jerk is not None:  # a foot that lands on its toes goes on rising as the heel comes down
            landing = min(landing, _impact(jerk, halfway, round(landing) + 3 * near) or landing)
        backward = np.flatnonzero(fine[trough - near : min(trough + near, risen)] < 0)
        reversal = crossing(fine, trough - near + backward[-1] + 1) if len(backward) else trough
        first = max(0, int(reversal) - track.samples(_PUSH_OFF_S))
        push = peak_at(fine, first + int(fine[first : int(reversal) + 1].argmin()))
        # The toes are still down at the fastest push, and off by the time that the foot turns back.
        leaving = (push + reversal) / 2 if on_foot else end_of_trough(fine, push, reversal)
        if leaving < landing:
            found.append((leaving, landing))
    if on_foot and len(found) > 2:
        found = sorted(found + _flat_steps(track, np.array(found), jerk))
    toe_offs, heel_strikes = np.reshape(found, (-1, 2)).T
    return Swings(toe_offs, heel_strikes, rate)


def _impact(jerk: np.ndarray, first: int, last: int) -> int | None:
    during = jerk[first:last]
    return first + int(during.argmax()) if during.max() > IMPACT * np.median(during) else None


def _flat_steps(
    track: Track, swings: np.ndarray, jerk: np.ndarray | None
) -> list[tuple[float, float]]:
    """Steps with almost no pitch, as in a turn: any movement at a time when a swing is expected."""
    assert track.gyr is not None
    turning, strikes = track.smoothed(norm(track.gyr), 2 * _SHAPE_S), swings[:, 1]
    strides, found = rolling_quantile(np.diff(strikes)), list[tuple[float, float]]()
    for start, stop in true_runs(turning > _FLAT_RAD_S):
        after = int(np.searchsorted(strikes, start))
        stride = strides[np.clip(after - 1, 0, len(strides) - 1)]
        if after < len(swings) and swings[after, 0] < stop:
            continue
        leaving, landing = start + 0.25 * (stop - start), start + 0.85 * (stop - start)
        if jerk is not None:
            landing = _impact(jerk, (start + stop) // 2, stop) or landing
        waits = np.abs(strikes[max(0, after - 1) : after + 1] - landing)
        is_due = 0.6 * stride < waits.min() < 1.6 * stride and stop - start < stride
        is_new = not found or landing - found[-1][1] > 0.6 * stride
        if is_due and is_new and turning[start:stop].sum() / track.rate_hz > _LEVEL_STEP_RAD:
            found.append((leaving, landing))
    return found


def pitch_axis(track: Track, on_foot: bool) -> np.ndarray:
    """The axis that the leg turns about, pointing so that the forward swing is positive."""
    assert track.gyr is not None
    smooth = track.smoothed(track.gyr, _SHAPE_S)
    if not on_foot and track.acc is not None and track.has_gravity:
        # A turn spins the shank about its length, which is upright on average.
        along = track.acc.mean(axis=0)
        smooth = smooth - np.outer(smooth @ along, along) / (along @ along + 1e-12)
    axis = np.linalg.eigh(smooth.T @ smooth)[1][:, -1]
    if on_foot and (lift := _heel_lift(track, smooth)) is not None:
        # A foot that is swung round may turn more about another axis.
        along = axis @ lift
        return -np.sign(along) * axis if abs(along) > _ALIGNED else -lift
    rate = smooth @ axis
    if on_foot:  # a foot pitches further down than up
        return axis if np.sum(_detrended(track, np.cumsum(rate)) ** 3) <= 0 else -axis
    # A shank rotates forward in one lobe (swing), and back in two (heel strike and push-off).
    level = 0.2 * np.percentile(np.abs(rate), 99)
    forward, backward = (
        sum((signal[a:b] - level).sum() ** 2 for a, b in true_runs(signal > level))
        for signal in (rate, -rate)
    )
    return axis if forward >= backward else -axis


def _heel_lift(track: Track, gyr: np.ndarray) -> np.ndarray | None:
    """The axis about which the foot begins to move after a rest: the heel always lifts first."""
    turning = norm(gyr)
    turned_rad, sums = np.cumsum(turning) / track.rate_hz, np.cumsum(gyr, axis=0)
    rests = true_runs(turning < _FLAT_RAD_S)
    rests = rests[np.diff(rests)[:, 0] >= track.samples(0.08)]
    starts, stops = rests[:-1, 1], rests[1:, 0]
    is_step = turned_rad[stops] - turned_rad[starts] > 2 * _LEVEL_STEP_RAD
    is_step &= stops - starts < track.samples(_LONGEST_SWING_S)
    if len(starts := starts[is_step]) < 3:
        return None
    lifts = sums[np.searchsorted(turned_rad, turned_rad[starts] + _LIFT_RAD)] - sums[starts - 1]
    mean = (lifts / norm(lifts)[:, None]).mean(axis=0)
    return mean / size if (size := np.linalg.norm(mean)) > 0.5 else None


def _detrended(track: Track, pitch: np.ndarray) -> np.ndarray:
    """The pitch minus its rolling median, which is the pitch in stance and drifts as it does."""
    step = track.samples(0.04)
    coarse = pitch[::step]
    width = min(2 * (track.samples(_LEVEL_S / 2) // step) + 1, len(coarse) - 1 | 1)
    level = median_filter(coarse, width, mode="mirror")
    return pitch - np.interp(np.arange(len(pitch)), step * np.arange(len(coarse)), level)


def _troughs(
    track: Track, pitch: np.ndarray, on_foot: bool, min_share: float, min_angle_rad: float
) -> np.ndarray:
    width, apart = 2 * track.samples(_LONGEST_SWING_S) + 1, track.samples(0.4)
    if on_foot:
        troughs, found = find_peaks(-pitch, prominence=min_angle_rad, wlen=width, distance=apart)
        sizes = found["prominences"]
    else:
        troughs, sizes = forward_turns(track, pitch, min_angle_rad)
    if not len(troughs):
        return troughs
    kept = sizes >= min_share * rolling_quantile(sizes, 0.75)
    if on_foot:
        # A dragged foot dips twice in a swing, and is not level in between.
        depths = -_detrended(track, pitch)[troughs]
        kept &= (sizes >= 0.5 * depths) & (depths >= 0.25 * sizes)
    troughs, sizes = troughs[kept], sizes[kept]
    if len(troughs) < 4:
        return troughs
    # Of two within half a stride, the smaller is a wobble or a shift of the foot.
    rhythm, middles = rhythm_of(track), (troughs[1:] + troughs[:-1]) // 2
    strides = np.where(
        rhythm.strength[middles] >= 2 * RHYTHMIC,
        rhythm.stride_s[middles] * track.rate_hz,
        rolling_quantile(np.diff(troughs)),
    )
    chosen = [0]
    for later, stride in enumerate(strides, 1):
        if troughs[later] - troughs[chosen[-1]] >= 0.45 * stride:
            chosen.append(later)
        elif sizes[later] > sizes[chosen[-1]]:
            chosen[-1] = later
    return troughs[chosen] if on_foot else with_turning_steps(track, pitch, troughs[chosen])
