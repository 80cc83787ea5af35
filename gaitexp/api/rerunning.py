"""Repeat a stored run, and say whether it gave the same."""

import logging
from collections.abc import Collection
from pathlib import Path
from typing import Any

from gaitexp.api.calls import Override, as_texts, turn
from gaitexp.api.runs import Run, Runs, load_run
from gaitexp.core.errors import JobError
from gaitexp.engine import rerun as engine
from gaitexp.engine.differences import Differences
from gaitexp.engine.origins import StoredJob

log = logging.getLogger(__name__)


class Rerun(Run):
    """A `Run` that also knows how it differs from the one that it repeats."""

    def __init__(self, run: Run, differences: Differences) -> None:
        super().__init__(run._tracker, run._stored, run._trust)
        self.matches, self.changes = differences.matches, differences.changes
        self.verdict = "\n".join(differences.lines())


def rerun(
    run: Run | str,
    *overrides: Override,
    trust: Collection[str] = (),
    config_dir: str | Path | None = None,
    **keys: Any,
) -> Rerun:
    """Compute a stored run again from its config, as `gaitexp rerun` does.

    It uses the data and the code as they are now, and neither a stored result nor the cache.

    Args:
        run: A `Run`, or an id or name as for `load_run`.
        overrides: Changes to that run's config, as for `run`, and any objects that it needs again.
        trust: Further code that the run's config may call, as in `["xgboost.XGBClassifier"]`.
        config_dir: The folder of your own code. A run that you made in this home remembers it.
        keys: Further overrides, as in `seed=1`.

    Returns:
        The new `Run`. Its `matches` says whether the scores are the same, and is None if there
        were none. `changes` lists what differs under `settings`, `data`, `code` and `versions`,
        and `verdict` says all of it in words.

    Example:
        >>> import gaitexp
        >>> small = {"dataset.n_subjects": 3, "dataset.duration_s": 20, "protocol.repeats": 1}
        >>> done = gaitexp.run(small, model="knn")
        >>> again = rerun(done.id)
        >>> again.matches, again.changes
        (True, {})
    """
    with turn():
        runs, differences = execute(run, [*overrides, keys], trust, config_dir)
        if differences is None:
            failure = runs.failed[0]
            raise JobError(f"{failure.error} (run {failure.id or 'not stored'})")
        again = Rerun(runs[0], differences)
        log.log(logging.WARNING if again.matches is False else logging.INFO, "%s", again.verdict)
    return again


@turn()
def execute(
    run: Run | str, overrides: list[Override], trust: Collection[str], config_dir: str | Path | None
) -> tuple[Runs, Differences | None]:
    """The differences are None if the job failed."""
    run = run if isinstance(run, Run) else load_run(run)
    old = StoredJob.of(run._tracker, run._current())
    composer = engine.composer_for(old, config_dir)
    trust = [trust] if isinstance(trust, str) else trust
    done = engine.rerun(composer, old, as_texts(composer, overrides), trust)
    done.export(done.runs())
    (new,) = done.runs()
    differences = Differences.between(old, StoredJob.of(done.tracker, new)) if new else None
    return Runs.of_sweep(done), differences
