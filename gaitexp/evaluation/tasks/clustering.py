"""The clustering task: divide each recording into actions, without labels."""

import logging
from collections.abc import Sequence
from itertools import groupby

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment
from sklearn.base import clone
from sklearn.metrics import adjusted_rand_score, normalized_mutual_info_score
from sklearn.metrics.cluster import contingency_matrix

from gaitexp.core.context import TaskContext
from gaitexp.core.errors import InputError
from gaitexp.core.metrics import rates, undirected
from gaitexp.core.progress import progress
from gaitexp.core.recording import Span
from gaitexp.core.result import Result
from gaitexp.core.settings import NonNegative, Positive, settings
from gaitexp.evaluation.statistics.intervals import mean_intervals
from gaitexp.evaluation.tasks.unsupervised import Describer, middles_s
from gaitexp.moved import formerly

log = logging.getLogger(__name__)
NO_MOVEMENT = "no movement"
_FRAME_S = 0.1


def best_matching(true: np.ndarray, found: np.ndarray) -> tuple[float, dict[str, str]]:
    """The accuracy after the best one-to-one matching of clusters to labels, and that matching."""
    counts = contingency_matrix(true, found)
    rows, columns = linear_sum_assignment(counts, maximize=True)
    pairs = zip(np.unique(found)[columns], np.unique(true)[rows], strict=True)
    return float(counts[rows, columns].sum() / len(true)), dict(pairs)


@formerly(context="trial")
@settings
class Clustering:
    """Divide each recording into actions without labels, and score that against annotated spans.

    The model clusters each recording's segments. Clusters are numbered as they first occur. The
    scores are the accuracy after the best matching of clusters to labels, the normalised mutual
    information (`nmi`) and the adjusted Rand index (`ari`), with a row for each recording.

    Args:
        context_s: Features are averaged over this many seconds around each segment, which sets the
            time scale of an action.
        reach_s: Each moment belongs to the nearest segment, or to "no movement" if none is within
            this many seconds.
        names: Renames a cluster's number, everywhere (the key `1`) or in one recording
            (`walk.csv/1`).

    Example:
        >>> from gaitexp import Experiment, datasets, features, preprocess
        >>> from sklearn.cluster import KMeans
        >>> result = Experiment(
        ...     dataset=datasets.Synthetic(n_subjects=1, duration_s=30, idle_fraction=0.5),
        ...     preprocess=[preprocess.FixedWindows(window_s=1)],
        ...     features=features.Statistical(),
        ...     model=KMeans(n_clusters=2),
        ...     task=Clustering(context_s=2),
        ... ).run()
        >>> result.metrics["test/accuracy"].value > 0.8  # walking against standing
        True
    """

    metrics = (
        *rates("accuracy", headline=True),
        *rates("nmi ari"),
        *undirected("clusters *pieces"),
    )

    context_s: NonNegative = 8.0
    reach_s: Positive = 0.6
    names: dict[str, str] | None = None

    def check(self, context: TaskContext) -> None:
        context.require(self, features="pldm", model="lossy_coding")
        if not hasattr(context.model, "fit_predict"):
            raise InputError(
                f"{type(context.model).__name__} does not cluster. Use model=lossy_coding or "
                "model=aca."
            )
        Describer(context).check()
        if context.model.get_params().get("n_clusters", 0) is None and not all(
            r.spans for r in context.recordings()
        ):
            raise InputError(
                "With no labelled spans to count the actions in, give model.n_clusters."
            )

    def evaluate(self, context: TaskContext) -> Result:
        describe, table = Describer(context), context.segments.table
        takes = [list(pieces) for _, pieces in groupby(context.recordings(), lambda r: r.name)]
        scores, spans, truth = [], [], []
        with progress(len(takes), "clustering") as advance:
            for pieces in takes:
                name = pieces[0].name
                labelled = list(dict.fromkeys(span for piece in pieces for span in piece.spans))
                rows = np.flatnonzero(table["recording"] == name)
                frames_s = np.concatenate(
                    [np.arange(p.time_s[0], p.time_s[-1], _FRAME_S) for p in pieces]
                )
                found = self._timeline(context, describe, rows, frames_s, labelled, name)
                score, matched = _scored(frames_s, found, labelled)
                scores.append(
                    {"recording": name, **score, "all/clusters": len(set(found) - {NO_MOVEMENT})}
                )
                spans += [
                    (name, *span, matched.get(span.label, "")) for span in _spans(frames_s, found)
                ]
                truth += [(name, *span) for span in labelled]
                advance()
        describe.report()
        by_recording = pd.DataFrame(scores)
        columns = ["recording", "start_s", "end_s", "label"]
        tables = {
            "per_recording": by_recording,
            "spans": pd.DataFrame(spans, columns=[*columns, "true"]),
            "true_spans": pd.DataFrame(truth, columns=columns),
        }
        scored = by_recording.drop(columns="recording").rename_axis("repeat")
        subjects, rates = (
            pd.Series([take[0].subject for take in takes]),
            scored.filter(like="test/"),
        )
        if len(rates.columns):
            tables["per_subject"] = _per_subject(rates, subjects)
        return Result(
            scores=scored.assign(**describe.metrics(len(takes))),
            tables=tables,
            people=mean_intervals(rates, subjects, rates=True)
            | mean_intervals(scored[["all/clusters"]], subjects, rates=False),
        )

    def _timeline(
        self,
        context: TaskContext,
        describe: Describer,
        rows: np.ndarray,
        frames_s: np.ndarray,
        labelled: Sequence[Span],
        name: str,
    ) -> np.ndarray:
        if not len(rows):
            return np.full(len(frames_s), NO_MOVEMENT, dtype=object)
        times_s = middles_s(context.segments.table.iloc[rows])
        model = clone(context.model)
        unset = {"n_clusters": len({span.label for span in labelled}), "random_state": context.seed}
        model.set_params(**{k: v for k, v in unset.items() if model.get_params().get(k, 0) is None})
        clusters = pd.factorize(model.fit_predict(self._in_context(describe(rows), times_s)))[0]
        given = self.names or {}
        names = [
            given.get(f"{name}/{n}", given.get(str(n), str(n)))
            for n in range(1, clusters.max() + 2)
        ]
        nearest = np.searchsorted((times_s[1:] + times_s[:-1]) / 2, frames_s)
        moving = np.abs(times_s[nearest] - frames_s) <= self.reach_s
        return np.where(moving, np.array(names, dtype=object)[clusters[nearest]], NO_MOVEMENT)

    def _in_context(self, features: np.ndarray, times_s: np.ndarray) -> np.ndarray:
        """The mean over the neighbours in time, which never reaches across a pause."""
        stretch = np.cumsum(np.diff(times_s, prepend=-np.inf) > 2 * self.reach_s)
        apart_s = times_s + stretch * self.context_s
        first = np.searchsorted(apart_s, apart_s - self.context_s / 2, side="left")
        after = np.searchsorted(apart_s, apart_s + self.context_s / 2, side="right")
        sums = np.pad(
            np.cumsum(features.reshape(len(features), -1), axis=0, dtype=float), ((1, 0), (0, 0))
        )
        return (sums[after] - sums[first]) / (after - first)[:, None]


def _scored(
    frames_s: np.ndarray, found: np.ndarray, labelled: Sequence[Span]
) -> tuple[dict[str, float], dict[str, str]]:
    true = np.full(len(frames_s), "", dtype=object)
    for start_s, end_s, label in labelled:
        true[slice(*np.searchsorted(frames_s, [start_s, end_s]))] = label
    true, found = true[true != ""].astype(str), found[true != ""].astype(str)
    if not len(true):
        return {}, {}
    accuracy, matched = best_matching(true, found)
    nmi, ari = normalized_mutual_info_score(true, found), adjusted_rand_score(true, found)
    return {"test/accuracy": accuracy, "test/nmi": nmi, "test/ari": ari}, matched


def _per_subject(rates: pd.DataFrame, subjects: pd.Series) -> pd.DataFrame:
    own = rates.rename(columns=lambda name: name.removeprefix("test/")).dropna().groupby(subjects)
    table = own.mean().rename_axis("subject").reset_index()
    table.insert(0, "test_set", "test")
    table.insert(2, "count", own.size().to_numpy())
    return table


def _spans(frames_s: np.ndarray, labels: np.ndarray) -> list[Span]:
    breaks = (labels[1:] != labels[:-1]) | (np.diff(frames_s) > 1.5 * _FRAME_S)
    starts = np.flatnonzero(np.append(True, breaks))[: len(labels)]
    ends = np.append(starts[1:], len(labels)) - 1
    return [
        Span(round(frames_s[a], 3), round(frames_s[b] + _FRAME_S, 3), labels[a])
        for a, b in zip(starts, ends, strict=False)
    ]
