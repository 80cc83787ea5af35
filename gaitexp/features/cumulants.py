"""Higher-order statistics, after Sprager and Juric 2015."""

from itertools import combinations_with_replacement

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gaitexp.core.errors import InputError
from gaitexp.core.settings import Count, Natural
from gaitexp.features.base import StatelessFeature, norms
from gaitexp.features.estimator import with_init


@with_init
class Cumulants(StatelessFeature):
    """Higher-order statistics of each instrument's magnitude, after Sprager and Juric 2015.

    These are the cumulants of orders 1 to 4: the mean, the autocovariance, and its counterparts for
    three and four samples. Lags are sorted (i <= j <= k), which leaves 364 values per instrument at
    `max_lag=10`.

    Args:
        max_lag: The lags run from 0 to this, in samples after subsampling by `step`.
        step: Every `step`-th sample is used.
        root: Give order n a signed n-th root, so that all values have the signal's unit.

    Example:
        >>> import numpy as np
        >>> Cumulants().transform(np.random.default_rng(0).normal(size=(5, 3, 100))).shape
        (5, 364)
    """

    max_lag: Natural = 10
    step: Count = 2
    root: bool = True

    def compute(self, segments: np.ndarray) -> np.ndarray:
        x = norms(segments)[..., :: self.step].astype(np.float64)
        if self.max_lag >= (length := x.shape[2]):
            raise InputError(
                f"features.max_lag={self.max_lag} is not below the {length} samples that "
                f"features.step={self.step} leaves of a segment. Lower either."
            )
        mean = x.mean(axis=2, keepdims=True)
        # Zeros past the end make these the biased estimates. lagged[..., i, t] is x(t + i).
        padded = np.pad(x - mean, ((0, 0), (0, 0), (0, self.max_lag)))
        lagged = sliding_window_view(padded, length, axis=2)
        first, second = np.triu_indices(self.max_lag + 1)
        pair = np.zeros((self.max_lag + 1,) * 2, dtype=int)
        pair[first, second] = np.arange(len(first))
        with_now = lagged * lagged[:, :, :1] / length
        pairs = lagged[:, :, first] * lagged[:, :, second]
        c2, c3 = with_now.sum(axis=3), np.matvec(pairs, lagged[:, :, 0]) / length
        i, j, k = np.array([*combinations_with_replacement(range(self.max_lag + 1), 3)]).T
        c4 = (with_now @ pairs.swapaxes(2, 3))[:, :, i, pair[j, k]]
        for one, other in ((i, k - j), (j, k - i), (k, j - i)):
            c4 -= c2[..., one] * c2[..., other]
        orders = [mean, c2, c3, c4]
        if self.root:
            orders = [np.sign(c) * np.abs(c) ** (1 / n) for n, c in enumerate(orders, 1)]
        return np.concatenate(orders, axis=2).reshape(len(x), -1)
