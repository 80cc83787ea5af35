"""Paired statistics, with one difference a subject."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from gaitexp.evaluation.statistics.intervals import ratio, value_interval

_RESAMPLES = 2**16


class Difference(NamedTuple):
    """The mean, its 95% interval over people, and the two-sided p of the permutation test."""

    mean: float
    low: float
    high: float
    p: float


def permutation_p(differences: np.ndarray, resamples: int = _RESAMPLES) -> float:
    """A sign-flip permutation test, which is exact if `resamples` allows all 2^n flips."""
    return float(_permuted(differences, resamples).pvalue)


def _permuted(differences: np.ndarray, resamples: int = _RESAMPLES) -> Any:
    return stats.permutation_test(
        (differences,),
        np.mean,
        permutation_type="samples",
        n_resamples=resamples,
        batch=4096,
        rng=np.random.default_rng(0),
    )


def paired(differences: np.ndarray) -> Difference:
    """Where all subjects differ alike, the interval has no width, and says nothing."""
    mean, people = float(np.mean(differences)), len(differences)
    ends = value_interval(mean, ratio(differences, np.ones(people)), people) or (mean, mean)
    return Difference(mean, *ends, permutation_p(differences))


def pooled(data_sets: Sequence[np.ndarray]) -> Difference:
    """Each data set counts with the root of its number of people, as in MOABB's meta-analysis.

    The p values are joined by Stouffer's method, so that opposite differences cancel.
    """
    sizes = np.array([len(each) for each in data_sets])
    shares = np.sqrt(sizes) / np.sqrt(sizes).sum()
    mean = float(shares @ [each.mean() for each in data_sets])
    variances = shares**2 * [each.var(ddof=1) for each in data_sets] / sizes
    half = 0.0
    if variances.sum() > 1e-20:
        freedom = variances.sum() ** 2 / (variances**2 / (sizes - 1)).sum()  # Satterthwaite's
        half = float(stats.t.ppf(0.975, freedom) * np.sqrt(variances.sum()))
    z = np.sqrt(sizes) @ [_z(each) for each in data_sets] / np.sqrt(sizes.sum())
    return Difference(mean, mean - half, mean + half, float(2 * stats.norm.sf(abs(z))))


def _z(differences: np.ndarray) -> float:
    """From the one-sided p, in which ties count half, so that no difference gives zero."""
    test = _permuted(differences)
    beyond = np.round(test.null_distribution - test.statistic, 12)
    least = 0.5 / len(beyond)
    return float(stats.norm.isf(np.clip(np.mean(np.sign(beyond) + 1) / 2, least, 1 - least)))


def holm(p_values: np.ndarray) -> np.ndarray:
    """The p values with Holm's correction, which controls the family-wise error rate."""
    order = np.argsort(p_values)
    stepped = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(stepped, 1)[np.argsort(order)]
