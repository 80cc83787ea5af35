"""Plots of the clustering and event tasks."""

from functools import partial

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from gaitexp.core.figure import COLOURS, figure
from gaitexp.core.labels import natural_order
from gaitexp.reports.tables.table import Table

_EVENT_STYLES = {"heel_strike": (COLOURS[5], "v"), "toe_off": (COLOURS[2], "^")}


def curvature(table: Table) -> Figure:
    how = "An excerpt of the curvature: the size of the angular velocity's second derivative."
    made = figure(table.title, [how, *table.notes], 9, 1.2 + 1.7 * len(table.runs))
    panels = made.subplots(len(table.runs), sharex=True, sharey=True, squeeze=False)[:, 0]
    for axes, row in zip(panels, table.runs, strict=True):
        excerpt = table.detail("excerpt", row)
        time_s, values = excerpt["time_s"], excerpt["curvature_rad_s3"]
        peaks = excerpt["stimulus"] == 1
        axes.plot(time_s, values, color=COLOURS[0], linewidth=1)
        axes.plot(time_s[peaks], values[peaks], "o", color=COLOURS[1], ms=4, label="stimulus")
        axes.set(title=table.row_label(row), ylabel="curvature (rad/s³)")
    panels[0].legend(loc="lower right", bbox_to_anchor=(1, 1), title="Peaks")
    panels[-1].set_xlabel("time (s)")
    return made


def events(table: Table) -> Figure:
    how = (
        "An excerpt of the leg's rate of swing, with the events that were found. Where there are "
        "annotations, a mark on its dotted line is right."
    )
    made = figure(table.title, [how, *table.notes], 9, 1.4 + 1.7 * len(table.runs))
    panels = made.subplots(len(table.runs), sharex=True, squeeze=False)[:, 0]
    for axes, row in zip(panels, table.runs, strict=True):
        excerpt, found = table.detail("excerpt", row), table.detail("events", row)
        time_s, swing = excerpt["time_s"], excerpt["swing_rad_s"]
        found = found[found["recording"] == excerpt["recording"].iloc[0]]
        found = found[found["time_s"].between(time_s.min(), time_s.max())]
        axes.plot(time_s, swing, color=COLOURS[0], linewidth=1)
        for kind, (colour, marker) in _EVENT_STYLES.items():
            name, at_s = kind.replace("_", " "), found["time_s"][found["kind"] == kind]
            axes.plot(at_s, np.interp(at_s, time_s, swing), marker, color=colour, label=name)
            if len(true_s := time_s[excerpt["kind"] == kind]):
                label = f"annotated {name}"
                axes.vlines(true_s, swing.min(), swing.max(), colour, ":", label=label)
        axes.set(title=table.row_label(row), ylabel="forward swing (rad/s)")
    panels[0].legend(loc="lower center", bbox_to_anchor=(0.5, 1.18), ncols=4, title="Event")
    panels[-1].set_xlabel("time (s)")
    return made


def timelines(table: Table) -> Figure:
    """The first recording's labels, and each run's clusters in the colour of their match."""
    spans = {row: table.detail("spans", row) for row in table.runs}
    truths = {row: table.detail("true_spans", row) for row in table.runs}
    labels = natural_order(label for truth in truths.values() for label in truth["label"])
    note = (
        "The clusters found in the first recording, each in the colour of the label that it is "
        "matched to. The more a lane looks like the labels, the better."
    )
    made = figure(table.title, [note, *table.notes], 11, 2 + 0.55 * len(spans))
    axes = made.subplots()
    names: list[str] = []
    shown = None
    for row, found in spans.items():
        first = found["recording"].iloc[0]
        truth = truths[row][truths[row]["recording"] == first]
        lanes = [(table.row_label(row), found[found["recording"] == first])]
        if first != shown and len(truth):
            lanes.insert(0, (f"Labels of {first[-24:]}", truth.assign(true=truth["label"])))
        shown = first
        for name, lane in lanes:
            colours = list(map(partial(_colour, labels), lane["true"], lane["label"]))
            bars = np.column_stack([lane["start_s"], lane["end_s"] - lane["start_s"]])
            axes.broken_barh(bars.tolist(), (len(names) - 0.4, 0.8), color=colours, linewidth=0)
            names.append(name)
    axes.set_yticks(range(len(names)), names)
    axes.set(xlabel="time (s)", ylabel=table.spec.row_label, ylim=(len(names) - 0.5, -0.5))
    legend = [Patch(color=_colour(labels, label, ""), label=label) for label in labels]
    if legend:
        legend.append(Patch(color="0.8", label="matched to none"))
        axes.legend(handles=legend, loc="lower left", bbox_to_anchor=(0, 1), ncols=8, title="Label")
    return made


def _colour(labels: list[str], matched: str, own: str) -> str:
    if matched:
        return COLOURS[labels.index(matched) % len(COLOURS)]
    return COLOURS[int(own) % len(COLOURS)] if own.isdecimal() and not labels else "0.8"
