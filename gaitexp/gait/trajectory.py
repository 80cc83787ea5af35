"""How a foot travels, turns and pitches in each swing, by integration from one rest to the next.

A zero-velocity update at both rests removes the drift (Foxlin 2005).
"""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from gaitexp.core.rotations import cumulative_rotations
from gaitexp.gait.swings import Swings, pitch_axis
from gaitexp.gait.track import Track, jerk_of, norm, peak_at

_REST_S, _REST_BEFORE_S, _REST_AFTER_S = 0.04, 1.5, 1.0
# A foot that never turns slower than this in stance has no rest to start from.
_RESTING_RAD_S = 1.2
# No gyroscope's range ends below this.
_LOWEST_RANGE_RAD_S = 4.0
# Shares of a swing's top speed. A healthy foot lands at a quarter to a third of it.
_FLYING, _STOPPED = 0.5, 0.1
_BATCH_SWINGS = 500


class Travel(NamedTuple):
    """For each swing. `clipped` is the share of swings in which the gyroscope saturated."""

    lengths_m: np.ndarray
    turns_deg: np.ndarray
    clipped: float


class Motion(NamedTuple):
    """The curves are for each sample, and NaN where no swing from rest to rest covers it.

    `pitch_deg` is 0 for a flat foot, and positive with the toes up. `speed_share` is the foot's
    speed over its top speed in that swing.
    """

    travel: Travel
    pitch_deg: np.ndarray
    speed_share: np.ndarray


def travel(track: Track, swings: Swings) -> Travel:
    return foot_motion(track, swings).travel


def foot_motion(track: Track, swings: Swings) -> Motion:
    assert track.gyr is not None
    gyr, saturated = _unclipped(track.gyr)
    turning = track.smoothed(norm(gyr), _REST_S)
    offs, strikes = swings.toe_offs.astype(int), np.ceil(swings.heel_strikes).astype(int)
    firsts = np.maximum(np.r_[0, strikes[:-1]], offs - track.samples(_REST_BEFORE_S))
    lasts = np.minimum(np.r_[offs[1:], len(gyr)], strikes + track.samples(_REST_AFTER_S))

    def rests(froms: np.ndarray, tos: np.ndarray) -> np.ndarray:
        pairs = zip(np.minimum(froms, len(gyr) - 1), tos, strict=True)
        return np.array([a + turning[a : max(b, a + 1)].argmin() for a, b in pairs], dtype=int)

    starts, ends = rests(firsts, offs), rests(strikes, lasts)
    acc = np.zeros_like(gyr) if track.acc is None else track.acc
    at_rest = track.smoothed(acc, _REST_S) * track.has_gravity
    stops, axis = np.maximum(ends, starts + 1), track.cached(pitch_axis, True)
    lengths_m, turns_deg = by_swing = np.empty((2, len(starts)))
    pitch_deg, speed_share = by_sample = np.full((2, len(gyr)), np.nan)
    for first in range(0, len(starts), _BATCH_SWINGS):
        batch = slice(first, first + _BATCH_SWINGS)
        by_swing[:, batch], samples, curves = _integrated(
            track, gyr, acc, at_rest, axis, starts[batch], stops[batch]
        )
        by_sample[:, samples] = curves
    for swing in np.flatnonzero(np.maximum(turning[starts], turning[ends]) > _RESTING_RAD_S):
        lengths_m[swing] = by_sample[:, starts[swing] : stops[swing]] = np.nan
    counts = np.cumsum(saturated)
    clipped = np.mean(counts[ends] > counts[starts]) if len(starts) else 0.0
    return Motion(Travel(lengths_m, turns_deg, float(clipped)), pitch_deg, speed_share)


def _unclipped(gyr: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The signal with its clipped peaks restored by a spline, and the mask of clipped samples."""
    size = np.abs(gyr)
    at_end = size > 0.997 * max(size.max(), _LOWEST_RANGE_RAD_S)
    if (at_end[1:] & at_end[:-1]).sum() < 5:
        return gyr, np.zeros(len(gyr), dtype=bool)
    restored = gyr.copy()
    for axis in np.flatnonzero(at_end.any(axis=0)):
        known, lost = np.flatnonzero(~at_end[:, axis]), np.flatnonzero(at_end[:, axis])
        guess = np.abs(CubicSpline(known, gyr[known, axis])(lost))
        cut = gyr[lost, axis]
        restored[lost, axis] = np.sign(cut) * np.clip(guess, np.abs(cut), 1.5 * np.abs(cut))
    return restored, at_end.any(axis=1)


def _integrated(
    track: Track,
    gyr: np.ndarray,
    acc: np.ndarray,
    at_rest: np.ndarray,
    axis: np.ndarray,
    starts: np.ndarray,
    ends: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Lengths and turns `(2, swings)`; the swings' samples; and the pitch and speed at those.

    The swings lie end to end, to be computed at once.
    """
    step_s, sizes = 1 / track.rate_hz, ends - starts + 1
    firsts, lasts = np.cumsum(sizes) - sizes, np.cumsum(sizes) - 1
    swing = np.repeat(np.arange(len(sizes)), sizes)
    position = np.arange(len(swing)) - firsts[swing]
    samples = np.minimum(starts[swing] + position, len(gyr) - 1)
    steps_rad = (gyr[samples] + gyr[samples - 1]) / 2 * step_s * (position > 0)[:, None]
    turned = cumulative_rotations(steps_rad, position)
    share = (position / (sizes - 1)[swing])[:, None]

    # In the sensor's frame at the first rest. Gravity is interpolated between the two rests.
    before, after = at_rest[starts], turned[lasts].apply(at_rest[samples[lasts]])
    force = turned.apply(acc[samples]) - before[swing] * (1 - share) - after[swing] * share
    speed = np.cumsum(force, axis=0) * step_s
    speed -= speed[firsts][swing]
    speed -= speed[lasts][swing] * share
    # The foot is flat at both rests, so what it has turned is about the vertical.
    turn = turned[lasts].as_rotvec()
    if not norm(before).all():  # with gravity removed, lengths come out a third too short
        by_swing = np.array([np.full(len(turn), np.nan), np.degrees(norm(turn))])
        return by_swing, samples, np.full((2, len(samples)), np.nan)
    up = before / norm(before)[:, None]
    speed -= up[swing] * (speed * up[swing]).sum(axis=1, keepdims=True)
    lengths_m = norm(np.add.reduceat(speed, firsts)) * step_s
    speed_share = norm(speed) / np.maximum(np.maximum.reduceat(norm(speed), firsts), 1e-9)[swing]

    toes = np.cross(up, axis)
    toes /= np.maximum(norm(toes), 1e-9)[:, None]
    pitch = np.arcsin((turned.apply(toes[swing]) * up[swing]).sum(axis=1).clip(-1, 1))
    pitch -= pitch[lasts][swing] * share[:, 0]
    by_swing = np.array([lengths_m, np.degrees(np.abs((turn * up).sum(axis=1)))])
    return by_swing, samples, np.array([np.degrees(pitch), speed_share])


def landings(track: Track, strikes: np.ndarray, speed_share: np.ndarray) -> np.ndarray:
    """One bout's heel strikes, moved to the impact if the foot is still flying at most of them.

    A stiff or dragged leg stops raising its toes in mid-swing. All strikes move or none, since a
    mixture of two definitions would look like variability.
    """
    shares = np.nan_to_num(speed_share[strikes.astype(int).clip(max=len(track) - 1)])
    if np.median(shares) <= _FLYING:
        return strikes
    jerk, moved = track.cached(jerk_of), strikes.copy()
    for number, first in enumerate(strikes.astype(int)):
        ahead = speed_share[first : first + track.samples(_REST_AFTER_S)]
        if (stopped := ~(ahead > _STOPPED)).any():
            slowed = max(0, int(np.argmax(~(ahead > _FLYING))) - track.samples(_REST_S))
            during = jerk[first + slowed : first + stopped.argmax() + 1]
            moved[number] = peak_at(jerk, first + slowed + int(during.argmax()))
    return moved
