"""Intervals over people: where a score would lie with other people like these.

People are resampled by the Bayesian bootstrap (Rubin 1981), which gives each a random weight.
Its intervals are too narrow with few people, so each kind of score has a correction.
"""

from collections import defaultdict
from collections.abc import Callable
from functools import lru_cache

import numpy as np
import pandas as pd
from scipy import stats

from gaitexp.moved import formerly

Interval = tuple[float, float]
Scored = tuple[float, Interval | None]
# From weights `(draws, people)`, each row with a mean of one, to a score for each draw.
Statistic = Callable[[np.ndarray], np.ndarray]
_DRAWS = 4000
_EXCESS_VARIANCE = 1.5
_ENDS = (0.025, 0.975)


@lru_cache(maxsize=8)
def weights(people: int) -> np.ndarray:
    return people * np.random.default_rng(0).dirichlet(np.ones(people), _DRAWS)


@lru_cache(maxsize=8)
def _shares(people: float) -> np.ndarray:
    return np.random.default_rng(1).dirichlet([people, 0.5, 0.5], _DRAWS).T


def _deviations(statistic: Statistic, people: int) -> np.ndarray:
    return statistic(weights(people)) - statistic(np.ones((1, people)))


@formerly(effective_size="worth")
def rate_interval(
    rate: float, statistic: Statistic, people: int, effective_size: float | None = None
) -> Interval | None:
    """For a score from 0 to 1: a Bayesian bootstrap over subjects, with a Jeffreys prior.

    Eight people who all score 1 do not rule out that one in five fails. For people who each score
    0 or 1, this is the Jeffreys interval of a proportion. Where a small class decides it,
    `effective_size` is the effective number of people.
    """
    if people < 2:
        return None
    real, best, _ = _shares(effective_size or people)
    draws = real * np.clip(rate + _deviations(statistic, people), 0, 1) + best
    low, high = np.quantile(draws, _ENDS)
    return float(min(low, rate)), float(max(high, rate))


def value_interval(value: float, statistic: Statistic, people: int) -> Interval | None:
    """For a score without bounds. For a mean of normal values, it is nearly Student's interval."""
    if people < 2:
        return None
    deviations = _deviations(statistic, people)
    ends = np.quantile(deviations, _ENDS)
    if not np.isfinite(ends).all() or np.ptp(ends) <= 1e-9 * max(1, abs(value)):
        return None
    # The draws of a mean have (n - 1) / (n + 1) of its variance, and too thin tails.
    half = stats.t.ppf(_ENDS[1], people - 1) * deviations.std() * np.sqrt(1 + 2 / (people - 1))
    low, high = value + ends * 2 * half / np.ptp(ends)
    return float(min(low, value)), float(max(high, value))


def ratio(above: np.ndarray, below: np.ndarray) -> Statistic:
    """Of two sums, to which each person adds a part."""
    return lambda drawn: (drawn @ above) / (drawn @ below)


def widened(statistic: Statistic, value: float, chance: float) -> Statistic:
    """For a score from cross-validation, where each person also trains the others' models.

    Two people who are alike by chance then help each other, so near chance the score has twice the
    variance that resampling shows, and a skew that needs a little more. The excess is taken to
    vanish toward a perfect score.
    """
    lead = max(value - chance, 0) / max(1 - chance, 1e-9)
    factor = np.sqrt(1 + _EXCESS_VARIANCE * (1 - lead**2))
    return lambda drawn: factor * statistic(drawn)


def balanced(hits: np.ndarray, counts: np.ndarray, cross_validated: bool = False) -> Scored:
    """Balanced accuracy, the mean of the classes' recalls, from `(people, classes)` counts."""
    tested = np.ix_(counts.any(axis=1), counts.any(axis=0))
    hits, counts = hits[tested], counts[tested]

    def statistic(drawn: np.ndarray) -> np.ndarray:
        return ratio(hits, counts)(drawn).mean(axis=1)

    value, sizes = statistic(np.ones((1, len(hits)))).item(), (counts > 0).sum(axis=0)
    effective_size = min(len(hits), len(sizes) ** 2 / (1 / sizes).sum())
    drawn = widened(statistic, value, 1 / len(sizes)) if cross_validated else statistic
    return value, rate_interval(value, drawn, len(hits), effective_size)


class Rates:
    """Each metric's mean in each repeat, and each person's hits and counts for its interval."""

    def __init__(self, subjects: pd.Series) -> None:
        self.person, names = pd.factorize(subjects)
        self._sums: dict[str, np.ndarray] = defaultdict(lambda: np.zeros((2, len(names))))
        self._values: dict[str, dict[int, float]] = defaultdict(dict)

    def add(self, metric: str, repeat: int, rows: np.ndarray, outcomes: np.ndarray) -> None:
        """`outcomes` has a number from 0 to 1 for each of those rows of `subjects`."""
        sums = self._sums[metric]
        for part, each in zip(sums, (outcomes, None), strict=True):
            part += np.bincount(self.person[rows], each, len(part)) / len(rows)
        self._values[metric][repeat] = float(np.mean(outcomes))

    def scores(self) -> pd.DataFrame:
        return pd.DataFrame(self._values).rename_axis("repeat")

    def intervals(self) -> dict[str, Interval | None]:
        return {
            metric: rate_interval(hits.sum() / counts.sum(), ratio(hits, counts), len(counts))
            for metric, sums in self._sums.items()
            for hits, counts in [sums[:, sums[1] > 0]]
        }


def mean_intervals(
    scores: pd.DataFrame, subjects: pd.Series, rates: bool
) -> dict[str, Interval | None]:
    """For the mean of each column, whose rows belong to `subjects`."""
    interval, found = rate_interval if rates else value_interval, {}
    for metric, column in scores.items():
        own = column.groupby(subjects).agg(["sum", "count"]).query("count > 0").to_numpy(float)
        found[str(metric)] = interval(column.mean(), ratio(*own.T), len(own))
    return found
