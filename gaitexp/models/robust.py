"""Our model for recognition on another day."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Self

import numpy as np
import pandas as pd
from scipy.special import softmax
from sklearn.utils import check_random_state

from gaitexp.core.settings import Count, Natural, NonNegative, Positive, Probability
from gaitexp.models.neighbours import WhitenedNeighbours
from gaitexp.models.network import (
    Accelerator,
    BatchSize,
    Network,
    Precision,
    TrainerSettings,
    Widths,
)
from gaitexp.models.rocket import MiniRocket
from gaitexp.models.shapes import WAVEFORMS, require_shape

if TYPE_CHECKING:
    from torch import nn

# A few minutes of walking would otherwise give too few steps to learn from.
_FEWEST_BATCHES, _SMALLEST_BATCH = 32, 16
# At most this many segments, which bounds the memory.
_WHITENED_FROM, _ROCKET_FROM = 4000, 20_000
_SHRINKAGE = 0.1


class RobustEnsemble(Network):
    """Our model for recognising people on another day: several small networks and two helpers.

    The networks read waveforms, and their scores are cosines with a direction a class. No data is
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

    neighbours_weight = 0.0  # for stored models that lack it

    def __init__(
        self,
        widths: Widths = (48, 64, 96, 128),
        members: Count = 3,
        margin: Probability = 0.2,
        channel_dropout: Probability = 0.3,
        rocket_weight: NonNegative = 0.5,
        max_epochs: Count = 15,
        batch_size: BatchSize = 128,
        learning_rate: Positive = 0.006,
        weight_decay: NonNegative = 0.05,
        patience: Count = 15,
        validation_fraction: Probability = 0.0,
        accelerator: Accelerator = "auto",
        random_state: Natural | None = None,
        precision: Precision = "32-true",
        trainer: TrainerSettings = None,
        neighbours_weight: NonNegative = 0.0,
    ) -> None:
        self.widths = widths
        self.members = members
        self.margin = margin
        self.channel_dropout = channel_dropout
        self.rocket_weight = rocket_weight
        self.max_epochs = max_epochs
        self.batch_size = batch_size
        self.learning_rate = learning_rate
        self.weight_decay = weight_decay
        self.patience = patience
        self.validation_fraction = validation_fraction
        self.accelerator = accelerator
        self.random_state = random_state
        self.precision = precision
        self.trainer = trainer
        self.neighbours_weight = neighbours_weight

    @property
    def whitens_embedding(self) -> bool:
        return bool(self.neighbours_weight)

    uses_pretrained = whitens_embedding

    def check_input(self, shape: tuple[int, ...], fewest: int = 1) -> None:
        super().check_input(shape, fewest)
        require_shape(self, shape, WAVEFORMS)

    def fit(
        self,
        X: np.ndarray,
        y: np.ndarray,
        varied: Callable[[np.ndarray], np.ndarray] | None = None,
        pretrained: WhitenedNeighbours | None = None,
    ) -> Self:
        super().fit(X, y, varied)
        X, y = np.asarray(X), np.asarray(y)
        order = check_random_state(self.random_state).permutation(len(X))

        def with_variants(most: int, copies: int) -> tuple[np.ndarray, np.ndarray]:
            rows = order[:most]
            parts = [X[rows], *([varied(rows) for _ in range(copies)] if varied else [])]
            return np.concatenate(parts), np.tile(y[rows], len(parts))

        if self.neighbours_weight:
            neighbours = WhitenedNeighbours(random_state=self.random_state)
            self.neighbours_ = neighbours.fit(X, y, varied, pretrained)
        else:
            inputs, labels = with_variants(_WHITENED_FROM, 1)
            matrices = [_whitening(hidden, labels) for hidden in self._by_member(inputs)]
            self.whitening_ = np.array(matrices, dtype=np.float32)
        if self.rocket_weight:
            rocket = MiniRocket(random_state=self.random_state)
            self.rocket_ = rocket.fit(*with_variants(_ROCKET_FROM, 2))
        return self

    def predict_proba(self, X: np.ndarray) -> np.ndarray:
        from gaitexp.models.layers import COSINE_SCALE

        logits = np.log(super().predict_proba(X))
        if self.rocket_weight:
            logits += COSINE_SCALE * self.rocket_weight * self.rocket_.class_scores(X)
        if self.neighbours_weight:
            logits += COSINE_SCALE * self.neighbours_weight * self.neighbours_.class_scores(X)
        return softmax(logits / (1 + self.rocket_weight + self.neighbours_weight), axis=1)

    def embed(self, X: np.ndarray) -> np.ndarray:
        """Features that are scaled down where they varied within a class during training."""
        if self.neighbours_weight:
            return self.neighbours_.embed(X)
        return np.hstack(list(self._by_member(X) @ self.whitening_))

    def _by_member(self, X: np.ndarray) -> np.ndarray:
        return np.stack(np.hsplit(super().embed(X), self.members))

    def _batch_size(self, examples: int) -> int:
        return min(self.batch_size, max(examples // _FEWEST_BATCHES, _SMALLEST_BATCH))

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
