"""The shapes of features that models take, and the base classes that validate them."""

from collections.abc import Callable
from typing import Any

import numpy as np
from sklearn.base import ClassifierMixin
from sklearn.utils import assert_all_finite, check_consistent_length, column_or_1d
from sklearn.utils.multiclass import check_classification_targets

from gaitexp.core.errors import InputError
from gaitexp.core.settings import check_params
from gaitexp.features.estimator import ArrayEstimator, as_input_error

# From the indices of training rows to newly augmented features for them.
Augment = Callable[[np.ndarray], np.ndarray]
VECTORS, WAVEFORMS, IMAGES = 1, 2, 3
_NAMES = {VECTORS: "vectors", WAVEFORMS: "waveforms", IMAGES: "images"}
_READERS = {VECTORS: "mlp", WAVEFORMS: "cnn1d", IMAGES: "cnn2d"}
_MAKERS = {VECTORS: "statistical", WAVEFORMS: "magnitude", IMAGES: "cwt"}


def require_shape(model: object, shape: tuple[int, ...], needed: int) -> None:
    """Raise `InputError` unless one segment's features, of this shape, have `needed` axes."""
    if len(shape) != needed:
        raise InputError(
            f"The features do not fit the model: {type(model).__name__} reads {_NAMES[needed]}, "
            f"and these are {_NAMES.get(len(shape), 'arrays')} of shape {shape}. Use "
            f"model={_READERS.get(len(shape), 'mlp')} or model=svm, or features that give "
            f"{_NAMES[needed]}, such as features={_MAKERS[needed]}."
        )


def checked_target(X: np.ndarray, y: Any, dtype: Any = None) -> np.ndarray:
    """Return `y` as a vector with a finite value for each row of `X`."""
    with as_input_error():
        y = column_or_1d(y, dtype=dtype, warn=True)
        assert_all_finite(y, input_name="y")
        check_consistent_length(X, y)
    return y


def as_decision(scores: np.ndarray) -> np.ndarray:
    """Return scores `(segments, classes)` in the shape of scikit-learn's `decision_function`."""
    return scores[:, 1] - scores[:, 0] if scores.shape[1] == 2 else scores


class ArrayClassifier(ClassifierMixin, ArrayEstimator):
    """A classifier of features with `_ndim` axes per segment; None allows any number."""

    _ndim: int | None = None

    @property
    def _takes_2d(self) -> bool:  # type: ignore[override]
        return self._ndim in (None, VECTORS)

    def check_input(self, shape: tuple[int, ...], fewest: int = 1) -> None:
        """Raise `InputError` for wrong settings, or if features of this shape do not fit."""
        check_params(self)
        require_shape(self, shape, self._ndim or len(shape))

    def _array(self, X: Any) -> np.ndarray:
        X = super()._array(X)
        require_shape(self, X.shape[1:], self._ndim or X.ndim - 1)
        return X

    def _training_data(self, X: Any, y: Any) -> tuple[np.ndarray, np.ndarray]:
        X = self._validated(X, fitting=True)
        # Text and integers are always classes, and the full check takes as long as a small fit.
        if type(y) is not np.ndarray or y.dtype.kind not in "Uiub" or y.shape != X.shape[:1]:
            y = checked_target(X, y)
            with as_input_error("To predict a number, use task=regression or a regressor."):
                check_classification_targets(y)
        return X, y


class WaveformClassifier(ArrayClassifier):
    """Takes `(segments, channels, time)`. Subclasses write `fit` and `class_scores`."""

    _ndim = WAVEFORMS

    def class_scores(self, X: np.ndarray) -> np.ndarray:
        """Return `(segments, classes)`, also for two classes. Higher is more likely."""
        raise NotImplementedError

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        """Return `class_scores`, or for two classes the second's score minus the first's."""
        return as_decision(self.class_scores(X))

    def predict(self, X: np.ndarray) -> np.ndarray:
        """Return each segment's class with the highest score."""
        best = self.class_scores(X).argmax(axis=1)
        return self.classes_[best]
