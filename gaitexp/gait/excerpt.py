"""A week's signal is too much to keep and to plot, so the start of its longest bout stands in."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from gaitexp.gait.body import SensorGait
from gaitexp.gait.long_tracks import LongTracks
from gaitexp.gait.strides import Walk, walk_of
from gaitexp.gait.track import Track

_LONGEST_S, _BESIDE_S = 120.0, 4.0


def trace_excerpt(tracks: Mapping[str, Sequence[Track]], found: Mapping[str, SensorGait]) -> None:
    """Give the walks of long tracks their `excerpt_s`, and its traces."""
    long = {sensor: own for sensor, own in tracks.items() if isinstance(own, LongTracks)}
    if not long or not (most := max((each.walk for each in found.values()), key=len)):
        return
    rows = most.strides["bout"] == np.bincount(most.strides["bout"]).argmax()
    first_s = most.strides["start_s"][rows][0] - _BESIDE_S
    last_s = min(most.strides["end_s"][rows][-1] + _BESIDE_S, first_s + _LONGEST_S)
    for sensor, own in long.items():
        walk = found[sensor].walk
        walk.excerpt_s, needed = (first_s, last_s), "acc" if walk.place == "back" else "gyr"
        near = own.between(first_s, last_s)
        usable = [t for t in near if walk.place == "other" or getattr(t, needed) is not None]
        for time_s, signal in walk_of(usable, walk.place).traces:
            inside = (first_s <= time_s) & (time_s <= last_s)
            walk.traces.append((time_s[inside], signal[inside]))


def excerpt(walk: Walk) -> Walk:
    """With only the strides and the events in its `excerpt_s`."""
    first_s, last_s = walk.excerpt_s or (-np.inf, np.inf)
    rows = (walk.strides["start_s"] >= first_s) & (walk.strides["end_s"] <= last_s)
    strides = {name: values[rows] for name, values in walk.strides.items()}
    return replace(
        walk, strides=strides, events=[e for e in walk.events if first_s <= e[0] <= last_s]
    )
