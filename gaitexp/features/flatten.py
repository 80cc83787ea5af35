"""One row per segment, for models that take 2-D input."""

from typing import Any, Self

import numpy as np

from gaitexp.features.base import StatelessFeature


class Flatten(StatelessFeature):
    """Features of any shape as vectors, the last axis running fastest."""

    _takes_2d = True

    def fit(self, X: np.ndarray, y: Any = None) -> Self:
        return self  # the model that follows validates the input

    def transform(self, X: np.ndarray) -> np.ndarray:
        return np.asarray(X).reshape(len(X), -1)
