"""The plots that are stored with a run."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from gaitexp.labels import natural_order
from gaitexp.reports.figure import figure, save
from gaitexp.result import Result

_MOST_TICKS = 40


def write_plots(result: Result, title: str, notes: Sequence[str], folder: Path) -> None:
    if (counts := result.tables.get("confusion")) is not None:
        save(lambda: confusion(counts, title, notes), folder / "confusion.png")


def confusion(counts: pd.DataFrame, title: str, notes: Sequence[str]) -> Figure:
    classes = natural_order([*counts["true"], *counts["predicted"]])
    test_sets = counts.groupby("test_set", sort=False)
    made = figure(title, notes, 1.4 + 4.4 * len(test_sets), 5)
    panels = made.subplots(1, len(test_sets), squeeze=False)[0]
    ticks = range(0, len(classes), -(-len(classes) // _MOST_TICKS))
    labels = [classes[tick][:24] for tick in ticks]
    for axes, (name, part) in zip(panels, test_sets, strict=True):
        matrix = part.pivot(index="true", columns="predicted", values="count")
        matrix = matrix.reindex(index=classes, columns=classes).fillna(0)
        image = axes.imshow(matrix.div(matrix.sum(axis=1), axis=0), vmin=0, vmax=1, cmap="Blues")
        axes.set_xticks(ticks, labels, rotation=90 if max(map(len, labels)) > 2 else 0)
        axes.set_yticks(ticks, labels)
        axes.set(title=name, xlabel="predicted", ylabel="true")
    made.colorbar(image, ax=panels, shrink=0.8, label="share of the true class, over all repeats")
    return made
