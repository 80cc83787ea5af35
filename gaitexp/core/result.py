"""What an experiment gives back."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from gaitexp.core import notebook
from gaitexp.core.metrics import Metric, metric_of


class _OverRepeats(NamedTuple):
    value: float
    low: float | None = None
    high: float | None = None


class Estimate(_OverRepeats):
    """A mean over repeats, with two 95% intervals. It unpacks as `value, low, high`.

    `low` and `high` allow for other splits and seeds, and need two repeats. `people_low` and
    `people_high` allow for other people like these, and need two people. `higher_is_better` is
    None where neither way is better, or where the task did not say.
    """

    people_low: float | None = None
    people_high: float | None = None
    higher_is_better: bool | None = None

    def over_people(self, low: float | None = None, high: float | None = None) -> "Estimate":
        made = copy(self)
        made.people_low, made.people_high = low, high
        return made

    def directed(self, metric: Metric | None) -> "Estimate":
        made = copy(self)
        made.higher_is_better = metric.higher_is_better if metric else None
        return made

    def __repr__(self) -> str:
        return f"Estimate({', '.join(f'{name}={getattr(self, name)}' for name in FIELDS)})"


FIELDS = (*Estimate._fields, "people_low", "people_high")


def estimate(scores: np.ndarray, is_rate: bool = True) -> Estimate:
    """Student's t interval of the mean, cut to [0, 1] where the scores are rates."""
    mean = float(np.mean(scores))
    if len(scores) < 2:
        return Estimate(mean)
    half = float(stats.t.ppf(0.975, len(scores) - 1) * np.std(scores, ddof=1) / len(scores) ** 0.5)
    if is_rate and np.min(scores) >= 0 and np.max(scores) <= 1:
        return Estimate(mean, max(mean - half, 0.0), min(mean + half, 1.0))
    return Estimate(mean, mean - half, mean + half)


def interval_text(low: float | None, high: float | None) -> str:
    """Empty for none, and for one with no width, which would pass for certainty."""
    if pd.isna(low) or pd.isna(high) or f"{low:.4f}" == f"{high:.4f}":
        return ""
    return f"{low:.4f} to {high:.4f}"


def value_text(estimate: Estimate) -> str:
    value = estimate.value
    is_count = estimate.low is None and value > 1 and value == int(value)
    return f"{value:.0f}" if is_count else f"{value:.4f}"


def estimate_text(estimate: Estimate) -> str:
    """With the interval over people, or failing that the one over repeats."""
    if people := interval_text(estimate.people_low, estimate.people_high):
        return f"{value_text(estimate)} ({people})"
    repeats = interval_text(estimate.low, estimate.high)
    return value_text(estimate) + (f" ({repeats} over repeats)" if repeats else "")


def metrics_grid(metrics: Mapping[str, Estimate]) -> list[list[str]]:
    """A row a metric, and a column for each interval that any of them has."""
    rows = [
        [name, value_text(e), interval_text(e.people_low, e.people_high), interval_text(*e[1:])]
        for name, e in metrics.items()
    ]
    columns = zip(["metric", "mean", "95% over people", "95% over repeats"], *rows, strict=True)
    return [list(row) for row in zip(*(c for c in columns if any(c[1:])), strict=True)]


def metrics_frame(metrics: Mapping[str, Estimate]) -> pd.DataFrame:
    lines = [[getattr(each, name) for name in FIELDS] for each in metrics.values()]
    return pd.DataFrame(lines, pd.Index(list(metrics), name="metric"), list(FIELDS), dtype=float)


def metrics_in_short(metrics: Mapping[str, Estimate]) -> str:
    shown = [f"{name} {each.value:.4f}" for name, each in metrics.items()]
    return ", ".join(shown[:4] + ["..."] * (len(shown) > 4))


@dataclass(kw_only=True)
class Result:
    """What `Experiment.run` gives: the scores, their details and the fitted model.

    Attributes:
        scores: A row a repeat and a column a metric, named `<test set>/<metric>`.
        tables: The details by name, such as `predictions`.
        notes: The warnings that were given on the way.
        pipeline: The features and the model, as fitted in the first repeat.
        trained_on: The segments that `pipeline` was fitted on.
        people: Each metric's 95% interval over people.
        held_out: For the engine: some of the first test set's segments.
        stored: For the engine: what a saved model keeps besides.
        declared: The task's `metrics`. The experiment fills them in.

    Example:
        >>> import pandas as pd
        >>> result = Result(scores=pd.DataFrame({"test/accuracy": [0.8, 0.9, 1.0]}))
        >>> [round(each, 2) for each in result.metrics["test/accuracy"]]  # mean, low, high
        [0.9, 0.65, 1.0]
    """

    scores: pd.DataFrame
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    pipeline: Any = None
    trained_on: Any = field(default=None, repr=False)
    people: Mapping[str, tuple[float, float] | None] = field(default_factory=dict)
    held_out: Any = field(default=None, repr=False)
    stored: Mapping[str, Any] = field(default_factory=dict, repr=False)
    declared: Sequence[Metric] = ()

    @property
    def metrics(self) -> dict[str, Estimate]:
        """By name, each score's mean over the repeats (`value`) and its 95% intervals."""
        found = {}
        for name, scores in self.scores.items():
            metric = metric_of(str(name), self.declared)
            mean = estimate(scores.dropna().to_numpy(), metric is None or metric.is_rate)
            found[str(name)] = mean.over_people(*self.people.get(name) or ()).directed(metric)
        return found

    def to_frame(self) -> pd.DataFrame:
        """Return a row for each metric: its mean and 95% intervals."""
        return metrics_frame(self.metrics)

    def __repr__(self) -> str:
        return f"<Result: {metrics_in_short(self.metrics)}>"

    def _repr_html_(self) -> str:
        return notebook.page("Result", metrics_grid(self.metrics), self.notes)
