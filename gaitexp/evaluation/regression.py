"""The regression task: predict a number, such as an age or a clinical score."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from gaitexp.errors import InputError
from gaitexp.evaluation.confounds import audit_confounds
from gaitexp.evaluation.people import Scored, ratio, value_interval
from gaitexp.evaluation.protocols import Split
from gaitexp.evaluation.repeats import CHECKED_SPLITS, check_apart, fit_each, with_pooled
from gaitexp.evaluation.targets import Target, as_numbers, belongs_to_people, further_in, numbered
from gaitexp.evaluation.trainer import Trainer
from gaitexp.evaluation.trial import Trial
from gaitexp.models.regressors import as_regressor
from gaitexp.result import Result
from gaitexp.support.labels import SEGMENT_COLUMNS, natural_order
from gaitexp.support.settings import Count, settings

_STRATA = 4


@settings
class Regression:
    """Predict a label that is a number. Score the mean absolute error (`mae`) and R² (`r2`).

    `mae_of_guess` is the error of always answering the training set's mean. A label that belongs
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

    target: Target | None = None
    stored_repeats: Count = 100

    def check(self, trial: Trial) -> None:
        """Raise `InputError` for whatever would stop `evaluate`, without training."""
        trial, target = self._numbered(trial)
        splits = islice(_splits(trial, target), CHECKED_SPLITS)
        if (smallest := min((train for train, _ in splits), key=len, default=None)) is None:
            raise InputError(f"{trial.protocol!r} gives no split. Choose another protocol.")
        Trainer(trial, target).check(smallest, len(smallest))

    def evaluate(self, trial: Trial) -> Result:
        whole, (trial, target) = trial, self._numbered(trial)
        trainer, table, parts = Trainer(trial, target), trial.segments.table, []

        def score(pipeline: Any, repeat: int, name: str, split: Split) -> None:
            rows = split.tests[name]
            if not np.isfinite(predicted := np.ravel(trainer.predict(pipeline, rows))).all():
                raise FloatingPointError("The model predicted numbers that are not finite.")
            trained = table.iloc[split.train]
            lines = {"row": rows, "true": trainer.labels[rows], "predicted": predicted}
            guesses = {
                "guess": trained[target].mean(),
                "person_guess": trained.groupby("subject")[target].mean().mean(),
            }
            parts.append(pd.DataFrame({"repeat": repeat, "test_set": name, **lines, **guesses}))

        result = fit_each(trainer, _splits(trial, target), score, target, self.stored_repeats)
        lines = pd.concat(parts, ignore_index=True).join(table.filter(SEGMENT_COLUMNS), on="row")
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
            for name, scored in _scores(part, once_a_person=bool(kind)).items()
        }
        result.scores = pd.DataFrame(index=pd.Index([0], name="repeat"))
        with_pooled(result, pooled)
        stored = lines[lines["repeat"] < self.stored_repeats]
        result.tables["predictions"] = stored[[*keys[:2], *SEGMENT_COLUMNS, *numbers[:2]]]
        result.tables["per_subject"] = _per_subject(lines)
        r2 = pooled.get(f"{lines['test_set'].iloc[-1]}/{list(kinds)[-1]}r2", [0])[0]
        result.tables |= audit_confounds(whole, table, target, float(r2))
        return result

    def _numbered(self, trial: Trial) -> tuple[Trial, str]:
        trial.require(self, features="statistical", model="random_forest", protocol="other_people")
        if self.target in (None, "subject"):
            table = trial.segments.table
            known = [name for name in further_in(table) if as_numbers(table[name]).nunique() > 1]
            raise InputError(
                "Name the number to predict with task.target. "
                + (f"This data has: {', '.join(known)}." if known else "")
                + ("" if known else "Add it as a column of the manifest, or of a subjects.csv.")
            )
        target = str(self.target)
        segments = numbered(trial.segments, target)
        return replace(trial, segments=segments, model=as_regressor(trial.model)), target


def _splits(trial: Trial, target: str) -> Iterator[Split]:
    """Protocols balance classes, so they get the quarter of the range that a number is in."""
    table = trial.segments.table
    values = table.drop_duplicates(["subject", target])[target]
    edges = np.quantile(values, np.arange(1, _STRATA) / _STRATA, method="lower")
    quarters = np.searchsorted(edges[edges < values.max()], table[target]).astype(str)
    for split in trial.protocol.split(table.assign(**{target: quarters}), target, trial.seed):
        check_apart(split, len(table))
        yield split


def _scores(lines: pd.DataFrame, once_a_person: bool) -> dict[str, Scored]:
    true, error = lines["true"] - lines["true"].mean(), lines["predicted"] - lines["true"]
    terms = [1.0, true, true**2, error**2, error.abs(), (lines["guess"] - lines["true"]).abs()]
    by_person = pd.DataFrame(dict(enumerate(terms))).groupby(lines["subject"])
    sums = (by_person.mean() if once_a_person else by_person.sum()).to_numpy()
    statistics = {"mae": ratio(sums[:, 4], sums[:, 0]), "mae_of_guess": ratio(*sums.T[[5, 0]])}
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
