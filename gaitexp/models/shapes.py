"""The shapes of features that models read, and the base of those that read waveforms."""

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import Tags

from gaitexp.core.errors import InputError
from gaitexp.core.settings import check_params

VECTORS, WAVEFORMS, IMAGES = 1, 2, 3
_NAMES = {VECTORS: "vectors", WAVEFORMS: "waveforms", IMAGES: "images"}
_READERS = {VECTORS: "mlp", WAVEFORMS: "cnn1d", IMAGES: "cnn2d"}
_MAKERS = {VECTORS: "statistical", WAVEFORMS: "magnitude", IMAGES: "cwt"}


def require_shape(model: object, shape: tuple[int, ...], needed: int) -> None:
    """`shape` is that of one segment's features."""
    if len(shape) != needed:
        raise InputError(
            f"The features do not fit the model: {type(model).__name__} reads {_NAMES[needed]}, "
            f"and these are {_NAMES.get(len(shape), 'arrays')} of shape {shape}. Use "
            f"model={_READERS.get(len(shape), 'mlp')} or model=svm, or features that give "
            f"{_NAMES[needed]}, such as features={_MAKERS[needed]}."
        )


class WaveformClassifier(ClassifierMixin, BaseEstimator):
    """Reads `(segments, channels, time)`, and names the class with the highest `class_scores`."""

    def check_input(self, shape: tuple[int, ...], fewest: int = 1) -> None:
        check_params(self)
        require_shape(self, shape, WAVEFORMS)

    def class_scores(self, X: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    def predict(self, X: np.ndarray) -> np.ndarray:
        best = self.class_scores(X).argmax(axis=1)
        return self.classes_[best]

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.three_d_array = True
        return tags
