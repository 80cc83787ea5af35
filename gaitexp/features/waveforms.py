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
        """Whether the output is the input, which a subclass may have changed."""
        return (type(self).compute, type(self).transform) == (RawAxes.compute, RawAxes.transform)

    def compute(self, segments: np.ndarray) -> np.ndarray:
        return segments


class Magnitude(StatelessFeature):
    """The norm of each accelerometer's and gyroscope's vector, which is invariant to rotation.

    Example:
        >>> Magnitude().transform([[[3, 0], [4, 0], [0, 2]]]).tolist()  # x, y and z of two samples
        [[[5.0, 2.0]]]
    """

    def compute(self, segments: np.ndarray) -> np.ndarray:
        return norms(segments)
