"""Lightning's Trainer with the user's settings, kept from changing the rest of the process."""

import inspect
import logging
import os
import random
import signal
import threading
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np
import pytorch_lightning as pl
import torch
from pytorch_lightning.callbacks import Checkpoint
from pytorch_lightning.plugins.environments import ClusterEnvironment, LightningEnvironment
from pytorch_lightning.strategies import SingleDeviceStrategy
from pytorch_lightning.utilities.exceptions import MisconfigurationException, SIGTERMException
from pytorch_lightning.utilities.warnings import PossibleUserWarning

from gaitexp.core.errors import InputError, unknown_name

# The engine owns the MLflow run, and a checkpoint is a pickle.
_SILENT: dict[str, Any] = dict.fromkeys(
    ("logger", "enable_checkpointing", "enable_progress_bar", "enable_model_summary"), False
)
_CUBLAS = "CUBLAS_WORKSPACE_CONFIG"


class SignalGuard(pl.Callback):
    """Restores the process's signal handlers.

    Lightning takes over SIGTERM, and on Ctrl-C ignores all further ones and exits with 1.
    """

    def __init__(self) -> None:
        self.handlers = {n: signal.getsignal(n) for n in (signal.SIGINT, signal.SIGTERM)}

    def restore(self) -> None:
        for number, handler in self.handlers.items():
            if handler is not None and threading.current_thread() is threading.main_thread():
                signal.signal(number, handler)

    def on_train_start(self, trainer: pl.Trainer, module: pl.LightningModule) -> None:
        self.restore()

    @contextmanager
    def kept(self) -> Iterator[None]:
        try:
            yield
        except MisconfigurationException as error:
            raise InputError(f"Lightning cannot train this model: {error}") from None
        except SystemExit as exit_:
            on_ctrl_c = isinstance(exit_.__context__, KeyboardInterrupt)
            if on_ctrl_c or isinstance(exit_, SIGTERMException):
                raise KeyboardInterrupt from None
            raise
        finally:
            self.restore()


@contextmanager
def isolated(seed: int) -> Iterator[None]:
    """Seed all generators and hide Lightning's banners. Afterwards, every global is as it was."""
    cudnn = torch.backends.cudnn
    with ExitStack() as restore, warnings.catch_warnings(), torch.random.fork_rng(devices=[]):
        for logger in map(logging.getLogger, ("pytorch_lightning", "lightning_fabric")):
            restore.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.WARNING)
        for category in (PossibleUserWarning, FutureWarning, DeprecationWarning):
            warnings.filterwarnings("ignore", category=category, module="(pytorch_)?lightning")
        warnings.filterwarnings("ignore", "Checkpoint directory|GPU available but not used")
        # One by one, since `cudnn.flags` resets those that it is not given.
        for flag, value in (("deterministic", True), ("benchmark", False)):
            restore.callback(setattr, cudnn, flag, getattr(cudnn, flag))
            setattr(cudnn, flag, value)
        restore.callback(_set_determinism, torch.get_deterministic_debug_mode(), os.getenv(_CUBLAS))
        restore.callback(random.setstate, random.getstate())
        restore.callback(np.random.set_state, np.random.get_state())
        for seeded in (random.seed, np.random.seed, torch.manual_seed):
            seeded(seed)
        yield


def _set_determinism(mode: int, workspace: str | None) -> None:
    """The Trainer's `deterministic` sets both of these."""
    if mode != torch.get_deterministic_debug_mode():
        torch.use_deterministic_algorithms(mode > 0, warn_only=mode == 1)
    os.environ.pop(_CUBLAS, None) if workspace is None else os.environ.update({_CUBLAS: workspace})


def check_settings(settings: Mapping[str, Any]) -> None:
    known = list(inspect.signature(pl.Trainer).parameters)
    for name, value in settings.items():
        if name in ("accelerator", "precision", "max_epochs"):
            raise InputError(f"Set model.{name}, and not model.trainer.{name}.")
        if name not in known:
            raise unknown_name("key of model.trainer", name, known)
        one = value == 1 or (name == "devices" and isinstance(value, list) and len(value) == 1)
        if name in ("devices", "num_nodes") and not one:
            raise InputError(
                f"model.trainer.{name}={value}: a job trains on one device, such as [1] for the "
                "second GPU. Use several through a launcher."
            )
        if name == "strategy" and not (value == "auto" or isinstance(value, SingleDeviceStrategy)):
            raise InputError(
                f"model.trainer.strategy={value}: a job trains on one device, so a distributed "
                "strategy is not supported. Leave it out, and use several devices for several jobs."
            )
    if not all(isinstance(each, pl.Callback) for each in _listed(settings.get("callbacks"))):
        raise InputError(
            "model.trainer.callbacks must be Lightning callbacks, each with a _target_."
        )


def _listed(given: Any) -> list[Any]:
    """In a config, a dict is easier to override than a list."""
    parts = given.values() if isinstance(given, Mapping) else given
    return [p for p in (parts if isinstance(parts, Iterable) else [parts]) if p is not None]


def new_trainer(
    settings: Mapping[str, Any], callbacks: list[pl.Callback], logger: Any = None, **fixed: Any
) -> pl.Trainer:
    """With no `logger` and no settings, it is Lightning's fastest, in which `self.log` is off."""
    callbacks = [*callbacks, *_listed(settings.get("callbacks"))]
    defaults = {**_SILENT, "devices": 1, "barebones": not (settings or logger)}
    if logger and not settings.get("barebones"):
        defaults["log_every_n_steps"] = 1
        own = (each for each in _listed(settings.get("logger")) if type(each) is not bool)
        fixed["logger"] = [*own, logger]
    defaults["enable_checkpointing"] = any(isinstance(each, Checkpoint) for each in callbacks)
    plugins = _listed(settings.get("plugins"))
    # Else Lightning takes the tasks of a Slurm or MPI job for parts of one training.
    if not any(isinstance(each, ClusterEnvironment) for each in plugins):
        plugins.append(LightningEnvironment())
    fixed |= {"callbacks": callbacks, "plugins": plugins}
    arguments: dict[str, Any] = {**defaults, **settings, **fixed}
    return pl.Trainer(**arguments)
