"""Compose configs with Hydra, expand sweeps and launch jobs."""

import argparse
import logging
import re
import sys
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple, cast

import yaml
from hydra.core.hydra_config import HydraConfig
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override
from hydra.core.utils import JobReturn
from hydra.errors import HydraException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from gaitexp.config import internals
from gaitexp.config.object_overrides import ObjectOverrides
from gaitexp.config.objects import Given, unknown_arguments
from gaitexp.config.overrides import explained, is_for_hydra, job_overrides, key_of, quoted
from gaitexp.config.references import references_of
from gaitexp.core.errors import InputError
from gaitexp.core.folders import shipped_folder
from gaitexp.moved import alias

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Job:
    """A resolved config, the option chosen in each group, and the overrides that made them.

    `objects` are the Python objects that the config refers to. `command` is what was typed before
    the overrides. `references` are the interpolations that were resolved, by key.
    """

    config: dict[str, Any]
    choices: dict[str, str]
    overrides: tuple[str, ...]
    objects: tuple[Given, ...] = ()
    command: tuple[str, ...] = ("run",)
    references: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, config: DictConfig, choices: dict[str, str], overrides: Sequence[str]) -> "Job":
        own = _without_hydra(config)
        return cls(_resolved(own), choices, tuple(overrides), references=references_of(own))

    @classmethod
    def current(cls, config: DictConfig) -> "Job":
        """The job whose Hydra config is the active one."""
        hydra = HydraConfig.get()
        return cls.of(config, _chosen(hydra), hydra.overrides.task)


class Launch(NamedTuple):
    """What a config's `hydra` node says about a sweep. `how` has all that must agree."""

    multirun: bool
    sweeper: dict[str, Any]
    params: list[str]
    how: Any


def _without_hydra(config: DictConfig) -> DictConfig:
    if "hydra" not in config:
        return config
    return OmegaConf.masked_copy(config, [str(key) for key in config if key != "hydra"])


def _resolved(config: DictConfig) -> dict[str, Any]:
    plain = OmegaConf.to_container(config, resolve=True, throw_on_missing=True)
    return cast(dict[str, Any], plain)


def _chosen(hydra: Any) -> dict[str, str]:
    return {g: name for g, name in hydra.runtime.choices.items() if name and not is_for_hydra(g)}


def hydra_arguments() -> argparse.ArgumentParser:
    parser = internals.argument_parser()
    parser.prog = "gaitexp run"
    return parser


class Composer:
    grafts = alias("objects")

    def __init__(
        self, config_dir: str | Path | None = None, config_name: str | None = None
    ) -> None:
        # Data that jobs share is kept for one command only, as files may change between commands.
        self.command_id = uuid.uuid4().hex
        self.objects = ObjectOverrides()
        self._jobs: dict[tuple[str, ...], Job] = {}
        self._bases: dict[tuple[str, ...], DictConfig] = {}
        self._groups: dict[str, bool] = {}
        self.config_name = config_name or "config"
        self.config_dir = Path(config_dir).expanduser().resolve() if config_dir else None
        if self.config_dir and not self.config_dir.is_dir():
            raise InputError(f"--config-dir {self.config_dir} is not a folder. Check the path.")
        _check_name(config_name, self.config_dir)
        importable(self.config_dir)
        # As they would be typed.
        self.flags = ["--config-dir", str(config_dir)] if config_dir else []
        self.flags += ["--config-name", config_name] if config_name else []
        self.hydra = internals.new_hydra(self.config_dir)

    @contextmanager
    def explaining(self, overrides: Sequence[str]) -> Iterator[None]:
        """Use Hydra, and turn its complaints into input errors."""
        with internals.own_state():
            try:
                yield
            except (HydraException, OmegaConfBaseException, yaml.YAMLError) as error:
                unknown = re.match(r"Could not override '([^']+)'", str(error))
                known = self._keys(self._for_hydra(overrides), unknown[1]) if unknown else []
                raise explained(error, known) from None

    def _keys(self, overrides: Sequence[str], unknown: str) -> list[str]:
        """The keys that exist where the unknown one was looked for."""
        with internals.own_state():
            groups = self.hydra.list_all_config_groups()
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

    def _for_hydra(self, overrides: Sequence[str]) -> tuple[str, ...]:
        return tuple(self.objects.others(self.parse(overrides)) if self.objects else overrides)

    def job(self, overrides: Sequence[str]) -> Job:
        if (key := tuple(overrides)) not in self._jobs:
            plain = self._for_hydra(key)
            with self.explaining(overrides):
                job = self._from_cached_base(plain) or self._composed(plain)
            if plain != key:
                labels, objects = self.objects.apply(self.parse(key), job.config)
                typed = tuple(job_overrides(key))
                job = replace(job, choices=job.choices | labels, overrides=typed, objects=objects)
            if unfit := self._unfit_keys(job, plain):
                job = self.job([*key, *(f"~{each}" for each in unfit)])
            self._jobs[key] = replace(job, command=("run", *self.flags))
        return self._jobs[key]

    def _unfit_keys(self, job: Job, overrides: Sequence[str]) -> list[str]:
        """Keys that an experiment sets for its own option, and the one chosen instead lacks."""
        typed, found = set(map(key_of, overrides)), []
        for group in sorted(typed & set(job.choices)) if "experiment" in job.choices else ():
            keys = [
                k for k in unknown_arguments(job.config.get(group)) if f"{group}.{k}" not in typed
            ]
            if keys:
                own = self._base(self.parse([f"experiment={job.choices['experiment']}"]))
                if _chosen(own.hydra).get(group) != job.choices[group]:
                    found += [f"{group}.{key}" for key in keys if key in (own.get(group) or ())]
        for key in found:
            log.warning("The experiment's %s does not apply to your choice, and is left out.", key)
        return found

    def merged(self, overrides: Sequence[str]) -> Job:
        """As `job`, where a later override replaces an earlier one for the same key."""
        return self.job(self.expand(overrides)[0])

    @internals.own_state()
    def _composed(self, overrides: tuple[str, ...]) -> Job:
        config = self._compose(overrides, RunMode.RUN)
        HydraConfig.instance().set_config(config)
        return Job.current(config)

    @internals.own_state()
    def _from_cached_base(self, overrides: tuple[str, ...]) -> Job | None:
        """Compose once for each choice of groups, and set plain values on a copy of that.

        This is several times faster. None where only Hydra's whole procedure will do.
        """
        parsed = self.parse(overrides)
        if any(each.is_sweep_override() or "${" in str(each.input_line) for each in parsed):
            return None
        whole = self._base(parsed)
        config = _without_hydra(whole)  # a copy
        if "${hydra" in str(config):
            return None
        OmegaConf.set_struct(config, True)
        internals.apply_overrides([o for o in parsed if not self._shapes_the_config(o)], config)
        return Job.of(config, _chosen(whole.hydra), job_overrides(overrides))

    @internals.own_state()
    def _base(self, parsed: Sequence[Override]) -> DictConfig:
        choices = tuple(str(each.input_line) for each in parsed if self._shapes_the_config(each))
        if choices not in self._bases:
            self._bases[choices] = self._compose(choices, RunMode.RUN)
        return self._bases[choices]

    def _shapes_the_config(self, override: Override) -> bool:
        return is_for_hydra(override.key_or_group) or self._is_group(override.key_or_group)

    def _is_group(self, key: str) -> bool:
        if key not in self._groups:
            with internals.own_state():
                self._groups[key] = bool(self.hydra.config_loader.get_group_options(key))
        return self._groups[key]

    def parse(self, overrides: Sequence[str]) -> list[Override]:
        try:
            with internals.own_state():
                parser = OverridesParser.create(config_loader=self.hydra.config_loader)
                return parser.parse_overrides(list(overrides))
        except HydraException as error:
            raise explained(error, []) from None

    def expand(self, overrides: Sequence[str]) -> list[list[str]]:
        """The overrides of each job of a grid. Of two for one key, the later wins."""
        parsed = self.parse(overrides)
        with self.explaining(overrides):
            grid = internals.grid_of([o for o in parsed if not o.is_delete()])
        return [[*job, *(str(o.input_line) for o in parsed if o.is_delete())] for job in grid]

    def variants(self, overrides: Sequence[str]) -> list[list[str]]:
        """The overrides, once for each choice among the groups that they sweep."""
        swept = [
            str(each.input_line)
            for each in self.parse(self._for_hydra(overrides))
            if each.is_sweep_override() and self._is_group(each.key_or_group)
        ]
        choices = ({key_of(o): o for o in each} for each in self.expand(swept))
        return [[c[key_of(o)] if o in swept else o for o in overrides] for c in choices]

    def master(self, overrides: Sequence[str]) -> DictConfig:
        """The config of a sweep as a whole, whose `hydra` node says how to launch it."""
        with self.explaining(overrides):
            return self._compose(self._for_hydra(overrides), RunMode.MULTIRUN)

    def launch_of(self, master: DictConfig) -> Launch:
        hydra = master.hydra
        with self.explaining([]):
            sweeper = cast(dict[str, Any], OmegaConf.to_container(hydra.sweeper, resolve=True))
        params = [f"{key}={value}" for key, value in (sweeper.get("params") or {}).items()]
        nodes = (hydra.launcher, hydra.callbacks, hydra.job.env_set)
        how = [*map(OmegaConf.to_container, nodes), sweeper | {"params": None}]
        return Launch(hydra.mode is RunMode.MULTIRUN, sweeper, params, how)

    def launch_of_variant(self, overrides: Sequence[str]) -> Launch:
        """From a config that the variant's jobs need anyway."""
        with self.explaining(overrides):
            return self.launch_of(self._base(self.parse(self._for_hydra(overrides))))

    def launch(
        self,
        master: DictConfig,
        jobs: Sequence[Job],
        work: Callable[[DictConfig], Any],
        first_number: int,
    ) -> Sequence[JobReturn]:
        overrides = [self._for_hydra(job.overrides) for job in jobs]
        with internals.own_state(), ExitStack() as stack:
            with self.explaining([]):
                plugin = internals.launcher(self.hydra, master, self.config_name, work)
                launch = stack.enter_context(plugin)
            return launch(overrides, first_number)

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


def _check_name(config_name: str | None, config_dir: Path | None) -> None:
    """Hydra finds our `config.yaml` first, and would run the defaults in place of the user's."""
    theirs = (config_dir or Path.cwd()) / "config.yaml"
    if (
        config_name
        and Path(config_name) in (Path("config"), Path("config.yaml"))
        and theirs.exists()
    ):
        problem = (
            f"--config-name {config_name} means gaitexp's own defaults, and not {theirs}. To "
            "repeat a run, use `gaitexp rerun RUN`. To start from that file, rename it."
        )
        if config_dir and config_dir != shipped_folder("conf"):
            raise InputError(problem)
        log.warning("%s", problem)


def importable(config_dir: Path | None) -> None:
    """Let a `_target_` name a Python file in the user's config folder, or beside it."""
    for folder in (config_dir, config_dir.parent) if config_dir else ():
        if str(folder) not in sys.path:
            sys.path.append(str(folder))
