"""Hydra: compose configs, expand sweeps and launch jobs.

`hydra.main` starts training before it has seen a sweep's last job, and reports only its first
failure. So this drives the same objects directly. It is the one file that uses Hydra's
internals, which is why pyproject.toml holds Hydra at 1.3.
"""

import argparse
import copy
import re
import sys
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, cast

import yaml
from hydra import version
from hydra._internal.callbacks import Callbacks
from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.core_plugins.basic_sweeper import BasicSweeper
from hydra._internal.hydra import Hydra
from hydra._internal.utils import create_config_search_path, get_args_parser
from hydra.core.config_search_path import SearchPathQuery
from hydra.core.global_hydra import GlobalHydra
from hydra.core.hydra_config import HydraConfig
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override
from hydra.core.plugins import Plugins
from hydra.core.utils import JobReturn
from hydra.errors import HydraException
from hydra.types import HydraContext, RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from gaitexp.cli.overrides import explained, is_for_hydra, quoted
from gaitexp.errors import InputError
from gaitexp.folders import home_folder, shipped_folder


@dataclass(frozen=True)
class Job:
    """A resolved config, the option chosen in each group, and the overrides that made them."""

    config: dict[str, Any]
    choices: dict[str, str]
    overrides: tuple[str, ...]

    @classmethod
    def current(cls, config: DictConfig) -> "Job":
        """The job whose Hydra config is the active one."""
        hydra = HydraConfig.get()
        return cls(_resolved(config), _chosen(hydra), tuple(hydra.overrides.task))


def _without_hydra(config: DictConfig) -> DictConfig:
    if "hydra" not in config:
        return config
    return OmegaConf.masked_copy(config, [str(key) for key in config if key != "hydra"])


def _resolved(config: DictConfig) -> dict[str, Any]:
    plain = OmegaConf.to_container(_without_hydra(config), resolve=True, throw_on_missing=True)
    return cast(dict[str, Any], plain)


def _chosen(hydra: Any) -> dict[str, str]:
    return {g: name for g, name in hydra.runtime.choices.items() if name and not is_for_hydra(g)}


def hydra_arguments() -> argparse.ArgumentParser:
    parser = get_args_parser()
    parser.prog = "gaitexp run"
    return parser


class Composer:
    def __init__(self, config_dir: str | None = None, config_name: str | None = None) -> None:
        # Data that jobs share is kept for one command only, as files may change between commands.
        self.command_id = uuid.uuid4().hex
        self._jobs: dict[tuple[str, ...], Job] = {}
        self._bases: dict[tuple[str, ...], tuple[DictConfig, dict[str, str]] | None] = {}
        self.config_name = config_name or "config"
        self.config_dir = Path(config_dir).expanduser().resolve() if config_dir else None
        search_path = create_config_search_path(f"file://{shipped_folder('conf')}")
        if self.config_dir:
            if not self.config_dir.is_dir():
                raise InputError(f"--config-dir {self.config_dir} is not a folder. Check the path.")
            last = SearchPathQuery(provider="schema")
            search_path.prepend("command-line", f"file://{self.config_dir}", anchor=last)
            importable(self.config_dir)
        version.setbase("1.3")
        OmegaConf.register_new_resolver("gaitexp_home", lambda: str(home_folder()), replace=True)
        GlobalHydra.instance().clear()
        self.hydra = Hydra.create_main_hydra2("gaitexp", search_path)

    @contextmanager
    def explaining(self, overrides: Sequence[str]) -> Iterator[None]:
        """Turn Hydra's complaints into input errors."""
        try:
            yield
        except (HydraException, OmegaConfBaseException, yaml.YAMLError) as error:
            unknown = re.match(r"Could not override '([^']+)'", str(error))
            known = self._keys(overrides, unknown[1]) if unknown else []
            raise explained(error, known) from None

    def _keys(self, overrides: Sequence[str], unknown: str) -> list[str]:
        """The keys that exist where the unknown one was looked for."""
        groups = self._groups
        choices = [o for o in overrides if o.partition("=")[0].lstrip("+") in groups]
        try:
            node: Any = self._compose(self.expand(choices)[0], RunMode.RUN)
        except HydraException:
            return []
        path = ""
        for part in unknown.split(".")[:-1]:
            if not isinstance(OmegaConf.select(node, part), DictConfig):
                break
            node, path = node[part], f"{path}{part}."
        names = [*node, *([] if path else groups)]
        return [path + n for n in dict.fromkeys(names) if not n.startswith(("_", "hydra"))]

    def _compose(self, overrides: Sequence[str], mode: RunMode) -> DictConfig:
        return self.hydra.compose_config(
            self.config_name, list(overrides), mode, validate_sweep_overrides=mode is RunMode.RUN
        )

    def job(self, overrides: Sequence[str]) -> Job:
        if (key := tuple(overrides)) not in self._jobs:
            with self.explaining(overrides):
                self._jobs[key] = self._varied(key) or self._composed(key)
        return self._jobs[key]

    def _composed(self, overrides: tuple[str, ...]) -> Job:
        config = self._compose(overrides, RunMode.RUN)
        HydraConfig.instance().set_config(config)
        return Job.current(config)

    def _varied(self, overrides: tuple[str, ...]) -> Job | None:
        """Compose once for each choice of groups, and set plain values on a copy of that.

        This is several times faster. None where only Hydra's whole procedure will do.
        """
        parsed = self.parse(overrides)
        values = [each for each in parsed if not self._shapes_the_config(each.key_or_group)]
        if any(each.is_sweep_override() or "${" in str(each.input_line) for each in parsed):
            return None
        choices = tuple(str(each.input_line) for each in parsed if each not in values)
        if choices not in self._bases:
            config = self._compose(choices, RunMode.RUN)
            base = _without_hydra(config)
            OmegaConf.set_struct(base, True)
            needs_hydra = "${hydra" in str(base)
            self._bases[choices] = None if needs_hydra else (base, _chosen(config.hydra))
        if (found := self._bases[choices]) is None:
            return None
        config = copy.deepcopy(found[0])
        ConfigLoaderImpl._apply_overrides_to_config(values, config)
        return Job(_resolved(config), found[1], tuple(o for o in overrides if not is_for_hydra(o)))

    def _shapes_the_config(self, key: str) -> bool:
        return is_for_hydra(key) or key in self._groups

    @cached_property
    def _groups(self) -> Sequence[str]:
        return self.hydra.list_all_config_groups()

    def parse(self, overrides: Sequence[str]) -> list[Override]:
        parser = OverridesParser.create(config_loader=self.hydra.config_loader)
        with self.explaining(overrides):
            return parser.parse_overrides(list(overrides))

    def expand(self, overrides: Sequence[str]) -> list[list[str]]:
        """The overrides of each job of a grid. Of two for one key, the later wins."""
        parsed = self.parse(overrides)
        with self.explaining(overrides):
            grid = BasicSweeper.split_arguments([o for o in parsed if not o.is_delete()], None)[0]
        return [[*job, *(str(o.input_line) for o in parsed if o.is_delete())] for job in grid]

    def master(self, overrides: Sequence[str]) -> DictConfig:
        """The config of a sweep as a whole, whose `hydra` node says how to launch it."""
        with self.explaining(overrides):
            return self._compose(overrides, RunMode.MULTIRUN)

    def launch(
        self,
        master: DictConfig,
        jobs: Sequence[Job],
        work: Callable[[DictConfig], Any],
        first_number: int,
    ) -> Sequence[JobReturn]:
        callbacks = Callbacks(master)
        context = HydraContext(config_loader=self.hydra.config_loader, callbacks=callbacks)
        with self.explaining([]):
            launcher = Plugins.instance().instantiate_launcher(
                hydra_context=context, task_function=work, config=master
            )
        callbacks.on_multirun_start(config=master, config_name=self.config_name)
        returns = launcher.launch([job.overrides for job in jobs], first_number)
        callbacks.on_multirun_end(config=master, config_name=self.config_name)
        return returns

    def answer(self, parser: argparse.ArgumentParser, flags: argparse.Namespace) -> bool:
        """Answer Hydra's flags that only ask something. False if none was given."""
        name, overrides = self.config_name, [quoted(o) for o in flags.overrides]
        with self.explaining(overrides):
            if flags.help:
                self.hydra.app_help(name, parser, flags)
            elif flags.hydra_help:
                self.hydra.hydra_help(name, parser, flags)
            elif flags.cfg:
                self.hydra.show_cfg(name, overrides, flags.cfg, flags.package, flags.resolve)
            elif flags.info:
                self.hydra.show_info(flags.info, name, overrides)
            else:
                return False
        return True


def importable(config_dir: Path | None) -> None:
    """Let a `_target_` name a Python file in the user's config folder, or beside it."""
    for folder in (config_dir, config_dir.parent) if config_dir else ():
        if str(folder) not in sys.path:
            sys.path.append(str(folder))
