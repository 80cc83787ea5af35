"""The plots that a task declares, and that are stored with its runs."""

import textwrap
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from pandas.api.types import is_float_dtype

from gaitexp.core.figure import Plotter, save
from gaitexp.core.result import Result
from gaitexp.reports.tables.table import plot_notes


def plots_of(
    tables: Mapping[str, pd.DataFrame], title: str, notes: Sequence[str], task: Any = None
) -> dict[str, Callable[[], Figure]]:
    """Return a drawing function for each of the task's plots, by name."""
    plots = _without_task(tables) if task is None else getattr(task, "plots", {})
    notes = plot_notes(notes)
    return {name: partial(_captioned, draw, tables, title, notes) for name, draw in plots.items()}


def _without_task(tables: Mapping[str, pd.DataFrame]) -> Mapping[str, Plotter]:
    """For released callers, which pass no task: the built-in plots that these tables allow."""
    from gaitexp.evaluation import Classification, Regression, Verification

    ours = {**Classification.plots, **Verification.plots}
    predicts_numbers = is_float_dtype(tables.get("predictions", pd.DataFrame()).get("predicted"))
    return Regression.plots if predicts_numbers else {n: ours[n] for n in ours if n in tables}


def _captioned(
    draw: Plotter, tables: Mapping[str, pd.DataFrame], title: str, notes: Sequence[str]
) -> Figure:
    """Add the notes to a figure that has no caption, so that every plot names its kind of data."""
    if not (made := draw(tables, title, notes)).get_supxlabel():
        text = textwrap.fill(" ".join(notes), round(17 * made.get_figwidth()))
        made.supxlabel(text, x=0.01, ha="left", fontsize=7.5, color="0.25")
        made.set_layout_engine(made.get_layout_engine() or "constrained")
    return made


def write_plots(
    result: Result, title: str, notes: Sequence[str], folder: Path, task: Any = None
) -> None:
    for name, draw in plots_of(result.tables, title, notes, task).items():
        save(draw, folder / f"{name}.png")
