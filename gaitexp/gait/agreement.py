"""Agreement between two measurements of the same people: ICC, SEM and Bland-Altman limits."""

import logging
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from gaitexp.core.errors import InputError
from gaitexp.core.labels import listed

log = logging.getLogger(__name__)
FEWEST_PAIRS = 3
_Z = 1.96


class Statistics(NamedTuple):
    n: int
    icc: float
    icc_low: float
    icc_high: float
    sem: float
    mdc95: float
    bias: float
    lower_limit: float
    upper_limit: float
    n_pairs: int = 0
    walks: float = 1.0
    icc_of_mean: float = np.nan
    mdc95_of_mean: float = np.nan


class Variance(NamedTuple):
    """An estimate, with its degrees of freedom."""

    value: float = 0.0
    freedom: float = 1.0


class Pairs(np.ndarray):
    """An array `(pairs, 2)` that knows whose each pair is, and what averaging took from it.

    `people` is None if each pair is another person's. Each value is the mean of `walks` walks, on
    average, and `averaged_out` is the variance that one walk has beyond such a mean.
    """

    names: Sequence[str] = ("first", "second")
    people: np.ndarray | None = None
    walks: float = 1.0
    averaged_out = Variance()

    @classmethod
    def of_walks(cls, first: pd.Series, second: pd.Series) -> "Pairs":
        """Pair the means of the values with the same index, whose first level is the person."""
        sides = [side.dropna() for side in (first, second)]
        common = sides[0].index.unique().intersection(sides[1].index.unique())
        cells = [
            side.groupby(level=list(range(common.nlevels))).agg(["mean", "var", "size"]).loc[common]
            for side in sides
        ]
        pairs = np.column_stack([each["mean"] for each in cells]).view(cls)
        pairs.people = common.get_level_values(0).to_numpy()
        if len(pairs):
            pairs.walks = float(max(each["size"].mean() for each in cells))
            own = (_beyond_the_mean(each["var"], each["size"]) for each in cells)
            pairs.averaged_out = _sum(*(Variance(value / 2, freedom) for value, freedom in own))
        return pairs


def complete_pairs(first: Any, second: Any) -> np.ndarray:
    try:
        pairs = np.array([first, second], dtype=float).T
    except (TypeError, ValueError):
        pairs = np.empty(0)
    if pairs.ndim != 2:
        raise InputError("Agreement takes two equally long lists of numbers, one value a person.")
    if (count := (complete := np.isfinite(pairs).all(axis=1)).sum()) < FEWEST_PAIRS:
        raise InputError(
            f"Agreement needs {FEWEST_PAIRS} people with both values, and there are {count}."
        )
    if len(lost := np.flatnonzero(~complete)):
        said = "Agreement leaves out %d pair(s) with a missing value. From 0, they are number %s."
        log.warning(said, len(lost), listed(map(str, lost)))
    return pairs[complete]


def _beyond_the_mean(variances: pd.Series, counts: pd.Series) -> Variance:
    """The variance that one value has beyond its group's mean (Bland and Altman 1999)."""
    if not (freedom := (counts - 1).sum()):
        return Variance()
    pooled = (variances * (counts - 1)).sum() / freedom
    return Variance(pooled * (1 - (1 / counts).mean()), freedom)


def _sum(*parts: Variance) -> Variance:
    """With Satterthwaite's degrees of freedom."""
    total, spread = sum(p.value for p in parts), sum(p.value**2 / p.freedom for p in parts)
    return Variance(total, total**2 / spread if spread else parts[0].freedom)


def _over_people(values: np.ndarray, people: np.ndarray) -> tuple[float, Variance, Variance]:
    """The mean and the variance of the people's means, and what a single value has beyond that."""
    own = pd.Series(values).groupby(people).agg(["mean", "var", "size"])
    between = Variance(own["mean"].var(), len(own) - 1)
    return own["mean"].mean(), between, _beyond_the_mean(own["var"], own["size"])


@np.errstate(invalid="ignore", divide="ignore")  # values that do not vary have no ICC
def statistics(pairs: np.ndarray) -> Statistics:
    """ICC(2,1) and its interval (Shrout and Fleiss 1979), and Bland and Altman's limits.

    The standard error of measurement is that of absolute agreement (de Vet et al. 2006): a
    systematic difference between the two counts as error. All are for one walk. The person is the
    unit: the ANOVA is of each one's means, and the variance within them is added to its terms.
    """
    known = pairs if isinstance(pairs, Pairs) else pairs.view(Pairs)
    whose = np.arange(len(pairs)) if known.people is None else known.people
    first, second = np.asarray(pairs).T
    # The mean squares of a two-way ANOVA with two columns: subjects, residual and measurements.
    _, *of_people = _over_people((first + second) / np.sqrt(2), whose)
    offset, *of_error = _over_people((second - first) / np.sqrt(2), whose)
    n, people, error = int(of_people[0].freedom) + 1, _sum(*of_people), _sum(*of_error)
    shift, bias = n * offset**2, offset * np.sqrt(2)
    systematic = (shift - of_error[0].value) / n

    def icc_and_sem(walk: float) -> tuple[float, float]:
        total = people.value + error.value + 2 * (systematic + walk)
        sem = np.sqrt(error.value + max(systematic, 0) + walk)
        return np.divide(people.value - error.value, total), sem

    walk = known.averaged_out
    (icc, sem), (icc_of_mean, sem_of_mean) = icc_and_sem(walk.value), icc_and_sem(0)
    low = high = icc
    if icc < 1:
        freedom = _sum(
            Variance(2 * icc * shift / n, 1),
            Variance((1 + icc - 2 * icc / n) * of_error[0].value, n - 1),
            Variance((1 + icc) * of_error[1].value, of_error[1].freedom),
            Variance(2 * icc * walk.value, walk.freedom),
        ).freedom
        noise = error.value + 2 * (systematic + walk.value)
        ratios = stats.f.ppf([0.975, 0.025], people.freedom, freedom)
        low, high = (people.value - ratios * error.value) / (people.value + ratios * noise)
    half, to_mdc = _Z * np.sqrt(2 * (error.value + walk.value)), _Z * np.sqrt(2)
    numbers = icc, low, high, sem, to_mdc * sem, bias, bias - half, bias + half
    of_mean = known.walks, icc_of_mean, to_mdc * sem_of_mean
    return Statistics._make([n, *map(float, numbers), len(pairs), *map(float, of_mean)])
