"""Agreement between two measurements of the same people: ICC, SEM and Bland-Altman limits."""

from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from gaitexp.core.errors import InputError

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


def complete_pairs(first: Any, second: Any) -> np.ndarray:
    try:
        pairs = np.array([first, second], dtype=float).T
    except (TypeError, ValueError):
        pairs = np.empty(0)
    if pairs.ndim != 2:
        raise InputError("Agreement takes two equally long lists of numbers, one value a person.")
    if len(pairs := pairs[np.isfinite(pairs).all(axis=1)]) < FEWEST_PAIRS:
        raise InputError(
            f"Agreement needs {FEWEST_PAIRS} people with both values, and there are {len(pairs)}."
        )
    return pairs


@np.errstate(invalid="ignore", divide="ignore")  # values that do not vary have no ICC
def statistics(pairs: np.ndarray) -> Statistics:
    """ICC(2,1) and its interval (Shrout and Fleiss 1979), and Bland and Altman's limits.

    The standard error of measurement is that of absolute agreement (de Vet et al. 2006): a
    systematic difference between the two counts as error.
    """
    n, differences = len(pairs), pairs[:, 1] - pairs[:, 0]
    # The mean squares of a two-way ANOVA with two columns: subjects, residual and measurements.
    people, error = 2 * pairs.mean(axis=1).var(ddof=1), differences.var(ddof=1) / 2
    shift = n * differences.mean() ** 2 / 2
    icc = (people - error) / (people + error + 2 * (shift - error) / n)
    low = high = icc
    if icc < 1:
        a, b = 2 * icc * shift, (n * (1 + icc) - 2 * icc) * error
        freedom = (a + b) ** 2 / (a**2 + b**2 / (n - 1))
        below, above = stats.f.ppf(0.975, n - 1, freedom), stats.f.ppf(0.975, freedom, n - 1)
        noise = 2 * shift + (n - 2) * error
        low = n * (people - below * error) / (below * noise + n * people)
        high = n * (above * people - error) / (noise + n * above * people)
    sem = np.sqrt(error + max(shift - error, 0) / n)
    bias, half = differences.mean(), _Z * differences.std(ddof=1)
    numbers = icc, low, high, sem, _Z * np.sqrt(2) * sem, bias, bias - half, bias + half
    return Statistics(n, *map(float, numbers))
