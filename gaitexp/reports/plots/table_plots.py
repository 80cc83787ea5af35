"""A table as a plot."""

import textwrap
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gaitexp.core.figure import COLOURS, MARKERS, dodged, figure, whisker_notes, whiskers
from gaitexp.evaluation.tasks.plots import det_and_ranks
from gaitexp.reports.plots.shading import scale_title, shading, short, text_colour
from gaitexp.reports.tables.table import Table

_NUMBERS_APART_PT = 50


def _figure(table: Table, width_in: float, height_in: float) -> Figure:
    return figure(table.title, [*table.notes, *whisker_notes([table.cells])], width_in, height_in)


def _mark_published(axes: Axes, table: Table, x: np.ndarray, y: np.ndarray) -> None:
    if table.cells["published"].notna().any():
        label = "published" if table.comparable else "published (on other data)"
        axes.plot(x, y, "D", color="black", markerfacecolor="white", markersize=4, label=label)


def _legend(axes: Axes, table: Table) -> None:
    handles, labels = axes.get_legend_handles_labels()
    order = sorted(range(len(labels)), key=lambda at: labels[at].startswith("published"))
    handles, labels = [handles[at] for at in order], [labels[at] for at in order]
    across = max(1, len(labels)) if sum(8 + len(label) for label in labels) < 70 else 2
    place: dict[str, Any] = {"loc": "lower left", "bbox_to_anchor": (0, 1), "alignment": "left"}
    axes.legend(handles, labels, ncols=across, title=table.spec.column_label, **place)


def _numbers_beside(axes: Axes, columns: dict[str, np.ndarray], places: np.ndarray) -> None:
    """Print columns of numbers to the right of the axes, where no mark can cover them."""
    shown = {name: values for name, values in columns.items() if not np.isnan(values).all()}
    for index, (name, values) in enumerate(shown.items()):
        offset = (8 + _NUMBERS_APART_PT * index, 0)
        style: dict[str, Any] = {"textcoords": "offset points", "fontsize": 7.5}
        axes.annotate(name, (1, 1), offset, "axes fraction", va="bottom", weight="bold", **style)
        counts = (values[~np.isnan(values)] % 1 == 0).all() and np.nanmax(values) > 1
        for value, place in zip(values, places, strict=True):
            if not np.isnan(value):
                text = f"{value:.0f}" if counts else short(value)
                axes.annotate(
                    text, (1, place), offset, ("axes fraction", "data"), va="center", **style
                )


def bars(table: Table, row_in: float = 0.24) -> Figure:
    rows, columns = table.rows, table.columns
    made = _figure(table, 8, min(2 + len(rows) * max(0.17 * len(columns), row_in), 60))
    axes = made.subplots()
    height = 0.8 / len(columns)
    places = np.arange(len(rows)) - 0.4 + height * (np.arange(len(columns))[:, None] + 0.5)
    for index, (name, part) in enumerate(columns.items()):
        colour, label = COLOURS[index % len(COLOURS)], table.column_label(name)
        axes.barh(places[index], part["value"], height, color=colour, label=label)
        if (quoted := (part["data"] == "quoted").to_numpy()).any():
            hollow: dict[str, Any] = {"fill": False, "edgecolor": colour, "hatch": "///"}
            axes.barh(places[index][quoted], part["published"][quoted], height, **hollow)
        whiskers(axes, places[index], part, "black", upright=False)
    cells = pd.concat(columns.values())
    ours, published = cells["value"].to_numpy(float), cells["published"].to_numpy(float)
    _mark_published(axes, table, published, places.ravel())
    _numbers_beside(axes, {"measured": ours, "published": published}, places.ravel())
    axes.set_yticks(range(len(rows)), [table.row_label(row) for row in rows])
    axes.set(xlabel=table.spec.value_title, ylabel=table.spec.row_label)
    axes.set_ylim(len(rows) - 0.5, -0.5)
    axes.grid(axis="x")
    _legend(axes, table)
    return made


def lines(table: Table) -> Figure:
    rows, columns = table.rows, table.columns
    made = _figure(table, 7, 4.4)
    axes = made.subplots()
    x = pd.to_numeric(np.array(rows), errors="coerce")
    if np.isnan(x).any():
        x = np.arange(len(rows))
    places = [dodged(x, index, len(columns)) for index in range(len(columns))]
    for index, (name, part) in enumerate(columns.items()):
        colour, marker = COLOURS[index % len(COLOURS)], MARKERS[index % len(MARKERS)]
        label = table.column_label(name)
        axes.plot(places[index], part["value"], label=label, color=colour, marker=marker)
        whiskers(axes, places[index], part, colour)
    published = np.concatenate([part["published"] for part in columns.values()])
    _mark_published(axes, table, np.concatenate(places), published)
    axes.set(xlabel=table.spec.row_label, ylabel=table.spec.value_title)
    axes.set_xticks(x, [table.row_label(row) for row in rows])
    axes.grid()
    _legend(axes, table)
    return made


def protocols(table: Table) -> Figure:
    """The scores as bars, with the audit's columns under each protocol's name."""
    leaks = table.cells["column"].str.startswith("leak_")
    rows = dict(table.spec.rows)
    for row, part in table.cells[leaks].dropna(subset="value").groupby("row"):
        cells = part.itertuples()
        shares = [f"{table.column_label(c.column).lower()} {c.value:.0%}" for c in cells]
        label = "\n".join([table.row_label(row), *shares])
        rows[row] = rows[row].model_copy(update={"label": label})
    columns = {
        name: each for name, each in table.spec.columns.items() if not name.startswith("leak_")
    }
    spec = table.spec.model_copy(update={"rows": rows, "columns": columns})
    scores = replace(table, spec=spec, cells=table.cells[~leaks])
    return bars(scores, row_in=0.8)


def matrix(table: Table) -> Figure:
    """Scores as shaded cells. A blank one was left out or failed."""
    rows, columns = table.rows, table.columns
    ours, published, kinds = (
        np.column_stack([part[name] for part in columns.values()])
        for name in ("value", "published", "data")
    )
    quoted = kinds == "quoted"
    values, published = np.where(quoted, published, ours), np.where(quoted, np.nan, published)
    row_in = 0.27 if np.isnan(published).all() else 0.4
    made = figure(
        table.title, table.notes, 5 + 1.1 * len(columns), max(3.4, 2 + row_in * len(rows))
    )
    axes, scale = made.subplots(), shading(table, values)
    axes.imshow(values, scale.cmap, aspect="auto").set_clim(scale.get_clim())
    for (row, column), value in np.ndenumerate(values):
        text = short(value)
        if beside := short(published.item(row, column)):
            text += f"\npublished {beside}"
        style: dict[str, Any] = {"color": text_colour(scale, value), "ha": "center", "va": "center"}
        axes.text(column, row, text, style="italic" if quoted[row, column] else "normal", **style)
    for row in np.flatnonzero(np.diff(quoted.any(axis=1))):
        axes.axhline(row + 0.5, color="black", linewidth=1.2)
    headings = [textwrap.fill(table.column_label(name), 14) for name in columns]
    axes.set_xticks(range(len(columns)), headings)
    axes.set_yticks(range(len(rows)), [table.row_label(row) for row in rows])
    axes.set_xticks(np.arange(len(columns)) - 0.5, minor=True)
    axes.set_yticks(np.arange(len(rows)) - 0.5, minor=True)
    axes.tick_params(which="minor", length=0)
    axes.grid(which="minor")
    axes.set(xlabel=table.spec.column_label, ylabel=table.spec.row_label)
    made.colorbar(scale, ax=axes, label=scale_title(table))
    return made


def det(table: Table) -> Figure:
    row = next(iter(table.runs))
    curve, ranks = table.detail("det", row), table.detail("ranks", row)
    return det_and_ranks(curve, ranks, table.title, table.notes)
