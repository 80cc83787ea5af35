"""From one sensor's contacts to its walking bouts and strides."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from gaitexp.gait.places import Place, rests_in_stance
from gaitexp.gait.rhythm import rhythm_of
from gaitexp.gait.swings import find_swings
from gaitexp.gait.track import Track, rolling_quantile, runs_between
from gaitexp.gait.trajectory import travel
from gaitexp.gait.trunk import headings_deg, initial_contacts, stride_marks

HEEL_STRIKE, TOE_OFF, STRIDE_MARK = "heel_strike", "toe_off", "stride_mark"
FEWEST_STRIDES = 3
# A stride this much longer than its neighbours contains a stop, and ends the bout.
_PAUSE_RATIO, _LONGEST_S = 1.7, 8.0
# In a brisk walk, a foot is flat so briefly that the usual threshold would take it for a shank.
_BRISK_REST = 0.2
_SHORTEST_M, _RHYTHMIC_LEG = 0.05, 0.3
TURN_DEG = 25.0
# One value for each stride, under each name. They are arrays, as features take thousands of them.
Strides = dict[str, np.ndarray]
_MEASURED = (
    *("start_s", "toe_off_s", "end_s", "opposite_contact_s", "double_support_s"),
    *("stride_length_m", "turn_deg"),
)


@dataclass
class Walk:
    """One sensor's strides and events. `traces` has the detection signal's times and values."""

    place: Place
    strides: Strides = field(default_factory=dict)
    events: list[tuple[float, str]] = field(default_factory=list)
    traces: list[tuple[np.ndarray, np.ndarray]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.strides["start_s"])

    def times_s(self, kind: str) -> np.ndarray:
        return np.array([time_s for time_s, own in self.events if own == kind])


def walk_of(tracks: Sequence[Track], place: Place, fewest: int = FEWEST_STRIDES) -> Walk:
    """A bout has at least `fewest` strides."""
    walk, bouts = Walk(place), list[Strides]()
    method = {"back": _back_bouts, "other": _other_bouts}.get(place, _leg_bouts)
    for track in tracks:
        bouts += method(track, walk, fewest)
    sizes = np.array([len(bout["start_s"]) for bout in bouts], dtype=int)
    for name in _MEASURED:
        parts = (bout.get(name, np.full(n, np.nan)) for bout, n in zip(bouts, sizes, strict=True))
        walk.strides[name] = np.concatenate([[], *parts])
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
    offs_s, strikes_s = track.seconds(swings.toe_offs), track.seconds(swings.heel_strikes)
    if not (bouts := _bouts(strikes_s, fewest)):
        return
    lengths_m = np.full(len(offs_s), np.nan)
    if rests := walk.place == "foot" and rests_in_stance(track, swings, _BRISK_REST):
        lengths_m, turns_deg, clipped = travel(track, swings)
        if clipped > 0.1:
            walk.notes.append("the gyroscope clips in the swing, so stride lengths are uncertain")
    else:
        turns_deg = np.r_[np.nan, _turns_deg(headings_deg(track), swings.heel_strikes)]
    strength = None if rests else rhythm_of(track).strength
    for bout in bouts:
        # Reject foot tapping (no travel), and a sensor that is being handled (no rest or rhythm).
        if np.mean(lengths_m[bout] < _SHORTEST_M) > 0.5:
            continue
        own = swings.heel_strikes[bout].astype(int)
        if strength is not None and not strength[own].mean() > _RHYTHMIC_LEG:
            continue
        walk.events += [(t, TOE_OFF) for t in offs_s[bout]]
        walk.events += [(t, HEEL_STRIKE) for t in strikes_s[bout]]
        yield {
            "start_s": strikes_s[bout][:-1],
            "toe_off_s": offs_s[bout][1:],
            "end_s": strikes_s[bout][1:],
            "stride_length_m": lengths_m[bout][1:],
            "turn_deg": turns_deg[bout][1:],
        }


def _back_bouts(track: Track, walk: Walk, fewest: int) -> Iterator[Strides]:
    """Both feet's contacts alternate, so every second one begins a stride."""
    bouts, lift_m_s2, unclear = initial_contacts(track, least=min(2 * fewest + 1, 5))
    walk.traces.append((track.seconds(np.arange(len(track))), lift_m_s2))
    if unclear:
        walk.notes.append("many steps show no clear peak at the back, so values are uncertain")
    headings = headings_deg(track)
    for contacts in bouts:
        times_s = track.seconds(contacts)
        walk.events += [(t, HEEL_STRIKE) for t in times_s]
        yield {
            "start_s": times_s[:-2:2],
            "opposite_contact_s": times_s[1:-1:2],
            "end_s": times_s[2::2],
            "turn_deg": _turns_deg(headings, contacts[::2]),
        }


def _other_bouts(track: Track, walk: Walk, fewest: int) -> Iterator[Strides]:
    bouts, wave = stride_marks(track, least=fewest + 1)
    walk.traces.append((track.seconds(np.arange(len(track))), wave))
    headings = headings_deg(track)
    for marks in bouts:
        times_s = track.seconds(marks)
        walk.events += [(t, STRIDE_MARK) for t in times_s]
        turns_deg = _turns_deg(headings, marks)
        yield {"start_s": times_s[:-1], "end_s": times_s[1:], "turn_deg": turns_deg}


def _turns_deg(headings: np.ndarray | None, samples: np.ndarray) -> np.ndarray:
    at = np.full(len(samples), np.nan) if headings is None else headings[samples.astype(int)]
    return np.abs(np.diff(at))


def _bouts(times_s: np.ndarray, fewest: int) -> list[slice]:
    if len(times_s) < 2:
        return []
    strides_s = np.diff(times_s)
    pauses = strides_s > np.minimum(_PAUSE_RATIO * rolling_quantile(strides_s), _LONGEST_S)
    return runs_between(pauses, fewest + 1)
