"""The plots that are stored with a run."""

import textwrap
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gaitexp.reports.figure import COLOURS, figure, panel_grid, save
from gaitexp.reports.verification_plots import det_and_ranks
from gaitexp.result import Result
from gaitexp.support.labels import natural_order

_MOST_TICKS, _MOST_DOTS = 30, 3000
_SIDE_IN = 4.0


def plots_of(
    tables: Mapping[str, pd.DataFrame], title: str, notes: Sequence[str]
) -> dict[str, Callable[[], Figure]]:
    """By name, what draws each plot that these tables make."""
    if "confusion" in tables:
        return {"confusion": lambda: confusion(tables["confusion"], title, notes)}
    if "det" in tables:
        return {"det": lambda: det_and_ranks(tables["det"], tables["ranks"], title, notes)}
    if "per_subject" in tables and "mae" in tables["per_subject"]:
        return {"regression": lambda: regression(tables["predictions"], title, notes)}
    return {}


def write_plots(result: Result, title: str, notes: Sequence[str], folder: Path) -> None:
    for name, draw in plots_of(result.tables, title, notes).items():
        save(draw, folder / f"{name}.png")


def regression(predictions: pd.DataFrame, title: str, notes: Sequence[str]) -> Figure:
    lines = predictions.astype({"true": float, "predicted": float})
    test_sets = lines.groupby("test_set", sort=False)
    made, panels = panel_grid(title, notes, len(test_sets), 2, (_SIDE_IN, _SIDE_IN))
    for axes, (name, part) in zip(panels, test_sets, strict=True):
        few = part[:: -(-len(part) // _MOST_DOTS)]
        means = part.groupby(["subject", "true"], as_index=False)["predicted"].mean()
        axes.plot(few["true"], few["predicted"], ".", color="0.8", ms=3, label="a segment")
        axes.plot(means["true"], means["predicted"], "o", color=COLOURS[0], label="a person's mean")
        ends = part["true"].min(), part["true"].max()
        axes.plot(ends, ends, color="0.3", linewidth=1, label="no error")
        axes.set(title=name, xlabel="true", ylabel="predicted")
        axes.grid()
    panels[0].legend()
    return made


def confusion(counts: pd.DataFrame, title: str, notes: Sequence[str]) -> Figure:
    classes = natural_order([*counts["true"], *counts["predicted"]])
    test_sets = counts.groupby("test_set", sort=False)
    ticks = range(0, len(classes), -(-len(classes) // _MOST_TICKS))
    labels = [classes[tick][:24] for tick in ticks]
    # Every job draws this, and fixed margins take half the time of a layout engine.
    margin_in = 0.6 + 0.075 * max(map(len, labels))
    width_in = len(test_sets) * (margin_in + _SIDE_IN) + 1.2
    title = textwrap.shorten(title, round(19 * width_in), placeholder=" ...")  # two lines fit
    made = figure(title, notes, width_in, margin_in + _SIDE_IN + 0.9)
    made.set_layout_engine(None)
    height_in = made.get_figheight()

    def placed(left_in: float, across_in: float) -> Axes:
        bottom_in = height_in - _SIDE_IN - 0.8
        return made.add_axes(
            (left_in / width_in, bottom_in / height_in, across_in / width_in, _SIDE_IN / height_in)
        )

    for index, (name, part) in enumerate(test_sets):
        axes = placed(margin_in + index * (margin_in + _SIDE_IN), _SIDE_IN)
        matrix = part.pivot(index="true", columns="predicted", values="count")
        matrix = matrix.reindex(index=classes, columns=classes).fillna(0)
        image = axes.imshow(matrix.div(matrix.sum(axis=1), axis=0), vmin=0, vmax=1, cmap="Blues")
        axes.set_xticks(ticks, labels, rotation=90 if max(map(len, labels)) > 2 else 0)
        axes.set_yticks(ticks, labels)
        axes.set(title=name, xlabel="predicted", ylabel="true")
    made.colorbar(
        image, cax=placed(width_in - 1, 0.15), label="share of the true class, over all repeats"
    )
    return made
