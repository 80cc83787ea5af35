"""Our protocols as the `cv=` of scikit-learn."""

from collections.abc import Callable, Iterator
from functools import wraps
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from gaitexp.core.errors import InputError
from gaitexp.evaluation.targets import BUILT_IN, in_quartiles

T = TypeVar("T")


def cross_validator(*columns: str) -> Callable[[type[T]], type[T]]:
    """Let a protocol that reads these columns also take `split(X, y, groups)`.

    `groups` are the subjects, or the segments' whole table. It then yields the training rows and
    the strictest test set, with the seed 0.
    """

    def decorated(protocol: Any) -> Any:
        own = protocol.split

        @wraps(own)
        def split(
            self: Any, table: Any, target: Any = None, seed: Any = None, groups: Any = None
        ) -> Iterator[Any]:
            if isinstance(target, str):
                return own(self, table, target, seed or 0)
            labels = _labels(self, len(table), target, seed if groups is None else groups, columns)
            return ((train, [*tests.values()][-1]) for train, tests in own(self, *labels, 0))

        def get_n_splits(self: Any, X: Any = None, y: Any = None, groups: Any = None) -> int:
            """Return the number of splits, for scikit-learn."""
            given = next((each for each in (X, y, groups) if each is not None), ())
            return self.n_splits(_labels(self, len(given), y, groups, columns)[0])

        protocol.split, protocol.get_n_splits = split, get_n_splits
        return protocol

    return decorated


def _labels(
    protocol: Any, count: int, y: Any, groups: Any, columns: tuple[str, ...]
) -> tuple[pd.DataFrame, str]:
    table = pd.DataFrame({"subject": ""}, index=range(count))
    if isinstance(groups, pd.DataFrame):
        table = groups.reset_index(drop=True)
    elif groups is not None:
        table["subject"] = np.asarray(groups).astype(str)
    if lacking := [name for name in columns if groups is None or name not in table]:
        raise InputError(
            f"{type(protocol).__name__} needs each segment's {' and '.join(lacking)}. "
            "Pass groups=segments.table."
        )
    y = np.zeros(count, dtype=int) if y is None else np.asarray(y)
    if y.dtype.kind == "f":  # a number, as for regression
        return in_quartiles(table.assign(y=y), "y"), "y"
    classes = pd.factorize(y)[0]
    for name in table.columns.intersection(BUILT_IN):  # however y is coded
        if np.array_equal(pd.factorize(table[name])[0], classes) and table[name].iloc[:1].all():
            return table, name
    return table.assign(y=y.astype(str)), "y"
