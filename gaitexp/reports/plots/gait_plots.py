"""Gait events on the signal that they were found in, and Bland-Altman plots."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from gaitexp.core.figure import COLOURS, envelope, figure, panel_grid
from gaitexp.gait.agreement import statistics
from gaitexp.gait.parameters import by_stride
from gaitexp.gait.strides import HEEL_STRIKE, STRIDE_MARK, TOE_OFF, Walk
from gaitexp.gait.tables import Measured

_MARKS = {
    HEEL_STRIKE: ("v", COLOURS[5]),
    TOE_OFF: ("^", COLOURS[2]),
    STRIDE_MARK: ("o", COLOURS[3]),
}
_SHADES = {"steady strides": "#dcecf7", "turns": "#fbe3b3", "other strides": "#e9e9e9"}
_SIGNALS = {"back": "upward (m/s²)", "other": "motion that alternates"}
_MOST_POINTS, _MOST_MARKS, _DETAIL_STRIDES, _MOST_SENSORS = 6000, 400, 4, 8


def events(sensors: Sequence[Measured]) -> Figure:
    """A row for each sensor: the whole recording, and a few strides from its middle."""
    shown = sensors[:_MOST_SENSORS]
    made = figure(shown[0].whose["recording"][-90:], [], 11, 1.0 + 1.8 * len(shown))
    rows = made.subplots(len(shown), 2, width_ratios=(3, 2), sharex="col", squeeze=False)
    longest = by_stride(max((each.sensed.walk for each in shown), key=len))
    starts_s = longest["start_s"][longest["steady"] if longest["steady"].any() else slice(None)]
    detail_s = (0.0, 5.0)
    if len(starts_s):
        start_s, stride_s = starts_s[len(starts_s) // 3], np.median(longest["stride_time_s"])
        detail_s = (start_s - stride_s / 2, start_s + _DETAIL_STRIDES * stride_s)
    for (whole, detail), (labels, _, sensed) in zip(rows, shown, strict=True):
        walk = sensed.walk
        _draw(whole, walk, (-np.inf, np.inf))
        _draw(detail, walk, detail_s)
        title = f"{labels['sensor']} ({walk.place}): {len(walk)} strides"
        whole.set_title(title, loc="left", fontsize=9)
        whole.set_ylabel(_SIGNALS.get(walk.place, "forward swing (rad/s)"))
    rows[0, 1].set_xlim(detail_s)
    for axes in rows[-1]:
        axes.set_xlabel("time (s)")
    kinds = {kind for each in shown for _, kind in each.sensed.walk.events}
    keys = [
        Line2D([], [], marker=marker, color=colour, linestyle="", label=kind.replace("_", " "))
        for kind, (marker, colour) in _MARKS.items()
        if kind in kinds
    ]
    shades = [Patch(color=colour, label=name) for name, colour in _SHADES.items()]
    made.legend(handles=[*keys, *shades], loc="outside lower center", ncols=6)
    return made


def _draw(axes: Axes, walk: Walk, span_s: tuple[float, float]) -> None:
    strides = by_stride(walk)
    kinds = strides["steady"], strides["turn"], ~(strides["steady"] | strides["turn"])
    near = (strides["end_s"] > span_s[0]) & (strides["start_s"] < span_s[1])
    for rows, colour in zip(kinds, _SHADES.values(), strict=True):
        bars = np.c_[strides["start_s"], strides["stride_time_s"]][rows & near].tolist()
        axes.broken_barh(bars, (0, 1), color=colour, transform=axes.get_xaxis_transform())
    total = sum(len(time_s) for time_s, _ in walk.traces)
    for time_s, signal in walk.traces:
        step = 1 + 2 * total // _MOST_POINTS if np.isinf(span_s[0]) else 1
        inside = slice(*np.searchsorted(time_s, span_s))
        if len(starts := np.arange(0, len(time_s[inside]), step)):
            thinned = envelope(time_s[inside], signal[inside], starts)
            axes.plot(*thinned, color=COLOURS[0], linewidth=0.7)
    for kind, (marker, colour) in _MARKS.items():
        at_s = walk.times_s(kind)
        if 0 < len(at_s := at_s[(at_s > span_s[0]) & (at_s < span_s[1])]) <= _MOST_MARKS:
            heights = np.interp(at_s, *np.hstack(walk.traces))
            axes.plot(at_s, heights, marker, color=colour, ms=3.5 if len(at_s) > 12 else 7)


def bland_altman(pairs: Mapping[str, np.ndarray], title: str, names: Sequence[str]) -> Figure:
    """A panel for each parameter. `names` say what the two columns of its pairs are."""
    note = (
        "The solid line is the mean difference, and the dashed lines hold 95% of the differences "
        "between single walks. Where a session has several walks, a dot is their mean."
    )
    size_in = (5.0, 3.6) if len(pairs) == 1 else (3.2, 2.6)
    made, panels = panel_grid(title, [note], len(pairs), 4, size_in)
    for axes, (parameter, values) in zip(panels, pairs.items(), strict=True):
        found = statistics(values)
        axes.plot(values.mean(axis=1), values[:, 1] - values[:, 0], "o", color=COLOURS[0], ms=4)
        axes.axhline(found.bias, color=COLOURS[5])
        for limit in (found.lower_limit, found.upper_limit):
            axes.axhline(limit, color=COLOURS[5], linestyle="--", linewidth=1)
        icc = f"ICC {found.icc:.2f} ({found.icc_low:.2f} to {found.icc_high:.2f}), n = {found.n}"
        axes.set_title(f"{parameter}\n{icc}".strip(), fontsize=9)
        axes.set(xlabel="mean of the two", ylabel=f"{names[1]} minus {names[0]}")
    return made
