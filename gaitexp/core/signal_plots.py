"""Recordings at a glance."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gaitexp.core.channels import MAX_GAP_S
from gaitexp.core.figure import COLOURS, envelope, figure, save

_MOST_PANELS, _MOST_POINTS, _DETAIL_S = 6, 4000, 5.0
_UNITS = {"acc": "m/s²", "gyr": "rad/s"}


def write_signals(recordings: Sequence[Any], path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    save(lambda: signals(recordings), path)


def signals(recordings: Sequence[Any]) -> Figure:
    """A row an instrument: the whole take, and a few seconds from its middle."""
    panels = [(r, first) for r in recordings for first in range(0, len(r.channels), 3)]
    shown = panels[:_MOST_PANELS]
    notes = [f"The first {len(shown)} of {len(panels)} instruments."] * (len(panels) > len(shown))
    made = figure("Signals as they were read", notes, 11, 0.8 + 1.7 * len(shown))
    rows = made.subplots(len(shown), 2, width_ratios=(3, 2), sharey="row", squeeze=False)
    for (whole, detail), (recording, first) in zip(rows, shown, strict=True):
        time_s, values = recording.time_s, recording.values[:, first : first + 3]
        if recording.cycle_samples:
            time_s = np.arange(len(recording)) / recording.cycle_samples
        middle = len(time_s) // 2
        few = slice(middle, np.searchsorted(time_s, time_s[middle] + _DETAIL_S))
        _draw(whole, time_s, values)
        _draw(detail, time_s[few], values[few])
        instrument = recording.channels[first].removesuffix("_x")
        whole.set_title(f"{recording.name[-70:]}: {instrument}", loc="left", fontsize=9)
        whole.set_ylabel(_UNITS.get(instrument[-3:], ""))
    for axes in rows[-1]:
        axes.set_xlabel("cycle" if shown[-1][0].cycle_samples else "time (s)")
    rows[0, 1].legend(list("xyz"), loc="lower right", bbox_to_anchor=(1, 1), ncols=3)
    return made


def _draw(axes: Axes, time_s: np.ndarray, values: np.ndarray) -> None:
    gaps = np.flatnonzero(np.diff(time_s) > MAX_GAP_S) + 1
    if len(time_s) > _MOST_POINTS:
        starts = np.arange(0, len(time_s), 2 * len(time_s) // _MOST_POINTS)
        starts = np.union1d(starts, gaps[:: 1 + len(gaps) // _MOST_POINTS])
        time_s, values = envelope(time_s, values, starts)
        gaps = 2 * np.flatnonzero(np.isin(starts, gaps))
    time_s, values = np.insert(time_s, gaps, time_s[gaps]), np.insert(values, gaps, np.nan, axis=0)
    for signal, colour in zip(values.T, COLOURS, strict=False):
        axes.plot(time_s, signal, color=colour, linewidth=0.7, alpha=0.8)
