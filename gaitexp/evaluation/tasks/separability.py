"""How far apart the classes lie in a feature space (Akiduki et al. 2018, section 3.3)."""

from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field
from sklearn.base import clone

from gaitexp.core.context import TaskContext
from gaitexp.core.errors import InputError
from gaitexp.core.labels import natural_order
from gaitexp.core.metrics import Metric
from gaitexp.core.result import Result
from gaitexp.core.settings import Count, settings
from gaitexp.evaluation.statistics.intervals import Interval, value_interval
from gaitexp.evaluation.targets import Target, labelled, require_per_class
from gaitexp.moved import formerly

_STORED_DIMENSIONS = 13
_NUMBERS_AT_ONCE, _TINY = 2**22, 1e-100


def class_scatter(points: np.ndarray, labels: np.ndarray) -> pd.DataFrame:
    """Eq. 7's terms: `within` is a sum over the class, and `between` is weighted by its size."""
    centre, rows = points.mean(axis=0), []
    for label in natural_order(labels):
        own = points[labels == label]
        within = np.square(own - own.mean(axis=0)).sum()
        rows.append(
            (label, len(own), within, len(own) * np.square(own.mean(axis=0) - centre).sum())
        )
    return pd.DataFrame(rows, columns=["class", "count", "within", "between"])


def _over_people(
    separation: float, points: np.ndarray, labels: np.ndarray, subjects: pd.Series
) -> Interval | None:
    """Weights move a class's mean and variance, and its weight in the medians, but not its size."""
    person, target = pd.factorize(subjects)[0], pd.factorize(labels)[0]
    points = points - points.mean(axis=0)
    sums = np.zeros((person.max() + 1, target.max() + 1, 2 + points.shape[1]))
    parts = np.column_stack([np.ones(len(points)), np.square(points).sum(axis=1), points])
    np.add.at(sums, (person, target), parts)
    sizes = sums[..., 0].sum(axis=0)

    def log_separation(weights: np.ndarray) -> np.ndarray:
        drawn = np.tensordot(weights, sums, 1)
        counts, means = drawn[..., 0], drawn[..., 2:] / drawn[..., :1]
        centre = drawn[..., 2:].sum(axis=1) / counts.sum(axis=1, keepdims=True)
        between = np.square(means - centre[:, None]).sum(axis=2)
        within = drawn[..., 1] / counts - np.square(means).sum(axis=2)
        above, below = (_median(sizes * each, counts / sizes) for each in (between, within))
        return np.log(np.maximum(above, _TINY) / np.maximum(below, _TINY))

    def in_parts(weights: np.ndarray) -> np.ndarray:
        count = 1 + len(weights) * sums[0].size // _NUMBERS_AT_ONCE
        return np.concatenate([log_separation(each) for each in np.array_split(weights, count)])

    ends = value_interval(np.log(max(separation, _TINY)), in_parts, len(sums))
    return ends and (float(np.exp(ends[0])), float(np.exp(ends[1])))


def _median(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Of each row. With equal weights and an even number, the mean of the middle two."""
    order = values.argsort(axis=1)
    values, weights = (np.take_along_axis(each, order, axis=1) for each in (values, weights))
    places = (weights.cumsum(axis=1) - weights / 2) / weights.sum(axis=1, keepdims=True)
    shares = np.clip((0.5 - places[:, :-1]) / np.maximum(np.diff(places), _TINY), 0, 1)
    return values[:, 0] + (shares * np.diff(values)).sum(axis=1)


@formerly(context="trial")
@settings
class Separability:
    """Measure how far apart the classes lie in the features, with no model (Akiduki et al. 2018).

    The degree of separation J is the median between-class over the median within-class scatter. It
    describes the data and predicts nothing, so the features are fitted on all segments and the
    metric is `all/separation`.

    Args:
        target: The label that makes the classes: `subject`, `activity`, `session` or a further one.
        dimensions: The features to use, counting from 1. None takes all.

    Example:
        >>> from gaitexp import Experiment, datasets, features, preprocess
        >>> result = Experiment(
        ...     dataset=datasets.Synthetic(like="toyohashi", n_subjects=3, sessions=["N1"]),
        ...     preprocess=[preprocess.GaitFrames()],
        ...     features=features.GaitModes(),
        ...     task=Separability(),
        ... ).run()
        >>> result.metrics["all/separation"].value > 1
        True
    """

    metrics = (Metric("separation", higher_is_better=True, headline=True),)

    target: Target = "subject"
    dimensions: Annotated[tuple[Count, ...], Field(min_length=1)] | None = (2, 3)

    def check(self, context: TaskContext) -> None:
        self.evaluate(context)  # nothing is trained, and only the result shows whether J exists

    def evaluate(self, context: TaskContext) -> Result:
        context.require(self, features="modes")
        segments = labelled(context.segments, self.target)
        require_per_class(segments.table[self.target], 2, "The degree of separation")
        labels = segments.table[self.target].to_numpy(dtype=str)
        values = context.noisy(segments.values, np.random.default_rng(context.seed_of(0)))
        features = clone(context.features)
        points = features.fit_transform(values).reshape(len(values), -1).astype(np.float64)
        if self.dimensions and max(self.dimensions) > points.shape[1]:
            raise InputError(
                f"task.dimensions asks for feature {max(self.dimensions)}, and there are "
                f"{points.shape[1]}. Lower it, or raise features.n_modes."
            )
        chosen = points[:, np.array(self.dimensions) - 1] if self.dimensions else points
        scatter = class_scatter(chosen, labels)
        if not scatter["within"].median() > 1e-12 * np.square(points).sum(axis=1).mean():
            raise InputError(
                f"Within most of the {self.target} classes the chosen features do not vary, so "
                "the degree of separation is undefined. Look for copied or flat cycles."
            )
        shown = {f"d{i}": column for i, column in enumerate(points.T[:_STORED_DIMENSIONS], 1)}
        table = segments.table.assign(**{"class": labels}, **shown)
        means = table.groupby("class")[list(shown)].mean()
        tables = {"points": table, "classes": scatter.join(means, on="class")}
        if hasattr(features, "singular_values_"):
            modes = enumerate(features.singular_values_, features.first_mode)
            tables["modes"] = pd.DataFrame(modes, columns=["mode", "singular_value"])
        separation = scatter["between"].median() / scatter["within"].median()
        return Result(
            scores=pd.DataFrame({"all/separation": [separation]}).rename_axis("repeat"),
            tables=tables,
            people={"all/separation": _over_people(separation, chosen, labels, table["subject"])},
        )
