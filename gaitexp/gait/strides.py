"""From one sensor's contacts to its walking bouts and strides."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from gaitexp.gait import pendulum
from gaitexp.gait.places import Place, rests_in_stance
from gaitexp.gait.rhythm import rhythm_of
from gaitexp.gait.shank import shank_landings
from gaitexp.gait.swings import find_swings
from gaitexp.gait.track import LONGEST_STRIDE_S, Track, moving_parts, rolling_quantile, runs_between
from gaitexp.gait.trajectory import foot_motion, landings
from gaitexp.gait.trunk import headings_deg, initial_contacts, slow_strides, stride_marks

HEEL_STRIKE, TOE_OFF, STRIDE_MARK = "heel_strike", "toe_off", "stride_mark"
FEWEST_STRIDES = 3
# A stride this much longer than its neighbours contains a stop, and ends the bout.
_PAUSE_RATIO = 1.7
# In a brisk walk, a foot is flat so briefly that the usual threshold would take it for a shank.
_BRISK_REST = 0.2
_SHORTEST_M, _RHYTHMIC_LEG, _ALIKE = 0.05, 0.3, 0.7
TURN_DEG = 25.0
# One value for each stride, under each name. They are arrays, as features take thousands of them.
Strides = dict[str, np.ndarray]
_MEASURED = (
    *("start_s", "toe_off_s", "end_s", "opposite_contact_s", "double_support_s"),
    *("stride_length_m", "turn_deg", "heel_strike_angle_deg", "toe_off_angle_deg"),
    # At the back: the foot that begins the stride, as 1 for left and -1 for right; and two flags.
    *("foot", "sway_only", "limping"),
)


@dataclass
class Walk:
    """One sensor's strides and events. `traces` has the detection signal's times and values.

    `feet` has the side of the back's contacts, by their times. `withheld` has the parameters that
    are left empty as unreliable, each with its reason. `rate_hz` is the lowest sampling rate.
    `moving_s` has the start and the end of each stretch between rests. A long recording has
    `traces` only in `excerpt_s`.
    """

    place: Place
    strides: Strides = field(default_factory=dict)
    events: list[tuple[float, str]] = field(default_factory=list)
    traces: list[tuple[np.ndarray, np.ndarray]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    feet: dict[float, float] = field(default_factory=dict)
    withheld: dict[str, str] = field(default_factory=dict)
    rate_hz: float = np.inf
    moving_s: list[tuple[float, float]] = field(default_factory=list)
    excerpt_s: tuple[float, float] | None = None

    @property
    def moves(self) -> bool:
        return bool(self.moving_s)

    def __len__(self) -> int:
        return len(self.strides["start_s"])

    def times_s(self, kind: str) -> np.ndarray:
        return np.array([time_s for time_s, own in self.events if own == kind])


def walk_of(
    tracks: Iterable[Track],
    place: Place,
    fewest: int = FEWEST_STRIDES,
    leg_m: float = np.nan,
    traced: bool = True,
) -> Walk:
    """A bout has at least `fewest` strides. The back needs `leg_m` for their lengths."""
    walk, bouts = Walk(place), list[Strides]()
    for track in tracks:
        walk.rate_hz = min(walk.rate_hz, track.rate_hz)
        for part in moving_parts(track):
            walk.moving_s.append((part.start_s, part.start_s + len(part) / part.rate_hz))
            if place == "back":
                bouts += _back_bouts(part, walk, fewest, leg_m)
            else:
                bouts += (_other_bouts if place == "other" else _leg_bouts)(part, walk, fewest)
            if not traced:
                walk.traces.clear()
    bouts.sort(key=lambda bout: bout["start_s"][0])
    sizes = np.array([len(bout["start_s"]) for bout in bouts], dtype=int)
    for name in _MEASURED:
        values = (bout.get(name, np.full(n, np.nan)) for bout, n in zip(bouts, sizes, strict=True))
        walk.strides[name] = np.concatenate([[], *values])
    numbers = np.repeat(np.arange(1, len(bouts) + 1), sizes)
    walk.strides |= {
        "bout": numbers,
        "first": np.diff(numbers, prepend=0) > 0,
        "last": np.diff(numbers, append=len(bouts) + 1) > 0,
    }
    walk.events.sort()
    return walk


def _leg_bouts(track: Track, walk: Walk, fewest: int) -> Iterator[Strides]:
    swings = find_swings(track, on_foot=walk.place == "foot")
    walk.traces.append((track.seconds(np.arange(len(track))), swings.pitch_rad_s))
    if not (bouts := _bouts(track.seconds(swings.heel_strikes), fewest)):
        return
    rests = walk.place == "foot" and rests_in_stance(track, swings, _BRISK_REST)
    motion = foot_motion(track, swings) if rests else None
    headings = None if motion else headings_deg(track)
    for bout in bouts:
        offs, strikes = swings.toe_offs[bout], swings.heel_strikes[bout]
        # Reject foot tapping (no travel), and a sensor that is being handled (no rest or rhythm).
        if motion:
            lengths_m, turns_deg, clipped = motion.travel
            if np.mean(lengths_m[bout] < _SHORTEST_M) > 0.5:
                continue
            if clipped > 0.1:
                walk.notes.append(
                    "the gyroscope clips in the swing, so stride lengths are uncertain"
                )
            strikes = _moved(offs, strikes, landings(track, strikes, motion.speed_share))
            spatial = {
                "stride_length_m": lengths_m[bout][1:],
                "turn_deg": turns_deg[bout][1:],
                "heel_strike_angle_deg": _at(motion.pitch_deg, strikes[:-1]),
                "toe_off_angle_deg": _at(motion.pitch_deg, offs[1:]),
            }
        elif _repeats(track, strikes):
            if walk.place == "shank":
                strikes = _moved(offs, strikes, shank_landings(track, strikes))
            spatial = {"turn_deg": _turns_deg(headings, strikes)}
        else:
            continue
        offs_s, strikes_s = track.seconds(offs), track.seconds(strikes)
        walk.events += [(t, TOE_OFF) for t in offs_s] + [(t, HEEL_STRIKE) for t in strikes_s]
        yield {
            "start_s": strikes_s[:-1],
            "toe_off_s": offs_s[1:],
            "end_s": strikes_s[1:],
            **spatial,
        }


def _moved(offs: np.ndarray, strikes: np.ndarray, impacts: np.ndarray) -> np.ndarray:
    """The heel strikes at the impacts, where those are still between their toe-offs.

    An impact may ring in several peaks. Such errors only add to the variability, so if the impacts
    are the more irregular, they give only the mean delay.
    """
    if len(strikes) > 2 and np.std(np.diff(impacts, 2)) > np.std(np.diff(strikes, 2)):
        impacts = strikes + np.median(impacts - strikes)
    return np.where((offs < impacts) & (impacts < np.r_[offs[1:], np.inf]), impacts, strikes)


def _at(curve: np.ndarray, samples: np.ndarray) -> np.ndarray:
    before, share = samples.astype(int), samples % 1
    return (1 - share) * curve.take(before, mode="clip") + share * curve.take(
        before + 1, mode="clip"
    )


def _repeats(track: Track, strikes: np.ndarray) -> bool:
    """Has the bout a rhythm? A turn hides that in a short one, whose strides are still alike."""
    if rhythm_of(track).strength[strikes.astype(int)].mean() > _RHYTHMIC_LEG:
        return True
    if len(strikes) <= FEWEST_STRIDES:
        return False
    assert track.gyr is not None
    samples = np.linspace(strikes[:-1], strikes[1:], 50, axis=1).astype(int)
    shapes = track.gyr[samples].reshape(len(samples), -1)
    shapes = shapes / (np.linalg.norm(shapes, axis=1, keepdims=True) + 1e-12)
    return bool(np.median((shapes[1:] * shapes[:-1]).sum(axis=1)) > _ALIKE)


def _back_bouts(track: Track, walk: Walk, fewest: int, leg_m: float) -> Iterator[Strides]:
    """Both feet's contacts alternate, so every second one begins a stride."""
    bouts, lift_m_s2, unclear = initial_contacts(track, least=min(2 * fewest + 1, 5))
    walk.traces.append((track.seconds(np.arange(len(track))), lift_m_s2))
    slow = slow_strides(track, bouts, least=max(fewest, FEWEST_STRIDES) + 1)
    if unclear and not slow:
        walk.notes.append("many steps show no clear peak at the back, so values are uncertain")
    headings = headings_deg(track)
    for contacts in bouts:
        times_s, none = track.seconds(contacts), np.zeros((len(contacts) - 1) // 2)
        walk.events += [(t, HEEL_STRIKE) for t in times_s]
        bout = {
            "start_s": times_s[:-2:2],
            "opposite_contact_s": times_s[1:-1:2],
            "end_s": times_s[2::2],
            "turn_deg": _turns_deg(headings, contacts[::2]),
            "sway_only": none,
            "limping": none,
        }
        if track.has_gravity:
            motion = pendulum.vault(track, contacts)
            feet = pendulum.sides(motion)
            walk.feet.update(zip(times_s, feet, strict=True))
            bout["foot"] = feet[:-2:2]
            if pendulum.limps(motion):
                bout["limping"] = none + 1
            else:
                bout["stride_length_m"] = pendulum.stride_lengths_m(motion, leg_m)
        yield bout
    for marks in slow:
        none = np.zeros(len(marks) - 1)
        yield {**_marked(track, walk, marks, headings), "sway_only": none + 1, "limping": none}


def _other_bouts(track: Track, walk: Walk, fewest: int) -> Iterator[Strides]:
    bouts, wave = stride_marks(track, least=fewest + 1)
    walk.traces.append((track.seconds(np.arange(len(track))), wave))
    headings = headings_deg(track)
    return (_marked(track, walk, marks, headings) for marks in bouts)


def _marked(track: Track, walk: Walk, marks: np.ndarray, headings: np.ndarray | None) -> Strides:
    times_s = track.seconds(marks)
    walk.events += [(t, STRIDE_MARK) for t in times_s]
    return {"start_s": times_s[:-1], "end_s": times_s[1:], "turn_deg": _turns_deg(headings, marks)}


def _turns_deg(headings: np.ndarray | None, samples: np.ndarray) -> np.ndarray:
    at = (
        np.full(len(samples), np.nan)
        if headings is None
        else headings.take(samples.astype(int), mode="clip")
    )
    return np.abs(np.diff(at))


def _bouts(times_s: np.ndarray, fewest: int) -> list[slice]:
    if len(times_s) < 2:
        return []
    strides_s = np.diff(times_s)
    pauses = strides_s > np.minimum(_PAUSE_RATIO * rolling_quantile(strides_s), LONGEST_STRIDE_S)
    return runs_between(pauses, fewest + 1)
