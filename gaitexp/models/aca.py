"""Aligned cluster analysis (Zhou, De la Torre and Hodgins 2013), the baseline of Gong 2014."""

import warnings
from typing import Any, Self

import numpy as np
from scipy.spatial.distance import cdist, pdist
from sklearn.base import ClusterMixin
from sklearn.cluster import spectral_clustering

from gaitexp.core.errors import InputError
from gaitexp.core.settings import Count, Natural, Positive, check_params
from gaitexp.features.estimator import ArrayEstimator, with_init

# Cluster means are taken over at most this many segments, which keeps the time linear.
_MAX_MEMBERS = 150
_CHUNK_STARTS = 256


@with_init
class AlignedClusterAnalysis(ClusterMixin, ArrayEstimator):
    """Divide a sequence into actions without labels, finding the borders and the clusters at once.

    This is ACA (Zhou, De la Torre and Hodgins 2013): kernel k-means over segments, which are
    compared by the dynamic time-alignment kernel. Rows of X are frames in order of time. The start
    is a spectral clustering of equal segments. Each iteration finds the best borders and labels for
    the current clusters by dynamic programming.

    Args:
        n_clusters: The number of actions, which must be given. The clustering task sets None to the
            number of labelled actions.
        min_frames: The shortest segment, in frames; at most about half of `max_frames`.
        max_frames: The longest segment, in frames.
        max_iter: The maximum number of iterations.
        random_state: The seed of the start.
        width_share: The Gaussian kernel's width, as a share of the median distance between frames.

    Example:
        >>> import numpy as np
        >>> frames = np.repeat([[0], [5]], 60, axis=0) + np.random.default_rng(0).random((120, 3))
        >>> labels = AlignedClusterAnalysis(n_clusters=2, random_state=0).fit_predict(frames)
        >>> np.flatnonzero(np.diff(labels)).tolist()  # the last frame of the first action
        [59]
    """

    n_clusters: Count | None = None
    min_frames: Count = 8
    max_frames: Count = 20
    max_iter: Count = 8
    random_state: Natural | None = None
    width_share: Positive = 0.5
    _dtype = np.float64

    def fit(self, X: np.ndarray, y: Any = None) -> Self:
        """Return the fitted model. `labels_` has each frame's cluster."""
        check_params(self)
        X = self._validated(X, fitting=True)
        frames = _balanced(X.reshape(len(X), -1))
        count = max(-(-len(frames) // self.max_frames), (self.n_clusters or 0) + 1)
        if (
            not self.n_clusters
            or len(frames) < (self.n_clusters + 1) * self.min_frames
            or 2 * self.min_frames > self.max_frames + 1
        ):
            raise InputError(
                f"ACA needs model.n_clusters (it is {self.n_clusters}), enough frames for one "
                f"segment of model.min_frames more than that (X has {len(frames)} samples), and "
                "a model.min_frames of at most half of model.max_frames."
            )
        borders = np.linspace(0, len(frames), count + 1).astype(int)
        width = self.width_share * _median_distance(frames) or 1.0
        labels = np.empty(0, dtype=int)
        for iteration in range(1, self.max_iter + 1):
            self.n_iter_, count = iteration, len(borders) - 1
            members = np.linspace(0, count - 1, min(count, _MAX_MEMBERS)).astype(int)
            starts, lengths = borders[members], np.diff(borders)[members]
            kernel = alignments(frames, starts, lengths, self.max_frames, width)
            gram = kernel[starts, lengths - 1]
            known = labels[members] if labels.size else self._first_labels(gram)
            weights = (known[:, None] == np.unique(known)) / np.bincount(known)[np.unique(known)]
            mean_norms = np.diag(weights.T @ gram @ weights)
            distances = 1 - 2 * kernel @ weights.astype(np.float32) + mean_norms
            previous = borders, labels
            borders, labels, self.cost_ = best_segmentation(distances, self.min_frames)
            if all(map(np.array_equal, previous, (borders, labels))):
                break
        self.labels_ = np.repeat(labels, np.diff(borders))
        return self

    def _first_labels(self, gram: np.ndarray) -> np.ndarray:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # a disconnected graph is harmless here
            return spectral_clustering(
                (gram + gram.T) / 2, n_clusters=self.n_clusters, random_state=self.random_state
            )


def _balanced(frames: np.ndarray) -> np.ndarray:
    """Give each instrument the same spread, and not each axis, which would depend on mounting."""
    vectors = frames.reshape(len(frames), -1, 1 if frames.shape[1] % 3 else 3)
    spread = np.sqrt(vectors.var(axis=0).sum(axis=1, keepdims=True))
    return (vectors / np.where(spread > 1e-9, spread, 1)).reshape(frames.shape)


def _median_distance(frames: np.ndarray) -> float:
    return float(np.median(pdist(frames[:: max(1, len(frames) // 500)])))


def alignments(
    frames: np.ndarray, starts: np.ndarray, lengths: np.ndarray, longest: int, width: float
) -> np.ndarray:
    """The kernel `(start, length - 1, member)` between every possible segment and the members."""
    depth = int(lengths.max())
    members = frames[np.minimum(starts + np.arange(depth)[:, None], len(frames) - 1)]
    kernel = np.zeros((len(frames), longest, len(starts)), dtype=np.float32)
    padded = np.pad(frames, ((0, longest), (0, 0)), mode="edge")
    for first in range(0, len(frames), _CHUNK_STARTS):
        count = min(_CHUNK_STARTS, len(frames) - first)
        window = padded[first : first + count + longest]
        squares = cdist(window, members.reshape(-1, frames.shape[1]), "sqeuclidean")
        similarity = np.exp(-squares / (2 * width**2), dtype=np.float32)
        similarity = np.ascontiguousarray(similarity.reshape(len(window), depth, -1).swapaxes(0, 1))
        # best[j] is the best path's sum up to the segment's frame i and the member's frame j - 1.
        best = np.full((depth + 1, count, len(starts)), -np.inf, dtype=np.float32)
        best[0] = 0
        for i in range(longest):
            here = similarity[:, i : i + count]
            from_above = np.maximum(best[1:], best[:-1] + here)
            best[0] = -np.inf
            for j in range(depth):
                best[j + 1] = np.maximum(from_above[j], best[j]) + here[j]
            ends = best[lengths, :, np.arange(len(starts))].T
            kernel[first : first + count, i] = ends / (i + 1 + lengths)
    return kernel


def best_segmentation(distances: np.ndarray, shortest: int) -> tuple[np.ndarray, np.ndarray, float]:
    """The borders and labels with the least summed `distances (start, length - 1, cluster)`."""
    count, longest, _ = distances.shape
    nearest = distances.min(axis=2)
    cost, length = np.full(count + 1, np.inf), np.zeros(count + 1, dtype=int)
    cost[0] = 0
    for end in range(shortest, count + 1):
        options = np.arange(shortest, min(longest, end) + 1)
        totals = cost[end - options] + nearest[end - options, options - 1]
        cost[end], length[end] = totals.min(), options[totals.argmin()]
    borders = [count]
    while borders[-1]:
        borders.append(borders[-1] - length[borders[-1]])
    found = np.array(borders[::-1])
    return found, distances[found[:-1], np.diff(found) - 1].argmin(axis=1), float(cost[-1])
