"""A sweep as one table and one plot: the scores against what was swept."""

import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gaitexp.core.figure import (
    COLOURS,
    MARKERS,
    add_notes,
    dodged,
    figure,
    save,
    texts_of,
    whisker_notes,
    whiskers,
)
from gaitexp.core.result import FIELDS
from gaitexp.core.spreadsheet import write_csv
from gaitexp.reports.tables import captions, markup, summary
from gaitexp.reports.tables.summary import Rows, main_scores, stored_runs, summary_notes
from gaitexp.reports.tables.table import plot_notes
from gaitexp.tracking.store import StoredRun

_AXIS_LABELS = {"noise.variance_db": "noise.variance_db (σ², dB re 1 g²)"}
_MOST_LINES, _MOST_DOTS = 12, 60


def write_summary(title: str, rows: Rows, keys: Sequence[str], folder: Path) -> None:
    """Write `summary.csv`, `.md` and `.png`. `keys` are the swept parameters."""
    frame = summary_frame(rows, keys)
    texts = {key: frame[key].map(_as_text) for key in keys if frame[key].dtype.kind not in "iuf"}
    write_csv(frame.assign(**texts), folder / "summary.csv")
    grid = summary.summary_grid(rows)
    about = captions.of_scores(stored_runs(rows), grid[0][1:-1], [name for name, _ in rows])
    notes = [*about[:1], *summary.best_notes(rows), *summary_notes(rows), *about[1:]]
    text = markup.markdown(title, grid, notes)
    (folder / "summary.md").write_text(text, encoding="utf-8")
    if main_scores(rows):
        save(lambda: summary_plot(title, rows, keys), folder / "summary.png")


def summary_frame(rows: Rows, keys: Sequence[str]) -> pd.DataFrame:
    lines = [
        {
            "run": name,
            **{key: run.params.get(key, "") for key in keys},
            **{k: run.metrics[k] for k in sorted(run.metrics) if not k.startswith("curve/")},
            "data": run.data_kind,
            "run_id": run.run_id,
        }
        for name, run in rows
        if isinstance(run, StoredRun)
    ]
    frame = pd.DataFrame(lines or None, columns=None if lines else ["run", *keys, "run_id"])
    for key in keys if len(frame) else ():
        frame[key] = _decoded(frame[key])
    return frame


def _decoded(texts: pd.Series) -> pd.Series:
    """Parameters are stored as JSON or as text. -12 is a number, and a label such as 007 is not."""
    numbers = texts.str.fullmatch(r"-?(0|[1-9]\d*)(\.\d+)?(e[+-]?\d+)?")
    if numbers.all():
        return pd.to_numeric(texts)
    if texts.isin(["true", "false"]).all():
        return texts == "true"
    is_json = texts.isin(["true", "false", "null"])
    if (is_json | numbers | (texts == "")).all():  # numbers among words are labels too
        is_json |= numbers
    values = [json.loads(text) if ok else text for text, ok in zip(texts, is_json, strict=True)]
    return pd.Series(values, texts.index, dtype=object) if is_json.any() else texts


def summary_plot(title: str, rows: Rows, keys: Sequence[str]) -> Figure:
    """Return a line plot against a swept number, or with none or too many lines, a dot plot."""
    made = _plot(title, rows, keys)
    add_notes(made, captions.definitions(captions.terms_of(stored_runs(rows)), texts_of(made)))
    return made


def _plot(title: str, rows: Rows, keys: Sequence[str]) -> Figure:
    frame, scores = summary_frame(rows, keys), main_scores(rows)
    notes = [captions.scores_caption(stored_runs(rows), scores), *plot_notes(summary_notes(rows))]
    notes += whisker_notes(_intervals(frame, score) for score in scores)
    numbers = [k for k in keys if frame[k].dtype.kind in "iuf" and k != "seed"]
    numbers = [key for key in numbers if frame[key].nunique() > 1]
    frame = frame.assign(**{k: frame[k].map(_as_text) for k in keys if k not in numbers})
    x = max(numbers, key=lambda key: frame[key].nunique(), default=None)
    rest = [key for key in keys if key != x and frame[key].nunique() > 1]
    if x is not None and (not rest or frame.groupby(rest).ngroups <= _MOST_LINES):
        made = figure(title, notes, 3 + 4.5 * len(scores), 4.6)
        panels = made.subplots(1, len(scores), squeeze=False)[0]
        for axes, score in zip(panels, scores, strict=True):
            _lines(axes, frame, x, rest, score)
        if rest:
            handles, labels = panels[0].get_legend_handles_labels()
            made.legend(handles, labels, loc="outside right center", title="\n".join(rest))
        return made
    if len(frame) > _MOST_DOTS:
        notes = [f"The first {_MOST_DOTS} of {len(frame)} runs; summary.csv has all.", *notes]
    frame = frame[:_MOST_DOTS]
    made = figure(title, notes, 9, 2.2 + 0.15 * len(frame) * (1 + len(scores)) / 1.5)
    _dots(made.subplots(), frame, scores)
    return made


def _as_text(value: object) -> str:
    return value if isinstance(value, str) else json.dumps(value)


def _intervals(frame: pd.DataFrame, score: str) -> pd.DataFrame:
    columns = {f"{score}_{end}": end for end in FIELDS[1:]}
    return frame.reindex(columns=list(columns)).rename(columns=columns)


def _lines(axes: Axes, frame: pd.DataFrame, x: str, rest: list[str], score: str) -> None:
    parts = list(frame.groupby(rest, sort=False)) if rest else [((), frame)]
    spans_decades = frame[x].min() > 0 and frame[x].max() >= 100 * frame[x].min()
    for index, (values, part) in enumerate(parts):
        part = part.sort_values(x)
        places = part[x] if spans_decades else dodged(part[x].to_numpy(), index, len(parts))
        colour, marker = COLOURS[index % len(COLOURS)], MARKERS[index % len(MARKERS)]
        label = ", ".join(str(value)[:30] for value in values)
        label = f" {label}" if label.startswith("_") else label  # else a legend would skip it
        whiskers(axes, places, _intervals(part, score), colour)
        axes.plot(places, part[score], color=colour, marker=marker, label=label)
    if spans_decades:
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter("{x:g}")
    elif frame[x].nunique() <= _MOST_LINES:
        axes.set_xticks(frame[x].unique())
    axes.set(xlabel=_AXIS_LABELS.get(x, x), ylabel=score)
    axes.grid()


def _dots(axes: Axes, frame: pd.DataFrame, scores: Sequence[str]) -> None:
    for index, score in enumerate(scores):
        places = np.arange(len(frame)) + 0.25 * (index - (len(scores) - 1) / 2)
        axes.plot(frame[score], places, MARKERS[index], color=COLOURS[index], label=score)
        whiskers(axes, places, _intervals(frame, score), COLOURS[index], upright=False)
    axes.set_yticks(range(len(frame)), [name[:60] for name in frame["run"]])
    axes.set(xlabel=scores[0] if len(scores) == 1 else "score", ylabel="run")
    axes.set_ylim(len(frame) - 0.5, -0.5)
    axes.grid()
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, title="Test set/metric")
