"""Nearest neighbours by dynamic time warping."""

from typing import Self

import numpy as np
from sklearn.base import RegressorMixin
from sklearn.metrics import euclidean_distances
from sklearn.neighbors import NearestNeighbors

from gaitexp.core.settings import Count, Fraction, check_params
from gaitexp.features.estimator import ArrayEstimator, with_init
from gaitexp.models.shapes import WAVEFORMS, ArrayClassifier, checked_target, require_shape


@with_init
class _Neighbours(ArrayEstimator):
    """The search that the classifier and the regressor share.

    Args:
        n_neighbors: The number of nearest training segments that decide.
        band: How far a sample may move in time, as a share of the segment (Sakoe and Chiba 1978).
        n_candidates: Only this many training segments are aligned with a test segment: the nearest
            by Euclidean distance. None aligns all, which is exact and far slower.
    """

    n_neighbors: Count = 1
    band: Fraction = 0.1
    n_candidates: Count | None = 50
    _takes_2d = False

    def check_input(self, shape: tuple[int, ...], fewest: int = 1) -> None:
        """Raise `InputError` for wrong settings, or if the features are no waveforms."""
        check_params(self)
        require_shape(self, shape, WAVEFORMS)

    def _remember(self, X: np.ndarray) -> None:
        self.check_input(X.shape[1:])
        deviation = X.std(axis=(0, 2), dtype=float)[:, None]
        self.scale_ = np.where(deviation > 1e-6, deviation, 1).astype(np.float32)
        self.segments_ = np.ascontiguousarray((X / self.scale_).mT)  # (segments, time, channels)

    def _nearest(self, X: np.ndarray) -> np.ndarray:
        """The rows of each segment's neighbours, the nearest first."""
        candidates, distances = self._aligned(self._scaled(X), self.segments_)
        order = np.argsort(distances, kind="stable")[:, : self.n_neighbors]
        return np.take_along_axis(candidates, order, axis=1)

    def _scaled(self, X: np.ndarray) -> np.ndarray:
        X = self._validated(X)
        require_shape(self, X.shape[1:], WAVEFORMS)
        return np.ascontiguousarray((X / self.scale_).mT)

    def _aligned(self, X: np.ndarray, known: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each segment, the rows of its candidates and its DTW distances to them."""
        from dtaidistance.dtw_cc import distance_ndim

        count = min(max(self.n_candidates or len(known), self.n_neighbors), len(known))
        search = NearestNeighbors(n_neighbors=count, algorithm="brute")
        search.fit(known.reshape(len(known), -1))
        candidates = search.kneighbors(X.reshape(len(X), -1), return_distance=False)
        window, distances = 1 + round(self.band * X.shape[1]), []
        for segment, rows in zip(X, candidates, strict=True):
            own, others = segment.astype(float), known[rows].astype(float)
            distances.append([distance_ndim(own, other, window=window) for other in others])
        return candidates, np.array(distances)

    def score_pairs(self, probes: np.ndarray, enrolled: np.ndarray) -> np.ndarray:
        """Return minus the DTW distances, `(probes, enrolled)`.

        Beyond `n_candidates`, the Euclidean distance stands in, which is never the smaller.
        """
        X, known = self._scaled(probes), self._scaled(enrolled)
        distances = euclidean_distances(X.reshape(len(X), -1), known.reshape(len(known), -1))
        distances = distances.astype(float)
        np.put_along_axis(distances, *self._aligned(X, known), axis=1)
        return -distances


class DTWClassifier(_Neighbours, ArrayClassifier):
    """Give a segment the class of its nearest training segments under dynamic time warping (DTW).

    All channels are warped together, after each was scaled to the training set's spread. The
    distances come from dtaidistance. A saved model holds the training segments.

    Example:
        >>> import numpy as np
        >>> peak = np.eye(20)[:, None]  # peak[n] has one channel, with a peak at sample n
        >>> model = DTWClassifier().fit([peak[9], peak[5] + peak[12]], ["one", "two"])
        >>> model.predict([peak[11], peak[4] + peak[13]]).tolist()
        ['one', 'two']
    """

    _ndim = WAVEFORMS

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        """Return the fitted model."""
        X, y = self._training_data(X, y)
        self._remember(X)
        self.classes_, self.targets_ = np.unique(y, return_inverse=True)
        return self

    def predict_proba(self, X: np.ndarray) -> np.ndarray:
        """Return each class's share of the neighbours. A tie goes to the nearest one's class."""
        nearest = self._nearest(X)
        votes = np.eye(len(self.classes_))[self.targets_[nearest]]
        weights = 1 + 1e-6 * 0.5 ** np.arange(votes.shape[1])
        return weights @ votes / weights.sum()

    def predict(self, X: np.ndarray) -> np.ndarray:
        """Return each segment's most frequent class among its neighbours."""
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]

    def as_regressor(self) -> "DTWRegressor":
        """Return a `DTWRegressor` with the same settings."""
        return DTWRegressor(**self.get_params())


class DTWRegressor(RegressorMixin, _Neighbours):
    """Predict the mean target of the nearest training segments, as `DTWClassifier` finds them.

    Example:
        >>> import numpy as np
        >>> X = np.arange(4)[:, None, None] * np.ones((1, 20))
        >>> DTWRegressor(n_neighbors=2).fit(X, [10, 20, 30, 40]).predict(X[:1] + 2.4).tolist()
        [35.0]
    """

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        """Return the fitted model."""
        X = self._validated(X, fitting=True)
        self._remember(X)
        self.targets_ = checked_target(X, y, float)
        return self

    def predict(self, X: np.ndarray) -> np.ndarray:
        """Return a number for each segment."""
        nearest = self._nearest(X)
        return self.targets_[nearest].mean(axis=1)
