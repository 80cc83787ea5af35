"""Plots of the description task: raw signals, their cycles, mean cycles, and features."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gaitexp.core.channels import sensor_of, sensors_of
from gaitexp.core.figure import COLOURS, figure
from gaitexp.reports.tables.table import Table

_ACROSS = 4
_ACCELERATION = "acceleration (m/s²)"


def _mark_cycles(axes: Axes, cycles: pd.DataFrame) -> None:
    for time_s in [*cycles["start_s"].unique(), cycles["end_s"].max()]:
        axes.axvline(time_s, color="0.4", linestyle=":", linewidth=1)


def example(table: Table) -> Figure:
    """A panel for each sensor, with the cycle boundaries marked."""
    signal, cycles = table.detail("example_signal"), table.detail("example_segments")
    sensors = sensors_of(signal["channel"].unique())
    note = f"The signal of recording {signal['recording'].iloc[0]}. Dotted lines part the cycles."
    made = figure(table.title, [note, *table.notes], 9, 1.2 + 1.6 * len(sensors))
    panels = made.subplots(len(sensors), sharex=True, squeeze=False)[:, 0]
    for axes, sensor in zip(panels, sensors, strict=True):
        own = signal[signal["channel"].map(sensor_of) == sensor].groupby("channel", sort=False)
        for colour, (channel, part) in zip(COLOURS, own, strict=False):
            axes.plot(part["time_s"], part["value"], color=colour, linewidth=1, label=channel[-5:])
        _mark_cycles(axes, cycles)
        axes.set_ylabel(f"{sensor} (m/s²)")
    panels[0].legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=6, title="Channel")
    panels[-1].set_xlabel("time (s)")
    return made


def signatures(table: Table) -> Figure:
    """Left, one channel from raw signal to cycles of one length; right, the mean cycles."""
    means = table.detail("signatures")
    classes, channels = list(means["class"].unique()), list(means["channel"].unique())[:3]
    signal, cycles = (
        table.detail(name).query("channel == @channel", local_dict={"channel": channels[-1]})
        for name in ("example_signal", "example_segments")
    )
    how = (
        "Left, how one recording becomes cycles of one length. Right, each class's mean cycle, "
        "with a band of one standard deviation over all its cycles."
    )
    made = figure(table.title, [how, *table.notes], 12.5, 1 + 1.9 * max(3, len(classes)))
    steps, grid = made.subfigures(1, 2, squeeze=False, width_ratios=(2, 3))[0]
    raw, cut, normalised = steps.subplots(3)
    raw.plot(signal["time_s"], signal["value"], color=COLOURS[0], linewidth=1)
    _mark_cycles(raw, cycles)
    for (start_s, end_s), cycle in cycles.groupby(["start_s", "end_s"]):
        time_s = np.linspace(0, end_s - start_s, len(cycle))
        cut.plot(time_s, cycle["value"], color=COLOURS[0], linewidth=0.8)
        normalised.plot(cycle["sample"], cycle["value"], color=COLOURS[0], linewidth=0.8)
    raw.set(title=f"{channels[-1]} as recorded", xlabel="time (s)", ylabel=_ACCELERATION)
    cut.set(title="smoothed and cut", xlabel="time in the cycle (s)", ylabel=_ACCELERATION)
    normalised.set(title="brought to one length", xlabel="sample", ylabel=_ACCELERATION)

    panels = grid.subplots(len(classes), len(channels), sharex=True, sharey=True, squeeze=False)
    shown = means[means["channel"].isin(channels)]
    for (label, channel), part in shown.groupby(["class", "channel"]):
        row, column = classes.index(label), channels.index(channel)
        axes, colour = panels[row, column], COLOURS[row % len(COLOURS)]
        low, high = (part["mean"] + sign * part["deviation"] for sign in (-1, 1))
        axes.fill_between(part["sample"], low, high, color=colour, alpha=0.25, linewidth=0)
        axes.plot(part["sample"], part["mean"], color=colour)
        axes.set(title=f"{label}, {channel}", xlabel="sample", ylabel=_ACCELERATION)
        axes.label_outer()
    return made


def features(table: Table) -> Figure:
    """Above, the recording and its windows; below, each method's features of the first window."""
    first = next(iter(table.runs))
    signal, windows = (table.detail(f"example_{name}", first) for name in ("signal", "segments"))
    rows = -(-len(table.runs) // _ACROSS)
    how = (
        f"Above, recording {signal['recording'].iloc[0]}. Below, what each method makes of its "
        "first window. An image shows one channel, and each line is one channel."
    )
    made = figure(table.title, [how, *table.notes], 12, 2.8 + 2.3 * rows)
    above, below = made.subfigures(2, 1, squeeze=False, height_ratios=(2, 2.3 * rows))[:, 0]
    raw = above.subplots()
    channels = signal.groupby("channel", sort=False)
    for colour, (channel, part) in zip(COLOURS, channels, strict=False):
        raw.plot(part["time_s"], part["value"], ".-", color=colour, lw=0.8, ms=3, label=channel)
    _mark_cycles(raw, windows)
    raw.axvspan(*windows[["start_s", "end_s"]].iloc[0], color="0.92", label="the window below")
    raw.set(xlabel="time (s); dotted lines mark where windows start", ylabel="signal (SI units)")
    raw.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=7, title="Channel")
    for number, row in enumerate(table.runs, 1):
        axes = below.add_subplot(rows, _ACROSS, number)
        cells = table.detail("example_features", row)
        if "row" in cells:
            image = cells[cells["plane"] == 0].pivot(index="row", columns="index", values="value")
            made.colorbar(axes.imshow(image, aspect="auto", origin="lower"), ax=axes, label="value")
            axes.set(xlabel="column", ylabel="row")
        elif "plane" in cells:
            for colour, (_, part) in zip(COLOURS, cells.groupby("plane"), strict=False):
                axes.plot(part["index"], part["value"], color=colour, linewidth=1)
            axes.set(xlabel="sample", ylabel="value")
        else:
            axes.vlines(cells["index"], 0, cells["value"], COLOURS[0], lw=min(8, 150 / len(cells)))
            axes.set(xlabel="feature", ylabel="value")
        axes.set_title(table.row_label(row), fontsize=9)
    return made
