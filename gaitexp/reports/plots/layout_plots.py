"""Plots of tables whose rows are sensor layouts."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from gaitexp.core.figure import figure
from gaitexp.reports.plots.shading import scale_title, shading, short, text_colour
from gaitexp.reports.tables.table import Table


def _interval(cell: Any) -> tuple[str, str]:
    """Return the interval as text, and what it is over. Both are empty if it is too narrow."""
    over_people = cell.people_high > cell.people_low
    low, high = (cell.people_low, cell.people_high) if over_people else (cell.low, cell.high)
    ends = [f"{end:.2f}" if abs(end) < 10 else f"{end:.0f}" for end in (low, high)]
    if not high > low or ends[0] == ends[1]:
        return "", ""
    text = ("-" if low >= 0 else " to ").join(end.removeprefix("0") for end in ends)
    return text, "people" if over_people else "repeats"


def fusion(table: Table) -> Figure:
    """A symmetric matrix for each column: single sensors on the diagonal, and pairs off it."""
    sensors = list(dict.fromkeys(sensor for row in table.rows for sensor in row.split("+")))
    cells = table.cells[table.cells["row"].str.count(r"\+") < 2]
    over = sorted({_interval(cell)[1] for cell in cells.itertuples()} - {""})
    how = "Single sensors are on the diagonal, and pairs off it."
    how += " Larger sets are in the table only." * (len(cells) < len(table.cells))
    how += f" Below a score is its 95% interval over {', or else '.join(over)}." * bool(over)
    columns = cells.groupby("column", sort=False)
    side_in = 1.3 + 0.5 * max(len(sensors), 4)
    made = figure(table.title, [*table.notes, how], 1.2 + side_in * len(columns), side_in + 0.7)
    panels = made.subplots(1, len(columns), squeeze=False)[0]
    scale = shading(table, cells["value"].to_numpy(float))
    for axes, (name, part) in zip(panels, columns, strict=True):
        matrix = np.full((len(sensors), len(sensors)), np.nan)
        for cell in part.itertuples():
            places = [sensors.index(sensor) for sensor in cell.row.split("+")]
            text = f"{short(cell.value) or 'missing'}\n{_interval(cell)[0]}".strip()
            colour = text_colour(scale, cell.value)
            for i, j in {(places[0], places[-1]), (places[-1], places[0])}:
                matrix[i, j] = cell.value
                axes.text(j, i, text, ha="center", va="center", color=colour, fontsize=7.5)
        axes.imshow(matrix, scale.cmap, scale.norm)
        axes.set_xticks(range(len(sensors)), sensors, rotation=45 * (max(map(len, sensors)) > 5))
        axes.set_yticks(range(len(sensors)), sensors)
        axes.set(title=table.column_label(str(name)), xlabel="Second sensor", ylabel="First sensor")
    made.colorbar(scale, ax=panels, shrink=0.7, label=scale_title(table))
    return made
