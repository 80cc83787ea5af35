"""Several runs' DET or CMC curves in one plot, the width of a journal's column."""

import textwrap
from collections.abc import Mapping, Sequence
from itertools import cycle

import pandas as pd
from matplotlib.figure import Figure

from gaitexp.core.figure import COLOURS, figure
from gaitexp.evaluation.tasks.plots import cmc_axes, det_axes, on_det_scale

# By the name of a plot, the table of a run that it draws, and the columns for x and y.
TABLES = {"det": ("det", "false_accept", "false_reject"), "cmc": ("ranks", "rank", "share")}
_LINES = ("-", "--", "-.", (0, (3, 1, 1, 1, 1, 1)), (0, (5, 1)))  # also in black and white


def curves(kind: str, tables: Mapping[str, pd.DataFrame], notes: Sequence[str]) -> Figure:
    """`tables` are by the runs' names. A run of an earlier release has a curve for each fold."""
    names = [textwrap.fill(name if len(name) < 88 else f"{name[:84]}...", 44) for name in tables]
    made = figure("", notes, 3.5, 3.4 + 0.16 * sum(name.count("\n") + 1 for name in names))
    axes = made.subplots()
    _, x, y = TABLES[kind]
    for name, table, colour, line in zip(names, tables.values(), cycle(COLOURS), cycle(_LINES)):
        curve = table.groupby(x)[y].mean()
        curve = on_det_scale(curve) if kind == "det" else curve
        axes.plot(curve.index, curve, color=colour, linestyle=line, label=name)
    (det_axes if kind == "det" else cmc_axes)(axes)
    made.legend(loc="outside upper left", fontsize=7.5)
    return made
