"""A classifier in the manner of MiniRocket (Dempster, Schmidt and Webb, KDD 2021)."""

from collections.abc import Iterator
from itertools import combinations
from typing import Self

import numpy as np
from sklearn.linear_model import RidgeClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils import check_random_state

from gaitexp.core.settings import Count, Natural, Positive
from gaitexp.features.estimator import with_init
from gaitexp.models.shapes import WaveformClassifier

_TAPS = 9
# Every way to put three weights of 2 among six of -1, so that each kernel sums to zero.
KERNELS = np.array(
    [
        [2 if tap in heavy else -1 for tap in range(_TAPS)]
        for heavy in combinations(range(_TAPS), 3)
    ],
    dtype=np.float32,
)
_CHUNK, _THRESHOLD_SEGMENTS = 64, 128


@with_init
class MiniRocket(WaveformClassifier):
    """Classify waveforms quickly with many fixed filters, and no network to train.

    It is a ridge regression on the share of time for which each dilated kernel exceeds a threshold,
    in the manner of MiniRocket (Dempster, Schmidt and Webb, KDD 2021). There are 84 x `n_dilations`
    x `n_thresholds` features. Unlike the original, each kernel reads a random mix of the
    standardised channels, every convolution is padded, and thresholds are quantiles over many
    training segments.

    Args:
        n_dilations: The number of time scales, from 9 samples to the whole segment.
        n_thresholds: The number of thresholds for each kernel and time scale.
        alpha: The ridge penalty. A larger one fits the training data less closely.
        random_state: The seed. An experiment sets None from its own.

    Example:
        >>> from gaitexp import datasets, preprocess
        >>> walks = datasets.Synthetic(n_subjects=3, duration_s=20, idle_fraction=0).load()
        >>> segments = preprocess.segment(walks, [preprocess.FixedWindows()])
        >>> X, y = segments.values, segments.table["subject"]
        >>> MiniRocket(random_state=0).fit(X[::2], y[::2]).score(X[1::2], y[1::2]) > 0.8
        True
    """

    n_dilations: Count = 6
    n_thresholds: Count = 4
    alpha: Positive = 100.0
    random_state: Natural | None = None

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        """Return the fitted model."""
        X, y = self._training_data(X, y)
        self.fit_kernels(X)
        ridge = make_pipeline(StandardScaler(copy=False), RidgeClassifier(self.alpha, copy_X=False))
        self.ridge_ = ridge.fit(self.shares(X), y)
        self.classes_ = self.ridge_.classes_
        return self

    def fit_kernels(self, X: np.ndarray) -> Self:
        """Return the model with the kernels and thresholds that `shares` needs, and no ridge."""
        self.check_input(X.shape[1:])
        random, (count, channels, length) = check_random_state(self.random_state), X.shape
        widest = max((length - 1) / (_TAPS - 1), 1)
        self.dilations_ = np.geomspace(1, widest, self.n_dilations).astype(int)
        self.mean_ = X.mean(axis=(0, 2), keepdims=True)[0]
        # A mix is one channel, and each of the others with probability 1 / channels.
        shape = (self.n_dilations, len(KERNELS))
        chosen = np.eye(channels)[random.randint(channels, size=shape)]
        chosen = np.maximum(chosen, random.rand(*shape, channels) < 1 / channels)
        self.mixes_ = (chosen / np.maximum(X.std(axis=(0, 2)), 1e-6)).astype(np.float32)
        sample = X[random.permutation(count)[:_THRESHOLD_SEGMENTS]]
        levels = random.rand(*shape, self.n_thresholds)
        self.thresholds_ = np.array(
            [
                [np.quantile(responses[:, kernel], q) for kernel, q in enumerate(quantiles)]
                for responses, quantiles in zip(self._responses(sample), levels, strict=True)
            ],
            dtype=np.float32,
        )
        return self

    def _responses(self, X: np.ndarray) -> Iterator[np.ndarray]:
        """For each dilation, `(segments, kernels, time)`."""
        length = X.shape[2]
        for dilation, mixes in zip(self.dilations_, self.mixes_, strict=True):
            padded = np.pad(X - self.mean_, ((0, 0), (0, 0), (_TAPS // 2 * dilation,) * 2))
            taps = np.stack([padded[..., t * dilation :][..., :length] for t in range(_TAPS)], 2)
            weights = (mixes[:, :, None] * KERNELS[:, None]).reshape(len(KERNELS), -1)
            yield weights @ taps.reshape(len(X), -1, length)

    def shares(self, X: np.ndarray) -> np.ndarray:
        """Return the features: each kernel's proportion of positive values (PPV) by threshold."""
        out = np.empty((len(X), *self.thresholds_.shape), dtype=np.float32)
        for at in range(0, len(X), _CHUNK):
            for index, responses in enumerate(self._responses(X[at : at + _CHUNK])):
                above = responses[:, :, None] > self.thresholds_[index, :, :, None]
                out[at : at + _CHUNK, index] = above.sum(axis=3, dtype=np.int32) / X.shape[2]
        return out.reshape(len(X), -1)

    def embed(self, X: np.ndarray) -> np.ndarray:
        """Return the features of each segment, scaled to the training set's spread."""
        features = self.shares(self._validated(X))
        return self.ridge_[0].transform(features)

    def class_scores(self, X: np.ndarray) -> np.ndarray:
        """Return the ridge regression's scores `(segments, classes)`."""
        features = self.shares(self._validated(X))
        scores = self.ridge_.decision_function(features)
        return np.column_stack([-scores, scores]) if scores.ndim == 1 else scores
