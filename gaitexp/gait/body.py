"""Analyse all sensors of one recording: each one's strides, and the parameters of both legs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain

import numpy as np

from gaitexp.core.days import Wear
from gaitexp.gait.long_tracks import LongTracks
from gaitexp.gait.pairing import pair_up
from gaitexp.gait.parameters import PARAMETERS, add_asymmetry, averaged, by_stride, has_few_steady
from gaitexp.gait.places import Place, guessed_place, named_place, named_side
from gaitexp.gait.reliability import (
    clock_notes,
    pace_notes,
    sensor_notes,
    unreliable,
    unrepresentative,
)
from gaitexp.gait.stature import Leg
from gaitexp.gait.steady import share_pace
from gaitexp.gait.strides import FEWEST_STRIDES, Walk, walk_of
from gaitexp.gait.track import Track

_BILATERAL = ("step_time", "double_support")
_STILL, _OTHER_LEG = "the sensor never moves", "the other leg's sensor"


@dataclass(kw_only=True)
class SensorGait:
    """One sensor's results, with the reasons for what is missing.

    `alone` is for the parameters that need both legs, `idle` for a sensor with no strides, and
    `withheld` has one for each parameter that would be unreliable.
    """

    walk: Walk
    side: str
    parameters: dict[str, float]
    alone: str = "needs both feet on one clock"
    idle: str = "no walking was found"
    withheld: dict[str, str] = field(default_factory=dict)
    wear: Wear | None = None

    def why_empty(self) -> str:
        """The missing parameters with their reasons, as `name, name: reason; ...`."""
        if not len(self.walk):
            return f"all: {self.idle}"
        reasons: dict[str, list[str]] = {}
        for name in PARAMETERS:
            if np.isnan(self.parameters[name]):
                reasons.setdefault(self._reason(name), []).append(name)
        if np.isnan(self.walk.strides["turn_deg"]).all():
            reasons["needs a gyroscope, and gravity or a foot's rests"] = ["turn"]
        return "; ".join(f"{', '.join(names)}: {why}" for why, names in reasons.items())

    def _reason(self, name: str) -> str:
        place, spatial = self.walk.place, name.startswith(("stride_length", "speed"))
        if name in self.withheld:
            return self.withheld[name]
        if spatial or name.endswith("angle_deg"):
            if name == "stride_length_cv" and np.isfinite(self.parameters["stride_length_m"]):
                return "too few strides"
            if place == "foot":
                return "needs acceleration with gravity, and a foot that comes to rest in stance"
            if place == "back" and spatial:
                return "needs acceleration with gravity"
            return "needs a gyroscope on a foot" + ", or a sensor on the lower back" * spatial
        if name == "stride_time_cv" and place != "other":
            return "too few strides"
        if place in ("back", "other"):
            also = ", or a sensor on the lower back" * name.startswith(("step", "stride"))
            return f"needs a gyroscope on a foot or an ankle{also}"
        if name.startswith(_BILATERAL):
            return self.alone
        if name.endswith("asymmetry"):
            return self.alone if self.alone.startswith(_OTHER_LEG) else "needs both feet"
        return "too few strides"


def sense(
    tracks: Mapping[str, Sequence[Track]],
    places: Mapping[str, Place],
    common_clock: bool = True,
    fewest: int = FEWEST_STRIDES,
    leg: Leg | None = None,
    withhold: bool = True,
) -> dict[str, SensorGait]:
    """Each sensor's strides and parameters. A bout needs at least `fewest` strides.

    The back gives lengths only with a `leg`. Without `withhold`, unreliable values are kept.
    """
    found = {
        name: _analyse(name, own, places.get(name), fewest, leg, withhold)
        for name, own in tracks.items()
    }
    if any(each.walk for each in found.values()):
        for each in found.values():
            each.idle = each.idle if each.walk.moves else f"{_STILL}, so {each.idle}"
    for place in ("foot", "shank"):
        # A sensor that gives no signal counts as the leg that it is named for.
        legs = [
            each
            for name, each in found.items()
            if place == (each.walk.place if tracks[name] else places.get(name, named_place(name)))
        ]
        if len(legs) == 2 and not legs[0].side == legs[1].side != "":
            _combine(*legs, common_clock=common_clock)
    return found


def _combine(one: SensorGait, other: SensorGait, *, common_clock: bool) -> None:
    if not (one.walk and other.walk):
        for leg, idle in ((one, other), (other, one)):
            leg.alone = f"{_OTHER_LEG} {'shows no walking' if idle.walk.moves else 'never moves'}"
        return
    if common_clock and pair_up(one.walk, other.walk):
        share_pace(one.walk.strides, other.walk.strides)
        notes = clock_notes(one.walk, other.walk)
        for leg in (one, other):
            leg.parameters = averaged(leg.walk)
            leg.walk.notes += notes
    elif common_clock:
        one.alone = other.alone = (
            "the feet do not alternate, so their sensors seem to share no clock"
        )
    add_asymmetry(one.parameters, other.parameters)
    for leg in (one, other):
        leg.parameters |= dict.fromkeys(leg.withheld, np.nan)


def _analyse(
    name: str,
    tracks: Sequence[Track],
    place: Place | None,
    fewest: int,
    leg: Leg | None,
    withhold: bool,
) -> SensorGait:
    place, notes = place or named_place(name), []
    if place is None and tracks:
        place = guessed_place(tracks)
        notes.append("the place is guessed from the signals")
    needed = {"foot": "gyr", "shank": "gyr", "back": "acc"}.get(place or "")
    usable = (track for track in tracks if not needed or getattr(track, needed) is not None)
    leg_m, traced = leg.length_m if leg else np.nan, not isinstance(tracks, LongTracks)
    if place and (first := next(usable, None)) is not None:
        walk = walk_of(chain([first], usable), place, fewest, leg_m, traced)
    else:
        walk = walk_of(tracks, "other", fewest, leg_m, traced)
    walk.withheld = unreliable(walk) if withhold else {}
    withheld = unrepresentative(walk) | walk.withheld if withhold else {}
    parameters = averaged(walk) | dict.fromkeys(withheld, np.nan)
    if tracks and not walk.moves:
        notes.append(_STILL)
    if len(walk) and has_few_steady(by_stride(walk)):
        notes.append("few strides are steady, so the others count too")
    elif np.isfinite(parameters["stride_time_cv"]):
        notes += pace_notes(walk)
    if leg and walk.place == "back" and np.isfinite(parameters["speed_m_s"]):
        notes += filter(None, ["speed from the back may be off by 0.25 m/s", leg.note])
    walk.notes = list(dict.fromkeys([*notes, *sensor_notes(walk), *walk.notes]))
    side = "" if walk.place == "back" else named_side(name)
    return SensorGait(walk=walk, side=side, parameters=parameters, withheld=withheld)
