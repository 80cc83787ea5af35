"""Train a network with Lightning. A `LightningModule` is trained as it is written."""

import logging
import math
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pytorch_lightning as pl
import torch
from pytorch_lightning.utilities.model_helpers import is_overridden
from torch import nn

from gaitexp.core.errors import InputError
from gaitexp.core.fits import TrackedFit
from gaitexp.core.progress import progress
from gaitexp.core.threads import one_thread
from gaitexp.models.batches import Batch, Batches, Examples, PeopleSampler, loader
from gaitexp.models.checkpoints import Resume
from gaitexp.models.epochs import BestEpoch, Point
from gaitexp.models.inference import Output, device_for, outputs
from gaitexp.models.lightning_setup import SignalGuard, isolated, new_trainer
from gaitexp.models.losses import LABEL_SMOOTHING, Loss, default_loss
from gaitexp.models.shapes import Augment
from gaitexp.moved import formerly

log = logging.getLogger(__name__)
_MOST_PAIRED = 1000


class _Supervised(pl.LightningModule):
    """For a plain module: the loss, AdamW, and one cycle of the learning rate."""

    def __init__(self, network: nn.Module, training: "Training", batches: int) -> None:
        super().__init__()
        self.network, self.given, self.batches = network, training, batches
        self.loss = training.loss() if training.loss else None

    def __setattr__(self, name: str, value: Any) -> None:
        """Lightning sets this name around every hook, and torch's own method is slow."""
        (object if name == "_current_fx_name" else nn.Module).__setattr__(self, name, value)

    def training_step(self, batch: Batch) -> torch.Tensor:
        if self.loss is not None:
            return self.loss(self.given.loss_input(self.network, batch[0]).float(), batch[1])
        if callable(with_margin := getattr(self.network, "with_margin", None)):
            logits, targets = with_margin(*batch)
        else:
            logits, targets = outputs(self.network, batch[0]), batch[1]
        return default_loss(logits, targets, LABEL_SMOOTHING)

    def configure_optimizers(self) -> Any:
        trainer = self.trainer
        fused = not trainer.gradient_clip_val  # Lightning cannot clip a fused step's gradients
        optimizer = torch.optim.AdamW(
            self.parameters(), weight_decay=self.given.weight_decay, fused=fused
        )
        steps = self.given.max_epochs * math.ceil(self.batches / trainer.accumulate_grad_batches)
        schedule = torch.optim.lr_scheduler.OneCycleLR(
            optimizer, self.given.learning_rate, total_steps=steps
        )
        return [optimizer], [{"scheduler": schedule, "interval": "step"}]


@dataclass(frozen=True, kw_only=True)
class Training:
    """The settings of one fit; `Network` describes most.

    `loss` makes a plain module's loss, which is given `loss_input`. With `embed`, the network is
    validated by the equal error rate of those embeddings, and with `has_val_loss` by its loss.
    `monitors` are the candidates for `monitor`. `generator` is the one that `augment` draws from.
    """

    max_epochs: int
    batch_size: int
    learning_rate: float
    weight_decay: float
    patience: int
    accelerator: str
    seed: int
    augment: Augment | None = None
    precision: Any = "32-true"
    settings: Mapping[str, Any] | None = None
    loss: Callable[[], Loss] | None = None
    loss_input: Output = outputs
    embed: Output | None = None
    has_val_loss: bool = True
    monitors: tuple[str, ...] = ("val_loss",)
    mode: str | None = None
    sampler: PeopleSampler | None = None
    tracked: TrackedFit | None = None
    checkpoint_interval_s: float = 0.0
    generator: np.random.Generator | None = None

    @one_thread()
    def run(
        self, build: Callable[[], nn.Module], training: Examples, validation: Examples
    ) -> dict[str, Any]:
        """Return the `weights` of the best `epoch`, the `monitor` that chose it, the `curve`."""
        tracked, interval_s = self.tracked, self.checkpoint_interval_s
        resume = Resume(tracked, interval_s, self.generator) if tracked else None
        with progress(self.max_epochs, "epoch") as advance:

            def publish(epoch: int, point: Point) -> None:
                advance()
                if tracked:
                    tracked.publish(epoch, point)

            if result := resume and resume.finished():
                for epoch, point in enumerate(result["curve"], 1):
                    publish(epoch, point)
            else:
                result = self._fit(build, training, validation, publish, resume)
                if resume:
                    resume.finish(result)
        if not result["weights"]:
            if np.isfinite([point.get("train_loss", 0) for point in result["curve"]]).all():
                raise InputError(
                    f"No epoch could be chosen: {result['monitor'] or 'the validation'} gave no "
                    "number. Raise model.validation_fraction, or set model.monitor."
                )
            raise FloatingPointError("The loss was not finite. Lower model.learning_rate.")
        return result | {"weights": {name: v.numpy() for name, v in result["weights"].items()}}

    def _fit(
        self,
        build: Callable[[], nn.Module],
        training: Examples,
        validation: Examples,
        publish: Callable[[int, Point], None],
        resume: Resume | None,
    ) -> dict[str, Any]:
        with isolated(self.seed), ExitStack() as stack:
            network = module = build()
            is_lightning = isinstance(network, pl.LightningModule)
            batches = self._batches(training, is_lightning)
            if not isinstance(module, pl.LightningModule):
                module = _Supervised(network, self, len(batches))
            held_out, validation_batches = loader(validation, batch_size=self.batch_size), None
            if is_overridden("validation_step", module) and len(validation[1]):
                validation_batches = held_out
            elif is_overridden("validation_step", module):
                log.warning("With model.validation_fraction=0, validation_step never runs.")
            # Lightning's objects refer to each other, and would hold the data until collected.
            for each in (batches.dataset, held_out.dataset):
                stack.callback(vars(each).clear)
            validate = partial(self._validate, network, held_out.dataset)
            best = BestEpoch(network, validate, self.monitors, self.mode, self.patience, publish)
            signals = SignalGuard()
            trainer = new_trainer(
                self.settings or {},
                [signals, best, *filter(None, [resume])],
                logger=best.logger if self.settings or is_lightning else None,
                accelerator=device_for(self.accelerator),
                precision=self.precision,
                max_epochs=self.max_epochs,
            )
            with signals.kept():
                trainer.fit(module, batches, validation_batches)
            return best.finish()

    def _batches(self, training: Examples, is_lightning: bool) -> Any:
        if self.sampler:
            return loader(training, self.augment, batch_sampler=self.sampler)
        if not is_lightning:
            return Batches(training, self.batch_size, self.augment)
        lone = len(training[1]) % self.batch_size == 1  # batch normalisation cannot train on one
        return loader(
            training, self.augment, batch_size=self.batch_size, shuffle=True, drop_last=lone
        )

    @torch.no_grad()
    def _validate(self, network: nn.Module, held_out: Any, trainer: pl.Trainer) -> Point:
        features, targets = held_out.tensors
        if not len(targets):
            return {}
        module, modes = (
            trainer.lightning_module,
            {each: each.training for each in network.modules()},
        )
        network.eval()

        def applied(output: Output, inputs: torch.Tensor) -> torch.Tensor:
            with trainer.precision_plugin.forward_context(), torch.random.fork_rng(devices=[]):
                parts = [output(network, x.to(module.device)) for x in inputs.split(128)]
            return torch.cat(parts).float()

        point = {}
        if self.has_val_loss:
            found, own = applied(self.loss_input, features), targets.to(module.device)
            if self.loss:  # a loss over pairs depends on the size of its batch
                parts = zip(found.split(self.batch_size), own.split(self.batch_size), strict=True)
                losses = (len(y) * module.loss(x, y).item() for x, y in parts)  # type: ignore[operator]
                point["val_loss"] = sum(losses) / len(own)
            else:
                point["val_loss"] = default_loss(found, own).item()
            if not (self.embed or targets.is_floating_point()):
                point["val_accuracy"] = (found.argmax(dim=1) == own).double().mean().item()
        if self.embed:
            embedded = applied(self.embed, features[:_MOST_PAIRED]).cpu()
            point["val_eer"] = pairwise_eer(embedded, targets[:_MOST_PAIRED])
        for each, mode in modes.items():
            each.training = mode
        return point


def pairwise_eer(embedded: torch.Tensor, classes: torch.Tensor) -> float:
    """The equal error rate of the cosines of all pairs, about their mean as in a gallery."""
    units = nn.functional.normalize(embedded - embedded.mean(dim=0))
    first, second = torch.triu_indices(len(units), len(units), 1)
    scores, order = (units @ units.T)[first, second].sort(descending=True)
    genuine = (classes[first] == classes[second])[order]
    accepted, rejected = (
        (~genuine).cumsum(0) / (~genuine).sum(),
        1 - genuine.cumsum(0) / genuine.sum(),
    )
    thresholds = scores != scores.roll(-1)  # no threshold lies between tied scores
    rates = torch.maximum(accepted, rejected)[thresholds]
    return min(rates.min().item(), 0.5) if len(rates) else 0.5 if len(scores) else math.nan


@formerly(augment="varied")
def train(
    build: Callable[[], nn.Module],
    training: Examples,
    validation: Examples,
    *,
    max_epochs: int,
    batch_size: int,
    learning_rate: float,
    weight_decay: float,
    patience: int,
    accelerator: str,
    seed: int,
    augment: Augment | None = None,
    precision: Any = "32-true",
    settings: Mapping[str, Any] | None = None,
) -> tuple[dict[str, np.ndarray], list[Point]]:
    """Return the best epoch's weights, and each epoch's losses and validation accuracy."""
    given = {name: value for name, value in locals().items() if name in Training.__annotations__}
    monitors = ("val_loss",) if len(validation[1]) else ()
    result = Training(**given, monitors=monitors).run(build, training, validation)
    return result["weights"], result["curve"]
