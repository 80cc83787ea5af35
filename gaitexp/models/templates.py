"""Boosting over geometric template matching, after Frank, Mannor, Pineau and Precup 2013."""

from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from sklearn.tree import DecisionTreeClassifier
from sklearn.utils import check_random_state

from gaitexp.core.errors import InputError
from gaitexp.core.settings import Count, Natural
from gaitexp.features.estimator import with_init
from gaitexp.models.shapes import WaveformClassifier

_CHUNK_POINTS = 4096
_MIN_ERROR = 1e-6


@with_init
class TemplateBoosting(WaveformClassifier):
    """Classify waveforms by how well they follow example segments, the templates.

    A segment becomes a path of points, each made of a few delayed samples. Boosted trees (SAMME)
    read how well that path follows each template's, after Frank, Mannor, Pineau and Precup 2013.
    It starts with one template per class. Each round adds a training segment, drawn by its weight,
    so that new templates come from where the trees still err.

    Args:
        rounds: The number of trees.
        max_depth: The maximum depth of a tree.
        dimensions: The number of each channel's samples in a point.
        delay: The delay between those, in samples after subsampling by `step`.
        step: Every `step`-th sample is used.
        neighbours: The number of a template's nearest points that a point is compared with.
        random_state: The seed. An experiment sets None from its own.

    Example:
        >>> from gaitexp import datasets, preprocess
        >>> walks = datasets.Synthetic(n_subjects=3, duration_s=20, idle_fraction=0).load()
        >>> segments = preprocess.segment(walks, [preprocess.FixedWindows()])
        >>> X, y = segments.values, segments.table["subject"]
        >>> model = TemplateBoosting(rounds=5, random_state=0)
        >>> model.fit(X[::2], y[::2]).score(X[1::2], y[1::2]) > 0.6  # guessing gives 0.33
        True
    """

    rounds: Count = 60
    max_depth: Count = 12
    dimensions: Count = 5
    delay: Count = 2
    step: Count = 2
    neighbours: Count = 4
    random_state: Natural | None = None

    def check_input(self, shape: tuple[int, ...], fewest: int = 1) -> None:
        super().check_input(shape, fewest)
        if -(-shape[1] // self.step) <= (self.dimensions - 1) * self.delay + self.neighbours:
            raise InputError(
                f"Segments of {shape[1]} samples are too short to embed. Use longer ones, or lower "
                "model.step, model.delay or model.dimensions."
            )

    def paths(self, X: np.ndarray) -> np.ndarray:
        """Return the time-delay embedding `(segments, points, channels x dimensions)`."""
        x = np.asarray(X, dtype=np.float32)[..., :: self.step]
        spans = sliding_window_view(x, (self.dimensions - 1) * self.delay + 1, axis=2)
        return spans[..., :: self.delay].swapaxes(1, 2).reshape(len(x), spans.shape[2], -1)

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        """Return the fitted model."""
        X, y = self._training_data(X, y)
        self.check_input(X.shape[1:])
        random, paths = check_random_state(self.random_state), self.paths(X)
        self.classes_, targets = np.unique(y, return_inverse=True)
        n_classes = len(self.classes_)
        chosen = [random.choice(np.flatnonzero(targets == each)) for each in range(n_classes)]
        scores = [matches(paths, paths[row], self.neighbours) for row in chosen]
        weights = np.full(len(paths), 1 / len(paths))
        self.trees_, votes = [], []
        for number in range(self.rounds):
            if number:
                chosen.append(random.choice(len(paths), p=weights))
                scores.append(matches(paths, paths[chosen[-1]], self.neighbours))
            features = np.column_stack(scores)
            tree = DecisionTreeClassifier(
                max_depth=self.max_depth, random_state=random.randint(2**31 - 1)
            )
            wrong = tree.fit(features, targets, weights).predict(features) != targets
            error = np.clip(weights[wrong].sum(), _MIN_ERROR, 1 - _MIN_ERROR)
            # A tree that is no better than chance gets no vote.
            votes.append(max(0.0, np.log((1 - error) / error * max(1, n_classes - 1))))
            self.trees_.append(tree)
            weights *= np.exp(votes[-1] * wrong)
            weights /= weights.sum()
        self.templates_, self.votes_ = paths[chosen], np.array(votes)
        return self

    def class_scores(self, X: np.ndarray) -> np.ndarray:
        """Return `(segments, classes)`: each class's share of the trees' votes."""
        paths = self.paths(self._validated(X))
        features = np.column_stack([matches(paths, t, self.neighbours) for t in self.templates_])
        scores = np.zeros((len(paths), len(self.classes_)))
        for tree, vote in zip(self.trees_, self.votes_, strict=True):
            scores[np.arange(len(paths)), tree.predict(features[:, : tree.n_features_in_])] += vote
        return scores / max(self.votes_.sum(), _MIN_ERROR)


def matches(paths: np.ndarray, template: np.ndarray, neighbours: int) -> np.ndarray:
    """For each path, the mean over its points of u·v / max(|u|², |v|²).

    u is the point's step to the next, and v the mean step of its nearest points in the template.
    """
    # Centring on the template keeps float32 precise enough to rank near points.
    middle = template.mean(axis=0)
    points, steps = template[:-1] - middle, np.diff(template, axis=0)
    half_squares = np.vecdot(points, points) / 2
    scores = []
    size = max(1, _CHUNK_POINTS // paths.shape[1])
    for start in range(0, len(paths), size):
        part = paths[start : start + size]
        u = np.diff(part, axis=1).reshape(-1, part.shape[2])
        distances = half_squares - (part[:, :-1] - middle).reshape(u.shape) @ points.T
        v, rows = np.zeros_like(u), np.arange(len(u))
        for _ in range(neighbours):
            nearest = distances.argmin(axis=1)
            v += steps.take(nearest, axis=0)
            distances[rows, nearest] = np.inf
        v /= neighbours
        larger = np.maximum(np.einsum("ij,ij->i", u, u), np.einsum("ij,ij->i", v, v))
        score = np.einsum("ij,ij->i", u, v) / np.maximum(larger, 1e-12)
        scores.append(score.reshape(len(part), -1).mean(axis=1))
    return np.concatenate(scores)
