"""A job from a run's stored config, and overrides."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pkgutil import resolve_name
from typing import Any, cast

from omegaconf import OmegaConf

from gaitexp.config import internals
from gaitexp.config.composer import Composer, Job
from gaitexp.config.objects import OBJECT, class_names, is_alive
from gaitexp.config.overrides import job_overrides, key_of
from gaitexp.core.errors import InputError

GROUPS = ("dataset", "preprocess", "features", "model", "augment", "protocol", "task")
_PUBLIC = [f"gaitexp.{name}" for name in ("datasets", "preprocess", "features", "models")]
_PUBLIC += ["gaitexp.evaluation", "sklearn.model_selection"]
_UNLISTED = ("gaitexp.datasets.pool.Pool", "gaitexp.datasets.combined.Combined")


def root_of(override: str) -> str:
    """The key at the top of the config that it changes."""
    return key_of(override).partition("@")[0].partition(".")[0]


def restored(
    composer: Composer,
    config: Mapping[str, Any],
    params: Mapping[str, str],
    overrides: Sequence[str],
) -> Job:
    """A group that is chosen anew is composed as usual. The rest is as it was stored."""
    typed = job_overrides(overrides)
    chosen = {root_of(each) for each in typed if key_of(each).partition("@")[0] in GROUPS}
    fresh = composer.job([each for each in typed if root_of(each) in chosen])
    stored = {key: _without_lost_objects(node) for key, node in config.items() if key not in chosen}
    with composer.explaining([]):
        OmegaConf.set_struct(rest := OmegaConf.create(stored), True)
        settings = composer.parse([each for each in typed if root_of(each) not in chosen])
        internals.apply_overrides(settings, rest)
    changed = cast(dict[str, Any], OmegaConf.to_container(rest))
    for key in {root_of(each) for each in typed} - chosen:
        changed[key] = _without_lost_objects(changed.get(key), all_lost=True)
    choices = {group: params[group] for group in GROUPS if group in params and config.get(group)}
    return replace(
        fresh,
        config=changed | {group: fresh.config.get(group) for group in sorted(chosen)},
        choices=choices | {g: name for g, name in fresh.choices.items() if root_of(g) in chosen},
        overrides=tuple(typed),
    )


def _without_lost_objects(node: Any, all_lost: bool = False) -> Any:
    """An object that is gone is built again from its description, where that names a class."""
    if not isinstance(node, Mapping):
        return node
    is_lost = "_target_" in node and (all_lost or not is_alive(node))
    kept = {key: each for key, each in node.items() if not (is_lost and key == OBJECT)}
    return {key: _without_lost_objects(each, all_lost) for key, each in kept.items()}


def foreign_names(node: Any) -> list[str]:
    """The classes and functions that a config names, other than our parts."""

    def is_ours(name: str) -> bool:
        module, _, own = name.rpartition(".")
        return module in _PUBLIC and own[:1].isupper() and own in resolve_name(module).__all__

    return [name for name in class_names(node) if name not in _UNLISTED and not is_ours(name)]


def require_trusted(node: Any, trusted: Collection[str]) -> None:
    """A stored config is data, and whoever can write to a store can change it."""
    if foreign := sorted(set(foreign_names(node)) - set(trusted)):
        raise InputError(
            f"The run's config would run code from outside gaitexp: {', '.join(foreign)}. If you "
            f"trust it, add {' '.join(f'--trust {name}' for name in foreign)}, and --config-dir "
            "if the code is in your config folder."
        )
