"""Train a network with Lightning, keeping the epoch with the lowest validation loss."""

import logging
import math
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
import pytorch_lightning as pl
import torch
from pytorch_lightning.callbacks import EarlyStopping
from torch import nn
from torch.nn.functional import cross_entropy, mse_loss

from gaitexp.core.progress import progress
from gaitexp.core.threads import one_thread
from gaitexp.models.inference import device_for
from gaitexp.models.lightning_setup import SignalGuard, new_trainer
from gaitexp.models.shapes import Augment
from gaitexp.moved import formerly

Examples = tuple[np.ndarray, np.ndarray]
Batch = tuple[torch.Tensor, torch.Tensor]
LABEL_SMOOTHING = 0.1


@formerly(augment="varied")
class Batches:
    """Shuffled batches of nearly equal size, each taken by one indexing operation.

    A DataLoader collates sample by sample, which costs as much as a small network's step.
    """

    def __init__(self, examples: Examples, batch_size: int, augment: Augment | None = None) -> None:
        self.features, self.targets = map(torch.from_numpy, examples)
        self.augment = augment
        # Batch normalisation cannot train on a batch of one.
        self.count = max(1, min(math.ceil(len(self.targets) / batch_size), len(self.targets) // 2))

    def __len__(self) -> int:
        return self.count

    def __iter__(self) -> Iterator[Batch]:
        for rows in torch.randperm(len(self.targets)).tensor_split(self.count):
            if self.augment:
                yield torch.from_numpy(self.augment(rows.numpy())), self.targets[rows]
            else:
                yield self.features.index_select(0, rows), self.targets[rows]


def _loss(outputs: torch.Tensor, targets: torch.Tensor, smoothing: float = 0.0) -> torch.Tensor:
    if targets.is_floating_point():
        return mse_loss(outputs[:, 0].float(), targets)
    return cross_entropy(outputs, targets, label_smoothing=smoothing)


class _Supervised(pl.LightningModule):
    """Smoothed cross-entropy or the squared error, AdamW, and one cycle of the learning rate."""

    def __init__(
        self, network: nn.Module, learning_rate: float, weight_decay: float, batches: int
    ) -> None:
        super().__init__()
        self.network = network
        self.learning_rate, self.weight_decay, self.batches = learning_rate, weight_decay, batches

    def training_step(self, batch: Batch) -> torch.Tensor:
        if callable(with_margin := getattr(self.network, "with_margin", None)):
            logits, targets = with_margin(*batch)
        else:
            logits, targets = self.network(batch[0]), batch[1]
        return _loss(logits, targets, LABEL_SMOOTHING)

    def configure_optimizers(self) -> Any:
        trainer = self.trainer
        fused = not trainer.gradient_clip_val  # Lightning cannot clip a fused step's gradients
        optimizer = torch.optim.AdamW(
            self.parameters(), weight_decay=self.weight_decay, fused=fused
        )
        steps = (trainer.max_epochs or 1) * math.ceil(
            self.batches / trainer.accumulate_grad_batches
        )
        schedule = torch.optim.lr_scheduler.OneCycleLR(
            optimizer, self.learning_rate, total_steps=steps
        )
        return [optimizer], [{"scheduler": schedule, "interval": "step"}]


class _BestEpoch(pl.Callback):
    """Record the learning curve, and copy the weights whenever validation improves."""

    def __init__(
        self, network: nn.Module, validation: Examples, advance: Callable[[], object]
    ) -> None:
        self.network, self.advance = network, advance
        self.features, self.targets = map(torch.from_numpy, validation)
        self.losses: list[torch.Tensor] = []
        self.curve: list[dict[str, float]] = []
        self.weights: dict[str, np.ndarray] = {}
        self.lowest_loss = math.inf

    def on_before_backward(
        self, trainer: pl.Trainer, module: pl.LightningModule, loss: torch.Tensor
    ) -> None:
        self.losses.append(loss.detach())

    def on_train_epoch_end(self, trainer: pl.Trainer, module: pl.LightningModule) -> None:
        point = {"train_loss": torch.stack(self.losses).mean().item()}
        self.losses.clear()
        if len(self.targets):
            with trainer.precision_plugin.forward_context():
                point |= self._validate(module.device)
            trainer.callback_metrics["val_loss"] = torch.tensor(point["val_loss"])
        loss = point.get("val_loss", point["train_loss"])
        if math.isfinite(loss) and (loss < self.lowest_loss or not len(self.targets)):
            self.lowest_loss = loss
            self.weights = {k: v.cpu().numpy().copy() for k, v in self.network.state_dict().items()}
        self.curve.append(point)
        self.advance()

    @torch.no_grad()
    def _validate(self, device: torch.device) -> dict[str, float]:
        self.network.eval()
        parts = [self.network(x.to(device)) for x in self.features.split(128)]
        logits = torch.cat(parts).float().cpu()
        self.network.train()
        point = {"val_loss": _loss(logits, self.targets).item()}
        if not self.targets.is_floating_point():
            point["val_accuracy"] = (logits.argmax(dim=1) == self.targets).double().mean().item()
        return point


@contextmanager
def _quiet() -> Iterator[None]:
    """Hide the banners and tips that Lightning prints for every fit."""
    loggers = [logging.getLogger(name) for name in ("pytorch_lightning", "lightning_fabric")]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.WARNING)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="pytorch_lightning")
            yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)


@formerly(augment="varied")
@one_thread()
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
) -> tuple[dict[str, np.ndarray], list[dict[str, float]]]:
    """Return the best epoch's weights, and each epoch's losses and validation accuracy."""
    with _quiet(), torch.random.fork_rng(devices=[]), progress(max_epochs, "epoch") as advance:
        torch.manual_seed(seed)
        network = module = build()
        batches = Batches(training, batch_size, augment)
        if not isinstance(module, pl.LightningModule):
            module = _Supervised(network, learning_rate, weight_decay, len(batches))
        best = _BestEpoch(network, validation, advance)
        stopping = EarlyStopping("val_loss", patience=patience, check_on_train_epoch_end=True)
        signals = SignalGuard()
        trainer = new_trainer(
            settings or {},
            [signals, best, stopping] if len(best.targets) else [signals, best],
            accelerator=device_for(accelerator),
            precision=precision,
            max_epochs=max_epochs,
        )
        with signals.kept(), torch.backends.cudnn.flags(enabled=True, deterministic=True):
            trainer.fit(module, batches)
    # Lightning's objects refer to each other, and would hold the data until Python collects them.
    del batches.features, batches.augment, best.features
    if not best.weights:
        raise FloatingPointError("The loss was not finite. Lower model.learning_rate.")
    return best.weights, best.curve
