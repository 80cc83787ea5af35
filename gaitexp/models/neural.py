"""The papers' networks, and the user's own."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Literal

from gaitexp.core.settings import Count, Natural, NonNegative, Positive, Probability
from gaitexp.features.estimator import with_init
from gaitexp.models.network import (
    Accelerator,
    BatchSize,
    Network,
    Precision,
    TrainerSettings,
    Widths,
)
from gaitexp.models.shapes import IMAGES, WAVEFORMS

if TYPE_CHECKING:
    from torch import nn


@with_init
class CNN1D(Network):
    """A convolutional network over time, which classifies waveforms (Nelson 2020, Fig. 11).

    Args:
        widths: The number of channels of each convolution.
        kernel_size: The length of each convolution, in samples.
        dropout: The dropout rate after the second convolution.

    Example:
        >>> from gaitexp import datasets, preprocess
        >>> walks = datasets.Synthetic(n_subjects=3, duration_s=20, idle_fraction=0).load()
        >>> segments = preprocess.segment(walks, [preprocess.FixedWindows()])
        >>> X, y = segments.values, segments.table["subject"]
        >>> model = CNN1D(widths=[8, 8], max_epochs=2, random_state=0).fit(X, y)
        >>> model.predict_proba(X).shape  # (segments, people)
        (60, 3)
    """

    widths: Widths = (32, 64, 64, 128)
    kernel_size: Count = 5
    dropout: Probability = 0.5
    max_epochs: Count = 15
    batch_size: BatchSize = 128
    learning_rate: Positive = 0.005
    weight_decay: NonNegative = 0.01
    patience: Count = 5
    validation_fraction: Probability = 0.1
    accelerator: Accelerator = "auto"
    random_state: Natural | None = None
    precision: Precision = "auto"
    trainer: TrainerSettings = None
    _ndim = WAVEFORMS

    def _build(self, shape: tuple[int, ...], n_classes: int) -> "nn.Module":
        from gaitexp.models.layers import waveform_network

        return waveform_network(shape, n_classes, self.widths, self.kernel_size, self.dropout)


@with_init
class CNN2D(Network):
    """A convolutional network that classifies images, such as spectrograms (Nelson 2020, Fig. 12).

    Args:
        widths: The number of channels of each convolution.
        hidden: The number of units in the dense layer after them.
        pooling: `rows` averages over columns and keeps four bands of rows, because a row's position
            is a scale or an order. `max` is global max pooling.
        dropout: The dropout rate after each layer but the first.

    Example:
        >>> import numpy as np
        >>> images, y = np.random.default_rng(0).normal(size=(20, 1, 8, 8)), ["ann", "bo"] * 10
        >>> model = CNN2D(widths=[4, 4], hidden=8, max_epochs=2, random_state=0).fit(images, y)
        >>> model.predict_proba(images).shape
        (20, 2)
    """

    widths: Widths = (16, 32, 64)
    hidden: Count = 128
    pooling: Literal["rows", "max"] = "rows"
    dropout: Probability = 0.25
    max_epochs: Count = 12
    batch_size: BatchSize = 64
    learning_rate: Positive = 0.005
    weight_decay: NonNegative = 0.01
    patience: Count = 5
    validation_fraction: Probability = 0.1
    accelerator: Accelerator = "auto"
    random_state: Natural | None = None
    precision: Precision = "auto"
    trainer: TrainerSettings = None
    _ndim = IMAGES

    def _build(self, shape: tuple[int, ...], n_classes: int) -> "nn.Module":
        from gaitexp.models.layers import image_network

        return image_network(shape, n_classes, self.widths, self.hidden, self.pooling, self.dropout)


@with_init
class MLP(Network):
    """A fully connected network, which classifies features of any shape by flattening them.

    Args:
        widths: The number of units in each hidden layer.
        dropout: The dropout rate after each of them.

    Example:
        >>> import numpy as np
        >>> X = np.random.default_rng(0).normal(size=(200, 3))
        >>> model = MLP(widths=[32], batch_size=8, max_epochs=2, random_state=0)
        >>> model.fit(X, X[:, 0] > 0).score(X, X[:, 0] > 0) > 0.8
        True
    """

    widths: Widths = (128, 128)
    dropout: Probability = 0.1
    max_epochs: Count = 30
    batch_size: BatchSize = 128
    learning_rate: Positive = 0.005
    weight_decay: NonNegative = 0.01
    patience: Count = 10
    validation_fraction: Probability = 0.1
    accelerator: Accelerator = "auto"
    random_state: Natural | None = None
    precision: Precision = "32-true"
    trainer: TrainerSettings = None

    def _build(self, shape: tuple[int, ...], n_classes: int) -> "nn.Module":
        from gaitexp.models.layers import dense_network

        return dense_network(shape, n_classes, self.widths, self.dropout)


@with_init
class NetworkClassifier(Network):
    """Your own torch network as a classifier, trained as the built-in ones are.

    Args:
        network: `network(input_shape, n_classes)` returns a module that gives logits. A
            `LightningModule` is trained with its own `training_step` and optimisers, on batches of
            `(features, class index)`. Any other module may have `with_margin(features, targets)`,
            which returns the logits and targets of the training loss.

    Example:
        >>> import numpy as np
        >>> from torch import nn
        >>> def linear(input_shape, n_classes):
        ...     return nn.Linear(input_shape[0], n_classes)
        >>> X = np.random.default_rng(0).normal(size=(200, 3))
        >>> model = NetworkClassifier(linear, max_epochs=2, learning_rate=1.0, batch_size=32)
        >>> model.set_params(random_state=0).fit(X, X[:, 0] > 0).score(X, X[:, 0] > 0) > 0.8
        True
    """

    network: Callable[..., Any]
    max_epochs: Count = 15
    batch_size: BatchSize = 128
    learning_rate: Positive = 0.005
    weight_decay: NonNegative = 0.01
    patience: Count = 5
    validation_fraction: Probability = 0.1
    accelerator: Accelerator = "auto"
    random_state: Natural | None = None
    precision: Precision = "32-true"
    trainer: TrainerSettings = None

    def _build(self, shape: tuple[int, ...], n_classes: int) -> "nn.Module":
        return self.network(shape, n_classes)
