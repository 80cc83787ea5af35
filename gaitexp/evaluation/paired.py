"""Paired statistics, with one difference a subject."""

from typing import NamedTuple

import numpy as np
from scipy import stats

_RESAMPLES = 2**16


class Difference(NamedTuple):
    """The mean, its 95% bootstrap interval, and the two-sided p of the permutation test."""

    mean: float
    low: float
    high: float
    p: float


def permutation_p(differences: np.ndarray, resamples: int = _RESAMPLES) -> float:
    """Each subject's two scores change places. All 2^n ways are tried if `resamples` allows."""
    return float(
        stats.permutation_test(
            (differences,),
            np.mean,
            permutation_type="samples",
            n_resamples=resamples,
            batch=4096,
            rng=np.random.default_rng(0),
        ).pvalue
    )


def paired(differences: np.ndarray) -> Difference:
    mean = float(np.mean(differences))
    if np.ptp(differences) < 1e-12:
        return Difference(mean, mean, mean, permutation_p(differences))
    low, high = stats.bootstrap(
        (differences,), np.mean, method="percentile", rng=np.random.default_rng(0)
    ).confidence_interval
    return Difference(mean, float(low), float(high), permutation_p(differences))


def holm(p_values: np.ndarray) -> np.ndarray:
    """Adjusted so that the chance of any false positive among them all stays at the level."""
    order = np.argsort(p_values)
    stepped = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(stepped, 1)[np.argsort(order)]
