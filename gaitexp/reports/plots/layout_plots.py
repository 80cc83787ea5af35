"""Plots of tables whose rows are sensor layouts."""

import numpy as np
from matplotlib.figure import Figure

from gaitexp.core.figure import figure
from gaitexp.reports.tables.table import Table


def fusion(table: Table) -> Figure:
    """A symmetric matrix for each column: single sensors on the diagonal, and pairs off it."""
    sensors = [row for row in dict.fromkeys(table.cells["row"]) if "+" not in row]
    columns = table.cells.groupby("column", sort=False)
    side_in = 1.3 + 0.42 * max(len(sensors), 4)
    made = figure(table.title, table.notes, 1 + side_in * len(columns), side_in + 0.7)
    panels = made.subplots(1, len(columns), squeeze=False)[0]
    lowest = min(np.nanmin([*table.cells["value"], 1]), 0.99)
    for axes, (name, cells) in zip(panels, columns, strict=True):
        matrix = np.full((len(sensors), len(sensors)), np.nan)
        for cell in cells.itertuples():
            places = [sensors.index(sensor) for sensor in cell.row.split("+")]
            text = "missing" if np.isnan(cell.value) else f"{cell.value:.3f}"
            low, high = cell.low, cell.high
            if cell.people_high > cell.people_low:
                low, high = cell.people_low, cell.people_high
            if high - low >= 0.005:
                text += f"\n{low:.2f}-{high:.2f}".replace("0.", ".").replace("1.00", "1")
            colour = "white" if cell.value > lowest + 0.6 * (1 - lowest) else "black"
            for i, j in {(places[0], places[-1]), (places[-1], places[0])}:
                matrix[i, j] = cell.value
                axes.text(j, i, text, ha="center", va="center", color=colour, fontsize=7.5)
        image = axes.imshow(matrix, vmin=lowest, vmax=1, cmap="Blues")
        axes.set_xticks(range(len(sensors)), sensors, rotation=45 * (max(map(len, sensors)) > 4))
        axes.set_yticks(range(len(sensors)), sensors)
        axes.set_title(table.column_label(str(name)))
    made.colorbar(image, ax=panels, shrink=0.7, label=table.spec.value_label)
    return made
