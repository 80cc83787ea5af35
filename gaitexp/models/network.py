"""The base class that makes a torch module a scikit-learn classifier."""

import sys
from collections.abc import Callable, Sequence
from copy import copy
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field
from sklearn.utils import check_random_state

from gaitexp.core.errors import InputError
from gaitexp.core.settings import Count
from gaitexp.models.regressors import NetworkRegressor
from gaitexp.models.shapes import ArrayClassifier, Augment
from gaitexp.moved import formerly

if TYPE_CHECKING:
    from torch import nn

Accelerator = Literal["auto", "cpu", "cuda", "mps"]
Precision = Literal["auto", "32-true", "bf16-mixed", "16-mixed"]
TrainerSettings = dict[str, Any] | None
BatchSize = Annotated[int, Field(ge=2)]
Widths = Annotated[Sequence[Count], Field(min_length=1)]


def resolved_device(accelerator: str) -> str:
    """`auto` is CUDA where there is one, and never Apple's MPS, which lacks some of our layers."""
    if accelerator != "auto":
        return accelerator
    # These builds have no CUDA, and asking torch itself takes seconds.
    if sys.platform == "darwin" or metadata.version("torch").endswith("+cpu"):
        return "cpu"
    import torch

    return "cuda" if torch.cuda.is_available() else "cpu"


def resolved_precision(precision: str, accelerator: str) -> str:
    """`auto` is bfloat16 on a processor that computes in it. Any other would emulate it, slowly."""
    if precision != "auto":
        return precision
    on_cpu = resolved_device(accelerator) == "cpu"
    return "bf16-mixed" if on_cpu and "avx512_bf16" in _processor_flags() else "32-true"


@cache
def _processor_flags() -> frozenset[str]:
    try:
        return frozenset(Path("/proc/cpuinfo").read_text(encoding="utf-8").split())
    except OSError:  # only Linux has this file
        return frozenset()


class Network(ArrayClassifier):
    """A torch module as a scikit-learn classifier, trained with Lightning.

    Subclasses write `_build`. Each channel is standardised. The fitted state is plain arrays, so
    that it can be stored without pickle.

    Args:
        max_epochs: The maximum number of passes over the training data.
        batch_size: The number of segments in each training step.
        learning_rate: The peak of the one-cycle learning rate schedule.
        weight_decay: AdamW's weight decay.
        patience: Training stops after this many epochs without a lower validation loss.
        validation_fraction: The share of each class's training data that decides when to stop and
            which epoch to keep. 0 trains on everything for `max_epochs`.
        accelerator: `cpu`, `cuda` or `mps`. `auto` is CUDA where there is one, and else the CPU.
        random_state: The seed. An experiment sets None from its own.
        precision: `32-true`, `bf16-mixed` or `16-mixed`. `auto` is bfloat16 on a CPU that computes
            in it, and else 32 bits.
        trainer: Further arguments of Lightning's `Trainer`, such as `callbacks`.
    """

    max_epochs: int
    batch_size: int
    learning_rate: float
    weight_decay: float
    patience: int
    validation_fraction: float
    accelerator: Accelerator
    random_state: int | None
    # Stored models and subclasses that are older than these two settings lack them.
    precision: Precision = "32-true"
    trainer: TrainerSettings = None

    def _build(self, shape: tuple[int, ...], n_classes: int) -> "nn.Module":
        raise NotImplementedError

    def check_input(self, shape: tuple[int, ...], fewest: int = 1) -> None:
        """Raise `InputError` for wrong settings, or if features of this shape do not fit."""
        super().check_input(shape, fewest)
        if self.trainer:
            from gaitexp.models.lightning_setup import check_settings

            check_settings(self.trainer)

    @formerly(augment="varied")
    def fit(self, X: np.ndarray, y: np.ndarray, augment: Augment | None = None) -> Self:
        """Return the fitted model. It trains on `augment(rows)`, if given, for `X[rows]`."""
        X, y = self._training_data(X, y)
        classes, targets = np.unique(y, return_inverse=True)
        return self.fit_outputs(X, targets, classes, augment)

    @formerly(augment="varied")
    def fit_outputs(
        self,
        X: np.ndarray,
        targets: np.ndarray,
        names: Sequence[str] | np.ndarray,
        augment: Augment | None,
    ) -> Self:
        """Return the model, fitted to indices into `names` or to floats for a single output."""
        X = np.asarray(X, dtype=np.float32)
        self.check_input(X.shape[1:])
        from gaitexp.models import lightning

        self.classes_, self.input_shape_ = np.asarray(names), X.shape[1:]
        random = check_random_state(self.random_state)
        strata = np.zeros(len(X)) if targets.dtype.kind == "f" else targets
        held_out = _stratified_mask(strata, self.validation_fraction, random)
        train, validation = X[~held_out], X[held_out]
        if len(train) < 2:
            raise InputError("A network cannot be trained on one sample. Use more data.")
        self.mean_, self.scale_ = _channel_moments(train)
        for part in (train, validation):
            part -= self.mean_
            part /= self.scale_
        trained = np.flatnonzero(~held_out)
        self.weights_, self.learning_curve_ = lightning.train(
            lambda: self._build(self.input_shape_, len(self.classes_)),
            (train, targets[~held_out]),
            (validation, targets[held_out]),
            max_epochs=self.max_epochs,
            batch_size=self._batch_size(len(train)),
            learning_rate=self.learning_rate,
            weight_decay=self.weight_decay,
            patience=self.patience,
            accelerator=self.accelerator,
            precision=resolved_precision(self.precision, self.accelerator),
            settings=self.trainer,
            seed=int(random.randint(2**31)),
            augment=(lambda rows: self._scaled(augment(trained[rows]))) if augment else None,
        )
        return self

    def as_regressor(self) -> NetworkRegressor:
        """Return this network with one output, for `task=regression`."""
        return NetworkRegressor(self)

    def device_and_precision(self) -> tuple[str, str]:
        """Return the device and the precision of training, with `auto` resolved."""
        precision = resolved_precision(self.precision, self.accelerator)
        return resolved_device(self.accelerator), precision

    def for_storage(self) -> Self:
        """Return a copy without Lightning's callbacks, which loading would have to trust."""
        bare = copy(self)
        bare.trainer = None
        return bare

    def _batch_size(self, examples: int) -> int:
        return self.batch_size

    def _scaled(self, X: np.ndarray) -> np.ndarray:
        return (np.asarray(X, dtype=np.float32) - self.mean_) / self.scale_

    def predict_proba(self, X: np.ndarray) -> np.ndarray:
        """Return the probabilities `(segments, classes)`."""
        from gaitexp.models.inference import probabilities

        return self._applied(probabilities, X)

    def outputs(self, X: np.ndarray) -> np.ndarray:
        """Return the raw outputs `(segments, outputs)`: logits, for a classifier."""
        return self._applied(lambda network, batch: network(batch), X)

    def embed(self, X: np.ndarray) -> np.ndarray:
        """Return each segment's activations of the last hidden layer."""
        from gaitexp.models.inference import embeddings

        return self._applied(embeddings, X)

    def _applied(self, output: Callable[..., Any], X: np.ndarray) -> np.ndarray:
        X = self._validated(X)
        if X.shape[1:] != tuple(self.input_shape_):
            raise InputError(
                f"The model was trained on features of shape {self.input_shape_}, not "
                f"{X.shape[1:]}. Use the preprocessing and features of its training."
            )
        from gaitexp.models.inference import applied

        return applied(
            output,
            lambda: self._build(tuple(self.input_shape_), len(self.classes_)),
            self.weights_,
            (self._scaled(X[at : at + 128]) for at in range(0, len(X), 128)),
            self.accelerator,
        )

    def predict(self, X: np.ndarray) -> np.ndarray:
        """Return each segment's most probable class."""
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]

    def fit_tables(self) -> dict[str, Sequence[dict[str, Any]]]:
        """Return the table `learning_curves`, with a row for each epoch."""
        points = enumerate(self.learning_curve_, 1)
        return {"learning_curves": [{"epoch": epoch, **point} for epoch, point in points]}


def _stratified_mask(
    targets: np.ndarray, fraction: float, random: np.random.RandomState
) -> np.ndarray:
    """The same share of each class, leaving every class at least one training example."""
    mask = np.zeros(len(targets), dtype=bool)
    for target in np.unique(targets):
        rows = random.permutation(np.flatnonzero(targets == target))
        mask[rows[: min(int(np.ceil(fraction * len(rows))), len(rows) - 1)]] = True
    return mask


def _channel_moments(X: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    flat = X.reshape(len(X), X.shape[1], -1)
    mean = flat.mean(axis=(0, 2), dtype=np.float64)
    # In parts, because numpy's own variance copies all the images.
    parts = (flat[at : at + 256] - mean[:, None] for at in range(0, len(X), 256))
    deviation = np.sqrt(sum(np.square(p).sum(axis=(0, 2)) for p in parts) / flat[:, 0].size)
    scale = np.where(deviation > 1e-6 * np.abs(mean), deviation, 1)
    shape = (-1,) + (1,) * (X.ndim - 2)
    return mean.astype(np.float32).reshape(shape), scale.astype(np.float32).reshape(shape)
