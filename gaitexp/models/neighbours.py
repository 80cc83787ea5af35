"""Nearest neighbours after within-class whitening."""

from copy import copy
from typing import Self

import numpy as np
import pandas as pd
from scipy import fft
from scipy.linalg import block_diag
from sklearn.linear_model import Ridge
from sklearn.preprocessing import normalize
from sklearn.utils import check_random_state
from sklearn.utils.extmath import randomized_svd

from gaitexp.core.settings import Count, Natural, Positive
from gaitexp.features.estimator import with_init
from gaitexp.models.rocket import MiniRocket
from gaitexp.models.shapes import Augment, WaveformClassifier
from gaitexp.moved import formerly

# These bound the memory and the size of a stored model.
_MAX_SEGMENTS, _WHITENED_AXES, _COMPARED_AXES, _CHUNK = 6000, 512, 256, 256
_COPIES, _MAX_FOR_CENTRING = 2, 1500
_LONGEST_LAG = 0.64  # of a segment: a stride, in two seconds
_RIDGE_WEIGHT = 0.5


@with_init
class WhitenedNeighbours(WaveformClassifier):
    """Classify waveforms by their nearest neighbours, discounting what varies within a class.

    Waveforms are described by MiniRocket's features and by correlations between lagged channels.
    What varies within a class is scaled down (within-class whitening; Hatch, Kajarekar and Stolcke
    2006). A class's score is the mean cosine with its nearest training segments, joined with a
    ridge regression in the same space.

    Args:
        n_neighbours: The number of each class's nearest segments that count.
        n_correlations: How many pairs of channels, each with a lag, are drawn at random.
        shrinkage: Added to the within-class variances. A larger one whitens less.
        random_state: The seed. An experiment sets None from its own.

    Example:
        >>> from gaitexp import datasets, preprocess
        >>> walks = datasets.Synthetic(n_subjects=3, duration_s=20, idle_fraction=0).load()
        >>> segments = preprocess.segment(walks, [preprocess.FixedWindows()])
        >>> X, y = segments.values, segments.table["subject"]
        >>> WhitenedNeighbours(random_state=0).fit(X[::2], y[::2]).score(X[1::2], y[1::2]) > 0.8
        True
    """

    whitens_embedding = can_pretrain = True
    preferred_scoring, preferred_normalisation = "nearest", "t_norm"

    n_neighbours: Count = 5
    n_correlations: Count = 1000
    shrinkage: Positive = 0.2
    random_state: Natural | None = None

    @formerly(augment="varied")
    def fit(
        self,
        X: np.ndarray,
        y: np.ndarray,
        augment: Augment | None = None,
        pretrained: "WhitenedNeighbours | None" = None,
    ) -> Self:
        """Return the fitted model. It trains on `augment(rows)`, if given, besides `X[rows]`.

        `pretrained` was fitted on the first of these channels, of other people. Its whitened
        features join this model's own, with the same weight.
        """
        X, y = self._training_data(X, y)
        self.check_input(X.shape[1:])
        random = check_random_state(self.random_state)
        self.classes_, targets = np.unique(y, return_inverse=True)
        self.n_channels_ = X.shape[1]
        rows = _balanced_rows(targets, random)
        X = np.concatenate([X[rows], *(augment(rows) for _ in range(_COPIES) if augment)])
        targets = np.resize(targets[rows], len(X))
        self.rocket_ = MiniRocket(random_state=random.randint(2**31)).fit_kernels(X)
        self.lags_ = _random_lags(X.shape[1:], self.n_correlations, random)
        points = self._features(X)
        self._fit_whitening(points, targets, random)
        axes, self.pretrained_ = self.axes_[:, :_COMPARED_AXES], None
        if pretrained is not None:
            self.pretrained_ = pretrained._for_embedding(X[: len(rows)])
            points = self._with_pretrained(points, X)
            axes = block_diag(axes, pretrained.axes_[:, :_COMPARED_AXES])
        self._fit_classes(points, targets, axes)
        return self

    def _for_embedding(self, X: np.ndarray) -> "WhitenedNeighbours":
        """Centred on `X`, and without the examples of the people that it was fitted on."""
        bare = copy(self)
        del bare.classes_, bare.compared_, bare.examples_, bare.counts_, bare.coef_, bare.intercept_
        few = X[:: -(-len(X) // _MAX_FOR_CENTRING), : self.n_channels_]
        bare.mean_ = self._features(few).mean(axis=0)
        return bare

    def _with_pretrained(self, points: np.ndarray, X: np.ndarray) -> np.ndarray:
        if self.pretrained_ is None:
            return points
        other = self.pretrained_.embed(X[:, : self.pretrained_.n_channels_])
        return np.hstack([normalize(points), normalize(other)])

    def _features(self, X: np.ndarray) -> np.ndarray:
        parts = [
            np.hstack([self.rocket_.shares(x), correlations(x, self.lags_)]) for x in _chunks(X)
        ]
        return np.vstack(parts)

    def _fit_whitening(
        self, points: np.ndarray, targets: np.ndarray, random: np.random.RandomState
    ) -> None:
        """Also whitens `points` in place."""
        self.mean_, self.scale_ = points.mean(axis=0), points.std(axis=0) + 1e-3
        points -= self.mean_
        points /= self.scale_
        residuals = points - _class_means(points, targets)[targets]
        residuals /= np.float32(np.sqrt(len(points)))
        count = min(_WHITENED_AXES, *points.shape)
        _, spreads, axes = randomized_svd(residuals, count, n_iter=2, random_state=random)
        rest = max(np.vdot(residuals, residuals) - spreads @ spreads, 0) / points.shape[1]
        self.axes_ = axes.T
        self.gains_ = np.sqrt((rest + self.shrinkage) / (spreads**2 + self.shrinkage)).clip(max=1)
        points += points @ self.axes_ * (self.gains_ - 1) @ self.axes_.T

    def _fit_classes(self, points: np.ndarray, targets: np.ndarray, axes: np.ndarray) -> None:
        self.compared_ = np.linalg.qr(np.hstack([_class_means(points, targets).T, axes]))[0]
        order = np.argsort(targets, kind="stable")
        units, targets = normalize(points @ self.compared_)[order], targets[order]
        self.examples_, self.counts_ = units.astype(np.float16), np.bincount(targets)
        ridge = Ridge(self.shrinkage * len(self.classes_) / units.shape[1])
        ridge.fit(units, np.eye(len(self.classes_))[targets], 1 / self.counts_[targets])
        self.coef_, self.intercept_ = ridge.coef_.reshape(len(self.classes_), -1), ridge.intercept_

    def embed(self, X: np.ndarray) -> np.ndarray:
        """Return the whitened features of each segment."""
        X = self._validated(X)
        points = (self._features(X) - self.mean_) / self.scale_
        return self._with_pretrained(
            points + points @ self.axes_ * (self.gains_ - 1) @ self.axes_.T, X
        )

    def class_scores(self, X: np.ndarray) -> np.ndarray:
        """Return `(segments, classes)`: the mean cosine plus the weighted ridge score."""
        X = self._validated(X)
        examples, scores = self.examples_.astype(np.float32), []
        for part in _chunks(X):
            units = normalize(self.embed(part) @ self.compared_)
            by_class = np.split(units @ examples.T, np.cumsum(self.counts_)[:-1], axis=1)
            near = [np.sort(cosines)[:, -self.n_neighbours :].mean(axis=1) for cosines in by_class]
            fitted = units @ self.coef_.T + self.intercept_
            scores.append(np.column_stack(near) + _RIDGE_WEIGHT * fitted)
        return np.concatenate(scores)


def correlations(X: np.ndarray, lags: np.ndarray) -> np.ndarray:
    """The cross-correlation for each row `(a, b, lag)`, then each channel's log deviation."""
    centred = X - X.mean(axis=2, keepdims=True)
    spreads, length = centred.std(axis=2), X.shape[2]
    spectra = fft.rfft(centred / (spreads[..., None] + 1e-6), 2 * length)
    pairs, pair = np.unique(lags[:, :2], axis=0, return_inverse=True)
    products = fft.irfft(spectra[:, pairs[:, 0]] * spectra[:, pairs[:, 1]].conj(), 2 * length)
    return np.hstack([products[:, pair, lags[:, 2]] / length, np.log(spreads + 1e-3)])


def _chunks(X: np.ndarray) -> list[np.ndarray]:
    return np.split(X, range(_CHUNK, len(X), _CHUNK))


def _random_lags(shape: tuple[int, ...], count: int, random: np.random.RandomState) -> np.ndarray:
    """Rows `(a, b, lag)`, of which about half are autocorrelations."""
    channels, length = shape
    a, b = random.randint(channels, size=(2, count))
    lags = random.randint(max(1, int(_LONGEST_LAG * length)), size=count)
    return np.unique(np.column_stack([a, np.where(random.rand(count) < 0.5, a, b), lags]), axis=0)


def _balanced_rows(targets: np.ndarray, random: np.random.RandomState) -> np.ndarray:
    """At most `_MAX_SEGMENTS` rows, drawn from the classes in turn."""
    rows = random.permutation(len(targets))
    turns = pd.Series(rows).groupby(targets[rows]).cumcount().to_numpy()
    return rows[np.argsort(turns, kind="stable")[: max(_MAX_SEGMENTS, targets.max() + 1)]]


def _class_means(points: np.ndarray, targets: np.ndarray) -> np.ndarray:
    return np.stack([points[targets == each].mean(axis=0) for each in range(targets.max() + 1)])
