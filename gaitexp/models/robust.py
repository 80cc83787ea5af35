"""Our model for recognition on another day."""

from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from scipy.special import softmax
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted

from gaitexp.core.settings import Count, Natural, NonNegative, Positive, Probability
from gaitexp.features.estimator import with_init
from gaitexp.models.neighbours import WhitenedNeighbours
from gaitexp.models.network import (
    Accelerator,
    BatchSize,
    Mode,
    Network,
    Precision,
    TrainerSettings,
    Widths,
)
from gaitexp.models.rocket import MiniRocket
from gaitexp.models.shapes import WAVEFORMS, Augment
from gaitexp.models.validation import Validation
from gaitexp.moved import formerly

if TYPE_CHECKING:
    from torch import nn

# A few minutes of walking would otherwise give too few steps to learn from.
_MIN_BATCHES, _MIN_BATCH_SIZE = 32, 16
# At most this many segments, which bounds the memory.
_MAX_FOR_WHITENING, _MAX_FOR_ROCKET = 4000, 20_000
_SHRINKAGE = 0.1


@with_init
class RobustEnsemble(Network):
    """An ensemble of small networks and two other models, to recognise people on another day.

    The networks read waveforms, and their scores are cosines with each class's vector. No data is
    held out by default, since the training day says little about another day. A small training set
    gets smaller batches than `batch_size`.

    Args:
        widths: The number of channels of each convolution.
        members: The number of networks.
        margin: In training, the true class's cosine must win by this (Wang et al., CosFace, CVPR
            2018).
        channel_dropout: The chance that a channel is missing in training, so that none is relied on
            alone.
        rocket_weight: The scores of a `MiniRocket` count this many times the networks' mean; 0
            leaves it out.
        neighbours_weight: The same for a `WhitenedNeighbours`. With it, the embedding is the
            neighbours'.

    Example:
        >>> from gaitexp import datasets, preprocess
        >>> walks = datasets.Synthetic(n_subjects=3, duration_s=20, idle_fraction=0).load()
        >>> segments = preprocess.segment(walks, [preprocess.FixedWindows()])
        >>> X, y = segments.values, segments.table["subject"]
        >>> model = RobustEnsemble(widths=[8, 8], members=2, max_epochs=2, random_state=0)
        >>> model.fit(X[::2], y[::2]).score(X[1::2], y[1::2]) > 0.8
        True
    """

    widths: Widths = (48, 64, 96, 128)
    members: Count = 3
    margin: Probability = 0.2
    channel_dropout: Probability = 0.3
    rocket_weight: NonNegative = 0.5
    max_epochs: Count = 15
    batch_size: BatchSize = 128
    learning_rate: Positive = 0.006
    weight_decay: NonNegative = 0.05
    patience: Count = 15
    validation_fraction: Probability = 0.0
    accelerator: Accelerator = "auto"
    random_state: Natural | None = None
    precision: Precision = "32-true"
    trainer: TrainerSettings = None
    neighbours_weight: NonNegative = 0.0
    monitor: str | None = None
    mode: Mode = None
    validation: Validation = "random"

    _ndim = WAVEFORMS
    preferred_scoring, preferred_normalisation = "nearest", "t_norm"
    as_regressor = None  # type: ignore[assignment]  # its scores are cosines with classes

    @property
    def whitens_embedding(self) -> bool:
        """Whether the embedding is that of the `WhitenedNeighbours`."""
        return bool(self.neighbours_weight)

    uses_pretrained = whitens_embedding

    @formerly(augment="varied")
    def fit(  # type: ignore[override]
        self,
        X: np.ndarray,
        y: np.ndarray,
        augment: Augment | None = None,
        pretrained: WhitenedNeighbours | None = None,
        groups: Any = None,
    ) -> Self:
        """Return the fitted model. The arguments are those of `WhitenedNeighbours.fit`."""
        X, y = self._training_data(X, y)
        super().fit(X, y, augment, groups)
        order = check_random_state(self.random_state).permutation(len(X))

        def with_augmented(limit: int, copies: int) -> tuple[np.ndarray, np.ndarray]:
            rows = order[:limit]
            parts = [X[rows], *([augment(rows) for _ in range(copies)] if augment else [])]
            return np.concatenate(parts), np.tile(y[rows], len(parts))

        if self.neighbours_weight:
            neighbours = WhitenedNeighbours(random_state=self.random_state)
            self.neighbours_ = neighbours.fit(X, y, augment, pretrained)
        else:
            inputs, labels = with_augmented(_MAX_FOR_WHITENING, 1)
            matrices = [_whitening(hidden, labels) for hidden in self._by_member(inputs)]
            self.whitening_ = np.array(matrices, dtype=np.float32)
        if self.rocket_weight:
            rocket = MiniRocket(random_state=self.random_state)
            self.rocket_ = rocket.fit(*with_augmented(_MAX_FOR_ROCKET, 2))
        return self

    def predict_proba(self, X: np.ndarray) -> np.ndarray:
        """Return `(segments, classes)`: the softmax of the weighted mean of all scores."""
        from gaitexp.models.layers import COSINE_SCALE

        logits = np.log(super().predict_proba(X))
        if self.rocket_weight:
            logits += COSINE_SCALE * self.rocket_weight * self.rocket_.class_scores(X)
        if self.neighbours_weight:
            logits += COSINE_SCALE * self.neighbours_weight * self.neighbours_.class_scores(X)
        return softmax(logits / (1 + self.rocket_weight + self.neighbours_weight), axis=1)

    def embed(self, X: np.ndarray) -> np.ndarray:
        """Return a vector for each segment, whitened by the within-class covariance."""
        check_is_fitted(self)
        if self.neighbours_weight:
            return self.neighbours_.embed(X)
        return np.hstack(list(self._by_member(X) @ self.whitening_))

    def as_embedder(self) -> "Self | WhitenedNeighbours":
        """Return the unfitted model that gives the embedding."""
        return (
            WhitenedNeighbours(random_state=self.random_state) if self.neighbours_weight else self
        )

    def _by_member(self, X: np.ndarray) -> np.ndarray:
        return np.stack(np.hsplit(super().embed(X), self.members))

    def _batch_size(self, examples: int) -> int:
        return min(self.batch_size, max(examples // _MIN_BATCHES, _MIN_BATCH_SIZE))

    def _build(self, shape: tuple[int, ...], n_classes: int) -> "nn.Module":
        from gaitexp.models.layers import CosineEnsemble

        return CosineEnsemble(
            shape, n_classes, self.widths, self.members, self.margin, self.channel_dropout
        )


def _whitening(points: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """The matrix that makes the covariance within the classes nearly the identity."""
    scale = points.std(axis=0, dtype=float) + 1e-3
    scaled = pd.DataFrame(points / scale)
    residuals = (scaled - scaled.groupby(labels).transform("mean")).to_numpy()
    variances, axes = np.linalg.eigh(residuals.T @ residuals / len(residuals))
    return axes / np.sqrt(variances + _SHRINKAGE * variances.mean() + 1e-9) / scale[:, None]
