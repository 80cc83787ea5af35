"""Which of a network's training segments are held out to choose its epoch."""

from typing import Any, Literal

import numpy as np
import pandas as pd

from gaitexp.core.errors import InputError
from gaitexp.core.overlap import overlaps

Validation = Literal["random", "time_blocks", "people"]
_TIMES = {"recording", "start_s", "end_s"}


def labels_table(groups: Any, count: int) -> pd.DataFrame:
    """`groups` are the subjects, the segments' table, or None, which gives no columns."""
    if groups is None:
        return pd.DataFrame(index=range(count))
    if len(groups) != count:
        raise InputError(f"groups has {len(groups)} rows, for {count} segments. Give one for each.")
    if isinstance(groups, pd.DataFrame):
        return groups.reset_index(drop=True)
    return pd.DataFrame({"subject": np.asarray(groups)})


def training_and_validation(
    kind: Validation,
    fraction: float,
    classes: np.ndarray,
    table: pd.DataFrame,
    random: np.random.RandomState,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the rows of each. For a regression, all rows have the same class."""
    if kind == "random" or not fraction:
        held_out = _random(classes, fraction, random)
        return np.flatnonzero(~held_out), np.flatnonzero(held_out)
    if kind == "people":
        held_out = _people(classes, table, fraction, random)
        train, validation = np.flatnonzero(~held_out), np.flatnonzero(held_out)
    else:
        train, validation = _time_blocks(classes, table, fraction)
    return train, validation


def _random(classes: np.ndarray, fraction: float, random: np.random.RandomState) -> np.ndarray:
    """The same share of each class, leaving every class at least one training example."""
    mask = np.zeros(len(classes), dtype=bool)
    for each in np.unique(classes):
        rows = random.permutation(np.flatnonzero(classes == each))
        mask[rows[: min(int(np.ceil(fraction * len(rows))), len(rows) - 1)]] = True
    return mask


def _time_blocks(
    classes: np.ndarray, table: pd.DataFrame, fraction: float
) -> tuple[np.ndarray, np.ndarray]:
    """The end of each recording and class. With no times, the rows are taken to be in order."""
    timed = set(table) >= _TIMES
    by_class = pd.Series(np.arange(len(classes))).groupby(classes)
    order = table["start_s"].groupby([table["recording"], classes]) if timed else by_class
    held_out = order.rank(method="first", ascending=False) <= fraction * order.transform("size")
    # A class whose recordings are all too short to divide gives its last rows instead.
    size, lacking = by_class.transform("size"), ~held_out.groupby(classes).transform("any")
    last = by_class.rank(ascending=False) <= np.minimum(np.ceil(fraction * size), size - 1)
    held_out = (held_out | (lacking & last)).to_numpy()

    def apart(validation: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        rest = np.setdiff1d(np.arange(len(classes)), validation)
        return rest[~overlaps(table, rest, validation)] if timed else rest, validation

    train, validation = apart(np.flatnonzero(held_out))
    return apart(validation[np.isin(classes[validation], classes[train])])  # every class trains


def _people(
    classes: np.ndarray, table: pd.DataFrame, fraction: float, random: np.random.RandomState
) -> np.ndarray:
    """The same share of each class's people; or two people at least, where each is a class."""
    if "subject" not in table:
        raise InputError(
            "validation='people' needs each row's subject: fit(X, y, groups=subjects)."
        )
    own = pd.Series(classes).groupby(table["subject"]).agg(["min", "max"])
    strata = own["min"].where(own["min"] == own["max"], -1)
    fewest = 2 if strata.is_unique and strata.min() >= 0 else 1
    chosen = []
    for _, people in strata.groupby(strata * 0 if fewest == 2 else strata):
        count = min(max(int(np.ceil(fraction * len(people))), fewest), len(people) - fewest)
        chosen += random.permutation(people.index)[: max(count, 0)].tolist()
    if len(chosen) < fewest:
        raise InputError(
            f"model.validation=people cannot spare anyone among {len(own)} training people: it "
            "needs four to tell people apart, and else two of a class. Use "
            "model.validation=time_blocks."
        )
    return table["subject"].isin(chosen).to_numpy()
