"""Compare the same methods on several data sets, and pool their differences."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from gaitexp.core.cache import digest
from gaitexp.core.errors import InputError
from gaitexp.core.figure import COLOURS, drawn, figure
from gaitexp.evaluation.statistics.paired import holm, pooled
from gaitexp.reports.comparison import pairwise
from gaitexp.reports.comparison.pairwise import PAIR_HEADINGS, Comparison, compare, pair_texts
from gaitexp.reports.tables import terminal
from gaitexp.tracking.store import Store, StoredRun

POOLED = "pooled"
_METHOD = ("preprocess", "augment", "features", "model")


@dataclass(frozen=True, repr=False)
class Pooled:
    """A meta-analysis. `parts` has each data set's comparison, with one letter for each method."""

    parts: dict[str, Comparison]
    pairs: pd.DataFrame
    notes: list[str]

    @property
    def title(self) -> str:
        """Return the metric and the number of data sets, as a heading."""
        metrics = ", ".join(dict.fromkeys(part.metric for part in self.parts.values()))
        return f"{metrics}, pooled over {len(self.parts)} data sets"

    def to_frame(self) -> pd.DataFrame:
        """Return, for each pair of methods, a row for each `data_set` and one for "pooled"."""
        return self.pairs.copy()

    def plot(self) -> Figure:
        """Return a forest plot of the mean differences and their intervals."""
        return drawn(self._forest)

    def save(self, folder: str | Path | None = None) -> Path:
        """Write the tables and the plot, by default in `reports/compare`, and return the folder."""
        scores = pd.concat({k: part.scores for k, part in self.parts.items()}, names=["data_set"])
        runs = pd.DataFrame(self._runs()[1:], columns=self._runs()[0])
        frames = {"pairs": self.pairs, "subjects": scores.reset_index(), "runs": runs}
        key = digest(self._runs(), self.title, len(self.pairs))
        return pairwise.write_files(folder, key, frames, self.plot)

    def _runs(self) -> list[list[str]]:
        lines = [
            [name, letter, run.name, *part.score_texts(letter), run.run_id]
            for name, part in self.parts.items()
            for letter, run in part.runs.items()
        ]
        return [["data set", "method", "run", *pairwise.SCORE_HEADINGS, "run id"], *lines]

    def _pairs(self) -> list[list[str]]:
        lines = [[p.data_set, str(p.subjects), *pair_texts(p)] for p in self.pairs.itertuples()]
        return [["data set", "subjects", *PAIR_HEADINGS], *lines]

    def _forest(self) -> Figure:
        made = figure(self.title, self.notes, 8, 1.6 + 0.3 * len(self.pairs))
        axes = made.subplots()
        for place, pair in enumerate(self.pairs.itertuples()):
            marker, colour = ("D", "black") if pair.data_set == POOLED else ("o", COLOURS[0])
            axes.hlines(place, pair.low, pair.high, colour)
            axes.plot(pair.difference, place, marker, color=colour)
        axes.axvline(0, color="0.4", linewidth=1)
        names = [f"{p.run} - {p.against}, {p.data_set[:40]}" for p in self.pairs.itertuples()]
        axes.set_yticks(range(len(names)), names)
        axes.set(xlabel="mean difference and 95% interval", ylim=(len(names) - 0.5, -0.5))
        axes.grid(axis="x")
        return made

    def __repr__(self) -> str:
        runs = [[*line[:-1], terminal.short_id(line[-1])] for line in self._runs()]
        return terminal.titled(self.title, [runs, self._pairs()], self.notes)

    def _repr_html_(self) -> str:
        return pairwise.as_html(self.title, self._runs(), self._pairs(), self.notes, self.plot())


def pool(
    store: Store,
    runs: Sequence[StoredRun],
    metric: str | None = None,
    against_first: bool = False,
    same_recordings: bool = False,
) -> Pooled:
    groups = _by_data_set(runs)
    parts = {
        k: compare(store, v, metric, against_first, same_recordings) for k, v in groups.items()
    }
    if len(scores := {part.metric.rpartition("/")[2] for part in parts.values()}) > 1:
        raise InputError(f"{' and '.join(sorted(scores))} cannot be pooled. Name runs of one task.")
    lines = []
    for index, pair in next(iter(parts.values())).pairs.iterrows():
        b, a = pair["run"], pair["against"]
        differences = [(part.scores[b] - part.scores[a]).to_numpy() for part in parts.values()]
        for (name, part), own in zip(parts.items(), differences, strict=True):
            lines.append((name, len(own), *part.pairs.drop(columns="p_holm").loc[index]))
        lines.append((POOLED, sum(map(len, differences)), b, a, *pooled(differences)))
    columns = ["data_set", "subjects", "run", "against", "difference", "low", "high", "p"]
    pairs = pd.DataFrame(lines, columns=columns).assign(p_holm=np.nan)
    totals = pairs["data_set"] == POOLED
    pairs.loc[totals, "p_holm"] = holm(pairs.loc[totals, "p"].to_numpy())
    notes = [
        "Data sets are weighted by the square root of their number of subjects, and p values are "
        "combined by Stouffer's method. The pooled interval is for other people in data sets just "
        "like these, and counts a person who is in two of them twice.",
        *(note for part in parts.values() for note in part.notes),
    ]
    return Pooled(parts, pairs, list(dict.fromkeys(notes)))


def _by_data_set(runs: Sequence[StoredRun]) -> dict[str, list[StoredRun]]:
    by_hash: dict[str, list[StoredRun]] = defaultdict(list)
    for run in runs:
        by_hash[run.tags.get("gaitexp.data_hash", "")].append(run)
    names = [own[0].tags.get("gaitexp.dataset", own[0].data_kind) for own in by_hash.values()]
    groups = {
        f"{name} {number}" if names.count(name) > 1 else name: own
        for number, (name, own) in enumerate(zip(names, by_hash.values(), strict=True), 1)
    }
    if len(groups) < 2 or len({len(own) for own in groups.values()}) > 1:
        counts = ", ".join(f"{len(own)} on {name}" for name, own in groups.items()) or "no runs"
        raise InputError(
            f"Pooling needs the same methods on two data sets or more, and there are {counts}. "
            "Name one run of each method on each data set."
        )
    first = list(map(_method, next(iter(groups.values()))))
    for own in groups.values():  # match methods by their settings if possible, else by order
        if len(set(first)) == len(first) and set(map(_method, own)) == set(first):
            own.sort(key=lambda run: first.index(_method(run)))
    return groups


def _method(run: StoredRun) -> frozenset[tuple[str, str]]:
    return frozenset(item for item in run.params.items() if item[0].partition(".")[0] in _METHOD)
