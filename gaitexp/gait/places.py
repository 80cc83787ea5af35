"""A sensor's location on the body, from its name or else from its signals."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np

from gaitexp.core.days import BY_DAY_FROM_S
from gaitexp.gait.rhythm import RHYTHMIC, rhythm_of
from gaitexp.gait.swings import Swings, find_swings
from gaitexp.gait.track import Track, moving_parts, norm
from gaitexp.gait.trunk import vertical

Place = Literal["foot", "shank", "back", "other"]
_NAMES: dict[Place, str] = {
    "other": r"pocket|thigh|wrist|hand|head|arm|pack",
    "foot": r"foot|feet|shoe|(?<!w)heel|instep|insole|\b[lr]f\b",
    "shank": r"shank|ankle|calf|shin|tibia|lower ?leg",
    "back": r"back|lumbar|sacr|pelvis|waist|trunk|torso|chest|sternum|\b(lb|l[345])\b",
}
# In stance, a foot's angular speed falls below this fraction of its swing peak. A shank's does not.
_RESTING, _SWINGING_RAD_S = 0.13, 1.0
# At the trunk, the autocorrelation is nearly as high at a step as at a stride. Rotation is slow.
_STEP_SYMMETRY, _TRUNK_RAD_S = 0.85, 1.3
_PART_S = 300.0
_VOTERS, _LEAST_VOTE_S = 200, 10.0


def _words(name: str) -> str:
    return re.sub(r"[\W_]+", " ", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)).lower().strip()


def named_place(sensor: str) -> Place | None:
    words = _words(sensor)
    return next((place for place, pattern in _NAMES.items() if re.search(pattern, words)), None)


def named_side(name: str) -> str:
    """`left`, `right`, or empty."""
    if named_place(name) == "back":
        return ""
    limb = "(foot|shoe|heel|ankle|shank|calf|leg)"
    sides = [
        side
        for side in ("left", "right")
        if re.search(rf"(\b|{limb}){side}|^{side[0]}([a-z]?\b|{limb})|\b{side[0]}$", _words(name))
    ]
    return sides[0] if len(sides) == 1 else ""


def guessed_place(tracks: Sequence[Track]) -> Place:
    """A shank is never guessed, as a thigh and a wrist move too much like it."""
    last = tracks[-1]
    if last.seconds(np.array(len(last))) - tracks[0].start_s > BY_DAY_FROM_S:
        # The most active minutes of a day may be sport or handling, so its walks vote.
        votes: Counter[Place] = Counter()
        for part in map(_most_active_part, _some_parts(tracks)):
            rhythmic = int(np.count_nonzero(rhythm_of(part).strength >= 2 * RHYTHMIC))
            if rhythmic > part.samples(_LEAST_VOTE_S):
                votes[_place_of(part)] += rhythmic
        if votes:
            return votes.most_common(1)[0][0]
    parts = map(_most_active_part, tracks)
    return _place_of(max(parts, key=lambda t: t.signals.var(0).sum() * len(t)))


def _some_parts(tracks: Sequence[Track]) -> Iterator[Track]:
    for index in range(0, len(tracks), max(1, len(tracks) // _VOTERS)):
        yield from moving_parts(tracks[index])


def _place_of(track: Track) -> Place:
    rhythm = rhythm_of(track)
    if track.gyr is not None and rests_in_stance(track, swings := find_swings(track)):
        # Putting a sensor on makes a few swings too, where a foot has one in every stride.
        strides = np.sum((rhythm.strength >= 2 * RHYTHMIC) / rhythm.stride_s) / track.rate_hz
        if len(swings.heel_strikes) > 0.3 * strides:
            return "foot"
    if track.acc is None or not (walking := rhythm.strength >= RHYTHMIC).any():
        return "other"
    if track.gyr is not None and np.percentile(norm(track.gyr[walking]), 90) > _TRUNK_RAD_S:
        return "other"
    lift = track.smoothed(vertical(track), 0.05) * walking
    stride = np.median(rhythm.stride_s[walking]) * track.rate_hz

    def autocorrelation(low: float, high: float) -> float:
        lags = np.unique(np.linspace(low * stride, high * stride, 9).astype(int).clip(1))
        return max(lift[lag:] @ lift[:-lag] for lag in lags)

    at_step, at_stride = autocorrelation(0.42, 0.58), autocorrelation(0.9, 1.1)
    return "back" if at_step >= _STEP_SYMMETRY * at_stride else "other"


def rests_in_stance(track: Track, swings: Swings, share: float = _RESTING) -> bool:
    assert track.gyr is not None
    offs, strikes = swings.toe_offs.astype(int), swings.heel_strikes.astype(int)
    turning = track.smoothed(norm(track.gyr), 0.03)
    stances = [turning[a : b + 1] for a, b in zip(strikes, offs[1:], strict=False) if b > a]
    if not stances:
        return False
    peak = np.median([turning[a : b + 1].max() for a, b in zip(offs, strikes, strict=True)])
    rest = np.median([np.sort(stance)[len(stance) // 4] for stance in stances])
    return bool(peak > _SWINGING_RAD_S and rest < share * peak)


def _most_active_part(track: Track) -> Track:
    size = track.samples(_PART_S)
    parts = [track.part(at, at + size) for at in range(0, max(1, len(track) - size // 2), size)]
    return max(parts, key=lambda part: np.abs(np.diff(part.signals, axis=0)).sum())
