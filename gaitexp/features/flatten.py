"""One row a segment, for models that read tables."""

import numpy as np

from gaitexp.features.base import StatelessFeature


class Flatten(StatelessFeature):
    """Features of any shape as vectors, the last axis running fastest."""

    def transform(self, X: np.ndarray) -> np.ndarray:
        return np.asarray(X).reshape(len(X), -1)
