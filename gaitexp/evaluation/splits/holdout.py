"""Parts of a protocol: to choose settings without the test set, and to test a stored model."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Literal

import numpy as np
import pandas as pd

from gaitexp.core.segments import Split
from gaitexp.evaluation.splits.people_splits import OtherPeople
from gaitexp.evaluation.splits.protocols import TimeBlocks
from gaitexp.interfaces import SplitProtocol

_INNER_REPEATS = 3


@dataclass(frozen=True)
class PartOf:
    protocol: SplitProtocol

    @property
    def reads_labels(self) -> bool:
        return getattr(self.protocol, "reads_labels", False)


@dataclass(frozen=True)
class Holdout(PartOf):
    """Only a protocol's first split counts, because its later ones test what the first trains on.

    `"test"` is that split. `"validation"` divides its training set again, into blocks of time or,
    if the protocol leaves people out, by person; nothing of the test sets is used.
    """

    part: Literal["validation", "test"]

    def n_splits(self, table: pd.DataFrame) -> int:
        return 1 if self.part == "test" else _INNER_REPEATS

    def split(self, table: pd.DataFrame, target: str, seed: int) -> Iterator[Split]:
        first = next(iter(self.protocol.split(table, target, seed)))
        if self.part == "test":
            yield first
            return
        inner: SplitProtocol = TimeBlocks()
        people, tested = table["subject"], np.concatenate(list(first.tests.values()))
        if getattr(self.protocol, "nestable", False):
            inner = self.protocol
        elif not people.iloc[tested].isin(people.iloc[first.train]).any():
            inner = OtherPeople(folds=_INNER_REPEATS)
        splits = inner.split(table.iloc[first.train], target, seed)
        for train, tests in islice(splits, _INNER_REPEATS):
            yield Split(first.train[train], {"validation": first.train[tests["test"]]})


@dataclass(frozen=True)
class TestsOnly(PartOf):
    """A protocol's distinct test sets, for a model that is trained already.

    With `first_only`, its later splits are left out: they test what its first one trains on.
    """

    first_only: bool

    def n_splits(self, table: pd.DataFrame) -> int:
        return 1 if self.first_only else self.protocol.n_splits(table)

    def split(self, table: pd.DataFrame, target: str, seed: int) -> Iterator[Split]:
        last: list[bytes] = []
        for _, tests in islice(self.protocol.split(table, target, seed), self.n_splits(table)):
            if last != (last := [np.asarray(rows).tobytes() for rows in tests.values()]):
                yield Split(np.array([], dtype=int), tests)


class Everything:
    """One test set with all segments, for a stored model on a study of its own."""

    def n_splits(self, table: pd.DataFrame) -> int:
        return 1

    def split(self, table: pd.DataFrame, target: str, seed: int) -> Iterator[Split]:
        yield Split(np.array([], dtype=int), {"test": np.arange(len(table))})
