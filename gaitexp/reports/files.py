"""Lay a table out, and write it in every format."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from gaitexp.core.figure import add_notes, save, texts_of
from gaitexp.core.spreadsheet import write_csv
from gaitexp.reports.plots.cycle_plots import example, features, signatures
from gaitexp.reports.plots.layout_plots import fusion
from gaitexp.reports.plots.mode_plots import class_variances, layout_scatter, mode_pairs, modes
from gaitexp.reports.plots.table_plots import bars, det, lines, matrix, protocols
from gaitexp.reports.plots.timeline_plots import curvature, events, timelines
from gaitexp.reports.tables import captions, markup
from gaitexp.reports.tables.table import Table, estimate_of, plot_notes

_OF_CELLS = (bars, lines, matrix, protocols, fusion)
_OF_SIGNALS = (curvature, events, timelines, example, signatures, features)
_OF_DETAILS = (det, modes, mode_pairs, layout_scatter, class_variances)
# A paper's file chooses each table's plot by the name of its function.
PLOTS: dict[str, Any] = {draw.__name__: draw for draw in (*_OF_CELLS, *_OF_SIGNALS, *_OF_DETAILS)}


def grid(table: Table) -> list[list[str]]:
    """Return the table as text: our values, the published ones and any difference."""
    columns = [[table.spec.row_label, *map(table.row_label, table.rows)]]
    for name, part in table.columns.items():
        counts = (part["value"].dropna() % 1 == 0).all() and part["value"].max() > 1
        texts = (_cell_text(cell, counts) for cell in part.to_dict("records"))
        columns.append([table.column_label(name), *texts])
        published = part["published"].mask(part["data"] == "quoted")
        if published.notna().any():
            columns.append(["published", *(_number(value, ".4f") for value in published)])
            if table.comparable:
                gaps = part["value"] - published
                columns.append(["difference", *(_number(gap, "+.4f") for gap in gaps)])
    return [list(row) for row in zip(*columns, strict=True)]


def _number(value: float | None, style: str) -> str:
    return "" if pd.isna(value) else format(value, style)


def _cell_text(cell: dict[Any, Any], is_count: bool) -> str:
    if pd.isna(cell["data"]):  # this row has no such column
        return ""
    if cell["data"] == "quoted":
        return f"{cell['published']:.4f} (quoted)"
    if pd.isna(cell["value"]):
        return "missing"
    if is_count:
        return f"{cell['value']:.0f}"
    return markup.estimate_text(estimate_of(cell))


def plot(table: Table) -> Figure:
    # With no run there is nothing but the cells to show.
    draw, notes = PLOTS[table.spec.plot if table.runs else "bars"], plot_notes(table.notes)
    if draw in (*_OF_SIGNALS, *_OF_DETAILS):  # these show other things than the table does
        notes = [note for note in notes if not note.startswith(captions.MEASURED)]
    made = draw(replace(table, notes=notes))
    add_notes(made, captions.definitions(table.terms, texts_of(made)))
    return made


def write(table: Table, folder: Path, name: str) -> list[Path]:
    folder.mkdir(parents=True, exist_ok=True)
    csv, md, tex, png, pdf = paths = [
        folder / f"{name}.{ending}" for ending in ("csv", "md", "tex", "png", "pdf")
    ]
    write_csv(table.frame(), csv)
    paths.append(people := folder / f"{name}_people.csv")
    write_csv(table.frame(over_people=True), people)
    for path, render in ((md, markup.markdown), (tex, markup.latex)):
        path.write_text(render(table.title, grid(table), table.notes), encoding="utf-8")
    save(lambda: plot(table), png, pdf)
    return paths
