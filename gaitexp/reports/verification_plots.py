"""The DET curve, and accuracy against rank."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.stats import norm

from gaitexp.reports.figure import COLOURS, figure

_TICKS = np.array([0.001, 0.01, 0.05, 0.2, 0.5])
_LIMITS = (0.0005, 0.8)


def det_and_ranks(
    det: pd.DataFrame, ranks: pd.DataFrame, title: str, notes: Sequence[str]
) -> Figure:
    how = "Single segments. Lines are means over the folds, and bands their range."
    made = figure(title, [*notes, how], 9, 4.5)
    left, right = made.subplots(1, 2)
    smallest_fold = ranks.groupby("repeat")["rank"].max().min()
    for index, name in enumerate(det["test_set"].unique()):
        colour = COLOURS[index % len(COLOURS)]
        errors = _over_folds(det[det["test_set"] == name], "false_accept", "false_reject")
        errors = errors.clip(_LIMITS[0] / 2, 0.999)
        shares = _over_folds(ranks[ranks["test_set"] == name], "rank", "share").loc[:smallest_fold]
        for axes, part, marker in ((left, errors, ""), (right, shares, "o")):
            axes.plot(part.index, part["mean"], color=colour, marker=marker, label=name)
            axes.fill_between(part.index, part["min"], part["max"], color=colour, alpha=0.2, lw=0)
    left.plot(_LIMITS, _LIMITS, ":", color="0.4", label="equal error")
    # Normal deviates, on which normally distributed scores give a straight line.
    left.set_xscale("function", functions=(norm.ppf, norm.cdf))
    left.set_yscale("function", functions=(norm.ppf, norm.cdf))
    for axis in (left.xaxis, left.yaxis):
        axis.set_ticks(_TICKS, [f"{100 * tick:g}" for tick in _TICKS])
    left.set(xlim=(_LIMITS[0], 0.5), ylim=_LIMITS)
    left.set(xlabel="false accepts (%)", ylabel="false rejects (%)")
    right.set(xlabel="rank k", ylabel="share with the true person in the first k")
    right.xaxis.get_major_locator().set_params(integer=True)
    for axes in (left, right):
        axes.grid()
    left.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3)
    return made


def _over_folds(lines: pd.DataFrame, by: str, value: str) -> pd.DataFrame:
    return lines.groupby(by)[value].agg(["mean", "min", "max"])
