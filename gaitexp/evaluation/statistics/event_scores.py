"""Detected events against annotated ones: for each recording, each person, and all of them."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from gaitexp.core.recording import Event
from gaitexp.evaluation.statistics.intervals import (
    Interval,
    Statistic,
    rate_interval,
    ratio,
    value_interval,
)
from gaitexp.evaluation.statistics.matching import is_annotated, matched_errors
from gaitexp.gait.strides import HEEL_STRIKE, TOE_OFF

KINDS = (HEEL_STRIKE, TOE_OFF)


class EventScores:
    def __init__(self, tolerance_s: float) -> None:
        self.tolerance_s = tolerance_s
        self.lines: list[dict[str, Any]] = []
        self.subjects: list[str] = []
        # For each kind and person, the sums of the errors' powers 0, 1 and 2, in milliseconds.
        self.moments: dict[str, dict[str, Any]] = {kind: defaultdict(float) for kind in KINDS}

    def add(
        self, recording: str, subject: str, events: Sequence[Event], reference: Sequence[Event]
    ) -> None:
        kinds = [event.kind for event in events if event.kind in KINDS]
        pairs = sum(pair == (TOE_OFF, HEEL_STRIKE) for pair in pairwise(kinds))
        line = {"recording": recording, "pairs": pairs, **{k: kinds.count(k) for k in KINDS}}
        self.lines.append(line | (self._compared(subject, events, reference) if reference else {}))
        self.subjects.append(subject)

    def _compared(
        self, subject: str, events: Sequence[Event], reference: Sequence[Event]
    ) -> dict[str, int]:
        counts = Counter(annotated=len(reference), scored=0, matched=0)
        for kind in {event.kind for event in reference}:
            true_s, found_s = (
                np.array([e.time_s for e in each if e.kind == kind]) for each in (reference, events)
            )
            found_s = found_s[is_annotated(found_s, reference, self.tolerance_s)]
            errors_ms = 1000 * matched_errors(true_s, found_s, self.tolerance_s)
            if len(errors_ms):
                self.moments[kind][subject] += np.vander(errors_ms, 3, increasing=True).sum(axis=0)
            counts.update(scored=len(found_s), matched=len(errors_ms))
        return {**counts, "annotated_pairs": sum(event.kind == HEEL_STRIKE for event in reference)}

    def _by_subject(self) -> pd.DataFrame:
        lines = pd.DataFrame(self.lines).drop(columns="recording").assign(recordings=1)
        return lines.groupby(np.array(self.subjects), sort=False).sum().astype(float)

    def _fractions(self) -> dict[str, tuple[pd.Series, pd.Series]]:
        """Each annotated person's numerator and denominator of each rate."""
        if "annotated" not in (own := self._by_subject()):
            return {}
        own = own[own["annotated"] > 0]
        return {
            "event_f1": (2 * own["matched"], own["scored"] + own["annotated"]),
            "event_precision": (own["matched"], own["scored"].clip(lower=1e-12)),
            "event_recall": (own["matched"], own["annotated"]),
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {"per_recording": pd.DataFrame(self.lines)}
        if fractions := self._fractions():
            rates = {name: above / below for name, (above, below) in fractions.items()}
            counts = fractions["event_recall"][1].astype(int)
            own = {"test_set": "test", "subject": counts.index, "count": counts, **rates}
            tables["per_subject"] = pd.DataFrame(own).reset_index(drop=True)
        return tables

    def scores(self) -> tuple[dict[str, float], dict[str, Interval | None]]:
        """Each score, and its interval over people."""
        statistics: dict[str, tuple[Statistic, int]] = {
            f"test/{name}": (ratio(above.to_numpy(), below.to_numpy()), len(above))
            for name, (above, below) in self._fractions().items()
        }
        rates = set(statistics)
        for kind, own in self.moments.items():
            moments = np.reshape(list(own.values()), (-1, 3))
            if moments[:, 0].sum() > 1:
                statistics[f"test/{kind}_bias_ms"] = ratio(moments[:, 1], moments[:, 0]), len(own)
                statistics[f"test/{kind}_spread_ms"] = partial(_deviation, moments), len(own)
        pairs = self._by_subject()[["pairs", "recordings"]].to_numpy()
        statistics["all/event_pairs"] = ratio(*pairs.T), len(pairs)
        scores, intervals = {}, {}
        for name, (statistic, people) in statistics.items():
            scores[name] = statistic(np.ones((1, people))).item()
            interval = rate_interval if name in rates else value_interval
            if (ends := interval(scores[name], statistic, people)) and "bias" not in name:
                ends = max(ends[0], 0), ends[1]
            intervals[name] = ends
        return scores, intervals


def _deviation(moments: np.ndarray, weights: np.ndarray) -> np.ndarray:
    count, total, squares = (weights @ moments).T
    variance = np.maximum(squares / count - (total / count) ** 2, 0)
    return np.sqrt(variance * moments[:, 0].sum() / (moments[:, 0].sum() - 1))
