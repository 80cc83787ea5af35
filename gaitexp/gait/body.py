"""Analyse all sensors of one recording: each one's strides, and the parameters of both legs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from gaitexp.gait.pairing import pair_up
from gaitexp.gait.parameters import PARAMETERS, add_asymmetry, averaged, by_stride, has_few_steady
from gaitexp.gait.places import Place, guessed_place, named_place, named_side
from gaitexp.gait.strides import FEWEST_STRIDES, Walk, walk_of
from gaitexp.gait.track import Track

_BILATERAL = ("step_time", "double_support")


@dataclass(kw_only=True)
class SensorGait:
    """One sensor's results. `alone` says why the parameters that need both legs are missing."""

    walk: Walk
    side: str
    parameters: dict[str, float]
    alone: str = "needs both feet on one clock"

    def why_empty(self) -> str:
        """The missing parameters with their reasons, as `name, name: reason; ...`."""
        if not len(self.walk):
            return "all: no walking was found"
        reasons: dict[str, list[str]] = {}
        for name in PARAMETERS:
            if np.isnan(self.parameters[name]):
                reasons.setdefault(self._reason(name), []).append(name)
        if np.isnan(self.walk.strides["turn_deg"]).all():
            reasons["needs a gyroscope, and gravity or a foot's rests"] = ["turn"]
        return "; ".join(f"{', '.join(names)}: {why}" for why, names in reasons.items())

    def _reason(self, name: str) -> str:
        place, spatial = self.walk.place, name.startswith(("stride_length", "speed"))
        if spatial and place == "foot" and np.isnan(self.parameters["stride_length_m"]):
            return "needs acceleration with gravity, and a foot that comes to rest in stance"
        if spatial and place != "foot":
            return "needs a gyroscope on a foot"
        if name == "stride_time_cv" and place != "other":
            return "too few strides"
        if place in ("back", "other"):
            also = ", or a sensor on the lower back" * name.startswith(("step", "stride"))
            return f"needs a gyroscope on a foot or an ankle{also}"
        if name.startswith(_BILATERAL):
            return self.alone
        return "needs both feet" if name.endswith("asymmetry") else "too few strides"


def sense(
    tracks: Mapping[str, Sequence[Track]],
    places: Mapping[str, Place],
    common_clock: bool = True,
    fewest: int = FEWEST_STRIDES,
) -> dict[str, SensorGait]:
    """Each sensor's strides and parameters. A bout needs at least `fewest` strides."""
    found = {name: _analyse(name, own, places.get(name), fewest) for name, own in tracks.items()}
    for place in ("foot", "shank"):
        legs = [each for each in found.values() if each.walk.place == place]
        if len(legs) != 2 or legs[0].side == legs[1].side != "":
            continue
        if common_clock and pair_up(legs[0].walk, legs[1].walk):
            for leg in legs:
                leg.parameters = averaged(leg.walk)
        elif common_clock:
            for leg in legs:
                leg.alone = "the feet do not alternate, so their sensors seem to share no clock"
        add_asymmetry(legs[0].parameters, legs[1].parameters)
    return found


def _analyse(name: str, tracks: Sequence[Track], place: Place | None, fewest: int) -> SensorGait:
    place, notes = place or named_place(name), []
    if place is None and tracks:
        place = guessed_place(tracks)
        notes.append("the place is guessed from the signals")
    needed = {"foot": "gyr", "shank": "gyr", "back": "acc"}.get(place or "")
    usable = [track for track in tracks if not needed or getattr(track, needed) is not None]
    walk = walk_of(usable or tracks, place if usable and place else "other", fewest)
    if len(walk) and has_few_steady(by_stride(walk)):
        notes.append("few strides are steady, so the others count too")
    walk.notes = list(dict.fromkeys([*notes, *walk.notes]))
    side = "" if walk.place == "back" else named_side(name)
    return SensorGait(walk=walk, side=side, parameters=averaged(walk))
