"""Who is trained on, who is enrolled and who is tested in a verification."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gaitexp.core.context import TaskContext
from gaitexp.core.errors import InputError
from gaitexp.core.labels import listed, natural_order
from gaitexp.core.notes import LEAKAGE
from gaitexp.core.segments import Split
from gaitexp.evaluation.biometrics.cohort import FEWEST_PEOPLE
from gaitexp.evaluation.splits.holdout import Holdout, PartOf
from gaitexp.evaluation.splits.protocols import CrossSession, TimeBlocks, subject_folds
from gaitexp.interfaces import GalleryProtocol, provides

log = logging.getLogger(__name__)
_NO_ROWS = np.array([], dtype=int)


class Fold(NamedTuple):
    """Rows: of the trained people, of the cohort, and the enrolment and probes of the tested.

    `enrolled` may have the enrolment of the cohort as well as that of the tested.
    """

    trained: np.ndarray
    cohort: np.ndarray
    enrolled: np.ndarray
    tests: dict[str, np.ndarray]


@dataclass(frozen=True)
class Folds:
    """A protocol names its galleries itself, or the people are split into `count` folds."""

    context: TaskContext
    count: int
    with_cohort: bool

    @property
    def _people(self) -> pd.Series:
        return self.context.segments.table["subject"]

    def __iter__(self) -> Iterator[Fold]:
        given = self.context.protocol
        protocol = given.protocol if isinstance(given, PartOf) else given
        if provides(protocol, GalleryProtocol):
            folds = self._named(protocol)
        else:
            split = self._first_split(protocol, np.arange(len(self._people)))
            folds = self._unseen(split) if self.context.stored_model else self._dealt(split)
        if not isinstance(given, Holdout):
            return folds
        first = next(folds)
        return iter([first]) if given.part == "test" else self._inner(first, protocol)

    def _first_split(self, protocol: Any, rows: np.ndarray) -> Split:
        table = self.context.segments.table.iloc[rows]
        train, tests = next(iter(protocol.split(table, "subject", self.context.seed)))
        return Split(rows[train], {name: rows[own] for name, own in tests.items()})

    def _is_of(self, rows: np.ndarray) -> np.ndarray:
        """For each segment: is it of one of these rows' people?"""
        return self._people.isin(self._people.iloc[rows].unique()).to_numpy()

    def _testable(self, split: Split) -> np.ndarray:
        return np.all([self._is_of(rows) for rows in (split.train, *split.tests.values())], axis=0)

    def _dealt(self, split: Split, rows: np.ndarray | None = None) -> Iterator[Fold]:
        """Each fold of people is tested with a model of the others. `rows` are for inner folds."""
        people, tested = self._people, self._testable(split)
        usable = np.ones(len(people), bool) if rows is None else np.isin(range(len(people)), rows)
        found = people[tested].nunique()
        count = self.count if rows is None else max(2, min(self.count, found // 2))
        if found < 2 * count:
            where = "" if rows is None else " beside those of the test"
            raise InputError(
                f"Verification in {count} folds needs {2 * count} people with segments to enrol "
                f"and to test{where}, and there are {found}. Lower task.folds, or add people."
            )
        if (spare := usable & ~tested).any():
            said = "Only trained on, having too little to enrol and test: subject %s."
            log.warning(said, listed(people[spare]))
        folds = np.full(len(people), -1)
        folds[tested] = subject_folds(people[tested], count, self.context.seed)
        for fold in range(count):
            unseen = folds == fold
            cohort = self._cohort(tested & ~unseen, fold)
            yield Fold(
                np.flatnonzero(usable & ~unseen & ~cohort),
                np.flatnonzero(cohort),
                split.train[(unseen | cohort)[split.train]],
                {name: own[unseen[own]] for name, own in split.tests.items()},
            )

    def _unseen(self, split: Split) -> Iterator[Fold]:
        """A stored model needs no folds: one gallery has everyone whom it was not trained on."""
        people, tested, stored = self._people, self._testable(split), self.context.stored_model
        if not tested.all():
            said = "Left out, having too little to enrol and test: subject %s."
            log.warning(said, listed(people[~tested]))
        seen = tested & people.isin(stored.seen if stored and stored.same_data else ()).to_numpy()
        if seen.any() and people[tested & ~seen].nunique() > 1:
            log.warning(
                "Left out, as the model was trained on them: subject %s.", listed(people[seen])
            )
            tested &= ~seen
        enrolled, *probes = (rows[tested[rows]] for rows in (split.train, *split.tests.values()))
        tests = dict(zip(split.tests, probes, strict=True))
        yield self._checked(Fold(_NO_ROWS, _NO_ROWS, enrolled, tests))

    def _named(self, protocol: GalleryProtocol) -> Iterator[Fold]:
        splits = protocol.gallery_splits(self.context.segments.table, self.context.seed)
        for number, (train, gallery, tests) in enumerate(splits):
            cohort = _NO_ROWS
            if self.context.stored_model:
                train = _NO_ROWS
            else:
                spare = self._is_of(train) & ~self._is_of(np.r_[gallery, *tests.values()])
                held = self._cohort(spare, number)[train]
                train, cohort = train[~held], train[held]
                if self._people.iloc[train].nunique() < 2:
                    raise InputError("The training set needs two people. Widen protocol.train.")
            yield self._checked(Fold(train, cohort, gallery, tests))

    def _checked(self, fold: Fold) -> Fold:
        people, enrolled = self._people, self._is_of(fold.enrolled)
        if people[enrolled].nunique() < 2:
            raise InputError("A gallery needs two people with segments to enrol. Add people.")
        for name, rows in fold.tests.items():
            if not enrolled[rows].any():
                raise InputError(
                    f"Nobody in '{name}' is enrolled, so no comparison is genuine. Choose a "
                    "gallery and probes of the same people."
                )
            if not enrolled[rows].all():
                said = "Not enrolled, and so scored as impostors alone: subject %s."
                log.warning(said, listed(people.iloc[rows[~enrolled[rows]]]))
        return fold

    def _inner(self, outer: Fold, protocol: Any) -> Iterator[Fold]:
        """Folds of the people that the outer fold trains on, and if possible does not test."""
        rows = outer.trained[
            ~self._is_of(np.r_[outer.enrolled, *outer.tests.values()])[outer.trained]
        ]
        rows = rows if rows.size else outer.trained
        if provides(protocol, GalleryProtocol):  # its selections are of other rows than these
            sessions = (
                self.context.segments.table.iloc[rows].groupby("subject")["session"].nunique()
            )
            by_session = CrossSession(per_subject=True, within=None)
            protocol = by_session if sessions.median() > 1 else TimeBlocks(n_blocks=2)
        train, tests = self._first_split(protocol, rows)
        return self._dealt(Split(train, {"validation": [*tests.values()][-1]}), rows)

    def _cohort(self, free: np.ndarray, fold: int) -> np.ndarray:
        if not self.with_cohort:
            return np.zeros(len(free), dtype=bool)
        names, pretrained = natural_order(self._people[free].unique()), self.context.pretrained
        if len(names) < FEWEST_PEOPLE + 2:
            raise InputError(
                f"task.false_accept needs {FEWEST_PEOPLE} people to calibrate on and 2 to train on "
                f"beside each fold, and there are {len(names)}. Use 8 people or more."
            )
        seen = pretrained.seen if pretrained else frozenset()
        shuffled = np.random.default_rng([self.context.seed, fold]).permutation(names).tolist()
        cohort = sorted(shuffled, key=seen.__contains__)[
            : max(FEWEST_PEOPLE, round(len(names) / 3))
        ]
        if seen & set(cohort):
            said = "%sthe cohort has people of the pretraining, so more impostors may pass."
            log.warning(said, LEAKAGE)
        return self._people.isin(cohort).to_numpy()
