"""What verification scores: probes against a gallery, added up over the folds."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from gaitexp.evaluation.biometrics import error_rates
from gaitexp.evaluation.biometrics.cohort import Calibration
from gaitexp.evaluation.biometrics.gallery import UNKNOWN, Gallery
from gaitexp.evaluation.statistics.intervals import Interval, Rates, rate_interval


@dataclass(frozen=True, eq=False)
class Probes:
    """One test set of a fold. `similarities` has a column for everyone in the gallery.

    The index of `table` is the rows among all segments.
    """

    table: pd.DataFrame
    similarities: np.ndarray
    gallery: Gallery
    unseen: list[str]
    calibration: Calibration | None

    def among_unseen(self) -> tuple[np.ndarray, np.ndarray]:
        columns = pd.Index(self.gallery.names).get_indexer(self.unseen)
        true = pd.Index(self.unseen).get_indexer(self.table["subject"])
        return self.similarities[:, columns], true

    def outcomes(self, ranks: tuple[int, ...]) -> Iterator[tuple[str, np.ndarray]]:
        """For each metric that is a share of the probes, which of them count."""
        places = error_rates.ranks(*self.among_unseen())
        yield from ((f"rank{k}", places <= k) for k in ranks if k < len(self.unseen))
        yield from self._open_set.items()

    @cached_property
    def _open_set(self) -> dict[str, np.ndarray]:
        people = self.table["subject"].to_numpy()
        named = (self.calibration or self.gallery).answers(self.similarities) == people
        refused = np.empty(len(people), dtype=bool)
        for name in np.unique(people):  # leave each out in turn, as an impostor
            refused[people == name] = self._without(name, people == name) == UNKNOWN
        found = {"enrolled_named": named, "strangers_refused": refused}
        return found | {"false_accept": ~refused} if self.calibration else found

    def _without(self, name: str, rows: np.ndarray) -> np.ndarray:
        others = np.array(self.gallery.names) != name
        if self.calibration:
            return self.calibration.answers(np.where(others, self.similarities[rows], -np.inf))
        return self.gallery.without(name).answers(self.similarities[rows][:, others])

    def tables(self) -> dict[str, pd.DataFrame]:
        scores, true = self.among_unseen()
        places, every_rank = error_rates.ranks(scores, true), range(1, len(self.unseen) + 1)
        det = error_rates.det_curve(*error_rates.genuine_and_impostor(scores, true))
        outcomes = dict(self.outcomes((1,)))
        per_subject: list[dict[str, Any]] = [
            {
                "subject": name,
                "count": own.sum(),
                "eer": error_rates.equal_error_rate(scores[own, column], scores[~own, column]),
                **{metric: each[own].mean() for metric, each in outcomes.items()},
            }
            for column, name in enumerate(self.unseen)
            for own in [true == column]
        ]
        return {
            "predictions": self.table.assign(
                true=self.table["subject"],
                predicted=np.array(self.unseen)[scores.argmax(axis=1)],
                rank=places,
            ),
            "per_subject": pd.DataFrame(per_subject),
            "det": pd.DataFrame(
                {"false_accept": error_rates.DET_FALSE_ACCEPTS, "false_reject": det}
            ),
            "ranks": pd.DataFrame(
                {"rank": every_rank, "share": [np.mean(places <= k) for k in every_rank]}
            ),
        }


class ProbeScores:
    """Each metric is a mean over the folds."""

    def __init__(self, subjects: pd.Series) -> None:
        self._rates = Rates(subjects)
        self._eers: dict[str, dict[int, float]] = defaultdict(dict)
        self._counts: dict[str, list[error_rates.ErrorCounts]] = defaultdict(list)
        self._order: dict[str, None] = {}

    def add(
        self, test_set: str, ending: str, fold: int, probes: Probes, ranks: tuple[int, ...]
    ) -> None:
        scores, true = probes.among_unseen()
        self._order[name := f"{test_set}/eer{ending}"] = None
        both = error_rates.genuine_and_impostor(scores, true)
        self._eers[name][fold] = error_rates.equal_error_rate(*both)
        self._counts[name].append(error_rates.ErrorCounts(scores, true))
        for metric, outcomes in probes.outcomes(ranks):
            self._order[name := f"{test_set}/{metric}{ending}"] = None
            self._rates.add(name, fold, probes.table.index.to_numpy(), outcomes)

    def scores(self) -> pd.DataFrame:
        joined = pd.DataFrame(self._eers).join(self._rates.scores())
        return joined[list(self._order)].rename_axis("repeat")

    def intervals(self) -> dict[str, Interval | None]:
        return {name: self._eer_interval(name) for name in self._eers} | self._rates.intervals()

    def _eer_interval(self, name: str) -> Interval | None:
        folds = self._counts[name]
        ends = np.cumsum([each.people for each in folds])

        def mean_eer(drawn: np.ndarray) -> np.ndarray:
            parts = zip(folds, np.split(drawn, ends[:-1], axis=1), strict=True)
            return np.mean([counts.equal_error_rates(own) for counts, own in parts], axis=0)

        return rate_interval(float(np.mean([*self._eers[name].values()])), mean_eer, ends[-1])
