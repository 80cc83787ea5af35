"""What a task declares about its scores."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple


class Metric(NamedTuple):
    """One score of a task, on any test set.

    Args:
        name: Its name without the test set, such as `rmse`. A `*` stands for any text.
        higher_is_better: None where neither way is better, as for a count or a bias.
        headline: A sweep shows it. The first headline metric that a run has ranks the runs.
        is_rate: It lies between 0 and 1, and so does its interval.
        detail: It is stored with a run, and not printed.

    Example:
        >>> Metric("rmse*", higher_is_better=False).matches("test/rmse_10s")
        True
    """

    name: str
    higher_is_better: bool | None
    headline: bool = False
    is_rate: bool = False
    detail: bool = False

    def matches(self, score: str) -> bool:
        """Return whether this is the metric of the score `<test set>/<metric>`."""
        pattern = ".*".join(map(re.escape, self.name.split("*")))
        return bool(re.fullmatch(f"(.*/)?{pattern}", score, re.DOTALL))


def rates(names: str, higher_is_better: bool = True, headline: bool = False) -> list[Metric]:
    return [Metric(name, higher_is_better, headline, is_rate=True) for name in names.split()]


def undirected(names: str) -> list[Metric]:
    return [Metric(name, None) for name in names.split()]


def metric_of(score: str, declared: Iterable[Metric]) -> Metric | None:
    """The first that matches, and one that has the very name before any with a `*`."""
    found = (metric for metric in declared if metric.matches(score))
    return min(found, key=lambda metric: "*" in metric.name, default=None)


def headline_of(scores: Sequence[str], declared: Sequence[Metric]) -> list[str]:
    """`scores` have the strictest test set last. The last of the result ranks the runs."""
    found = {score: metric for score in scores if (metric := metric_of(score, declared))}
    test_sets = [score.rpartition("/")[0] for score in scores]
    return sorted(
        (score for score, metric in found.items() if metric.headline),
        key=lambda s: (-declared.index(found[s]), test_sets.index(s.rpartition("/")[0])),
    )


def better_way(higher_is_better: bool | None) -> str:
    return {True: "higher is better", False: "lower is better", None: ""}[higher_is_better]
