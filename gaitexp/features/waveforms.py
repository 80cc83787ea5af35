"""The signal itself, and its magnitude."""

import numpy as np

from gaitexp.features.base import StatelessFeature, norms


class RawAxes(StatelessFeature):
    """The segments as they are: the "Baseline" of Nelson 2020."""

    def compute(self, segments: np.ndarray) -> np.ndarray:
        return segments


class Magnitude(StatelessFeature):
    """The norm of each accelerometer and gyroscope, which no rotation changes."""

    def compute(self, segments: np.ndarray) -> np.ndarray:
        return norms(segments)
