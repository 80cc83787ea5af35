"""A search with Optuna, which sees validation scores and never a test score."""

import logging
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Annotated, Any

from omegaconf import DictConfig
from pydantic import Field

from gaitexp.config.build import build
from gaitexp.config.composer import Composer
from gaitexp.config.search_space import SearchSpace
from gaitexp.core.errors import InputError, unknown_name
from gaitexp.core.metrics import metric_of
from gaitexp.core.settings import Count, Natural, settings
from gaitexp.engine.sweep import Sweep
from gaitexp.tracking.storable import storable_name

log = logging.getLogger(__name__)
Metric = Annotated[str, Field(pattern="^validation/.")]


@contextmanager
def _quiet_optuna() -> Iterator[None]:
    import optuna

    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    try:
        yield
    finally:
        optuna.logging.set_verbosity(verbosity)


@settings
class Search:
    """`n_jobs` trials are proposed at a time, and go to the launcher together."""

    n_trials: Count = 20
    n_jobs: Count = 1
    metric: Metric | None = None
    seed: Natural = 0
    params: dict[str, Any] | None = None

    def run(
        self,
        composer: Composer,
        master: DictConfig,
        overrides: Sequence[str],
        reuse: bool,
        command: Sequence[str],
    ) -> Sweep:
        return self.search(SearchSpace(composer, overrides), master, reuse, command)

    @_quiet_optuna()
    def search(
        self, space: SearchSpace, master: DictConfig, reuse: bool, command: Sequence[str]
    ) -> Sweep:
        import optuna

        # Without a constant liar, trials that are proposed together crowd around one point.
        with warnings.catch_warnings(action="ignore"):  # Optuna 4 calls it experimental
            sampler = optuna.samplers.TPESampler(seed=self.seed, constant_liar=True)
        # Only the first trial's job shows the task, so a score to minimise is negated.
        study = optuna.create_study(direction="maximize", sampler=sampler)

        def propose() -> list[Any]:
            count = min(self.n_jobs, self.n_trials - len(study.trials))
            return [study.ask(space.distributions) for _ in range(count)]

        trials = propose()
        jobs = [space.job(trial.params, "validation") for trial in trials]
        sweep = Sweep(space.composer, master, jobs, reuse)
        metric, sign = self._objective(build("task", jobs[0].config["task"]))
        sweep.worker = replace(sweep.worker, common=space.common)
        with sweep.parent(space.name, command) as folder:
            while trials:
                sweep.run_pending()
                for trial, run in zip(trials, sweep.runs(len(trials)), strict=True):
                    if not run:
                        study.tell(trial, state=optuna.trial.TrialState.FAIL)
                    elif metric in run.metrics:
                        study.tell(trial, sign * run.metrics[metric])
                    else:
                        known = (n for n in run.metrics if run.higher_is_better(n) is not None)
                        raise unknown_name("hydra.sweeper.metric for this task", metric, known)
                trials = propose()
                sweep.add([space.job(trial.params, "validation") for trial in trials], failing=True)
            if any(trial.value is not None for trial in study.trials):
                best = sign * study.best_value
                log.info("The best %s is %.4f. Testing that config, once.", metric, best)
                sweep.add([space.job(study.best_params, "test")])
                sweep.run_pending()
            sweep.summarise(space.name, folder)
        return sweep

    def _objective(self, task: Any) -> tuple[str, int]:
        """The score's stored name, and 1 if it is maximised or -1 if it is minimised."""
        declared = getattr(task, "metrics", ())
        headline = next((each.name for each in declared if each.headline), "")
        name = self.metric or f"validation/{getattr(task, 'search_metric', None) or headline}"
        if not (metric := metric_of(name, declared)) or metric.higher_is_better is None:
            ranked = [f"validation/{m.name}" for m in declared if m.higher_is_better is not None]
            if not ranked:
                raise InputError("A search needs a task whose metrics say which way is better.")
            raise unknown_name("hydra.sweeper.metric for this task", name, sorted(ranked))
        return storable_name(name), 1 if metric.higher_is_better else -1
