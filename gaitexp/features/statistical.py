"""Summary statistics."""

import numpy as np

from gaitexp.features.base import StatelessFeature


class Statistical(StatelessFeature):
    """Mean, standard deviation, range and energy of each channel (Nelson 2020, section 6.3).

    Energy is the mean square, so that it does not depend on the segment's length.
    """

    def compute(self, segments: np.ndarray) -> np.ndarray:
        x = segments.astype(np.float64)
        return np.hstack([x.mean(axis=2), x.std(axis=2), np.ptp(x, axis=2), (x**2).mean(axis=2)])


class Means(StatelessFeature):
    """The mean of each channel. Over short windows, these are the frames that ACA aligns."""

    def compute(self, segments: np.ndarray) -> np.ndarray:
        return segments.mean(axis=2)
