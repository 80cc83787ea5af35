"""What verification scores: probes against a gallery, with one threshold for all folds."""

import logging
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from gaitexp.core.labels import SEGMENT_COLUMNS, natural_order
from gaitexp.core.spreadsheet import MAY_BE_LARGE
from gaitexp.evaluation.biometrics import error_rates
from gaitexp.evaluation.biometrics.cohort import Calibration
from gaitexp.evaluation.biometrics.error_rates import Block, ErrorCounts, Errors, errors_of
from gaitexp.evaluation.biometrics.gallery import UNKNOWN, Gallery
from gaitexp.evaluation.statistics.intervals import Interval, Rates, Scored, rate_interval, ratio
from gaitexp.evaluation.statistics.pooling import Duration, pooled

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Probes:
    """One test set of a fold. The index of `table` is the rows among all segments.

    `scores` has a column for each of `unseen`, the people who are enrolled for the test.
    `similarities` has one for each template of the `gallery` that `predict` would answer from. With
    no columns, those answers are not scored.
    """

    table: pd.DataFrame
    similarities: np.ndarray
    gallery: Gallery
    unseen: list[str]
    calibration: Calibration | None
    scores: np.ndarray | None = None

    def among_unseen(self) -> tuple[np.ndarray, np.ndarray]:
        """The scores, and each probe's own column: -1 for someone who is not enrolled."""
        true = pd.Index(self.unseen).get_indexer(self.table["subject"])
        if self.scores is not None:
            return self.scores, true
        return self.similarities[:, pd.Index(self.gallery.names).get_indexer(self.unseen)], true

    def only(self, own: np.ndarray) -> "Probes":
        scores, similar = self.among_unseen()[0][own], self.similarities[own]
        return replace(self, table=self.table[own], similarities=similar, scores=scores)

    def pooled(self, duration: Duration) -> "Probes":
        both = np.hstack([self.among_unseen()[0], self.similarities])
        means, rows = pooled(both, self.table, "subject", duration)
        scores, similar = np.hsplit(means, [len(self.unseen)])
        return replace(self, table=self.table.iloc[rows], similarities=similar, scores=scores)

    @cached_property
    def places(self) -> np.ndarray:
        """The rank of each probe's own person, or 0 for someone who is not enrolled."""
        scores, true = self.among_unseen()
        return np.where(true < 0, 0, error_rates.ranks(scores, true))

    def outcomes(self, ranks: tuple[int, ...]) -> Iterator[tuple[str, np.ndarray]]:
        """For each metric that is a share of the probes, which of them count."""
        yield from ((f"rank{k}", self.places <= k) for k in ranks if k < len(self.unseen))
        yield from self.open_set.items()

    @cached_property
    def open_set(self) -> dict[str, np.ndarray]:
        if not self.similarities.size:
            return {}
        people = self.table["subject"].to_numpy()
        named = (self.calibration or self.gallery).answers(self.similarities) == people
        # Each person in turn is left out, as an impostor.
        own = pd.Index(self.gallery.names).get_indexer(people)
        others = np.where(np.arange(len(self.gallery.names)) == own[:, None], -2, self.similarities)
        if self.calibration:
            refused = self.calibration.answers(np.where(others < -1.5, -np.inf, others)) == UNKNOWN
        else:
            refused = others.max(axis=1) < self.gallery.thresholds_without(
                others.argmax(axis=1), own
            )
        found = {"enrolled_named": named, "strangers_refused": refused}
        return found | {"false_accept": ~refused} if self.calibration else found

    def tables(self) -> dict[str, pd.DataFrame]:
        return _TestSet({0: self}).tables()


class _TestSet:
    """The probes of all folds. Every figure is of all their comparisons together."""

    def __init__(self, folds: dict[int, Probes]) -> None:
        self.folds = folds
        each = folds.values()
        self.names = pd.Index(
            natural_order(n for p in each for n in {*p.unseen, *p.table["subject"].unique()})
        )
        number = self.names.get_indexer
        self.blocks = [
            Block(p.among_unseen()[0], number(p.table["subject"]), number(p.unseen)) for p in each
        ]
        self.person = np.concatenate([block.probes for block in self.blocks])
        self.places = np.concatenate([p.places for p in each])

    @cached_property
    def errors(self) -> Errors:
        return errors_of(self.blocks)

    def scores(self, ranks: Sequence[int], false_accepts: Sequence[float]) -> dict[str, Scored]:
        counts, eer = ErrorCounts.of(self.blocks, self.errors), self.errors.equal_error_rate
        found = {"eer": (eer, rate_interval(eer, counts.equal_error_rates, counts.people))}
        for far in false_accepts:
            if far * len(self.errors.impostor) < 1:
                said = "There are too few impostors' comparisons to measure the TAR at a FAR of %g."
                log.warning(said, far)
                continue
            tar = float(1 - self.errors.rejected_at(far))
            statistic = partial(counts.true_accept_rates, false_accept=far)
            found[f"tar_at_far_{far:g}"] = tar, rate_interval(tar, statistic, counts.people)
        smallest = min(len(probes.unseen) for probes in self.folds.values())
        for k in (k for k in ranks if k < smallest):  # a larger one could not fail
            hits, sizes = self._by_person(self.places <= k)
            share, tested = float(hits.sum() / sizes.sum()), sizes > 0
            statistic = ratio(hits[tested], sizes[tested])  # type: ignore[assignment]
            found[f"rank{k}"] = share, rate_interval(share, statistic, tested.sum())
        return found

    def _by_person(self, outcomes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Of the probes of enrolled people: how many count, and how many there are."""
        enrolled = self.places > 0
        count = partial(np.bincount, self.person[enrolled], minlength=len(self.names))
        return count(outcomes[enrolled]), count()

    def tables(self) -> dict[str, pd.DataFrame]:
        places = np.bincount(self.places, minlength=1 + max(len(b.claimed) for b in self.blocks))[
            1:
        ]
        det = {
            "false_accept": error_rates.DET_FALSE_ACCEPTS,
            "false_reject": self.errors.rejected_at(error_rates.DET_FALSE_ACCEPTS),
        }
        cmc = {"rank": np.arange(1, len(places) + 1), "share": places.cumsum() / places.sum()}
        return {
            "predictions": pd.concat(map(self._predictions, self.folds), ignore_index=True),
            "per_subject": pd.concat(map(self._people, self.folds), ignore_index=True),
            "det": pd.DataFrame({"repeat": 0, **det}),
            "ranks": pd.DataFrame({"repeat": 0, **cmc}),
        }

    def _predictions(self, fold: int) -> pd.DataFrame:
        probes = self.folds[fold]
        best = np.array(probes.unseen)[probes.among_unseen()[0].argmax(axis=1)]
        rank = pd.Series(probes.places, probes.table.index, dtype="Int64").replace(0, pd.NA)
        lines = probes.table.filter(SEGMENT_COLUMNS).assign(
            true=probes.table["subject"], predicted=best, rank=rank
        )
        return lines.assign(repeat=fold)

    def _people(self, fold: int) -> pd.DataFrame:
        """A person's `eer` is the mean of their two error rates at the threshold of all."""
        probes, threshold = self.folds[fold], self.errors.threshold
        (scores, true), outcomes, lines = probes.among_unseen(), dict(probes.outcomes((1,))), []
        for column, (name, claims) in enumerate(zip(probes.unseen, scores.T.copy(), strict=True)):
            if (own := true == column).any() and not own.all():
                errors = np.mean(claims[own] < threshold), np.mean(claims[~own] >= threshold)
                line = {"repeat": fold, "subject": name, "count": own.sum(), "eer": np.mean(errors)}
                line["own_eer"] = error_rates.equal_error_rate(claims[own], claims[~own])
                lines.append(line | {metric: each[own].mean() for metric, each in outcomes.items()})
        return pd.DataFrame(lines)


class ProbeScores:
    """Collects the folds' probes. Only what `predict` would answer is a mean over the folds."""

    def __init__(self, subjects: pd.Series, false_accepts: Sequence[float] = ()) -> None:
        self._rates, self._false_accepts = Rates(subjects), false_accepts
        self._subjects = natural_order(subjects.unique())
        self._probes: dict[tuple[str, str], dict[int, Probes]] = defaultdict(dict)
        self._ranks: dict[str, tuple[int, ...]] = {}

    def add(
        self, test_set: str, ending: str, fold: int, probes: Probes, ranks: tuple[int, ...]
    ) -> None:
        self._probes[test_set, ending][fold], self._ranks[ending] = probes, ranks
        rows, enrolled = probes.table.index.to_numpy(), probes.places > 0
        for metric, outcomes in probes.open_set.items():
            if (counted := enrolled | (metric != "enrolled_named")).any():
                name = f"{test_set}/{metric}{ending}"
                self._rates.add(name, fold, rows[counted], outcomes[counted])

    @cached_property
    def _test_sets(self) -> dict[tuple[str, str], _TestSet]:
        found = {key: _TestSet(folds) for key, folds in self._probes.items()}
        return {key: each for key, each in found.items() if each.places.any()}

    @cached_property
    def _pooled(self) -> dict[str, Scored]:
        return {
            f"{name}/{metric}{ending}": scored
            for (name, ending), each in self._test_sets.items()
            for metric, scored in each.scores(
                self._ranks[ending], () if ending else self._false_accepts
            ).items()
        }

    def scores(self) -> pd.DataFrame:
        """What is of all folds together stands in the first row."""
        values = pd.DataFrame({name: [value] for name, (value, _) in self._pooled.items()})
        joined = values.join(self._rates.scores(), how="outer").rename_axis("repeat")
        order = [name for name, _ in self._probes]
        return joined[sorted(joined, key=lambda name: order.index(name.rpartition("/")[0]))]

    def intervals(self) -> dict[str, Interval | None]:
        return {name: ends for name, (_, ends) in self._pooled.items()} | self._rates.intervals()

    def tables(self) -> dict[str, pd.DataFrame]:
        """Of single segments. A `probe` of `comparisons` is that row of `predictions`."""
        single = {name: each for (name, ending), each in self._test_sets.items() if not ending}
        parts = defaultdict(list)
        for name, each in single.items():
            for title, part in each.tables().items():
                parts[title].append(part.assign(test_set=name))
        tables = {title: pd.concat(each, ignore_index=True) for title, each in parts.items()}
        first = ["repeat", "test_set"]
        tables = {title: t[[*first, *t.columns.drop(first)]] for title, t in tables.items()}
        tables["predictions"]["probe"] = tables["predictions"].index
        return tables | {"comparisons": self._comparisons(single)}

    def _comparisons(self, test_sets: dict[str, _TestSet]) -> pd.DataFrame:
        columns: dict[str, list[np.ndarray]] = defaultdict(list)
        probes = 0
        for code, each in enumerate(test_sets.values()):
            number = pd.Index(self._subjects).get_indexer(each.names)
            for fold, (scores, subject, claimed) in zip(each.folds, each.blocks, strict=True):
                rows = np.arange(probes, probes := probes + len(scores))[:, None]
                own: dict[str, Any] = {"repeat": fold, "test_set": code, "probe": rows}
                own |= {"subject": number[subject, None], "claimed": number[claimed]}
                for name, values in own.items():
                    columns[name].append(np.broadcast_to(np.int32(values), scores.shape).ravel())
                columns["score"].append(scores.ravel())
        joined = {name: np.concatenate(parts) for name, parts in columns.items()}
        texts = {"test_set": [*test_sets], "subject": self._subjects, "claimed": self._subjects}
        joined |= {name: pd.Categorical.from_codes(joined[name], texts[name]) for name in texts}
        table = pd.DataFrame(joined, copy=False)
        table.attrs[MAY_BE_LARGE] = True
        return table
