"""The papers' networks, and the user's own as a classifier or an embedding."""

from collections.abc import Callable
from dataclasses import KW_ONLY
from functools import partial
from inspect import Parameter, signature
from typing import TYPE_CHECKING, Any, Literal

from gaitexp.core.errors import InputError
from gaitexp.core.settings import Count, Natural, NonNegative, Positive, Probability
from gaitexp.features.estimator import with_init
from gaitexp.models.network import (
    PLAIN_ONLY,
    Accelerator,
    BatchSize,
    LossSetting,
    Mode,
    Network,
    People,
    Precision,
    TrainerSettings,
    Widths,
)
from gaitexp.models.shapes import IMAGES, WAVEFORMS
from gaitexp.models.validation import Validation

if TYPE_CHECKING:
    from torch import nn


class _WithLoss(Network):
    """A network whose loss can be chosen.

    Args:
        loss: `cross_entropy`, `triplet`, `arcface`, `supcon` (supervised contrastive), or a
            callable of `(outputs, targets)`. The three after the first, like any loss of
            pytorch-metric-learning, train the embedding, and a segment then gets the class of the
            nearest template. None is the cross-entropy, or for a regression the squared error.
        people_per_batch: Each batch has this many people, with equally many segments of each.
    """


@with_init
class CNN1D(_WithLoss):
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
    monitor: str | None = None
    mode: Mode = None
    validation: Validation = "random"
    loss: LossSetting = None
    people_per_batch: People = None
    _ndim = WAVEFORMS

    def _build(self, shape: tuple[int, ...], n_classes: int) -> "nn.Module":
        from gaitexp.models.layers import waveform_network

        return waveform_network(shape, n_classes, self.widths, self.kernel_size, self.dropout)


@with_init
class CNN2D(_WithLoss):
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
    monitor: str | None = None
    mode: Mode = None
    validation: Validation = "random"
    loss: LossSetting = None
    people_per_batch: People = None
    _ndim = IMAGES

    def _build(self, shape: tuple[int, ...], n_classes: int) -> "nn.Module":
        from gaitexp.models.layers import image_network

        return image_network(shape, n_classes, self.widths, self.hidden, self.pooling, self.dropout)


@with_init
class MLP(_WithLoss):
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
    monitor: str | None = None
    mode: Mode = None
    validation: Validation = "random"
    loss: LossSetting = None
    people_per_batch: People = None

    def _build(self, shape: tuple[int, ...], n_classes: int) -> "nn.Module":
        from gaitexp.models.layers import dense_network

        return dense_network(shape, n_classes, self.widths, self.dropout)


class _OwnNetwork(_WithLoss):
    network: Callable[..., Any]
    _checkpoint_interval_s = 0.0

    def _is_lightning(self) -> bool | None:
        """None for a function, which shows that only when it is called."""
        if not isinstance(made := getattr(self.network, "func", self.network), type):
            return None
        return hasattr(made, "configure_optimizers")

    def unused_params(self) -> tuple[str, ...]:
        """Return the settings that have no effect, or may turn out to have none."""
        return super().unused_params() + (() if self._is_lightning() is False else PLAIN_ONLY)

    def check_input(self, shape: tuple[int, ...], fewest: int = 1) -> None:
        """Raise `InputError` for wrong settings, or if the module refuses this shape."""
        super().check_input(shape, fewest)
        from gaitexp.models.inference import built

        if hasattr(self.network, "state_dict") and not isinstance(self.network, type):
            raise InputError(
                "model.network is a module that is built already. Give its class, or a function "
                "that builds it, so that each fit starts from new weights."
            )
        try:
            network = built(lambda: self._build(shape, 2))
        except InputError:
            raise
        except Exception:  # it may need the true number of classes, which only the fit has
            return
        if hasattr(network, "configure_optimizers") and self.loss is not None:
            from gaitexp.models.objectives import refuse_loss

            refuse_loss(type(network).__name__, self.loss)

    def __getstate__(self) -> dict[str, Any]:
        """A `partial` is stored as its parts, so that loading has only the module to trust."""
        state, network = dict(super().__getstate__()), self.network
        if isinstance(network, partial):
            state["network"] = (network.func, network.args, network.keywords)
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        if isinstance(parts := state.get("network"), tuple):
            state = state | {"network": partial(parts[0], *parts[1], **parts[2])}
        super().__setstate__(state)

    def _build(self, shape: tuple[int, ...], n_classes: int) -> "nn.Module":
        return self.network(*(shape, n_classes)[: self._arguments()])

    def _arguments(self) -> int:
        """How many it takes. An embedding's `dim=64` must not be given the number of classes."""
        parameters = list(signature(self.network).parameters.values())
        names = ("input_shape", "shape"), ("n_classes", "num_classes", "n_outputs")
        for count, usual in enumerate(names):
            if count == len(parameters) or parameters[count].kind >= Parameter.KEYWORD_ONLY:
                return count
            if (parameter := parameters[count]).kind is Parameter.VAR_POSITIONAL:
                break
            optional = parameter.default is not Parameter.empty and parameter.name not in usual
            if optional and self._output_is_embedding:
                return count
        return 2


@with_init
class NetworkClassifier(_OwnNetwork):
    """Your own torch network as a classifier.

    Args:
        network: `network(input_shape, n_classes)` returns a module that gives logits. A
            `LightningModule` is trained as it is written, on batches of `(features, class index)`.
            Any other module is trained as the built-in ones are. It may have
            `with_margin(features, targets)`, which returns the logits and targets of the loss.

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
    monitor: str | None = None
    mode: Mode = None
    validation: Validation = "random"
    loss: LossSetting = None
    people_per_batch: People = None


@with_init
class NetworkEmbedder(_OwnNetwork):
    """Your own torch network, whose output is an embedding.

    It serves verification and enrolment. It also classifies: a segment gets the class whose
    template, the mean embedding of its training segments, is nearest by the cosine.

    Args:
        network: `network(input_shape, n_classes)` returns the module; it may take fewer arguments.
            A `LightningModule` is trained as it is written, on batches of `(features, class
            index)`. Any other module is trained with `loss`, by default the triplet loss.

    Example:
        >>> import numpy as np
        >>> from torch import nn
        >>> y = np.arange(120) % 3
        >>> X = np.random.default_rng(0).normal(size=(120, 5)) + 5 * np.eye(5)[y]
        >>> model = NetworkEmbedder(lambda shape: nn.Linear(shape[0], 4), max_epochs=3)
        >>> model.set_params(random_state=0).fit(X, y).embed(X).shape, model.score(X, y) > 0.8
        ((120, 4), True)
    """

    network: Callable[..., Any]
    _: KW_ONLY
    max_epochs: Count = 30
    batch_size: BatchSize = 128
    learning_rate: Positive = 0.005
    weight_decay: NonNegative = 0.01
    patience: Count = 10
    validation_fraction: Probability = 0.2
    accelerator: Accelerator = "auto"
    random_state: Natural | None = None
    precision: Precision = "32-true"
    trainer: TrainerSettings = None
    monitor: str | None = None
    mode: Mode = None
    validation: Validation = "time_blocks"
    loss: LossSetting = None
    people_per_batch: People = None

    _output_is_embedding = True
    as_regressor = None  # type: ignore[assignment]
