"""The regression task: predict a number, such as an age or a clinical score."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from gaitexp.core.context import TaskContext
from gaitexp.core.errors import InputError
from gaitexp.core.labels import natural_order
from gaitexp.core.metrics import Metric, undirected
from gaitexp.core.result import Result
from gaitexp.core.segments import Split
from gaitexp.core.settings import Count, settings
from gaitexp.evaluation.audits.confounds import audit_confounds
from gaitexp.evaluation.outputs import Predicted, predictions_table
from gaitexp.evaluation.statistics.intervals import Scored, ratio, value_interval
from gaitexp.evaluation.targets import (
    Target,
    as_numbers,
    belongs_to_people,
    further_in,
    in_quartiles,
    numbered,
)
from gaitexp.evaluation.tasks.plots import of_tables, regression
from gaitexp.evaluation.tasks.repeats import (
    CHECKED_SPLITS,
    check_apart,
    check_stored_model,
    fit_each,
    with_pooled,
)
from gaitexp.evaluation.trainer import Trainer
from gaitexp.models.regressors import as_regressor
from gaitexp.moved import formerly


@formerly(context="trial")
@settings
class Regression:
    """Predict a label that is a number. Score the mean absolute error (`mae`) and R² (`r2`).

    `mae_of_guess` is the baseline of always predicting the training mean. A label that belongs
    to a person is also scored with one answer a person. The scores pool the test sets of all
    repeats. A classifier among the models is replaced by its regressor.

    Args:
        target: The label. Recordings that lack it are left out and counted.
        stored_repeats: Single predictions are kept for this many repeats.

    Example:
        >>> from gaitexp import Experiment, datasets, features, preprocess
        >>> from sklearn.linear_model import Ridge
        >>> result = Experiment(
        ...     dataset=datasets.Synthetic(n_subjects=20, patients=1.0, duration_s=20),
        ...     preprocess=[preprocess.FixedWindows()],
        ...     features=features.Statistical(),
        ...     model=Ridge(),
        ...     task=Regression(target="severity"),
        ... ).run()
        >>> result.metrics["test/mae"].value < result.metrics["test/mae_of_guess"].value
        True
    """

    metrics = (
        *(Metric(name, False, headline=True) for name in ("person_mae", "mae")),
        *(Metric(name, True) for name in ("person_r2", "r2")),
        *undirected("*mae_of_guess"),
    )
    plots: ClassVar = {"regression": of_tables(regression, "predictions")}
    search_metric = "mae"
    uses_splits = uses_stored_model = True

    target: Target | None = None
    stored_repeats: Count = 100

    def check(self, context: TaskContext) -> None:
        """Raise `InputError` for whatever would stop `evaluate`, without training."""
        context, target = self._numbered(context)
        splits = islice(_splits(context, target), CHECKED_SPLITS)
        if (smallest := min((train for train, _ in splits), key=len, default=None)) is None:
            raise InputError(f"{context.protocol!r} gives no split. Choose another protocol.")
        Trainer(context, target).check(smallest, len(smallest))

    def evaluate(self, context: TaskContext) -> Result:
        """Fit and test on each split, and return the `Result`."""
        whole, (context, target) = context, self._numbered(context)
        trainer, table = Trainer(context, target), context.segments.table
        parts, guesses = list[Predicted](), {}

        def score(pipeline: Any, repeat: int, name: str, split: Split) -> None:
            rows, trained = split.tests[name], table.iloc[split.train]
            if not np.isfinite(predicted := np.ravel(trainer.predict(pipeline, rows))).all():
                raise FloatingPointError("The model predicted numbers that are not finite.")
            parts.append((repeat, name, rows, predicted))
            if (stored := context.stored_model) and stored.training is not None:
                trained = stored.training.assign(**{target: as_numbers(stored.training["true"])})
            means = trained[target].mean(), trained.groupby("subject")[target].mean().mean()
            guesses[repeat] = dict(zip(("guess", "person_guess"), means, strict=True))

        result = fit_each(trainer, _splits(context, target), score, target, self.stored_repeats)
        predictions = predictions_table(table, trainer.labels, parts)
        lines = predictions.join(pd.DataFrame(guesses).T, on="repeat")
        keys, numbers = ["repeat", "test_set", "subject"], ["true", "predicted", "guess"]
        kinds = {"": lines}
        if belongs_to_people(table, target):
            people = lines.assign(guess=lines["person_guess"]).groupby(keys, sort=False)
            kinds["person_"] = people[numbers].mean().reset_index()
            result.tables["per_person"] = kinds["person_"].drop(columns="guess")
        pooled = {
            f"{test_set}/{kind}{name}": scored
            for kind, frame in kinds.items()
            for test_set, part in frame.groupby("test_set", sort=False)
            for name, scored in _scores(part, per_person=bool(kind)).items()
        }
        result.scores = pd.DataFrame(index=pd.Index([0], name="repeat"))
        with_pooled(result, pooled)
        result.tables["predictions"] = predictions[predictions["repeat"] < self.stored_repeats]
        result.tables["per_subject"] = _per_subject(lines)
        r2 = pooled.get(f"{lines['test_set'].iloc[-1]}/{list(kinds)[-1]}r2", [0])[0]
        result.tables |= audit_confounds(whole, table, target, float(r2))
        return result

    def _numbered(self, context: TaskContext) -> tuple[TaskContext, str]:
        context.require(self, features="statistical", model="linear", protocol="other_people")
        if self.target in (None, "subject"):
            table = context.segments.table
            known = [name for name in further_in(table) if as_numbers(table[name]).nunique() > 1]
            raise InputError(
                "Name the number to predict with task.target. "
                + (f"This data has: {', '.join(known)}." if known else "")
                + ("" if known else "Add it as a column of the manifest, or of a subjects.csv.")
            )
        target = str(self.target)
        check_stored_model(context, target, is_number=True)
        segments = numbered(context.segments, target, context.protocol)
        return replace(context, segments=segments, model=as_regressor(context.model)), target


def _splits(context: TaskContext, target: str) -> Iterator[Split]:
    table = context.segments.table
    for split in context.protocol.split(in_quartiles(table, target), target, context.seed):
        check_apart(split, len(table))
        yield split


def _scores(lines: pd.DataFrame, per_person: bool) -> dict[str, Scored]:
    true, error = lines["true"] - lines["true"].mean(), lines["predicted"] - lines["true"]
    terms = [1.0, true, true**2, error**2, error.abs(), (lines["guess"] - lines["true"]).abs()]
    by_person = pd.DataFrame(dict(enumerate(terms))).groupby(lines["subject"])
    sums = (by_person.mean() if per_person else by_person.sum()).to_numpy()
    statistics = {"mae": ratio(sums[:, 4], sums[:, 0]), "mae_of_guess": ratio(*sums.T[[5, 0]])}
    if lines["guess"].isna().any():  # a stored model that does not know its training set
        del statistics["mae_of_guess"]
    if lines["true"].nunique() > 1:
        statistics["r2"] = partial(_r2, sums[:, :4])
    found: dict[str, Scored] = {}
    for name, statistic in statistics.items():
        value = statistic(np.ones((1, len(sums)))).item()
        if ends := value_interval(value, statistic, len(sums)):
            ends = (ends[0], min(ends[1], 1.0)) if name == "r2" else (max(ends[0], 0.0), ends[1])
        found[name] = value, ends
    return found


def _r2(sums: np.ndarray, weights: np.ndarray) -> np.ndarray:
    count, total, squares, errors = (weights @ sums).T
    return 1 - errors / (squares - total**2 / count)


def _per_subject(lines: pd.DataFrame) -> pd.DataFrame:
    errors = (lines["predicted"] - lines["true"]).abs()
    own = errors.groupby([lines["test_set"], lines["subject"]]).agg(count="size", mae="mean")
    order = pd.MultiIndex.from_product(
        [lines["test_set"].unique(), natural_order(lines["subject"].unique())],
        names=own.index.names,
    )
    return own.loc[order.intersection(own.index, sort=False)].reset_index()
