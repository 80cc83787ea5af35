"""The papers' networks, and the user's own."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Literal

from gaitexp.core.settings import Count, Natural, NonNegative, Positive, Probability
from gaitexp.models.network import (
    Accelerator,
    BatchSize,
    Network,
    Precision,
    TrainerSettings,
    Widths,
)
from gaitexp.models.shapes import IMAGES, WAVEFORMS, require_shape

if TYPE_CHECKING:
    from torch import nn


class CNN1D(Network):
    """A convolutional network over time, which classifies waveforms (Nelson 2020, Fig. 11).

    Args:
        widths: The number of channels of each convolution.
        kernel_size: The length of each convolution, in samples.
        dropout: The share of values that training drops after the second convolution.

    Example:
        >>> from gaitexp import datasets, preprocess
        >>> walks = datasets.Synthetic(n_subjects=3, duration_s=20, idle_fraction=0).load()
        >>> segments = preprocess.segment(walks, [preprocess.FixedWindows()])
        >>> X, y = segments.values, segments.table["subject"]
        >>> model = CNN1D(widths=[8, 8], max_epochs=2, random_state=0).fit(X, y)
        >>> model.predict_proba(X).shape  # a row a segment, a column a person
        (60, 3)
    """

    def __init__(
        self,
        widths: Widths = (32, 64, 64, 128),
        kernel_size: Count = 5,
        dropout: Probability = 0.5,
        max_epochs: Count = 15,
        batch_size: BatchSize = 128,
        learning_rate: Positive = 0.005,
        weight_decay: NonNegative = 0.01,
        patience: Count = 5,
        validation_fraction: Probability = 0.1,
        accelerator: Accelerator = "auto",
        random_state: Natural | None = None,
        precision: Precision = "auto",
        trainer: TrainerSettings = None,
    ) -> None:
        self.widths = widths
        self.kernel_size = kernel_size
        self.dropout = dropout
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

    def check_input(self, shape: tuple[int, ...], fewest: int = 1) -> None:
        super().check_input(shape, fewest)
        require_shape(self, shape, WAVEFORMS)

    def _build(self, shape: tuple[int, ...], n_classes: int) -> "nn.Module":
        from gaitexp.models.layers import waveform_network

        return waveform_network(shape, n_classes, self.widths, self.kernel_size, self.dropout)


class CNN2D(Network):
    """A convolutional network that classifies images, such as spectrograms (Nelson 2020, Fig. 12).

    Args:
        widths: The number of channels of each convolution.
        hidden: The number of units in the dense layer after them.
        pooling: `rows` averages over columns and keeps four bands of rows, because a row's position
            is a scale or an order. `max` is global max pooling.
        dropout: The share of values that training drops after each layer but the first.

    Example:
        >>> import numpy as np
        >>> images, y = np.random.default_rng(0).normal(size=(20, 1, 8, 8)), ["ann", "bo"] * 10
        >>> model = CNN2D(widths=[4, 4], hidden=8, max_epochs=2, random_state=0).fit(images, y)
        >>> model.predict_proba(images).shape
        (20, 2)
    """

    def __init__(
        self,
        widths: Widths = (16, 32, 64),
        hidden: Count = 128,
        pooling: Literal["rows", "max"] = "rows",
        dropout: Probability = 0.25,
        max_epochs: Count = 12,
        batch_size: BatchSize = 64,
        learning_rate: Positive = 0.005,
        weight_decay: NonNegative = 0.01,
        patience: Count = 5,
        validation_fraction: Probability = 0.1,
        accelerator: Accelerator = "auto",
        random_state: Natural | None = None,
        precision: Precision = "auto",
        trainer: TrainerSettings = None,
    ) -> None:
        self.widths = widths
        self.hidden = hidden
        self.pooling = pooling
        self.dropout = dropout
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

    def check_input(self, shape: tuple[int, ...], fewest: int = 1) -> None:
        super().check_input(shape, fewest)
        require_shape(self, shape, IMAGES)

    def _build(self, shape: tuple[int, ...], n_classes: int) -> "nn.Module":
        from gaitexp.models.layers import image_network

        return image_network(shape, n_classes, self.widths, self.hidden, self.pooling, self.dropout)


class MLP(Network):
    """A fully connected network, which classifies features of any shape by flattening them.

    Args:
        widths: The number of units in each hidden layer.
        dropout: The share of values that training drops after each of them.

    Example:
        >>> import numpy as np
        >>> X = np.random.default_rng(0).normal(size=(200, 3))
        >>> model = MLP(widths=[32], batch_size=8, max_epochs=2, random_state=0)
        >>> model.fit(X, X[:, 0] > 0).score(X, X[:, 0] > 0) > 0.8
        True
    """

    def __init__(
        self,
        widths: Widths = (128, 128),
        dropout: Probability = 0.1,
        max_epochs: Count = 30,
        batch_size: BatchSize = 128,
        learning_rate: Positive = 0.005,
        weight_decay: NonNegative = 0.01,
        patience: Count = 10,
        validation_fraction: Probability = 0.1,
        accelerator: Accelerator = "auto",
        random_state: Natural | None = None,
        precision: Precision = "32-true",
        trainer: TrainerSettings = None,
    ) -> None:
        self.widths = widths
        self.dropout = dropout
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

    def _build(self, shape: tuple[int, ...], n_classes: int) -> "nn.Module":
        from gaitexp.models.layers import dense_network

        return dense_network(shape, n_classes, self.widths, self.dropout)


class NetworkClassifier(Network):
    """Your own torch network as a classifier, trained as the built-in ones are.

    Args:
        network: `network(input_shape, n_classes)` returns a module that gives logits. A
            `LightningModule` is trained with its own `training_step` and optimisers, on batches of
            `(features, class index)`.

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

    def __init__(
        self,
        network: Callable[..., Any],
        max_epochs: Count = 15,
        batch_size: BatchSize = 128,
        learning_rate: Positive = 0.005,
        weight_decay: NonNegative = 0.01,
        patience: Count = 5,
        validation_fraction: Probability = 0.1,
        accelerator: Accelerator = "auto",
        random_state: Natural | None = None,
        precision: Precision = "32-true",
        trainer: TrainerSettings = None,
    ) -> None:
        self.network = network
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

    def _build(self, shape: tuple[int, ...], n_classes: int) -> "nn.Module":
        return self.network(shape, n_classes)
