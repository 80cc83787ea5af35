"""Clustering by lossy coding length (Ma, Derksen, Hong and Wright 2007)."""

from typing import Any, Self

import numpy as np
from sklearn.base import ClusterMixin

from gaitexp.core.settings import Count, Positive, check_params
from gaitexp.features.estimator import ArrayEstimator, with_init


@with_init
class LossyCoding(ClusterMixin, ArrayEstimator):
    """Subspace clustering that finds the number of clusters by itself.

    From single points, it merges the pair that shortens their lossy code most, until none does (Ma,
    Derksen, Hong and Wright 2007).

    Args:
        epsilon: The distortion that the code allows, in the unit of the points. It decides the
            number of clusters: a larger one gives fewer.
        max_points: Merging takes quadratic time, so it sees at most this many evenly spaced points.
            Each of the others joins the cluster whose code it lengthens least.

    Example:
        >>> points = [[1, 0, 0], [2, 0, 0], [3, 0, 0], [0, 1, 0], [0, 2, 0], [0, 3, 0]]
        >>> LossyCoding().fit_predict(points).tolist()
        [0, 0, 0, 1, 1, 1]
    """

    epsilon: Positive = 0.015
    max_points: Count = 500
    _dtype = np.float64

    def fit(self, X: np.ndarray, y: Any = None) -> Self:
        """Return the fitted model. `labels_` has each point's cluster."""
        check_params(self)
        X = self._validated(X, fitting=True)
        X = X.reshape(len(X), -1)
        merged = np.linspace(0, len(X) - 1, min(len(X), self.max_points)).round().astype(int)
        coder = _Coder(X.shape[1], len(merged), self.epsilon)
        owners = _merge(X[merged], coder)
        clusters = [X[merged][owners == owner] for owner in np.unique(owners)]
        growth = [
            coder.bits_with_each(c.T @ c, len(c), X) - coder.bits(c.T @ c, len(c)) for c in clusters
        ]
        self.labels_ = np.argmin(growth, axis=0)
        self.labels_[merged] = np.unique(owners, return_inverse=True)[1]
        return self


class _Coder:
    """m points of dimension n cost (m+n)/2 log2 det(I + n/(ε²m) VVᵀ) - m log2(m/total) bits."""

    def __init__(self, n: int, total: int, epsilon: float) -> None:
        self.n, self.total, self.gain = n, total, n / epsilon**2

    def _bits(self, log_det: np.ndarray, m: np.ndarray | int) -> np.ndarray:
        return (m + self.n) / 2 * log_det / np.log(2) - m * np.log2(m / self.total)

    def bits(self, scatter: np.ndarray, m: np.ndarray | int) -> np.ndarray:
        """`scatter` is VVᵀ, of one cluster or of several."""
        matrices = np.eye(self.n) + self.gain / np.asarray(m)[..., None, None] * scatter
        roots = np.diagonal(np.linalg.cholesky(matrices), axis1=-2, axis2=-1)
        return self._bits(2 * np.log(roots).sum(axis=-1), m)

    def bits_with_each(self, scatter: np.ndarray, m: int, points: np.ndarray) -> np.ndarray:
        """The cost of a cluster with one more point, by the matrix determinant lemma."""
        gain = self.gain / (m + 1)
        matrix = np.eye(self.n) + gain * scatter
        growth = np.log1p(gain * np.vecdot(points @ np.linalg.inv(matrix), points))
        return self._bits(np.linalg.slogdet(matrix)[1] + growth, m + 1)


def _merge(points: np.ndarray, coder: _Coder) -> np.ndarray:
    """For each point, the index of its cluster's representative."""
    owners, sizes = np.arange(len(points)), np.ones(len(points), dtype=int)
    scatters = points[:, :, None] * points[:, None]
    bits = coder.bits(scatters, sizes)

    def changes(one: int) -> np.ndarray:
        joint = np.full(len(points), np.inf)
        single, larger = sizes == 1, sizes > 1
        joint[single] = coder.bits_with_each(scatters[one], sizes[one], points[single])
        joint[larger] = coder.bits(scatters[one] + scatters[larger], sizes[one] + sizes[larger])
        joint[one] = np.inf
        return joint - bits - bits[one]

    change = np.array([changes(one) for one in range(len(points))])
    while change.min() < 0:
        kept, gone = np.unravel_index(change.argmin(), change.shape)
        owners[owners == gone] = kept
        scatters[kept] += scatters[gone]
        sizes[kept], sizes[gone] = sizes[kept] + sizes[gone], 0
        bits[kept] = coder.bits(scatters[kept], sizes[kept])
        change[gone] = change[:, gone] = np.inf
        change[kept] = change[:, kept] = changes(int(kept))
    return owners
