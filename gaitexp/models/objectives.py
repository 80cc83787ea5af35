"""What a network is trained for and judged by, from its module, its loss and its validation."""

import logging
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pytorch_lightning as pl
import torch
from torch import nn

from gaitexp.core.errors import InputError
from gaitexp.models.inference import Output, built, embeddings, outputs, widths
from gaitexp.models.losses import Loss, make_loss, reads_embeddings

log = logging.getLogger(__name__)


class Objective(NamedTuple):
    """With `embed`, the network learns an embedding, and predicts by the nearest template."""

    is_lightning: bool
    monitors: tuple[str, ...] = ("val_loss",)
    embed: Output | None = None
    loss: Callable[[], Loss] | None = None
    loss_input: Output = outputs
    has_val_loss: bool = True

    def monitors_for(self, held_out: np.ndarray) -> tuple[str, ...]:
        """Return those that these validation targets can give."""
        if not len(held_out):
            return ()
        if self.embed and not 1 < len(np.unique(held_out)) < len(held_out):
            log.warning("The validation set is too small for val_eer. Raise validation_fraction.")
            return (*self.monitors[:-1], "")
        return self.monitors


def refuse_loss(name: str, loss: Any) -> None:
    if loss is not None:
        raise InputError(
            f"{name} is a LightningModule, so its training_step decides the loss. Leave out "
            "model.loss, or make it a plain torch module."
        )


def objective_of(
    build: Callable[[], nn.Module],
    sample: np.ndarray,
    targets: np.ndarray,
    loss: Any,
    output_is_embedding: bool,
    unseen_classes: bool,
) -> Objective:
    """`unseen_classes` says that some classes are only in the validation set."""
    network, is_number = built(build), targets.dtype.kind == "f"
    name, n_classes = type(network).__name__, 1 if is_number else int(targets.max()) + 1
    width, hidden_width = widths(network, sample)
    if is_lightning := isinstance(network, pl.LightningModule):
        refuse_loss(name, loss)
        if width != n_classes and not (output_is_embedding or is_number):
            said = "%s gives %d values for %d classes, so they are taken for an embedding. %s"
            log.warning(said, name, width, n_classes, "If that is meant, use NetworkEmbedder.")
            output_is_embedding = True
        if output_is_embedding:
            return Objective(True, ("val_loss", "val_eer"), outputs, has_val_loss=False)
    elif loss is not None or output_is_embedding:
        loss = "triplet" if loss is None else loss
        make = partial(make_loss, loss, n_classes, width if output_is_embedding else hidden_width)
        with torch.random.fork_rng(devices=[]):
            made = make()
        if is_number and (isinstance(loss, str) or reads_embeddings(made)):
            raise InputError(f"model.loss={loss} needs classes. Leave it out for a regression.")
        if output_is_embedding or reads_embeddings(made):
            embed = outputs if output_is_embedding else embeddings
            # A loss with weights for each class means nothing for people whom it never saw.
            by_class = isinstance(made, nn.Module) and any(True for _ in made.parameters())
            return Objective(
                False, ("val_eer",), embed, make, embed, not (by_class and unseen_classes)
            )
        if loss != "cross_entropy":
            own = Objective(False, loss=make, loss_input=_numbers if is_number else outputs)
            return _for_unseen(own) if unseen_classes else own
    if width < n_classes:
        raise InputError(
            f"{name} gives {width} values for {n_classes} classes. Give it an output for each "
            "class, or use NetworkEmbedder if its output is an embedding."
        )
    return _for_unseen(Objective(is_lightning)) if unseen_classes else Objective(is_lightning)


def _numbers(network: nn.Module, batch: torch.Tensor) -> torch.Tensor:
    return outputs(network, batch)[:, 0]


def _for_unseen(objective: Objective) -> Objective:
    log.warning(
        "The network has no trained output for the people who validate it, so it is judged by "
        "val_eer, and everyone is identified by the nearest template."
    )
    return objective._replace(monitors=("val_eer",), embed=embeddings, has_val_loss=False)
