"""Recordings to the tables of strides, events and parameters."""

import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gaitexp.core import long_arrays
from gaitexp.core.days import Wear
from gaitexp.core.errors import InputError
from gaitexp.core.labels import listed
from gaitexp.core.progress import progress
from gaitexp.core.recording import Recording
from gaitexp.core.threads import one_thread
from gaitexp.gait.body import SensorGait, sense
from gaitexp.gait.daily import daily
from gaitexp.gait.excerpt import excerpt, trace_excerpt
from gaitexp.gait.long_tracks import LongTracks
from gaitexp.gait.parameters import PARAMETERS, add_asymmetry, by_stride
from gaitexp.gait.places import Place, named_side
from gaitexp.gait.stature import Leg, leg_of
from gaitexp.gait.track import Track, tracks_of

log = logging.getLogger(__name__)
_ID_COLUMNS = ["recording", "subject", "session", "activity", "sensor", "side"]
_SIDES = {1.0: "left", -1.0: "right"}
_FIRST_COLUMNS = ["subject", "session", "sensor", "n_strides", *PARAMETERS]
_BOUT_MEANS = ["stance_fraction", "stride_length_m", "speed_m_s"]


class Measured(NamedTuple):
    """One sensor of one recording. `whose` has the columns that identify it in each table."""

    whose: dict[str, str]
    labels: Mapping[str, str]
    sensed: SensorGait

    def plotted(self) -> "Measured":
        if self.sensed.walk.excerpt_s is None:
            return self
        whose = self.whose | {"recording": f"{self.whose['recording']}: from its longest bout"}
        return Measured(whose, self.labels, replace(self.sensed, walk=excerpt(self.sensed.walk)))


@one_thread()
def measured(
    recordings: Iterable[Recording],
    places: Mapping[str, Place],
    common_clock: bool,
    leg: Leg | None = None,
) -> list[Measured]:
    """`leg` is everyone's. By default, a recording's labels give it."""
    found, takes = [], _takes(recordings)
    total = sum(1 for _ in _takes(recordings)) if isinstance(recordings, Sequence) else None
    with progress(total, "measuring") as advance:
        for pieces in takes:
            first = pieces[0]
            if first.cycle_samples:
                raise InputError(f"{first.name} is cut into cycles. Give the whole recording.")
            tracks = {sensor: _tracks(pieces, sensor) for sensor in first.sensors}
            take = first.name, first.subject, first.session, first.activity
            synchronised = common_clock and first.common_clock
            own = sense(tracks, places, synchronised, leg=leg or leg_of(first.labels))
            trace_excerpt(tracks, own)
            wear = Wear.of(pieces)
            for sensor, sensed in own.items():
                sensed.wear = wear
                if len(tracks) == 1 and sensed.walk.place in ("foot", "shank"):
                    sensed.side = sensed.side or named_side(first.name.rpartition("/")[2])
                ids = dict(zip(_ID_COLUMNS, (*take, sensor, sensed.side), strict=True))
                found.append(Measured(ids, first.labels, sensed))
            advance()
    _pair_recordings(found)
    idle = [f"{m.whose['recording']} ({m.whose['sensor']})" for m in found if not m.sensed.walk]
    if idle:
        log.warning("No walking was found in %s.", listed(idle, 6))
    return found


def _tracks(pieces: Sequence[Recording], sensor: str) -> Sequence[Track]:
    if long_arrays.is_long(sum(map(len, pieces))):
        return LongTracks(pieces, sensor)
    return [track for piece in pieces for track in tracks_of(piece, sensor)]


def _takes(recordings: Iterable[Recording]) -> Iterator[list[Recording]]:
    """Regroup the pieces into which a data set splits a recording with gaps."""
    pieces: list[Recording] = []
    for each in filter(len, recordings):
        if pieces and not (
            all(getattr(each, n) == getattr(pieces[-1], n) for n in ("name", "subject", "channels"))
            and each.time_s[0] > pieces[-1].time_s[-1]
        ):
            yield pieces
            pieces = []
        pieces.append(each)
    if pieces:
        yield pieces


def _pair_recordings(found: Sequence[Measured]) -> None:
    """Add the asymmetry of legs in separate recordings: mean swing times need no common clock."""
    walks: dict[tuple[str, ...], list[SensorGait]] = {}
    for ids, _, sensed in found:
        if ids["subject"] and sensed.side:
            key = ids["subject"], ids["session"], ids["activity"], sensed.walk.place
            walks.setdefault(key, []).append(sensed)
    for legs in walks.values():
        if sorted(leg.side for leg in legs) == ["left", "right"]:
            add_asymmetry(legs[0].parameters, legs[1].parameters)


def strides_table(found: Sequence[Measured], by_foot: bool = True) -> pd.DataFrame:
    """With `by_foot`, a stride at the back has the side of the foot that begins it."""
    parts = [pd.DataFrame({**whose, **by_stride(sensed.walk)}) for whose, _, sensed in found]
    for part, (_, _, sensed) in zip(parts, found, strict=True):
        if by_foot and sensed.walk.feet:
            part["side"] = [_SIDES.get(foot, "") for foot in sensed.walk.strides["foot"]]
    table = pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)
    return table.assign(turn=table["turn"].astype("boolean").mask(table["turn_deg"].isna()))


def events_table(found: Sequence[Measured]) -> pd.DataFrame:
    rows = [
        (*(whose | {"side": side}).values(), time_s, kind)
        for whose, _, sensed in found
        for time_s, kind in sensed.walk.events
        for side in [_SIDES.get(sensed.walk.feet.get(time_s, 0), whose["side"])]
    ]
    return pd.DataFrame(rows, columns=[*_ID_COLUMNS, "time_s", "kind"])


def bouts_table(strides: pd.DataFrame) -> pd.DataFrame:
    return strides.groupby([*_ID_COLUMNS, "bout"], sort=False, as_index=False).agg(
        start_s=("start_s", "min"),
        end_s=("end_s", "max"),
        n_strides=("start_s", "size"),
        stride_time_s=("stride_time_s", "mean"),
        n_steady_strides=("steady", "sum"),
    )


def free_living_bouts(found: Sequence[Measured]) -> pd.DataFrame:
    """`bouts_table`, with each bout's day and the means over all of its strides."""
    parts = []
    for each in found:
        assert each.sensed.wear
        strides, calendar = strides_table([each], by_foot=False), each.sensed.wear.calendar
        bouts = bouts_table(strides)
        starts_s, means = bouts["start_s"].to_numpy(), strides.groupby("bout")[_BOUT_MEANS].mean()
        parts.append(
            bouts.assign(
                **calendar.columns(calendar.days(starts_s)),
                start_time=calendar.moments(starts_s),
                duration_s=bouts["end_s"] - starts_s,
                cadence_spm=120 / bouts["stride_time_s"],
                **{name: means[name].to_numpy() for name in _BOUT_MEANS},
            )
        )
    return pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)


def days_table(found: Sequence[Measured]) -> pd.DataFrame:
    return pd.DataFrame(whose | row for whose, _, sensed in found for row in daily(sensed))


def summary_table(found: Sequence[Measured]) -> pd.DataFrame:
    lines: list[dict[str, Any]] = []
    for whose, _, sensed in found:
        strides = by_stride(sensed.walk)
        row = {
            **sensed.parameters,
            "n_strides": len(sensed.walk),
            "n_steady_strides": int(strides["steady"].sum()),
            "n_bouts": len(np.unique(strides["bout"])),
            **whose,
            "place": sensed.walk.place,
            "why_empty": sensed.why_empty(),
            "notes": "; ".join(sensed.walk.notes),
        }
        lines.append(row)
    table = pd.DataFrame(lines)
    table = table[[*_FIRST_COLUMNS, *table.columns.drop(_FIRST_COLUMNS)]]
    labels = pd.DataFrame([each.labels for each in found], index=table.index).fillna("")
    return table.join(labels.rename(columns=lambda name: name + "_label" * (name in table)))
