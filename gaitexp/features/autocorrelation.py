"""Autocorrelation at the first few lags."""

import numpy as np

from gaitexp.core.errors import InputError
from gaitexp.core.settings import Natural
from gaitexp.features.base import StatelessFeature
from gaitexp.features.estimator import with_init


@with_init
class Autocorrelation(StatelessFeature):
    """The autocorrelation of each channel at lags 0 to `max_lag` (Adel et al. 2020, eq. 2-3).

    The result is a one-channel image of lags x channels, so flattened it is the paper's lag-major
    vector. The estimate is the biased one. A constant channel has no autocorrelation and gives
    zeros.

    Args:
        max_lag: The lags run from 0 to this many samples.

    Example:
        >>> zigzag = [[[1, -1, 1, -1]]]  # one segment of one channel
        >>> Autocorrelation(max_lag=2).transform(zigzag).ravel().tolist()
        [1.0, -0.75, 0.5]
    """

    max_lag: Natural = 10

    def compute(self, segments: np.ndarray) -> np.ndarray:
        length = segments.shape[2]
        if self.max_lag >= length:
            raise InputError(
                f"features.max_lag={self.max_lag} is not below the {length} samples of a segment. "
                "Lower it, or use longer segments."
            )
        # Subtracting the first sample makes a constant exactly zero; its mean would leave rounding.
        x = segments - segments[..., :1]
        x -= (x @ np.full(length, 1 / length, dtype=x.dtype))[..., None]
        lags = range(self.max_lag + 1)
        covariance = np.stack([np.vecdot(x[..., lag:], x[..., : length - lag]) for lag in lags], 1)
        variance = covariance[:, :1]
        return (covariance / np.where(variance > 0, variance, 1))[:, None]
