"""Run a stored config again, as a new run. No stored result and no stored code is used."""

import logging
import os
import sys
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import chdir, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from gaitexp.config.composer import Composer, Job
from gaitexp.config.objects import OBJECT, class_names
from gaitexp.config.overrides import in_quotes, is_for_hydra, job_overrides, key_of
from gaitexp.config.recipes import follows, rebuilt
from gaitexp.config.stored import likely_references, restored
from gaitexp.config.trust import foreign_names, require_trusted
from gaitexp.core.environment import environment
from gaitexp.core.errors import InputError
from gaitexp.core.folders import data_folder, home_folder
from gaitexp.engine import evaluation
from gaitexp.engine.origins import StoredJob
from gaitexp.engine.stages import SOURCE_KEY, stages_of
from gaitexp.engine.sweep import Sweep
from gaitexp.tracking.saved_model import load
from gaitexp.tracking.tracker import open_tracker
from gaitexp.tracking.user_code import is_class_in

log = logging.getLogger(__name__)
TAG = "gaitexp.rerun_of"


def composer_for(stored: StoredJob, config_dir: str | Path | None) -> Composer:
    """Unless a config folder is named, the user's own run finds its code where it was."""
    if config_dir or not stored.own:
        return Composer(config_dir)
    _import_from(stored)
    known = stored.own.config_dir
    composer = Composer(known if known and Path(known).is_dir() else None)
    composer.flags = []
    return composer


def _import_from(stored: StoredJob) -> None:
    for folder in stored.own.import_folders if stored.own else ():
        if folder not in sys.path and Path(folder).is_dir():
            log.info("Your code is taken from %s, as it is now.", folder)
            sys.path.append(folder)


def rerun(
    composer: Composer, stored: StoredJob, overrides: Sequence[str], trust: Collection[str]
) -> Sweep:
    run, stages = stored.run, stages_of(composer.command_id)
    # Cached features would hide a part that no longer gives what it gave.
    stages.cache = replace(stages.cache, limit_bytes=0)
    tags = {TAG: run.run_id or run.record_id}
    tags |= {name: run.tags[name] for name in ["gaitexp.quick"] if name in run.tags}
    flags = [*composer.flags, *(word for name in sorted(trust) for word in ("--trust", name))]
    with _where_it_ran(composer, stored, overrides) as overrides:
        job = _job(composer, stored, overrides, trust)
        job = replace(job, command=("rerun", tags[TAG], *flags))
        if SOURCE_KEY in job.config:
            return _evaluate(composer, job, overrides, trust, tags)
        master = composer.master([each for each in overrides if is_for_hydra(each)])
        sweep = Sweep(composer, master, [job], False, tags)
        sweep.run_alone()
        return sweep


@contextmanager
def _where_it_ran(
    composer: Composer, stored: StoredJob, overrides: Sequence[str]
) -> Iterator[list[str]]:
    """A stored path is relative to the run's working directory, and a typed one to this one."""
    own = stored.own
    if not own:
        yield list(overrides)
        return
    data = str(data_folder()) if os.environ.get("GAITEXP_DATA") else own.data_folder
    folders = {"GAITEXP_HOME": str(home_folder()), "GAITEXP_DATA": data}
    moves = Path(own.directory).is_dir() and not Path.cwd().samefile(own.directory)
    if moves:
        log.info("Running in %s, where the run was made.", own.directory)
        overrides = [_absolute(composer, each) for each in overrides]
    with environment(folders), chdir(own.directory if moves else Path.cwd()):
        yield list(overrides)


def _absolute(composer: Composer, override: str) -> str:
    (parsed,) = composer.parse([override])
    key, value = key_of(override), None if parsed.is_sweep_override() else parsed.value()
    if isinstance(value, str) and "${" not in value:
        path, name = Path(value).expanduser(), key.rpartition(".")[2]
        if key == "export" or name == "root" or (name == "manifest" and path.exists()):
            return f"{override.partition('=')[0]}={in_quotes(str(path.absolute()))}"
    return override


def _job(
    composer: Composer, stored: StoredJob, overrides: Sequence[str], trust: Collection[str]
) -> Job:
    run, typed = stored.run, job_overrides(overrides)
    # An export would overwrite the first run's, and `latest` may be another pretraining by now.
    pretrained = run.tags.get("gaitexp.pretrained", stored.config.get("pretrained"))
    config = stored.config | {"export": None, "pretrained": pretrained}
    replaced = set(map(key_of, typed))
    nodes = dict(_objects_in(config, replaced))
    objects = [
        composer.objects.override(key, [value])
        for key, value in _rebuilt(composer, stored, nodes, trust).items()
    ]
    config = _without_objects(config)
    if stored.origin:
        references = stored.origin.references
    else:
        references = likely_references(composer, run.params, run.tags.get("gaitexp.command", ""))
    job = restored(composer, config, run.params, [*objects, *typed], references)
    inherited = foreign_names([node for key, node in config.items() if key not in replaced])
    called = set(inherited) & set(foreign_names(job.config))
    _require_trusted(composer, stored, called, trust)
    experiment = {name: run.params[name] for name in ["experiment"] if name in run.params}
    return replace(job, overrides=tuple(typed), choices=experiment | job.choices)


def _trusted(composer: Composer, stored: StoredJob, names: Collection[str]) -> set[str]:
    """All that the user has run before in this very config, and their config folder's classes."""
    folder = composer.config_dir
    return {name for name in names if stored.own or (folder and is_class_in(name, folder))}


def _require_trusted(
    composer: Composer, stored: StoredJob, foreign: Collection[str], trust: Collection[str]
) -> None:
    require_trusted(foreign, {*trust, *_trusted(composer, stored, foreign)})


def _objects_in(
    node: Mapping[str, Any], replaced: Collection[str], prefix: str = ""
) -> Iterator[tuple[str, Mapping[str, Any]]]:
    for name, child in node.items():
        if isinstance(child, Mapping) and (key := f"{prefix}{name}") not in replaced:
            yield from (
                [(key, child)] if OBJECT in child else _objects_in(child, replaced, f"{key}.")
            )


def _without_objects(node: Any) -> Any:
    if not isinstance(node, Mapping):
        return node
    return None if OBJECT in node else {key: _without_objects(each) for key, each in node.items()}


def _rebuilt(
    composer: Composer, stored: StoredJob, nodes: Mapping[str, Any], trust: Collection[str]
) -> dict[str, Any]:
    """The Python objects that the run was given, by key."""
    recipes = {
        key: stored.origin.objects.get(node[OBJECT]) if stored.origin else _described(node)
        for key, node in nodes.items()
    }
    _require_trusted(composer, stored, foreign_names(recipes), trust)
    values = {}
    for key, recipe in recipes.items():
        try:
            if recipe is not None:
                value = rebuilt(recipe)
                if not stored.origin or follows(value, recipe):
                    values[key] = value
        except ImportError as error:
            raise InputError(f"{key}: {error}. Name its folder with --config-dir.") from None
        except Exception as error:  # a class of the user's may raise anything
            log.info("%s cannot be built from its description: %s", key, error)
    if lost := [key for key in nodes if key not in values]:
        named = (f"{key} ({stored.run.params.get(key, 'an object')})" for key in lost)
        again = ", ".join(f'"{key}": ...' for key in lost)
        raise InputError(
            f"The run was given Python objects that could not be stored: {', '.join(named)}. "
            f'Give them again, as in gaitexp.rerun("{stored.run.run_id[:8]}", {{{again}}}).'
        )
    return values


def _described(node: Mapping[str, Any]) -> Any:
    """A run of an earlier release has only the description in its config."""
    names = set(class_names(node))
    is_lost = any(name.startswith(("__main__.", "numpy.")) or "<" in name for name in names)
    if is_lost or "_target_" not in node:
        return None
    return {key: each for key, each in node.items() if key != OBJECT}


def _evaluate(
    composer: Composer,
    job: Job,
    overrides: Sequence[str],
    trust: Collection[str],
    tags: Mapping[str, str],
) -> Sweep:
    evaluation.require_unfitted(overrides)
    tracker = open_tracker()
    source = StoredJob.of(tracker, tracker.store.find(str(job.config[SOURCE_KEY])))
    if not composer.flags:
        _import_from(source)
    trusted = {*trust, *_trusted(composer, source, set(class_names(source.config)))}
    try:
        with tracker.artifact(source.run, "model") as folder:
            predictor = load(folder, trusted)
    except FileNotFoundError:
        raise InputError(f"The model of run {source.run.run_id} is gone. Rerun that run.") from None
    job = replace(job, choices=evaluation.fitted_choices(source.run) | job.choices)
    return evaluation.score(composer, job, source.config, predictor, overrides, tags)
