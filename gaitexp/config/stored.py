"""A job from a run's stored config, and overrides."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from omegaconf import OmegaConf

from gaitexp.config import internals
from gaitexp.config.commands import keys_in
from gaitexp.config.composer import Composer, Job
from gaitexp.config.objects import OBJECT, is_alive
from gaitexp.config.overrides import job_overrides, key_of
from gaitexp.config.references import link, literal
from gaitexp.core.errors import InputError

GROUPS = ("dataset", "preprocess", "features", "model", "augment", "protocol", "task")


def root_of(override: str) -> str:
    """The key at the top of the config that it changes."""
    return key_of(override).partition("@")[0].partition(".")[0]


def restored(
    composer: Composer,
    config: Mapping[str, Any],
    params: Mapping[str, str],
    overrides: Sequence[str],
    references: Mapping[str, str] | None = None,
) -> Job:
    """A group that is chosen anew is composed as usual. The rest is as it was stored.

    `references` are the interpolations that the config had, by default those of `config.yaml`.
    """
    typed = job_overrides(overrides)
    parsed = composer.parse(typed)
    _require_one_job(typed, [each.is_sweep_override() for each in parsed])
    plain = composer.objects.others(parsed)
    chosen = {root_of(each) for each in plain if _chooses(each)}
    fresh = composer.job([each for each in plain if root_of(each) in chosen])
    # A run of an earlier release lacks the keys that came since.
    whole = {key: node for key, node in fresh.config.items() if key not in GROUPS}
    whole |= {key: _without_lost_objects(node) for key, node in config.items()}
    whole |= {group: fresh.config.get(group) for group in sorted(chosen)}
    references = composer.job([]).references if references is None else references
    with composer.explaining([]):
        merged = OmegaConf.create(literal(whole))
        link(merged, {k: text for k, text in references.items() if root_of(k) not in chosen})
        for key, text in fresh.references.items():
            if root_of(key) in chosen:
                OmegaConf.update(merged, key, text, merge=False)
        OmegaConf.set_struct(merged, True)
        settings = composer.parse([each for each in plain if root_of(each) not in chosen])
        internals.apply_overrides(settings, merged)
        job = Job.of(merged, {}, typed)
    for key in {root_of(each) for each in plain} & set(job.config):
        job.config[key] = _without_lost_objects(job.config[key], all_lost=True)
    labels, objects = composer.objects.apply(parsed, job.config)
    choices = {group: params[group] for group in GROUPS if group in params and config.get(group)}
    choices |= {group: name for group, name in fresh.choices.items() if root_of(group) in chosen}
    return replace(job, choices=choices | labels, objects=objects)


def _chooses(override: str) -> bool:
    return key_of(override).partition("@")[0] in GROUPS


def _require_one_job(overrides: Sequence[str], sweeps: Sequence[bool]) -> None:
    for override, is_sweep in zip(overrides, sweeps, strict=True):
        if is_sweep:
            raise InputError(f"{override} has several values. Give one, or a list as key=[a,b].")
        if root_of(override) == "experiment":
            raise InputError(f"{override} is a whole new set-up. Start it with `gaitexp run`.")


def likely_references(
    composer: Composer, params: Mapping[str, str], command: str
) -> dict[str, str]:
    """For a run that stored none: those of its options today, but for the keys that it set."""
    job, typed = composer.job([]), keys_in(command)
    found = dict(job.references)
    for group in ("experiment", *GROUPS):
        option = params.get(group, "null")
        if option.isidentifier() and option not in ("null", job.choices.get(group)):
            with suppress(InputError):  # it is in a config folder that was not named
                found |= composer.job([f"{group}={option}"]).references
    return {key: text for key, text in found.items() if key not in typed}


def _without_lost_objects(node: Any, all_lost: bool = False) -> Any:
    """An object that is gone is built again from its description, where that names a class."""
    if not isinstance(node, Mapping):
        return node
    is_lost = "_target_" in node and (all_lost or not is_alive(node))
    kept = {key: each for key, each in node.items() if not (is_lost and key == OBJECT)}
    return {key: _without_lost_objects(each, all_lost) for key, each in kept.items()}
