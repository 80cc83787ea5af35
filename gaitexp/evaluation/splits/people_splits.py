"""Protocols for a study's own labels, which test on other people than they train on."""

from collections.abc import Iterator
from itertools import islice
from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field

from gaitexp.core.errors import InputError
from gaitexp.core.labels import natural_order
from gaitexp.core.segments import Split
from gaitexp.core.settings import Count, settings
from gaitexp.evaluation.splits.cross_validator import cross_validator
from gaitexp.evaluation.splits.protocols import RandomSplit, TimeBlocks
from gaitexp.evaluation.targets import BUILT_IN


@cross_validator("subject")
@settings
class OtherPeople:
    """Stratified group k-fold: split the people into folds, and test on each fold in turn.

    Args:
        folds: The number of folds. With fewer people, each is a fold.
        rounds: How often the split is repeated with another shuffle.

    Example:
        >>> import pandas as pd
        >>> table = pd.DataFrame({"subject": list("abcd"), "group": ["ill", "ill", "well", "well"]})
        >>> for split in OtherPeople(folds=2).split(table, "group", seed=0):
        ...     print(sorted(table["group"][split.tests["test"]]))
        ['ill', 'well']
        ['ill', 'well']
    """

    folds: Annotated[int, Field(ge=2)] = 5
    rounds: Count = 1

    def n_splits(self, table: pd.DataFrame) -> int:
        return self.rounds * min(self.folds, int(table["subject"].nunique()))

    def split(self, table: pd.DataFrame, target: str, seed: int) -> Iterator[Split]:
        """Yield a `Split` per repeat, from the segments' `table` and the label to predict."""
        if target == "subject":
            raise InputError(
                "protocol=other_people cannot identify people: the person tested is never seen in "
                "training. Set task.target to another label, or use protocol=cross_session."
            )
        if table["subject"].nunique() < 2:
            raise InputError(
                "protocol=other_people needs two subjects, and the data has one. "
                "Use protocol=time_blocks."
            )
        random = np.random.default_rng(seed)
        for _ in range(self.rounds):
            folds = stratified_folds(table["subject"], table[target], self.folds, random)
            for fold in np.unique(folds):
                yield Split(np.flatnonzero(folds != fold), {"test": np.flatnonzero(folds == fold)})


@cross_validator("subject")
@settings
class AutoSplit(RandomSplit):
    """The default: `OtherPeople` for a study's own label, and `RandomSplit` for the rest.

    A study of one person has no other people, and gets `TimeBlocks` for its own labels.

    Args:
        repeats: The number of splits. With the defaults, each person is tested once.
        test_fraction: The share of the people, or else of the segments, that a split tests.

    Example:
        >>> import pandas as pd
        >>> table = pd.DataFrame({"subject": list("aabbccdd"), "group": list("xxxxyyyy")})
        >>> train, tests = next(AutoSplit().split(table, "group", seed=0))
        >>> set(table["subject"][train]) & set(table["subject"][tests["test"]])
        set()
    """

    def split(self, table: pd.DataFrame, target: str, seed: int) -> Iterator[Split]:
        """Yield a `Split` per repeat, from the segments' `table` and the label to predict."""
        if target in BUILT_IN:
            return super().split(table, target, seed)
        folds = max(2, round(1 / self.test_fraction))
        if table["subject"].nunique() < 2:
            return TimeBlocks(n_blocks=folds, repeats=self.repeats).split(table, target, seed)
        people = OtherPeople(folds=folds, rounds=-(-self.repeats // folds))
        return islice(people.split(table, target, seed), self.repeats)


def stratified_folds(
    groups: pd.Series, classes: pd.Series, folds: int, random: np.random.Generator
) -> np.ndarray:
    """Each row's fold. It depends on who is there, and not on how they were cut."""
    kinds = classes.groupby(groups).agg(lambda own: "\n".join(natural_order(own.unique())))
    shuffled = kinds[random.permutation(natural_order(kinds.index))]
    ordered = shuffled.sort_values(kind="stable").index
    return groups.map({name: at % folds for at, name in enumerate(ordered)}).to_numpy(dtype=int)
