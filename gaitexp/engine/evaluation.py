"""A stored model on other data or another protocol, as a run of its own."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from gaitexp.config.build import build
from gaitexp.config.composer import Composer, Job
from gaitexp.config.overrides import is_for_hydra
from gaitexp.config.stored import restored, root_of
from gaitexp.config.trust import foreign_names, require_trusted
from gaitexp.core.errors import InputError
from gaitexp.core.stored_model import OWN_DATA, StoredModel
from gaitexp.engine.stages import SOURCE_KEY, stages_of
from gaitexp.engine.sweep import Sweep
from gaitexp.experiment.predictor import Predictor
from gaitexp.experiment.runner import study_of
from gaitexp.tracking.store import StoredRun

# What made the model. None of it is built again.
_FITTED = ("features", "model", "augment", "standardise", "pretrained", "holdout", "experiment")


def evaluate(
    composer: Composer,
    run: StoredRun,
    config: Mapping[str, Any],
    predictor: Predictor,
    overrides: Sequence[str],
    trusted: Collection[str],
) -> Sweep:
    """`config` and `predictor` are the run's."""
    require_unfitted(overrides)
    typed = set(map(root_of, overrides))
    kept = {
        key: each for key, each in config.items() if key not in ("features", "model", "augment")
    }
    kept |= {"pretrained": None, "holdout": None, "export": None, "save_model": False}
    kept |= {"sensors": None} if "dataset" in typed else {}
    job = restored(composer, kept, run.params, overrides)
    inherited = {key: kept[key] for key in kept if job.config.get(key) == kept[key]}
    changed = {key: kept[key] for key in kept if key not in inherited}
    # A node that was changed in part still names its stored class.
    still_named = set(foreign_names(changed)) & set(foreign_names(job.config))
    require_trusted([*foreign_names(inherited), *still_named], trusted)
    job = replace(
        job,
        config=job.config | {SOURCE_KEY: run.run_id or run.record_id},
        choices=fitted_choices(run) | job.choices,
        command=("evaluate", run.run_id or run.record_id, *composer.flags),
    )
    return score(composer, job, config, predictor, overrides, {})


def require_unfitted(overrides: Sequence[str]) -> None:
    if barred := sorted(set(map(root_of, overrides)).intersection(_FITTED)):
        raise InputError(f"evaluate trains nothing, so {barred[0]} cannot change. Leave that out.")


def fitted_choices(run: StoredRun) -> dict[str, str]:
    return {group: run.params[group] for group in _FITTED[:3] if group in run.params}


def score(
    composer: Composer,
    job: Job,
    config: Mapping[str, Any],
    predictor: Predictor,
    overrides: Sequence[str],
    tags: Mapping[str, str],
) -> Sweep:
    """Run an evaluation's job. `config` and `predictor` are those of the run that it scores."""
    stages = stages_of(composer.command_id)
    stages.stored_model = _stored_model(predictor, config["dataset"])
    job = _at_the_models_rate(job, predictor.rate_hz, stages.loaded(job.config).origins)
    master = composer.master([each for each in overrides if is_for_hydra(each)])
    tags = {**tags, "gaitexp.source_run": job.config[SOURCE_KEY]}
    sweep = Sweep(composer, master, [job], False, tags)
    sweep.run_alone()
    return sweep


def _stored_model(predictor: Predictor, dataset: Mapping[str, Any]) -> StoredModel:
    shared = {f.name for f in fields(StoredModel)} & {f.name for f in fields(Predictor)}
    if predictor.training is not None:
        people = frozenset(predictor.training["subject"])
    else:
        people = frozenset(predictor.gallery.names if predictor.gallery else ())
    node = {key: each for key, each in dataset.items() if key != "_object_"}
    try:
        source = OWN_DATA if foreign_names(node) else study_of(build("dataset", node))
    except InputError:  # recordings that were given in Python
        source = OWN_DATA
    return StoredModel(source=source, people=people, **{n: getattr(predictor, n) for n in shared})


def _at_the_models_rate(job: Job, rate_hz: float | None, origins: Mapping[str, Any]) -> Job:
    """Resample first, where no step sets the rate and the recordings have another."""
    steps = {name: step for name, step in job.config["preprocess"].items() if step}
    if not rate_hz or all(np.isclose(own, rate_hz, rtol=0.01) for own, _ in origins.values()):
        return job
    if any(step.get("rate_hz") for step in steps.values()):
        return job
    first = {"to_model_rate": {"_target_": "gaitexp.preprocess.SplineResample", "rate_hz": rate_hz}}
    return replace(job, config=job.config | {"preprocess": first | steps})
