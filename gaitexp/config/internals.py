"""Every use of Hydra's and OmegaConf's private code, which is why Hydra is held at 1.3.

`hydra.main` starts training before it has seen a sweep's last job, and reports only its first
failure. So gaitexp drives the same objects directly.
"""

import argparse
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from hydra import version
from hydra._internal.callbacks import Callbacks
from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.core_plugins.basic_sweeper import BasicSweeper
from hydra._internal.hydra import Hydra
from hydra._internal.utils import create_config_search_path, get_args_parser
from hydra.core.config_search_path import SearchPathQuery
from hydra.core.config_store import ConfigStore
from hydra.core.global_hydra import GlobalHydra
from hydra.core.hydra_config import HydraConfig
from hydra.core.override_parser.types import Override
from hydra.core.plugins import Plugins
from hydra.core.singleton import Singleton
from hydra.core.utils import JobReturn, JobRuntime, setup_globals
from hydra.types import HydraContext
from omegaconf import DictConfig, OmegaConf
from omegaconf.basecontainer import BaseContainer

from gaitexp.core.folders import home_folder, shipped_folder

_OF_AN_APPLICATION = (ConfigStore, GlobalHydra, HydraConfig, JobRuntime, version.VersionBase)
_ONE_AT_A_TIME = threading.RLock()


@contextmanager
def own_state() -> Iterator[None]:
    """Hydra keeps its state in globals. The caller's are put aside, and come back untouched."""
    with _ONE_AT_A_TIME:
        Plugins.instance()  # they register their configs once a process, so outside our copy
        instances, resolvers = Singleton._instances, BaseContainer._resolvers
        registered = ConfigStore.instance().repo
        Singleton._instances = {k: v for k, v in instances.items() if k not in _OF_AN_APPLICATION}
        BaseContainer._resolvers = dict(resolvers)
        try:
            # The caller's schema named "config", or its group "model", would merge with ours.
            ConfigStore.instance().repo = {
                name: node for name, node in registered.items() if name.startswith(("hydra", "_"))
            }
            version.setbase("1.3")
            JobRuntime().set("name", "gaitexp")
            setup_globals()
            home = str(home_folder())
            OmegaConf.register_new_resolver("gaitexp_home", lambda: home, replace=True)
            yield
        finally:
            Singleton._instances, BaseContainer._resolvers = instances, resolvers


@own_state()
def new_hydra(config_dir: Path | None) -> Hydra:
    search_path = create_config_search_path(f"file://{shipped_folder('conf')}")
    if config_dir:
        last = SearchPathQuery(provider="schema")
        search_path.prepend("command-line", f"file://{config_dir}", anchor=last)
    return Hydra("gaitexp", ConfigLoaderImpl(search_path))


def argument_parser() -> argparse.ArgumentParser:
    return get_args_parser()


def apply_overrides(overrides: list[Override], config: DictConfig) -> None:
    ConfigLoaderImpl._apply_overrides_to_config(overrides, config)


def grid_of(overrides: list[Override]) -> list[list[str]]:
    return BasicSweeper.split_arguments(overrides, None)[0]


@contextmanager
def launcher(
    hydra: Hydra, master: DictConfig, config_name: str, work: Callable[[DictConfig], Any]
) -> Iterator[Callable[[Sequence[Sequence[str]], int], Sequence[JobReturn]]]:
    """The `launch` of the plugin that the config names, between the config's callbacks."""
    callbacks = Callbacks(master)
    context = HydraContext(config_loader=hydra.config_loader, callbacks=callbacks)
    plugin = Plugins.instance().instantiate_launcher(
        hydra_context=context, task_function=work, config=master
    )
    callbacks.on_multirun_start(config=master, config_name=config_name)
    yield plugin.launch
    callbacks.on_multirun_end(config=master, config_name=config_name)
