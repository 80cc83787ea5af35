"""Compare stored runs subject by subject, if they were tested on the same data."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import combinations
from pathlib import Path
from string import ascii_uppercase
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import rc_context
from matplotlib.figure import Figure

from gaitexp.core import notebook
from gaitexp.core.cache import digest
from gaitexp.core.errors import InputError, unknown_name
from gaitexp.core.figure import COLOURS, drawn, figure, png, save
from gaitexp.core.folders import home_folder
from gaitexp.core.labels import natural_order
from gaitexp.core.metrics import better_way
from gaitexp.core.notes import CONFOUND, LEAKAGE
from gaitexp.core.spreadsheet import write_csv
from gaitexp.evaluation.statistics.paired import Difference, holm, paired
from gaitexp.reports.comparison import curves
from gaitexp.reports.comparison.same_tests import require_same_tests
from gaitexp.reports.tables import terminal
from gaitexp.reports.tables.summary import direction
from gaitexp.reports.tables.table import data_note
from gaitexp.reports.tables.terminal import Grid
from gaitexp.tracking.store import Store, StoredRun, table_of

# With fewer, even a win on every subject has p above 0.05.
_FEWEST_TO_DECIDE = 6
SCORE_HEADINGS = ["its score", "mean over subjects"]
PAIR_HEADINGS = ["pair", "difference", "95% interval", "p", "p_holm"]


@dataclass(frozen=True, repr=False)
class Comparison:
    """A paired comparison. `runs` and the columns of `scores` are keyed by letter, from A.

    For verifications, `curves` has each run's `det` and `cmc`.
    """

    metric: str
    runs: dict[str, StoredRun]
    scores: pd.DataFrame
    pairs: pd.DataFrame
    notes: list[str]
    curves: dict[str, dict[str, pd.DataFrame]] = field(default_factory=dict)

    @property
    def title(self) -> str:
        """Return the metric and the number of subjects, as a heading."""
        return f"{self.metric}, paired over {len(self.scores)} subjects"

    @property
    def higher_is_better(self) -> bool | None:
        """Return the metric's direction, or None if the runs declare none or disagree."""
        return direction(self.runs.values(), self.metric)

    def to_frame(self) -> pd.DataFrame:
        """Return a row for each pair of run ids: the mean difference, its interval, and p."""
        ids = {letter: run.run_id for letter, run in self.runs.items()}
        return self.pairs.replace({"run": ids, "against": ids}).assign(metric=self.metric)

    def plot(self, kind: str = "differences", labels: Sequence[str] | None = None) -> Figure:
        """Return a plot of the `differences`, or all runs' curves in one: `det` or `cmc`.

        `labels` name the curves, in the order of the runs.
        """
        if kind == "differences":
            return drawn(lambda: plot(self))
        if kind not in self.curves:
            raise unknown_name("plot of these runs", kind, ["differences", *self.curves])
        labels = labels or [f"{letter}: {run.name}" for letter, run in self.runs.items()]
        if len(set(labels)) != len(labels) or len(labels) != len(self.runs):
            raise InputError(f"Give {len(self.runs)} different labels, one for each run.")
        tables = dict(zip(labels, self.curves[kind].values(), strict=True))
        notes = list(dict.fromkeys(map(data_note, self.runs.values())))
        return drawn(lambda: curves.curves(kind, tables, notes))

    def save(self, folder: str | Path | None = None) -> Path:
        """Write the tables and the plots, by default in `reports/compare`. Return the folder."""
        ids = {letter: run.run_id for letter, run in self.runs.items()}
        scores = self.scores.rename(columns=ids).reset_index()
        frames = {"pairs": self.to_frame(), "subjects": scores}
        for kind, tables in self.curves.items():
            frames[kind] = pd.concat(t.assign(run_id=ids[letter]) for letter, t in tables.items())
        folder = write_files(folder, digest(ids, self.metric, len(self.pairs)), frames, self.plot)
        with rc_context({"pdf.fonttype": 42}):  # journals refuse Type 3 fonts
            for kind in self.curves:
                save(partial(self.plot, kind), folder / f"{kind}.pdf", folder / f"{kind}.svg")
        return folder

    def _grids(self) -> tuple[Grid, Grid]:
        runs = [
            [letter, run.name, *self.score_texts(letter), terminal.short_id(run.run_id)]
            for letter, run in self.runs.items()
        ]
        pairs = map(pair_texts, self.pairs.itertuples())
        return [["", "run", *SCORE_HEADINGS, "run id"], *runs], [PAIR_HEADINGS, *pairs]

    def score_texts(self, letter: str) -> list[str]:
        """Return a run's own score, and the mean of its subjects' scores, which is tested."""
        own = self.runs[letter].estimate(self.metric)
        return [f"{own.value:.4f}" if own else "", f"{self.scores[letter].mean():.4f}"]

    def __repr__(self) -> str:
        return terminal.titled(self.title, self._grids(), self.notes)

    def _repr_html_(self) -> str:
        return as_html(self.title, *self._grids(), self.notes, self.plot())


def as_html(title: str, runs: Grid, pairs: Grid, notes: Sequence[str], made: Figure) -> str:
    return notebook.page(title, runs, []) + notebook.page("", pairs, notes, png(made))


def write_files(
    folder: str | Path | None, key: str, frames: Mapping[str, Any], draw: Callable[[], Figure]
) -> Path:
    folder = Path(folder or home_folder() / "reports" / "compare" / key[:8]).expanduser()
    folder.mkdir(parents=True, exist_ok=True)
    for name, frame in frames.items():
        write_csv(frame, folder / f"{name}.csv")
    save(draw, folder / "comparison.png", folder / "comparison.pdf")
    return folder


def pair_texts(pair: Any) -> list[str]:
    ends = f"{pair.low:+.4f} to {pair.high:+.4f}" if pair.high > pair.low else "none: all alike"
    p_holm = "" if np.isnan(pair.p_holm) else f"{pair.p_holm:.3g}"
    name = f"{pair.run} - {pair.against}"
    return [name, f"{pair.difference:+.4f}", ends, f"{pair.p:.3g}", p_holm]


def compare(
    store: Store,
    runs: Sequence[StoredRun],
    metric: str | None = None,
    against_first: bool = False,
    same_recordings: bool = False,
) -> Comparison:
    """Compare runs in pairs. With `same_recordings`, their segmentation may differ."""
    if not 2 <= len({run.record_id for run in runs}) == len(runs) <= len(ascii_uppercase):
        raise InputError("Name from 2 to 26 runs, and each of them once.")
    lettered = dict(zip(ascii_uppercase, runs, strict=False))
    tables = {letter: _per_subject(store, run) for letter, run in lettered.items()}
    metric = _chosen_metric(list(tables.values()), metric, runs[0])
    test_set, _, column = metric.rpartition("/")
    tables = {k: table[table["test_set"] == test_set] for k, table in tables.items()}
    require_same_tests(store, runs, list(tables.values()), test_set, same_recordings)
    # A task may give a person a row for each repeat.
    scores = pd.DataFrame({k: t.groupby("subject")[column].mean() for k, t in tables.items()})
    scores = scores.loc[natural_order(scores.index)].dropna()
    if len(scores) < 2:
        raise InputError("A paired test needs two subjects or more. Add subject labels.")

    chosen = [pair for pair in combinations(lettered, 2) if pair[0] == "A" or not against_first]
    pairs = pd.DataFrame(
        [(b, a, *paired((scores[b] - scores[a]).to_numpy())) for a, b in chosen],
        columns=["run", "against", "difference", *Difference._fields[1:]],
    )
    pairs["p_holm"] = holm(pairs["p"].to_numpy())
    notes = [
        *map(data_note, runs),
        "Each subject counts once. Intervals hold the mean difference of other people like these; "
        "p is from a two-sided permutation test, and p_holm has Holm's correction for all pairs.",
    ]
    if way := better_way(higher := direction(runs, metric)):
        sign = "positive" if higher else "negative"
        notes.insert(0, f"In {column}, {way}: a {sign} B - A favours B.")
    if len(scores) < _FEWEST_TO_DECIDE:
        notes.append(f"With {len(scores)} subjects, p cannot fall below 0.05.")
    if same_recordings:
        notes.append("The runs share their test recordings, and may have cut them differently.")
    warnings = f"{LEAKAGE}in '{test_set}'", CONFOUND
    notes += [note for run in runs for note in run.notes if note.startswith(warnings)]
    notes += _eer_notes(tables, column)
    found = _curves(store, lettered, test_set)
    return Comparison(metric, lettered, scores, pairs, list(dict.fromkeys(notes)), found)


def _eer_notes(tables: Mapping[str, pd.DataFrame], column: str) -> list[str]:
    """Earlier releases stored as a person's `eer` what is now their `own_eer`."""
    ours = [t for t in tables.values() if {"eer", "strangers_refused"} <= {*t} or "own_eer" in t]
    if column != "eer" or not ours:
        return []
    if all("own_eer" in table for table in ours):
        return ["A subject's eer is the mean of their two error rates at the run's one threshold."]
    if any("own_eer" in table for table in ours):
        raise InputError("An earlier release gave each subject's EER another meaning. Rerun those.")
    return ["These runs give each subject a threshold of their own, so their mean is too low."]


def _curves(
    store: Store, runs: Mapping[str, StoredRun], test_set: str
) -> dict[str, dict[str, pd.DataFrame]]:
    found = {}
    for kind, (name, *columns) in curves.TABLES.items():
        with suppress(FileNotFoundError, KeyError):  # no verification
            tables = {letter: table_of(store, run, name) for letter, run in runs.items()}
            found[kind] = {k: t.loc[t["test_set"] == test_set, columns] for k, t in tables.items()}
    return found


def _per_subject(store: Store, run: StoredRun) -> pd.DataFrame:
    try:
        table = table_of(store, run, "per_subject")
    except FileNotFoundError:
        raise InputError(
            f"Run {run.run_id} has no score for each subject. Name finished jobs, and not a "
            "sweep's parent. Events and clusters need annotated recordings, and a run from before "
            "they were scored by subject must be run again."
        ) from None
    if lacking := [name for name in ("test_set", "subject") if name not in table]:
        raise InputError(
            f"The table per_subject of run {run.run_id} lacks the column {lacking[0]}."
        )
    return table


def _metrics_in(per_subject: pd.DataFrame) -> list[str]:
    columns = per_subject.columns.difference(["repeat", "test_set", "subject", "count"])
    return [f"{name}/{each}" for name in per_subject["test_set"].unique()[::-1] for each in columns]


def _chosen_metric(tables: Sequence[pd.DataFrame], metric: str | None, run: StoredRun) -> str:
    """By default the first headline metric that is scored by subject, on the strictest test set."""
    offered = list(map(_metrics_in, tables))
    common = [name for name in offered[0] if all(name in each for each in offered)]
    if not common:
        raise InputError(
            "The runs' test data differ: they have no test set and score in common. "
            "Run them with the same task and protocol."
        )
    if metric is not None and metric not in common:
        raise unknown_name("metric that the runs share", metric, common)
    return metric or next((name for name in run.headline[::-1] if name in common), common[0])


def plot(comparison: Comparison) -> Figure:
    pairs, scores = comparison.pairs, comparison.scores
    legend = " ".join(f"{letter}: {run.name[:80]}." for letter, run in comparison.runs.items())
    made = figure(comparison.title, [legend, *comparison.notes], 8, 1.8 + 0.5 * len(pairs))
    axes, places = made.subplots(), np.arange(len(pairs))
    for place, pair in zip(places, pairs.itertuples(), strict=True):
        differences = scores[pair.run] - scores[pair.against]
        heights = place + np.linspace(0.12, 0.32, len(differences))
        axes.plot(differences, heights, ".", color=COLOURS[1], label=None if place else "a subject")
    means, label = pairs["difference"], "mean and 95% interval"
    spread = np.abs([means - pairs["low"], pairs["high"] - means])
    axes.errorbar(means, places, xerr=spread, fmt="o", color=COLOURS[0], label=label)
    axes.axvline(0, color="0.4", linewidth=1)
    names = [f"{p.run} - {p.against}\nHolm p = {p.p_holm:.2g}" for p in pairs.itertuples()]
    axes.set_yticks(places, names)
    axes.set(xlabel=f"difference in {comparison.metric}", ylim=(len(pairs) - 0.4, -0.5))
    axes.grid(axis="x")
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2)
    return made
