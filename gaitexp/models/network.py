"""The base class that makes a torch module a scikit-learn classifier."""

import logging
import sys
from collections.abc import Callable, Sequence
from copy import copy
from functools import cache
from importlib import metadata
from inspect import signature
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field
from scipy.special import softmax
from sklearn.preprocessing import normalize
from sklearn.utils import check_random_state

from gaitexp.core.errors import InputError
from gaitexp.core.fits import TrackedFit, next_fit
from gaitexp.core.labels import natural_order
from gaitexp.core.settings import Count
from gaitexp.models.regressors import NetworkRegressor
from gaitexp.models.shapes import ArrayClassifier, Augment
from gaitexp.models.validation import Validation, labels_table, training_and_validation
from gaitexp.moved import formerly

if TYPE_CHECKING:
    from torch import nn

Accelerator = Literal["auto", "cpu", "cuda", "mps"]
Precision = Literal["auto", "32-true", "bf16-mixed", "16-mixed"]
TrainerSettings = dict[str, Any] | None
Mode = Literal["min", "max"] | None
LossSetting = Literal["cross_entropy", "triplet", "arcface", "supcon"] | Callable[..., Any] | None
People = Annotated[int, Field(ge=2)] | None
BatchSize = Annotated[int, Field(ge=2)]
Widths = Annotated[Sequence[Count], Field(min_length=1)]
# A LightningModule has its own optimiser and loss.
PLAIN_ONLY = ("learning_rate", "weight_decay", "loss")
_COSINE_SCALE = 16.0
log = logging.getLogger(__name__)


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
        patience: Training stops after this many epochs in which `monitor` did not improve.
        validation_fraction: The share of the training data that decides when to stop and which
            epoch to keep. 0 trains on everything for `max_epochs`.
        accelerator: `cpu`, `cuda` or `mps`. `auto` is CUDA where there is one, and else the CPU.
        random_state: The seed. An experiment sets None from its own.
        precision: `32-true`, `bf16-mixed` or `16-mixed`. `auto` is bfloat16 on a CPU that computes
            in it, and else 32 bits.
        trainer: Further arguments of Lightning's `Trainer`, such as `callbacks`.
        monitor: The logged value that chooses the epoch. None is `val_loss`, or for an embedding
            `val_eer` unless the module itself logs `val_loss`.
        mode: `min` or `max`: whether a lower or a higher `monitor` is better. None is `min`, except
            for the built-in `val_accuracy`.
        validation: What is held out: `random` segments, which may overlap the training ones; the
            end of each recording (`time_blocks`); or whole `people`.
    """

    max_epochs: int
    batch_size: int
    learning_rate: float
    weight_decay: float
    patience: int
    validation_fraction: float
    accelerator: Accelerator
    random_state: int | None
    # Stored models and subclasses that are older than these settings lack them.
    precision: Precision = "32-true"
    trainer: TrainerSettings = None
    monitor: str | None = None
    mode: Mode = None
    validation: Validation = "random"
    loss: LossSetting = None
    people_per_batch: People = None

    _output_is_embedding = False
    # A checkpoint after every epoch would slow down our smallest fits.
    _checkpoint_interval_s = 2.0

    def _build(self, shape: tuple[int, ...], n_classes: int) -> "nn.Module":
        raise NotImplementedError

    @property
    def needs_groups(self) -> bool:
        """Whether `fit` should be given the segments' table."""
        return self.validation != "random" or bool(self.people_per_batch)

    def unused_params(self) -> tuple[str, ...]:
        """Return the settings that have no effect, or may turn out to have none."""
        if self.validation_fraction:
            return ()
        return ("validation",) if self.monitor else ("validation", "patience", "monitor", "mode")

    def check_input(self, shape: tuple[int, ...], fewest: int = 1) -> None:
        """Raise `InputError` for wrong settings, or if features of this shape do not fit."""
        super().check_input(shape, fewest)
        if self.people_per_batch and self.batch_size < 2 * self.people_per_batch:
            raise InputError(
                f"model.people_per_batch={self.people_per_batch} needs a model.batch_size of "
                f"{2 * self.people_per_batch} or more, for two segments of each."
            )
        if self.trainer:
            from gaitexp.models.lightning_setup import check_settings

            check_settings(self.trainer)

    @formerly(augment="varied")
    def fit(
        self, X: np.ndarray, y: np.ndarray, augment: Augment | None = None, groups: Any = None
    ) -> Self:
        """Return the fitted model. It trains on `augment(rows)`, if given, for `X[rows]`.

        `groups` are the rows' subjects, or the segments' table, which also has their times.
        """
        X, y = self._training_data(X, y)
        classes, targets = np.unique(y, return_inverse=True)
        groups = y if groups is None and self._output_is_embedding else groups
        return self.fit_outputs(X, targets, classes, augment, *[groups] * (groups is not None))

    @formerly(augment="varied")
    def fit_outputs(
        self,
        X: np.ndarray,
        targets: np.ndarray,
        names: Sequence[str] | np.ndarray,
        augment: Augment | None,
        groups: Any = None,
    ) -> Self:
        """Return the model, fitted to indices into `names` or to floats for a single output."""
        X = np.asarray(X, dtype=np.float32)
        self.check_input(X.shape[1:])
        from gaitexp.models import inference, lightning, objectives

        self.classes_, self.input_shape_ = np.asarray(names), X.shape[1:]
        random, table = check_random_state(self.random_state), labels_table(groups, len(X))
        strata = np.zeros(len(X), dtype=int) if targets.dtype.kind == "f" else targets
        trained, held_out = training_and_validation(
            self.validation, self.validation_fraction, strata, table, random
        )
        if len(trained) < 2:
            raise InputError("A network cannot be trained on one sample. Use more data.")
        train, seed = X[trained], int(random.randint(2**31))
        self.mean_, self.scale_ = _channel_moments(train)
        train -= self.mean_
        train /= self.scale_
        unseen = not np.isin(strata[held_out], strata[trained]).all()
        objective = objectives.objective_of(
            self._new, train[:2], targets, self.loss, self._output_is_embedding, unseen
        )
        if objective.is_lightning or objective.embed or self.loss is not None:
            held_out = random.permutation(held_out)  # so that each batch has several people
        if objective.is_lightning and isinstance(self.random_state, Integral):
            seed = int(self.random_state)  # as `seed_everything` in a plain script
        tracked = next_fit()
        self._report_unused(objective.is_lightning, tracked)
        monitors = (self.monitor,) if self.monitor else objective.monitors_for(targets[held_out])
        result = lightning.Training(
            max_epochs=self.max_epochs,
            batch_size=self._batch_size(len(train)),
            learning_rate=self.learning_rate,
            weight_decay=self.weight_decay,
            patience=self.patience,
            accelerator=self.accelerator,
            precision=resolved_precision(self.precision, self.accelerator),
            settings=self.trainer,
            seed=seed,
            augment=(lambda rows: self._scaled(augment(trained[rows]))) if augment else None,
            generator=getattr(augment, "generator", None),
            loss=objective.loss,
            loss_input=objective.loss_input,
            embed=objective.embed,
            has_val_loss=objective.has_val_loss,
            monitors=monitors,
            mode=self.mode,
            sampler=self._sampler(table.get("subject", pd.Series(targets)).to_numpy()[trained]),
            tracked=tracked,
            checkpoint_interval_s=0.0 if self.trainer else self._checkpoint_interval_s,
        ).run(self._new, (train, targets[trained]), (self._scaled(X[held_out]), targets[held_out]))
        self.weights_, self.learning_curve_ = result["weights"], result["curve"]
        self.monitor_, self.best_epoch_ = result["monitor"], result["epoch"]
        self.train_rows_, self.validation_rows_ = trained, held_out
        people = table["subject"].iloc[held_out] if self.validation == "people" else ()
        self.validation_people_ = natural_order(people)
        self.embeds_output_, self.templates_ = objective.embed is inference.outputs, None
        if objective.embed:
            self.centre_, self.templates_ = _templates(self._embedded(X), targets)
        return self

    def _new(self) -> "nn.Module":
        return self._build(tuple(self.input_shape_), len(self.classes_))

    def _report_unused(self, is_lightning: bool, tracked: TrackedFit | None) -> None:
        unused = {*Network.unused_params(self), *(PLAIN_ONLY if is_lightning else ())}
        if tracked:
            tracked.used_params.update(set(self.unused_params()) - unused)
        for name, parameter in signature(type(self)).parameters.items():
            if name in unused and getattr(self, name) != parameter.default:
                own = "the LightningModule has its own optimiser"
                why = own if name in PLAIN_ONLY else "model.validation_fraction is 0"
                log.warning("model.%s has no effect, since %s.", name, why)

    def _sampler(self, people: np.ndarray) -> Any:
        from gaitexp.models.batches import PeopleSampler

        if not self.people_per_batch:
            return None
        if (count := len(np.unique(people))) < self.people_per_batch:
            log.warning("A batch holds %d people, which is all that there are to train on.", count)
        each = self.batch_size // self.people_per_batch
        return PeopleSampler(people, min(count, self.people_per_batch), each)

    def as_regressor(self) -> NetworkRegressor:
        """Return this network with one output, for `task=regression`."""
        return NetworkRegressor(self)

    def device_and_precision(self) -> tuple[str, str]:
        """Return the device and the precision of training, with `auto` resolved."""
        precision = resolved_precision(self.precision, self.accelerator)
        return resolved_device(self.accelerator), precision

    def for_storage(self) -> Self:
        """Return a copy without the callbacks and the loss, which loading would have to trust."""
        bare = copy(self)
        bare.trainer = None
        if not isinstance(self.loss, str | None):
            bare.loss = None
        return bare

    def _batch_size(self, examples: int) -> int:
        return self.batch_size

    def _scaled(self, X: np.ndarray) -> np.ndarray:
        return (np.asarray(X, dtype=np.float32) - self.mean_) / self.scale_

    def predict_proba(self, X: np.ndarray) -> np.ndarray:
        """Return the probabilities `(segments, classes)`.

        A network that learned an embedding gives the softmax of its cosines with each class's
        template. That ranks the classes, and is not calibrated.
        """
        from gaitexp.models.inference import probabilities

        if (templates := getattr(self, "templates_", None)) is not None:
            cosines = normalize(self._embedded(X) - self.centre_) @ templates.T
            return softmax(_COSINE_SCALE * cosines, axis=1)
        found, count = self._applied(probabilities, X), len(self.classes_)
        # A module may have more outputs than there are classes.
        return found if found.shape[1] == count else normalize(found[:, :count], "l1")

    def outputs(self, X: np.ndarray) -> np.ndarray:
        """Return the raw outputs `(segments, outputs)`: logits, for a classifier."""
        from gaitexp.models.inference import outputs

        return self._applied(outputs, X)

    def embed(self, X: np.ndarray) -> np.ndarray:
        """Return each segment's embedding: for a classifier, what its last linear layer reads."""
        return self._embedded(X)

    def _embedded(self, X: np.ndarray) -> np.ndarray:
        from gaitexp.models.inference import embeddings, outputs

        return self._applied(outputs if getattr(self, "embeds_output_", False) else embeddings, X)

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
            self._new,
            self.weights_,
            (self._scaled(X[at : at + 128]) for at in range(0, len(X), 128)),
            self.accelerator,
        )

    def predict(self, X: np.ndarray) -> np.ndarray:
        """Return each segment's most probable class."""
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]

    def fit_tables(self) -> dict[str, Sequence[dict[str, Any]]]:
        """Return `learning_curves`, with a row for each epoch, and `fits`, with the one kept."""
        curve = [{"epoch": epoch, **point} for epoch, point in enumerate(self.learning_curve_, 1)]
        if not hasattr(self, "best_epoch_"):  # it was stored by an earlier release
            return {"learning_curves": curve}
        fit = {"monitor": self.monitor_, "best_epoch": self.best_epoch_, "epochs": len(curve)}
        fit |= {"n_train": len(self.train_rows_), "n_validation": len(self.validation_rows_)}
        fit["validation_people"] = ", ".join(self.validation_people_)
        return {"learning_curves": curve, "fits": [fit]}


def _templates(embedded: np.ndarray, targets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean embedding, and about it each class's direction, as a gallery has them."""
    centre = embedded.mean(axis=0, dtype=float)
    means = pd.DataFrame(normalize(embedded - centre)).groupby(targets).mean()
    return centre, normalize(means.to_numpy())


def _channel_moments(X: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    flat = X.reshape(len(X), X.shape[1], -1)
    mean = flat.mean(axis=(0, 2), dtype=np.float64)
    # In parts, because numpy's own variance copies all the images.
    parts = (flat[at : at + 256] - mean[:, None] for at in range(0, len(X), 256))
    deviation = np.sqrt(sum(np.square(p).sum(axis=(0, 2)) for p in parts) / flat[:, 0].size)
    scale = np.where(deviation > 1e-6 * np.abs(mean), deviation, 1)
    shape = (-1,) + (1,) * (X.ndim - 2)
    return mean.astype(np.float32).reshape(shape), scale.astype(np.float32).reshape(shape)
