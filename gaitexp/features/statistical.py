"""Summary statistics."""

import numpy as np

from gaitexp.features.base import StatelessFeature


class Statistical(StatelessFeature):
    """Mean, standard deviation, range and energy of each channel (Nelson 2020, section 6.3).

    All means come first, then all deviations, and so on. Energy is the mean square, so that it does
    not depend on the segment's length.

    Example:
        >>> Statistical().transform([[[1, 3, 1, 3]]]).tolist()
        [[2.0, 1.0, 2.0, 5.0]]
    """

    def compute(self, segments: np.ndarray) -> np.ndarray:
        x = segments.astype(np.float64)
        return np.hstack([x.mean(axis=2), x.std(axis=2), np.ptp(x, axis=2), (x**2).mean(axis=2)])


class Means(StatelessFeature):
    """The mean of each channel.

    Over short windows, these are the frames that `AlignedClusterAnalysis` aligns.

    Example:
        >>> Means().transform([[[1, 3], [10, 20]]]).tolist()
        [[2.0, 15.0]]
    """

    def compute(self, segments: np.ndarray) -> np.ndarray:
        return segments.mean(axis=2)
