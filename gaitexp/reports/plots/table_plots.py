"""A table as a plot."""

import textwrap
from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gaitexp.core.figure import COLOURS, MARKERS, dodged, figure, whiskers
from gaitexp.core.notes import LEAKAGE
from gaitexp.evaluation.tasks.plots import det_and_ranks
from gaitexp.reports.tables.table import Table


def _by_column(table: Table) -> tuple[list[str], dict[str, pd.DataFrame]]:
    rows = list(dict.fromkeys(table.cells["row"]))
    parts = table.cells.groupby("column", sort=False)
    return rows, {str(name): part.set_index("row").reindex(rows) for name, part in parts}


def _mark_published(axes: Axes, table: Table, x: np.ndarray, y: np.ndarray) -> None:
    if table.cells["published"].notna().any():
        label = "published" if table.comparable else "published (on other data)"
        axes.plot(x, y, "D", color="black", markerfacecolor="white", markersize=4, label=label)


def bars(table: Table, row_in: float = 0.24) -> Figure:
    rows, columns = _by_column(table)
    height_in = 1.8 + len(rows) * max(0.17 * len(columns), row_in)
    made = figure(table.title, table.notes, 7.5, min(height_in, 60))
    axes = made.subplots()
    height = 0.8 / len(columns)
    places = np.arange(len(rows)) - 0.4 + height * (np.arange(len(columns))[:, None] + 0.5)
    for index, (name, part) in enumerate(columns.items()):
        colour, label = COLOURS[index % len(COLOURS)], table.column_label(name)
        axes.barh(places[index], part["value"], height, color=colour, label=label)
        whiskers(axes, places[index], part, "black", upright=False)
        # Without its number, a bar of zero would look like one that is missing.
        ends = part[["value", "high", "people_high"]].max(axis=1)
        for value, *at in zip(part["value"], ends, places[index], strict=True):
            if not np.isnan(value):
                style = {"textcoords": "offset points", "va": "center", "fontsize": 7}
                axes.annotate(f"{round(value, 3):g}", tuple(at), (5, 0), **style)  # type: ignore[arg-type]
    published = np.concatenate([part["published"] for part in columns.values()])
    _mark_published(axes, table, published, places.ravel())
    axes.set_yticks(range(len(rows)), [table.row_label(row) for row in rows])
    axes.set(xlabel=table.spec.value_label, ylabel=table.spec.row_label)
    axes.set_ylim(len(rows) - 0.5, -0.5)
    axes.margins(x=0.09)
    axes.grid(axis="x")
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3 if len(columns) < 3 else 2)
    return made


def lines(table: Table) -> Figure:
    rows, columns = _by_column(table)
    made = figure(table.title, table.notes, 7, 4.2)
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
    axes.set(xlabel=table.spec.row_label, ylabel=table.spec.value_label)
    axes.set_xticks(x, [table.row_label(row) for row in rows])
    axes.grid()
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3)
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
    spec = table.spec.model_copy(update={"rows": rows})
    notes = [note for note in table.notes if note != spec.remark and not note.startswith(LEAKAGE)]
    return bars(replace(table, spec=spec, cells=table.cells[~leaks], notes=notes), row_in=0.8)


def matrix(table: Table) -> Figure:
    """Rates as shaded cells. A blank one was left out or failed."""
    rows, columns = _by_column(table)
    values = np.column_stack([part["value"] for part in columns.values()])
    made = figure(table.title, table.notes, 5 + 1.1 * len(columns), 1.8 + 0.27 * len(rows))
    axes = made.subplots()
    image = axes.imshow(values, vmin=0, vmax=1, cmap="Blues", aspect="auto")
    for (row, column), value in np.ndenumerate(values):
        text = "" if np.isnan(value) else f"{value:.3f}"
        colour = "white" if value > 0.6 else "black"
        axes.text(column, row, text, ha="center", va="center", color=colour)
    headings = [textwrap.fill(table.column_label(name), 16) for name in columns]
    axes.set_xticks(range(len(columns)), headings)
    axes.set_yticks(range(len(rows)), [table.row_label(row) for row in rows])
    made.colorbar(image, label=table.spec.value_label)
    return made


def det(table: Table) -> Figure:
    row = next(iter(table.runs))
    curve, ranks = table.detail("det", row), table.detail("ranks", row)
    return det_and_ranks(curve, ranks, table.title, table.notes)
