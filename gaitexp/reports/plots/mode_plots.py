"""Plots of the separability task: modes, scatter and class variances."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm
from matplotlib.figure import Figure

from gaitexp.core.figure import COLOURS, MARKERS, figure, panel_grid
from gaitexp.core.labels import natural_order
from gaitexp.reports.tables.table import Table

_APART = "A point is a gait frame. The further the subjects' clouds lie apart, the better."


def modes(table: Table) -> Figure:
    values, points = table.detail("modes"), table.detail("points")
    how = (
        "Left, how much of all gait frames each mode holds. Right, each frame's weight on each "
        "mode: a mode is personal if its colour changes with the subject."
    )
    made = figure(table.title, [how, *table.notes], 10, 4)
    left, right = made.subplots(1, 2, width_ratios=(2, 3))
    left.bar(values["mode"], values["singular_value"], color=COLOURS[0])
    left.set(xlabel="mode", ylabel="singular value", xticks=values["mode"])
    coordinates = points.filter(regex=r"^d\d+$").to_numpy()
    singular_values = values["singular_value"].to_numpy()[: coordinates.shape[1]]
    vectors = coordinates / np.maximum(singular_values, 1e-12)
    first, norm = values["mode"].iloc[0], CenteredNorm(halfrange=np.abs(vectors).max())
    extent = (0, len(points), first + vectors.shape[1] - 0.5, first - 0.5)
    image = right.imshow(
        vectors.T, "RdBu_r", norm, aspect="auto", extent=extent, interpolation="nearest"
    )
    starts = points.reset_index().groupby("class", sort=False)["index"].min()
    right.set_xticks(starts, starts.index)
    right.set(xlabel="gait frames, by subject", ylabel="mode")
    made.colorbar(image, label="right singular vector")
    return made


def _scatter(axes: Axes, points: pd.DataFrame, x: int, y: int, size: float) -> None:
    for index, label in enumerate(natural_order(points["class"])):
        xs, ys = (points[f"d{mode}"][points["class"] == label] for mode in (x, y))
        colour, marker = COLOURS[index % len(COLOURS)], MARKERS[index % len(MARKERS)]
        axes.scatter(xs, ys, size, colour, marker=marker, label=label, alpha=0.7, linewidths=0)
    axes.set(xlabel=f"mode {x}", ylabel=f"mode {y}")


def _subject_legend(made: Figure, axes: Axes) -> None:
    handles, labels = axes.get_legend_handles_labels()
    made.legend(handles, labels, loc="outside right center", title="subject", markerscale=1.6)


def mode_pairs(table: Table) -> Figure:
    made = figure(table.title, [_APART, *table.notes], 12, 4.3)
    panels = made.subplots(1, 3)
    for axes, (x, y) in zip(panels, ((1, 2), (1, 3), (2, 3)), strict=True):
        _scatter(axes, table.detail("points"), x, y, 16)
    _subject_legend(made, panels[0])
    return made


def layout_scatter(table: Table) -> Figure:
    made, panels = panel_grid(table.title, [_APART, *table.notes], len(table.runs), 5, (2.6, 2.4))
    for axes, (row, run) in zip(panels, table.runs.items(), strict=True):
        _scatter(axes, table.detail("points", row), 2, 3, 8)
        axes.set_title(f"{row}: J = {run.metrics[run.headline[-1]]:.2f}", fontsize=9)
    _subject_legend(made, panels[0])
    return made


def class_variances(table: Table) -> Figure:
    how = (
        "How far a subject's frames lie from their own mean (within: lower is better), and that "
        "mean from everyone's (between: higher is better)."
    )
    made, panels = panel_grid(table.title, [how, *table.notes], len(table.runs), 2, (5, 2.8))
    for axes, row in zip(panels, table.runs, strict=True):
        classes = table.detail("classes", row)
        places = np.arange(len(classes))
        for shift, name, colour in zip((-0.2, 0.2), ("within", "between"), COLOURS, strict=False):
            axes.bar(places + shift, classes[name], 0.4, color=colour, label=f"{name} classes")
        axes.set_xticks(places, classes["class"])
        axes.set(title=row, xlabel="subject", ylabel="scatter on modes 2 and 3")
    made.legend(*panels[0].get_legend_handles_labels(), loc="outside right center", title="scatter")
    return made
