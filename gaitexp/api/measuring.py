"""Measure the gait in recordings: bouts, strides and their parameters."""

import logging
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property, partial
from itertools import chain, groupby
from pathlib import Path
from typing import Any, get_args

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from gaitexp.api.agreement import Agreement, Paired, Reference, paired
from gaitexp.api.data import checked_reading, each_recording, sensor_and_path, sensor_files
from gaitexp.core import long_arrays, notebook
from gaitexp.core.channels import MAX_GAP_S
from gaitexp.core.errors import InputError, unknown_name
from gaitexp.core.figure import drawn, png, save
from gaitexp.core.folders import all_or_nothing
from gaitexp.core.notes import show_held_warnings
from gaitexp.core.progress import progress
from gaitexp.core.recording import Recording
from gaitexp.core.spreadsheet import read_texts, write_csv
from gaitexp.datasets.catalog import CATALOG
from gaitexp.engine.console import messages_shown
from gaitexp.gait import tables
from gaitexp.gait.agreement import statistics
from gaitexp.gait.places import Place
from gaitexp.gait.stature import given_leg
from gaitexp.reading.assembly.align import Alignment, aligned
from gaitexp.reading.assembly.grouping import streams_in, takes
from gaitexp.reading.options import ReadOptions
from gaitexp.reports.plots import gait_plots
from gaitexp.reports.tables import terminal

log = logging.getLogger(__name__)
_SHOWN = {
    "n_strides": ("strides", "{:.0f}"),
    "n_steady_strides": ("steady", "{:.0f}"),
    "stride_time_s": ("stride (s)", "{:.3f}"),
    "stride_time_cv": ("its CV", "{:.1%}"),
    "cadence_spm": ("steps/min", "{:.0f}"),
    "stance_fraction": ("stance", "{:.0%}"),
    "speed_m_s": ("speed (m/s)", "{:.2f}"),
}
_SHOWN_BY_DAY = {
    "recorded_h": ("recorded (h)", "{:.1f}"),
    "moving_h": ("moving (h)", "{:.1f}"),
    "walking_min": ("walking (min)", "{:.0f}"),
    "n_bouts": ("bouts", "{:.0f}"),
    **{name: _SHOWN[name] for name in ("n_strides", "cadence_spm", "speed_m_s")},
}
_MOST_ROWS = 24


class Measurement:
    """The result of `measure`. docs/measure.md describes the tables' columns.

    Attributes:
        summary: A row for each recording and sensor, with the means over its steady strides.
            `why_empty` gives the reason for each empty value.
        strides: A row a stride. Times are in seconds on the recording's clock.
        bouts: A row for each stretch of walking without a stop.
        events: A row for each heel strike and toe-off.
        days: A row for each day and sensor, with the amount of walking and its means.

    Example:
        >>> from gaitexp.datasets import Synthetic
        >>> found = measure(Synthetic(n_subjects=5, locations=["foot"], duration_s=20))
        >>> len(found.summary), found.agreement("stride_time_s").n
        (10, 5)
    """

    def __init__(self, measured: Sequence[tables.Measured]) -> None:
        self._measured = measured
        self.summary, self.strides = tables.summary_table(measured), tables.strides_table(measured)
        self._by_day = any(own.wear and own.wear.is_long for _, _, own in measured)

    @cached_property
    def bouts(self) -> pd.DataFrame:
        """Return a row for each bout."""
        if self._by_day:
            return tables.free_living_bouts(self._measured)
        return tables.bouts_table(tables.strides_table(self._measured, by_foot=False))

    @cached_property
    def days(self) -> pd.DataFrame:
        """Return a row for each day of each recording and sensor."""
        return tables.days_table(self._measured)

    @cached_property
    def events(self) -> pd.DataFrame:
        """Return a row for each heel strike and toe-off."""
        return tables.events_table(self._measured)

    def to_frame(self) -> pd.DataFrame:
        """Return a copy of `summary`."""
        return self.summary.copy()

    def plot(self, recording: str | None = None) -> Figure:
        """Return a plot of the named recording's signal and events, by default the first's."""
        for name, sensors in self._by_recording():
            if recording in (None, name):
                return drawn(partial(gait_plots.events, sensors))
        raise unknown_name("recording", recording, self.summary["recording"].unique()[:20])

    def agreement(
        self,
        parameter: str,
        *,
        sensor: str | None = None,
        activity: str | None = None,
        sessions: Sequence[str] | None = None,
        reference: Reference | None = None,
    ) -> Agreement:
        """Return one parameter's `Agreement`, between two `sessions` or against a `reference`.

        Those are as for `agreement_table`. `sensor` and `activity` choose among several.
        """
        found, names = paired(self.summary, sessions, reference)
        chosen = [key for key in found if sensor in (None, key[0]) and activity in (None, key[1])]
        if len(chosen) != 1:
            known = "; ".join(f"sensor={s!r}, activity={a!r}" for s, a in found)
            raise InputError(f"Choose one of these: {known}.")
        if parameter not in (own := found[chosen[0]]):
            raise unknown_name("parameter with values on both sides", parameter, own)
        return Agreement(own[parameter], parameter, names)

    def agreement_table(
        self, *, sessions: Sequence[str] | None = None, reference: Reference | None = None
    ) -> pd.DataFrame:
        """Return a row for each sensor and parameter, with the attributes of an `Agreement`.

        It is between two `sessions`, by default the only two. Or it is against a `reference`: a
        table or file with a column `subject`, perhaps `session` and `sensor`, and parameters.
        """
        return _agreement_table(paired(self.summary, sessions, reference)[0])

    @messages_shown()
    def save(
        self,
        folder: str | Path,
        *,
        plots: int = 20,
        sessions: Sequence[str] | None = None,
        reference: Reference | None = None,
    ) -> Path:
        """Write the tables, any agreement and the first `plots` plots, and return the folder."""
        folder, pairs, names = Path(folder).expanduser(), Paired(), ("",)
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder} is a file. Name a folder for the tables and plots.")
        with suppress(*([] if sessions or reference is not None else [InputError])):
            pairs, names = paired(self.summary, sessions, reference)  # type: ignore[assignment]
        recordings = list(self._by_recording())
        drawings = {
            f"{number} {name}": partial(gait_plots.events, sensors)
            for number, (name, sensors) in enumerate(recordings[: max(plots, 0)], 1)
        }
        for key, own in pairs.items() if plots > 0 else ():
            title = " ".join(["agreement", *key]).strip()
            drawings[title] = partial(gait_plots.bland_altman, own, title, names)
        with all_or_nothing(folder, _earlier_output(folder)) as new:
            for name in ("summary", "strides", "bouts", "events", *["days"] * self._by_day):
                write_csv(getattr(self, name).round(6), new / f"{name}.csv")
            if pairs:
                write_csv(_agreement_table(pairs).round(6), new / "agreement.csv")
            with progress(len(drawings), "drawing") as advance:
                for title, draw in drawings.items():
                    (new / "plots").mkdir(exist_ok=True)
                    save(draw, _plot_file(new, title))
                    advance()
        if 0 < plots < len(recordings):
            log.info("%d of %d recordings are drawn; --plots draws more.", plots, len(recordings))
        return folder

    def _by_recording(self) -> Iterator[tuple[str, list[tables.Measured]]]:
        by_name = groupby(self._measured, lambda each: each.whose["recording"])
        return ((name, [each.plotted() for each in own]) for name, own in by_name)

    def _grid(self) -> list[list[str]]:
        lines = self.summary[:_MOST_ROWS]
        named = ["subject", "session"] if (lines["subject"] != "").all() else ["recording"]
        return _grid(lines, [*named, "sensor"], _SHOWN)

    def _days_grid(self) -> list[list[str]]:
        lines = self.days[:_MOST_ROWS].assign(
            day=lambda d: d["date"].mask(d["date"] == "", d["day"].astype(str))
        )
        named = [name for name in ("recording", "sensor") if self.days[name].nunique() > 1]
        return _grid(lines, [*named, "day"], _SHOWN_BY_DAY)

    def _notes(self) -> list[str]:
        count = len(self.summary)
        notes = [f"The first {_MOST_ROWS} of {count} rows."] * (count > _MOST_ROWS)
        if self._by_day:
            days = len(self.days)
            notes += [f"The first {_MOST_ROWS} of {days} rows by day."] * (days > _MOST_ROWS)
            notes.append(f"Days go by {' or '.join(self.days['days_by'].unique())}.")
        for (sensor, place), own in self.summary.groupby(["sensor", "place"], sort=False):
            for note, rows in own["notes"].str.split("; ").explode().value_counts().items():
                some = f", in {rows} of {len(own)} recordings" * (rows < len(own))
                notes += [f"{sensor} ({place}): {note}{some}."] * bool(note)
        return notes

    def __repr__(self) -> str:
        return terminal.titled(
            "", [self._grid(), *([self._days_grid()] if self._by_day else [])], self._notes()
        )

    def _repr_html_(self) -> str:
        return notebook.page("Gait parameters", self._grid(), self._notes(), png(self.plot()))


def _grid(
    lines: pd.DataFrame, named: list[str], columns: Mapping[str, tuple[str, str]]
) -> list[list[str]]:
    shown = {name: how for name, how in columns.items() if lines[name].notna().any()}
    rows = [
        [line[name] for name in named]
        + ["" if np.isnan(line[n]) else form.format(line[n]) for n, (_, form) in shown.items()]
        for line in lines.to_dict("records")
    ]
    return [[*named, *(heading for heading, _ in shown.values())], *rows]


def _plot_file(folder: Path, title: str) -> Path:
    return folder / "plots" / (re.sub(r"[^\w-]+", "_", title.strip())[:60] + ".png")


def _earlier_output(folder: Path) -> list[Path]:
    """The files of an earlier measurement that a new one may not replace. Others' files stay."""
    titles = []
    with suppress(OSError, ValueError, KeyError):
        old = read_texts(folder / "summary.csv")
        titles += [f"{n} {name}" for n, (name, _) in enumerate(groupby(old["recording"]), 1)]
        titles += list("agreement " + old["sensor"] + " " + old["activity"])
    return [
        folder / "agreement.csv",
        folder / "days.csv",
        *(_plot_file(folder, title) for title in titles),
    ]


def _agreement_table(pairs: Paired) -> pd.DataFrame:
    return pd.DataFrame(
        {"sensor": sensor, "activity": activity, "parameter": name, **statistics(own)._asdict()}
        | dict(zip(("first", "second"), own.names, strict=True))
        for (sensor, activity), by_name in pairs.items()
        for name, own in by_name.items()
    )


@messages_shown()
def measure(
    *sources: Any,
    place: str | Mapping[str, str] | None = None,
    common_clock: bool = True,
    pattern: str | None = None,
    height_m: float | None = None,
    leg_length_m: float | None = None,
    **reading: Any,
) -> Measurement:
    """Find walking bouts and strides as `gaitexp measure` does, and return a `Measurement`.

    Args:
        sources: Recordings, files, folders, or data sets and their names. The files of one walk
            go in a dict from sensor to file, as in `{"left": "a.csv", "right": "b.csv"}`. A
            sensor may have any orientation.
        place: Where the sensors are: `foot`, `shank`, `back` or `other`; or a dict of that by
            sensor. By default it is inferred from the sensor's name, or else from its signals.
        common_clock: False if a recording's sensors are not synchronised.
        pattern: For a folder with no manifest, as in `"{subject}/{session}_{sensor}.csv"`.
        height_m: The walker's height, for stride length and speed from the lower back. By default
            it is each recording's label `height_m` or `height_cm`, or else 1.70 with a note.
        leg_length_m: From the hip to the floor. It is used in place of the height, and can be a
            label too.
        reading: Settings that the files do not state, as for `read`.

    Example:
        >>> from gaitexp.datasets import Synthetic
        >>> walk, _ = Synthetic(n_subjects=1, locations=["left_foot", "right_foot"]).load()
        >>> measure(walk).summary[["sensor", "stance_fraction"]].round(1)
               sensor  stance_fraction
        0   left_foot              0.6
        1  right_foot              0.6
    """
    settings, leg = checked_reading(reading), given_leg(height_m, leg_length_m)
    read = _recordings(sources, pattern, "clock" if common_clock else "start", settings)
    for where in place.values() if isinstance(place, Mapping) else filter(None, [place]):
        if where not in get_args(Place):
            raise unknown_name("place", where, get_args(Place))
    places: dict[str, Any] = dict(place) if isinstance(place, Mapping) else {}
    recordings = _read_ahead(_checked(read, place, places))
    show_held_warnings()
    found = tables.measured(recordings, places, common_clock, leg)
    show_held_warnings()
    return Measurement(found)


def _checked(
    recordings: Iterable[Recording], place: object, places: dict[str, Any]
) -> Iterator[Recording]:
    """Give each new sensor the one `place` for all. Last, check the sensors of `places`."""
    sensors, samples = dict[str, None](), 0
    for each in recordings:
        sensors |= dict.fromkeys(each.sensors)
        samples += len(each)
        if place and not isinstance(place, Mapping):
            places |= dict.fromkeys(each.sensors, place)
        yield each
    if not samples:
        raise InputError("Give a recording, a file or a folder to measure.")
    for sensor in places:
        if sensor not in sensors:
            raise unknown_name("sensor", sensor, sensors)


def _read_ahead(recordings: Iterator[Recording]) -> Iterable[Recording]:
    """All recordings, so that any fault shows early; or if they are long, one after the other."""
    first, samples = list[Recording](), 0
    for each in recordings:
        first.append(each)
        if long_arrays.is_long(samples):
            return chain((first.pop(0) for _ in range(len(first))), recordings)
        samples += len(each)
    return first


def _recordings(
    sources: Sequence[Any], pattern: str | None, align: Alignment, settings: dict[str, Any]
) -> Iterator[Recording]:
    named: list[tuple[str, Path]] = []
    for source in sources:
        is_read = isinstance(source, Recording) or hasattr(source, "load")
        if is_read and (given := [*settings, *["pattern"] * bool(pattern)]):
            raise InputError(
                f"{given[0]} is for files, and this data is read already. Leave it out."
            )
        if isinstance(source, Recording):
            yield source
        elif isinstance(source, list | tuple):
            yield from _recordings(source, pattern, align, settings)
        elif isinstance(source, Mapping):
            yield from _merged(sensor_files(source), align, settings)
        elif isinstance(source, str) and source in CATALOG and not Path(source).exists():
            yield from _recordings([CATALOG[source]()], pattern, align, settings)
        elif hasattr(source, "load"):
            yield from getattr(source, "read_every_sensor", source.load)()
        elif (file := sensor_and_path(source))[0]:
            named.append(file)
        else:
            yield from each_recording(file[1], pattern, align=align, every_sensor=True, **settings)
    yield from _merged(named, align, settings)


def _merged(
    files: Sequence[tuple[str, Path]], align: Alignment, settings: dict[str, Any]
) -> Iterator[Recording]:
    options = ReadOptions(**settings, strict=True)
    streams = [stream for sensor, path in files for stream in streams_in(path, sensor, options)]
    for sensors in takes(streams) if streams else ():
        name = next(iter(sensors.values()))[0].path.name
        yield aligned(sensors, MAX_GAP_S, align, name=name)[0]
