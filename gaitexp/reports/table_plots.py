"""A table as a plot."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gaitexp.reports.figure import COLOURS, MARKERS, figure
from gaitexp.reports.table import Table


def _by_column(table: Table) -> tuple[list[str], dict[str, pd.DataFrame]]:
    rows = list(dict.fromkeys(table.cells["row"]))
    parts = table.cells.groupby("column", sort=False)
    return rows, {str(name): part.set_index("row").reindex(rows) for name, part in parts}


def _interval(part: pd.DataFrame) -> np.ndarray:
    return np.abs([part["value"] - part["low"], part["high"] - part["value"]])


def _mark_published(axes: Axes, table: Table, x: np.ndarray, y: np.ndarray) -> None:
    if table.cells["published"].notna().any():
        label = "published" if table.comparable else "published (on other data)"
        axes.plot(x, y, "D", color="black", markerfacecolor="white", markersize=4, label=label)


def bars(table: Table) -> Figure:
    rows, columns = _by_column(table)
    made = figure(
        table.title, table.notes, 7.5, min(1.8 + 0.17 * len(rows) * max(len(columns), 1.4), 60)
    )
    axes = made.subplots()
    height = 0.8 / len(columns)
    places = np.arange(len(rows)) - 0.4 + height * (np.arange(len(columns))[:, None] + 0.5)
    for index, (name, part) in enumerate(columns.items()):
        colour, label = COLOURS[index % len(COLOURS)], table.column_label(name)
        axes.barh(
            places[index], part["value"], height, xerr=_interval(part), color=colour, label=label
        )
    published = np.concatenate([part["published"] for part in columns.values()])
    _mark_published(axes, table, published, places.ravel())
    axes.set_yticks(range(len(rows)), [table.row_label(row) for row in rows])
    axes.set(xlabel=table.spec.value_label, ylabel=table.spec.row_label)
    axes.set_ylim(len(rows) - 0.5, -0.5)
    axes.grid(axis="x")
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3 if len(columns) < 3 else 2)
    return made


def lines(table: Table) -> Figure:
    rows, columns = _by_column(table)
    made = figure(table.title, table.notes, 7, 4.2)
    axes = made.subplots()
    x = np.array(rows, dtype=float)
    for index, (name, part) in enumerate(columns.items()):
        axes.errorbar(
            x,
            part["value"],
            _interval(part),
            capsize=3,
            label=table.column_label(name),
            color=COLOURS[index % len(COLOURS)],
            marker=MARKERS[index % len(MARKERS)],
        )
    published = np.concatenate([part["published"] for part in columns.values()])
    _mark_published(axes, table, np.tile(x, len(columns)), published)
    axes.set(xlabel=table.spec.row_label, ylabel=table.spec.value_label, xticks=x)
    axes.grid()
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3)
    return made
