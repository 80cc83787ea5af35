"""Lightning's Trainer, with the user's settings, and without its signal handlers."""

import inspect
import signal
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import pytorch_lightning as pl
from pytorch_lightning.callbacks import Checkpoint
from pytorch_lightning.plugins.environments import ClusterEnvironment, LightningEnvironment
from pytorch_lightning.utilities.exceptions import SIGTERMException

from gaitexp.core.errors import InputError, unknown_name

# No logger, as the engine owns the MLflow run; and no checkpoint, which is a pickle.
_SILENT: dict[str, Any] = dict.fromkeys(
    ("logger", "enable_checkpointing", "enable_progress_bar", "enable_model_summary"), False
)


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
        except SystemExit as exit_:
            on_ctrl_c = isinstance(exit_.__context__, KeyboardInterrupt)
            if on_ctrl_c or isinstance(exit_, SIGTERMException):
                raise KeyboardInterrupt from None
            raise
        finally:
            self.restore()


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
    if not all(isinstance(each, pl.Callback) for each in _listed(settings.get("callbacks"))):
        raise InputError(
            "model.trainer.callbacks must be Lightning callbacks, each with a _target_."
        )


def _listed(given: Any) -> list[Any]:
    """In a config, a dict is easier to override than a list."""
    parts = given.values() if isinstance(given, Mapping) else given
    return [p for p in (parts if isinstance(parts, Iterable) else [parts]) if p is not None]


def new_trainer(
    settings: Mapping[str, Any], callbacks: list[pl.Callback], **fixed: Any
) -> pl.Trainer:
    callbacks = [*callbacks, *_listed(settings.get("callbacks"))]
    defaults = {**_SILENT, "devices": 1, "barebones": not settings}
    defaults["enable_checkpointing"] = any(isinstance(each, Checkpoint) for each in callbacks)
    plugins = _listed(settings.get("plugins"))
    # Else Lightning takes the tasks of a Slurm or MPI job for parts of one training.
    if not any(isinstance(each, ClusterEnvironment) for each in plugins):
        plugins.append(LightningEnvironment())
    fixed |= {"callbacks": callbacks, "plugins": plugins}
    arguments: dict[str, Any] = {**defaults, **settings, **fixed}
    return pl.Trainer(**arguments)
