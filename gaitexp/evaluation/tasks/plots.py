"""The plots that our tasks declare."""

import textwrap
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy.stats import norm

from gaitexp.core.figure import COLOURS, Plotter, figure, panel_grid
from gaitexp.core.labels import natural_order

_TICKS = np.array([0.001, 0.01, 0.05, 0.2, 0.5])
_LIMITS = (0.0005, 0.8)
_MOST_TICKS, _MOST_DOTS = 30, 3000
_SIDE_IN = 4.0


def of_tables(draw: Callable[..., Figure], *names: str) -> Plotter:
    """Return a task's plot that gives `draw` the tables of these names."""
    return lambda tables, title, notes: draw(*(tables[name] for name in names), title, notes)


def det_and_ranks(
    det: pd.DataFrame, ranks: pd.DataFrame, title: str, notes: Sequence[str]
) -> Figure:
    how = (
        "From single segments. Left, the two errors at every threshold (detection error trade-off, "
        "DET): lower is better. Right, how often the right person is among the k best matches "
        "(cumulative match characteristic, CMC): higher is better."
    )
    made = figure(title, [how, *notes], 9, 4.7)
    left, right = made.subplots(1, 2)
    smallest_fold = ranks.groupby("repeat")["rank"].max().min()
    for index, name in enumerate(det["test_set"].unique()):
        colour = COLOURS[index % len(COLOURS)]
        errors = _over_folds(det[det["test_set"] == name], "false_accept", "false_reject")
        errors = on_det_scale(errors)
        shares = _over_folds(ranks[ranks["test_set"] == name], "rank", "share").loc[:smallest_fold]
        for axes, part, marker in ((left, errors, ""), (right, shares, "o" * (len(shares) < 30))):
            axes.plot(part.index, part["mean"], color=colour, marker=marker, label=name)
            axes.fill_between(part.index, part["min"], part["max"], color=colour, alpha=0.2, lw=0)
    det_axes(left)
    cmc_axes(right)
    left.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, title="Test set")
    return made


def on_det_scale(rates: Any) -> Any:
    """Rates of 0 and 1 lie at infinity, and are drawn just outside the plot."""
    return rates.clip(_LIMITS[0] / 2, 0.999)


def det_axes(axes: Axes) -> None:
    """Normal deviates, on which normally distributed scores give a straight line."""
    axes.plot(_LIMITS, _LIMITS, ":", color="0.4", label="equal error")
    axes.set_xscale("function", functions=(norm.ppf, norm.cdf))
    axes.set_yscale("function", functions=(norm.ppf, norm.cdf))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_ticks(_TICKS, [f"{100 * tick:g}" for tick in _TICKS])
    axes.set(xlim=(_LIMITS[0], 0.5), ylim=_LIMITS)
    axes.set(xlabel="false accept rate (%)", ylabel="false reject rate (%)")
    axes.grid()


def cmc_axes(axes: Axes) -> None:
    axes.set(xlabel="rank k", ylabel="identification rate within rank k")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.grid()


def _over_folds(lines: pd.DataFrame, by: str, value: str) -> pd.DataFrame:
    return lines.groupby(by)[value].agg(["mean", "min", "max"])


def regression(predictions: pd.DataFrame, title: str, notes: Sequence[str]) -> Figure:
    lines = predictions.astype({"true": float, "predicted": float})
    test_sets = lines.groupby("test_set", sort=False)
    how = "Predicted against true values, in the label's unit. Nearer the line is better."
    made, panels = panel_grid(title, [how, *notes], len(test_sets), 2, (_SIDE_IN, _SIDE_IN))
    for axes, (name, part) in zip(panels, test_sets, strict=True):
        few = part[:: -(-len(part) // _MOST_DOTS)]
        means = part.groupby(["subject", "true"], as_index=False)["predicted"].mean()
        axes.plot(few["true"], few["predicted"], ".", color="0.8", ms=3, label="a segment")
        axes.plot(means["true"], means["predicted"], "o", color=COLOURS[0], label="a person's mean")
        ends = part["true"].min(), part["true"].max()
        axes.plot(ends, ends, color="0.3", linewidth=1, label="no error")
        axes.set(title=f"test set: {name}", xlabel="true value", ylabel="predicted value")
        axes.grid()
    panels[0].legend(title="Prediction")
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
    how = "What each class's test segments were taken for. A darker diagonal is better."
    made = figure(title, [how, *notes], width_in, margin_in + _SIDE_IN + 0.9)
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
        axes.set(title=f"test set: {name}", xlabel="predicted class", ylabel="true class")
    made.colorbar(
        image, cax=placed(width_in - 1, 0.15), label="share of the true class, over all repeats"
    )
    return made
