"""Score a stored model again, with no training."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

import yaml

from gaitexp.api.calls import Override, as_texts, turn
from gaitexp.api.runs import Run, Runs, load_run
from gaitexp.config.composer import Composer
from gaitexp.core.errors import InputError, JobError
from gaitexp.engine import evaluation


def evaluate(
    run: Run | str,
    *overrides: Override,
    trust: Collection[str] = (),
    config_dir: str | Path | None = None,
    **keys: Any,
) -> Run:
    """Score a stored model on other data or with another protocol, as `gaitexp evaluate` does.

    Nothing is fitted, though a verification enrols its people. The new run's tag
    `gaitexp.source_run` names the old one.

    Args:
        run: A `Run` that stored its model, or an id or name as for `load_run`.
        overrides: Changes to that run's config, as for `run`. The model and its features stay.
        trust: Your own classes that the run may use, as in `["my_module.MyClass"]`.
        config_dir: A folder of your own config options and code.
        keys: Further overrides, as in `dataset=recordings`.

    Returns:
        The new `Run`.

    Example:
        >>> import gaitexp
        >>> small = {"dataset.n_subjects": 3, "dataset.duration_s": 20, "protocol.repeats": 1}
        >>> done = gaitexp.run(small, features="magnitude", model="minirocket")
        >>> other = evaluate(done, "dataset.seed=1", "task=verification", "protocol=gallery_probe")
        >>> other.tags["gaitexp.source_run"] == done.id, other.metrics["probe/eer"].value < 0.5
        (True, True)
    """
    runs = execute(run, [*overrides, keys], trust, config_dir)
    for failure in runs.failed:
        raise JobError(f"{failure.error} (run {failure.id or 'not stored'})")
    return runs[0]


@turn()
def execute(
    run: Run | str, overrides: list[Override], trust: Collection[str], config_dir: str | Path | None
) -> Runs:
    composer = Composer(config_dir)
    texts = as_texts(composer, overrides)
    trust = [trust] if isinstance(trust, str) else trust
    if not isinstance(run, Run):
        run = load_run(run, trust=trust)
    elif trust:
        run = Run(run._tracker, run._current(), {*run._trust, *trust})
    if source := run.tags.get("gaitexp.source_run"):
        raise InputError(f"This run is an evaluation, with no model of its own. Name run {source}.")
    model = run.model
    with model.tracker.artifact(stored := model.tracker.current(model.run), "config.yaml") as path:
        config = yaml.safe_load(path.read_bytes())
    done = evaluation.evaluate(composer, stored, config, model.predictor, texts, run._trust)
    done.export(done.runs())
    return Runs.of_sweep(done)
