"""A search with Optuna, which sees validation scores and never a test score."""

import logging
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, Literal, get_args

from hydra.core.override_parser.types import IntervalSweep, Override
from omegaconf import DictConfig

from gaitexp.config.composer import Composer, Job
from gaitexp.config.overrides import key_of
from gaitexp.core.errors import InputError, unknown_name
from gaitexp.core.settings import Count, Natural, settings
from gaitexp.engine.sweep import Sweep

log = logging.getLogger(__name__)
Metric = Literal[
    "validation/accuracy", "validation/f1", "validation/balanced_accuracy", "validation/r2"
]
# These decide what is tested, so choosing among them would be choosing the test.
_FIXED = ("seed", "holdout", "dataset", "protocol", "task", "experiment")


@contextmanager
def _quiet_optuna() -> Iterator[None]:
    try:
        import optuna
    except ImportError:
        raise InputError("A search needs Optuna. Install it: pip install 'optuna>=4'") from None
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
    metric: Metric = "validation/accuracy"
    seed: Natural = 0
    params: dict[str, Any] | None = None

    @_quiet_optuna()
    def run(
        self,
        composer: Composer,
        master: DictConfig,
        overrides: Sequence[str],
        reuse: bool,
        command: Sequence[str],
    ) -> Sweep:
        import optuna

        parsed = composer.parse(overrides)
        space = {
            each.get_key_element(): _distribution(each)
            for each in parsed
            if each.is_sweep_override()
        }
        fixed = [str(each.input_line) for each in parsed if not each.is_sweep_override()]
        _check(space, fixed)
        # Without a constant liar, trials that are proposed together crowd around one point.
        with warnings.catch_warnings(action="ignore"):  # Optuna 4 calls it experimental
            sampler = optuna.samplers.TPESampler(seed=self.seed, constant_liar=True)
        study = optuna.create_study(direction="maximize", sampler=sampler)

        def job(params: dict[str, Any], holdout: str) -> Job:
            chosen = [
                f"{key}={f'{v:.6g}' if isinstance(v, float) else v}" for key, v in params.items()
            ]
            return composer.job(composer.expand([*fixed, *chosen, f"holdout={holdout}"])[0])

        def propose() -> list[Any]:
            return [
                study.ask(space) for _ in range(min(self.n_jobs, self.n_trials - len(study.trials)))
            ]

        trials = propose()
        sweep = Sweep(
            composer, master, [job(trial.params, "validation") for trial in trials], reuse
        )
        sweep.worker = replace(
            sweep.worker, common=frozenset(composer.expand([*fixed, "holdout=validation"])[0])
        )
        name = " ".join(["search", *overrides])
        with sweep.parent(name, command) as folder:
            while trials:
                sweep.run_pending()
                for trial, run in zip(trials, sweep.runs(len(trials)), strict=True):
                    if run:
                        study.tell(trial, self._score(run.metrics))
                    else:
                        study.tell(trial, state=optuna.trial.TrialState.FAIL)
                trials = propose()
                sweep.add([job(trial.params, "validation") for trial in trials], failing=True)
            if any(trial.value is not None for trial in study.trials):
                log.info(
                    "The best %s is %.4f. Testing that config, once.", self.metric, study.best_value
                )
                sweep.add([job(study.best_params, "test")])
                sweep.run_pending()
            sweep.summarise(name, folder)
        return sweep

    def _score(self, metrics: Mapping[str, float]) -> float:
        if self.metric not in metrics:
            known = [name for name in get_args(Metric) if name in metrics]
            raise unknown_name("hydra.sweeper.metric for this task", self.metric, known)
        return metrics[self.metric]


def _check(space: dict[str, Any], fixed: Sequence[str]) -> None:
    if not space:
        raise InputError(
            "There is nothing to search. Give a range, as in 'model.C=interval(0.1,10)'."
        )
    barred = [key for key in map(key_of, space) if key.partition(".")[0] in _FIXED]
    if barred or "holdout" in map(key_of, fixed):
        raise InputError(
            f"A search cannot set {', '.join(barred) or 'holdout'}: that decides what is tested. "
            "Give it one value, or sweep it without hydra/sweeper=optuna."
        )


def _distribution(override: Override) -> Any:
    from optuna import distributions

    sweep = override.value()
    if not isinstance(sweep, IntervalSweep):
        return distributions.CategoricalDistribution(list(override.sweep_string_iterator()))
    whole = isinstance(sweep.start, int) and isinstance(sweep.end, int)
    kind: Any = distributions.IntDistribution if whole else distributions.FloatDistribution
    try:
        return kind(sweep.start, sweep.end, log="log" in sweep.tags)
    except ValueError as error:
        raise InputError(f"{override.input_line}: {error}") from None
