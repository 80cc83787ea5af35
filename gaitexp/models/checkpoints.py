"""Resume a killed fit at the start of its last epoch.

Lightning's own resuming skips that epoch's first hooks and a plateau scheduler's step, and
restores no random numbers, so its result differs from that of an unbroken fit.
"""

import io
import json
import logging
import random
import time
from typing import Any

import numpy as np
import pytorch_lightning as pl
import torch

from gaitexp.core.fits import TrackedFit

log = logging.getLogger(__name__)


class Resume(pl.Callback):
    """It must be the first callback. `generator` is the augmentation's."""

    def __init__(
        self, fit: TrackedFit, interval_s: float, generator: np.random.Generator | None
    ) -> None:
        self.fit, self.interval_s, self.generator = fit, interval_s, generator
        self.saved_s, self.found = time.monotonic(), self._load()
        self.is_used = bool(self.found)

    def _load(self) -> dict[str, Any]:
        if (content := self.fit.load()) is None:
            return {}
        try:
            return torch.load(io.BytesIO(content), map_location="cpu", weights_only=True)
        except Exception:  # only pickle could load it
            log.info("The checkpoint holds more than tensors and numbers, so the fit starts again.")
            return {}

    def _save(self, state: dict[str, Any]) -> None:
        generator = self.generator and json.dumps(self.generator.bit_generator.state)
        try:
            torch.save(state | {"generator": generator}, content := io.BytesIO())
        except Exception as error:
            log.info("This fit cannot be resumed: its state cannot be saved (%s).", error)
            self.interval_s = np.inf
            return
        self.fit.save(content.getvalue())
        self.saved_s, self.is_used = time.monotonic(), True

    def _take(self) -> dict[str, Any]:
        found, self.found = self.found, {}
        if self.generator:
            self.generator.bit_generator.state = json.loads(found["generator"])
        return found

    def finished(self) -> dict[str, Any] | None:
        """Return what `finish` was given, if the job was killed after this fit."""
        return self._take()["result"] if "result" in self.found else None

    def finish(self, result: dict[str, Any]) -> None:
        if self.is_used:
            self._save({"result": result})

    def on_train_epoch_start(self, trainer: pl.Trainer, module: pl.LightningModule) -> None:
        if self.found:
            _restore(self._take(), trainer, module)
            log.info("Resuming a fit after its epoch %d.", trainer.current_epoch)
        elif trainer.current_epoch and time.monotonic() - self.saved_s >= self.interval_s:
            self._save(_state(trainer, module))


def _stateful(trainer: pl.Trainer, module: pl.LightningModule) -> list[Any]:
    loop = trainer.fit_loop.epoch_loop
    counters = [trainer.fit_loop.epoch_progress, loop.batch_progress]
    steps = loop.automatic_optimization.optim_progress, loop.manual_optimization.optim_step_progress
    schedulers = (each.scheduler for each in trainer.lr_scheduler_configs)
    parts = module, *trainer.optimizers, *schedulers, trainer.precision_plugin
    return [*parts, *trainer.callbacks, *counters, *steps]  # type: ignore[attr-defined]


def _state(trainer: pl.Trainer, module: pl.LightningModule) -> dict[str, Any]:
    hooked = {"state_dict": module.state_dict(), "epoch": trainer.current_epoch}
    module.on_save_checkpoint(hooked)
    numpy_state = json.dumps(np.random.get_state(legacy=False), default=np.ndarray.tolist)
    on_gpu = torch.cuda.get_rng_state_all() if torch.cuda.is_initialized() else []
    return {
        "parts": [part.state_dict() for part in _stateful(trainer, module)],
        "hooked": hooked,
        # Such as a memory bank or a dropout's masks, which `state_dict` leaves out.
        "tensors": [
            {k: v for k, v in (vars(layer) | layer._buffers).items() if torch.is_tensor(v)}
            for layer in module.modules()
        ],
        "random": (random.getstate(), numpy_state, torch.get_rng_state(), on_gpu),
    }


def _restore(state: dict[str, Any], trainer: pl.Trainer, module: pl.LightningModule) -> None:
    module.on_load_checkpoint(state["hooked"])
    for layer, tensors in zip(module.modules(), state["tensors"], strict=True):
        for name, tensor in tensors.items():
            setattr(layer, name, tensor.to(module.device))
    for part, own in zip(_stateful(trainer, module), state["parts"], strict=True):
        if own:
            part.load_state_dict(own)
    python_state, numpy_state, on_cpu, on_gpu = state["random"]
    random.setstate(python_state)
    np.random.set_state(json.loads(numpy_state))
    torch.set_rng_state(on_cpu)
    torch.cuda.set_rng_state_all(on_gpu)
