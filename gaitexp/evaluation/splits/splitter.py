"""A scikit-learn splitter as a protocol."""

import copy
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gaitexp.core.errors import InputError
from gaitexp.core.segments import Split
from gaitexp.interfaces import SplitProtocol, require


def as_protocol(protocol: Any) -> SplitProtocol | None:
    is_splitter = hasattr(protocol, "get_n_splits") and not isinstance(protocol, type)
    if is_splitter and not callable(getattr(protocol, "n_splits", None)):
        return Splitter(protocol)
    if protocol is not None:
        advice = "Give one of gaitexp.evaluation, or a scikit-learn splitter such as GroupKFold(). "
        require(protocol, SplitProtocol, "protocol", advice)
    return protocol


@dataclass(frozen=True)
class Splitter:
    """Its `X` is the segments' table, `y` the target and `groups` the subjects.

    An unset `random_state` follows the seed.
    """

    splitter: Any

    def n_splits(self, table: pd.DataFrame) -> int:
        with warnings.catch_warnings(action="ignore"):
            return int(self.splitter.get_n_splits(table, groups=_column(table, "subject")))

    def split(self, table: pd.DataFrame, target: str, seed: int) -> Iterator[Split]:
        splitter = copy.deepcopy(self.splitter)  # so that every call gives the same splits
        if getattr(splitter, "random_state", 0) is None and getattr(splitter, "shuffle", True):
            splitter.random_state = seed
        subjects, rows = _column(table, "subject"), np.arange(len(table))
        try:
            if len(folds := getattr(splitter, "test_fold", rows)) != len(rows):
                raise ValueError(f"it has {len(folds)} entries, for {len(rows)} segments.")
            for train, test in _quiet(splitter, table, _column(table, target), subjects):
                if target == "subject" and not np.isin(subjects[test], subjects[train]).any():
                    raise ValueError(
                        "the people tested are never seen in training, so they cannot be "
                        "identified. Set task.target=activity, or use protocol=cross_session."
                    )
                yield Split(np.sort(rows[train]), {"test": np.sort(rows[test])})
        except (ValueError, IndexError) as error:
            raise InputError(f"{self.splitter!r} does not suit this data: {error}") from None


def _quiet(splitter: Any, *arguments: Any) -> Iterator[Any]:
    """A splitter that needs no groups says so, at any of its splits."""
    splits = None
    while True:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The groups parameter is ignored")
            splits = splits or iter(splitter.split(*arguments))
            if (split := next(splits, None)) is None:
                return
        yield split


def _column(table: pd.DataFrame, name: str) -> np.ndarray:
    return table[name].to_numpy(dtype=str)
