"""The signal itself, and its magnitude."""

import numpy as np

from gaitexp.features.base import StatelessFeature, norms


class RawAxes(StatelessFeature):
    """The segments as they are: the "Baseline" of Nelson 2020.

    Example:
        >>> RawAxes().transform([[[1, 2], [3, 4]]]).tolist()
        [[[1.0, 2.0], [3.0, 4.0]]]
    """

    @property
    def is_identity(self) -> bool:
        return type(self).compute is RawAxes.compute

    def compute(self, segments: np.ndarray) -> np.ndarray:
        return segments


class Magnitude(StatelessFeature):
    """The length of each accelerometer's and gyroscope's vector, which no rotation changes.

    Example:
        >>> Magnitude().transform([[[3, 0], [4, 0], [0, 2]]]).tolist()  # x, y and z of two samples
        [[[5.0, 2.0]]]
    """

    def compute(self, segments: np.ndarray) -> np.ndarray:
        return norms(segments)
