"""Record what each epoch logs, keep the best one's weights, and stop when none improves on it."""

import logging
import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pytorch_lightning as pl
import torch
from pytorch_lightning.callbacks import EarlyStopping
from pytorch_lightning.loggers import Logger
from pytorch_lightning.loggers.logger import DummyLogger
from torch import nn

from gaitexp.core.errors import InputError

log = logging.getLogger(__name__)
Point = dict[str, float]


class EpochMeans(Logger):
    """The logger of a fit: it holds each name's values until the epoch is over."""

    name, version = "lightning_logs", 0

    def __init__(self) -> None:
        super().__init__()
        self.values: dict[str, list[float]] = defaultdict(list)

    @property
    def experiment(self) -> Any:
        """Takes images and the like, and drops them."""
        return DummyLogger().experiment

    def log_metrics(self, metrics: Mapping[str, Any], step: int | None = None) -> None:
        for name in metrics.keys() - {"epoch"}:
            self.values[name].append(float(metrics[name]))

    def log_hyperparams(self, *arguments: Any, **options: Any) -> None:
        """The run has the config."""

    def take(self) -> Point:
        values, self.values = self.values, defaultdict(list)
        return {name: float(np.mean(values[name])) for name in sorted(values)}


class BestEpoch(EarlyStopping):
    """Lightning calls an `EarlyStopping` last, when the module has logged all that it will.

    `validate` gives our own scores. Of `monitors`, the first that is logged counts; with none or
    an empty one, the last epoch is kept. `publish` is given each epoch's number and values.
    """

    def __init__(
        self,
        network: nn.Module,
        validate: Callable[[pl.Trainer], Point],
        monitors: tuple[str, ...],
        mode: str | None,
        patience: int,
        publish: Callable[[int, Point], None],
    ) -> None:
        super().__init__("", patience=patience)
        self.network, self.validate, self.publish = network, validate, publish
        self.monitors, self.given_mode, self.logger = monitors, mode, EpochMeans()
        self.result: dict[str, Any] = {"curve": [], "weights": {}, "monitor": "", "epoch": 0}
        self.result |= {"lowest": math.inf, "waited": 0}
        self._losses: list[tuple[torch.Tensor, int]] = []
        self._point: Point | None = None
        self._ours: set[str] = set()
        self._validated, self._checksum = False, 0.0

    def state_dict(self) -> dict[str, Any]:
        return self.result | {"ours": sorted(self._ours)}

    def load_state_dict(self, state: dict[str, Any]) -> None:
        self.result, self._ours = state, set(state["ours"])
        for epoch, point in enumerate(state["curve"], 1):
            self.publish(epoch, point)

    def on_train_batch_end(self, trainer: pl.Trainer, module: Any, outputs: Any, *_: Any) -> None:
        loss = outputs.get("loss") if isinstance(outputs, Mapping) else outputs
        if torch.is_tensor(loss):  # Lightning has divided it, but not yet scaled it for 16 bits
            self._losses.append((loss.detach(), trainer.accumulate_grad_batches))

    def on_validation_end(self, trainer: pl.Trainer, module: pl.LightningModule) -> None:
        self._validated = not trainer.sanity_checking

    def on_train_epoch_end(self, trainer: pl.Trainer, module: pl.LightningModule) -> None:
        losses = [loss.float().mean() * divisor for loss, divisor in self._losses]
        ours = {"train_loss": torch.stack(losses).mean().item()} if losses else {}
        judged, self._validated = self._validated or not trainer.enable_validation, False
        ours |= self.validate(trainer) if judged else {}
        self._losses.clear()
        self._checksum = self._sum()
        logged = trainer.callback_metrics
        # A name that the module logs is the module's. Schedulers and callbacks can watch the rest.
        self._ours |= ours.keys() - logged.keys()
        self._point = {name: value for name, value in ours.items() if name in self._ours}
        logged.update({name: torch.tensor(value) for name, value in self._point.items()})
        if judged:
            self._judge(trainer, {name: float(v) for name, v in logged.items()} | self._point)

    def _judge(self, trainer: pl.Trainer, values: Point) -> None:
        result, epoch = self.result, trainer.current_epoch + 1
        candidates = [result["monitor"]] if result["monitor"] else self.monitors or [""]
        if (monitor := next((n for n in candidates if n in values or not n), None)) is None:
            raise InputError(
                f"model.monitor={self.monitors[0]} is not logged. The fit logs: "
                f"{', '.join(values) or 'nothing'}. Log it with self.log, or choose one of those."
            )
        result["monitor"] = monitor
        value = values[monitor] if monitor else 0 * values.get("train_loss", 0.0)
        if monitor and self._point is not None and monitor not in self.logger.values:
            self._point[monitor] = value
        value *= -1 if self.is_maximised else 1
        finite = math.isfinite(value)
        result["waited"] = 0 if value < result["lowest"] else result["waited"] + 1
        if finite and value <= result["lowest"]:  # of equals, the later has been trained for longer
            result.update(lowest=value, epoch=epoch, weights=self._weights())
        if monitor and (result["waited"] >= self.patience or not finite):
            trainer.should_stop = True

    @property
    def is_maximised(self) -> bool:
        """Of our own scores, only the accuracy is better when higher."""
        usual = self.result["monitor"] == "val_accuracy" and "val_accuracy" in self._ours
        return usual if self.given_mode is None else self.given_mode == "max"

    def _sum(self) -> float:
        return sum(each.detach().nansum().item() for each in self.network.parameters())

    def _weights(self) -> dict[str, torch.Tensor]:
        return {name: v.detach().cpu().clone() for name, v in self.network.state_dict().items()}

    def on_train_epoch_start(self, *_: Any) -> None:
        """Complete the epoch before, whose means reached the logger only after its last hook."""
        if self._point is not None:
            point, self._point = self._point | self.logger.take(), None
            self.result["curve"].append(point)
            self.publish(len(self.result["curve"]), point)

    def finish(self) -> dict[str, Any]:
        """Return the result, once the fit is over."""
        self.on_train_epoch_start()
        result, last = self.result, self._weights()
        # A hook may have changed the weights after the last epoch, as weight averaging does.
        if not result["monitor"] and result["epoch"] == len(result["curve"]):
            result["weights"] = last
        elif result["weights"] and self._sum() != self._checksum:
            log.warning(
                "A hook changed the weights after the last epoch, but those of the best epoch are "
                "kept. To keep the last ones, set model.validation_fraction=0."
            )
        self._warn()
        return result

    def _warn(self) -> None:
        monitor, curve, epoch = (self.result[key] for key in ("monitor", "curve", "epoch"))
        values = [point[monitor] for point in curve if monitor in point]
        is_early, has_risen = 3 * epoch <= len(curve), values[:1] < values[-1:]
        if monitor in self._ours:
            own = {name for point in curve for name in point} - self._ours
            if own and len(self.monitors) > 1:
                said = "The epoch was chosen by %s. To choose by one of %s, set model.monitor."
                log.warning(said, monitor, ", ".join(sorted(own)))
        elif not self.given_mode and monitor != "val_loss" and is_early and has_risen:
            said = "%s was lowest in epoch %d, which is kept. %s"
            log.warning(said, monitor, epoch, "If higher is better, set model.mode=max.")
