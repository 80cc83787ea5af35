"""The keys that a search varies, as Optuna's distributions, and the job for a choice of them."""

from collections.abc import Mapping, Sequence
from typing import Any

from hydra.core.override_parser.types import IntervalSweep, Override

from gaitexp.config.composer import Composer, Job
from gaitexp.config.overrides import key_of
from gaitexp.core.errors import InputError

# These decide what is tested, so choosing among them would be choosing the test.
_FIXED = ("seed", "holdout", "dataset", "protocol", "task", "experiment")


class SearchSpace:
    """`common` has the overrides that all validation jobs share."""

    def __init__(self, composer: Composer, overrides: Sequence[str]) -> None:
        parsed = composer.parse(overrides)
        self.composer, self.name = composer, " ".join(["search", *overrides])
        self.distributions = {
            o.get_key_element(): _distribution(o) for o in parsed if o.is_sweep_override()
        }
        self._fixed = [str(o.input_line) for o in parsed if not o.is_sweep_override()]
        if not self.distributions:
            raise InputError(
                "There is nothing to search. Give a range, as in 'model.C=interval(0.1,10)'."
            )
        barred = [k for k in map(key_of, self.distributions) if k.partition(".")[0] in _FIXED]
        if barred or "holdout" in map(key_of, self._fixed):
            raise InputError(
                f"A search cannot set {', '.join(barred) or 'holdout'}: that decides what is "
                "tested. Give it one value, or sweep it without hydra/sweeper=optuna."
            )
        self.common = frozenset(composer.expand([*self._fixed, "holdout=validation"])[0])

    def job(self, params: Mapping[str, Any], holdout: str) -> Job:
        chosen = [f"{k}={f'{v:.6g}' if isinstance(v, float) else v}" for k, v in params.items()]
        return self.composer.merged([*self._fixed, *chosen, f"holdout={holdout}"])


def _distribution(override: Override) -> Any:
    try:
        from optuna import distributions
    except ImportError:
        raise InputError("A search needs Optuna. Install it: pip install 'optuna>=4'") from None
    sweep = override.value()
    if not isinstance(sweep, IntervalSweep):
        return distributions.CategoricalDistribution(list(override.sweep_string_iterator()))
    whole = isinstance(sweep.start, int) and isinstance(sweep.end, int)
    kind: Any = distributions.IntDistribution if whole else distributions.FloatDistribution
    try:
        return kind(sweep.start, sweep.end, log="log" in sweep.tags)
    except ValueError as error:
        raise InputError(f"{override.input_line}: {error}") from None
