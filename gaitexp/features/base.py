"""What feature methods share."""

from collections.abc import Callable
from typing import Any, Self

import numpy as np
from sklearn.base import TransformerMixin
from sklearn.utils import Tags

from gaitexp.core.errors import InputError
from gaitexp.core.settings import check_params
from gaitexp.features.estimator import ArrayEstimator, float_array

_CHUNK_VALUES = 2**18


class Feature(TransformerMixin, ArrayEstimator):
    """A transformer from `(segments, channels, time)` to float32 features."""

    _takes_2d = False

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = ["float32"]
        return tags


class StatelessFeature(Feature):
    """The base for a feature of your own that depends on one segment alone.

    Such a feature needs no fitting, so it is computed once for all repeats. Subclasses write
    `compute`. It returns vectors `(segments, values)`, waveforms `(segments, channels, time)` or
    images `(segments, channels, rows, columns)`.

    Example:
        >>> class Peak(StatelessFeature):
        ...     def compute(self, segments):
        ...         return segments.max(axis=2)
        >>> Peak().transform([[[1, 5, 2], [0, 0, 3]]]).tolist()
        [[5.0, 3.0]]
    """

    stateless = True

    def compute(self, segments: np.ndarray) -> np.ndarray:
        """Return a row of features for each segment of a float32 `(segments, channels, time)`."""
        raise NotImplementedError

    def fit(self, X: np.ndarray, y: Any = None) -> Self:
        """Return the feature itself, which has learnt only the number of channels."""
        self._validated(X, fitting=True)
        return self

    def transform(self, X: np.ndarray) -> np.ndarray:
        """Return the features as float32, with a row for each segment."""
        check_params(self)
        return in_chunks(self.compute, self._validated(as_segments(X)))

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.requires_fit = False
        return tags


def as_segments(X: np.ndarray) -> np.ndarray:
    if (segments := float_array(X)).ndim != 3:
        raise InputError(
            f"Features need an array (segments, channels, time), not {segments.shape}."
        )
    return segments


def in_chunks(compute: Callable[[np.ndarray], np.ndarray], segments: np.ndarray) -> np.ndarray:
    """Apply `compute` to the segments in chunks, so that its temporary arrays stay small."""
    size = max(1, _CHUNK_VALUES // segments[0].size)
    first = compute(segments[:size])
    out = np.empty((len(segments), *first.shape[1:]), dtype=np.float32)
    out[:size] = first
    for start in range(size, len(segments), size):
        out[start : start + size] = compute(segments[start : start + size])
    return out


def triples(segments: np.ndarray) -> np.ndarray:
    """View the channels as x, y, z vectors: `(segments, instruments, 3, time)`."""
    count, channels, length = segments.shape
    if channels % 3:
        raise InputError(
            f"This feature needs three axes per instrument, and the segments have {channels} "
            "channel(s). Keep x, y and z, or use features=baseline or features=statistical."
        )
    return segments.reshape(count, channels // 3, 3, length)


def norms(segments: np.ndarray) -> np.ndarray:
    """The length of each instrument's vector: `(segments, instruments, time)`."""
    vectors = triples(segments)
    return np.sqrt(np.einsum("niat,niat->nit", vectors, vectors))


def row_images(signals: np.ndarray, operators: np.ndarray) -> np.ndarray:
    """Apply linear `operators (rows, time, time)` to `signals (..., time)` in one product."""
    rows, length, _ = operators.shape
    flat = signals.reshape(-1, length) @ operators.reshape(-1, length).T
    return flat.reshape(*signals.shape[:-1], rows, length)
