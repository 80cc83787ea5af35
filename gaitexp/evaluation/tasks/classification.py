"""The classification task: who is this, or what are they doing?"""

import logging
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from sklearn.base import is_clusterer, is_regressor

from gaitexp.core.context import TaskContext
from gaitexp.core.errors import InputError
from gaitexp.core.labels import listed, natural_order
from gaitexp.core.metrics import rates
from gaitexp.core.result import Result
from gaitexp.core.segments import Split
from gaitexp.core.settings import Count, settings
from gaitexp.evaluation.audits.confounds import audit_confounds
from gaitexp.evaluation.biometrics.cohort import FalseAccept
from gaitexp.evaluation.outputs import class_scores, has_margins, margins
from gaitexp.evaluation.statistics.decisions import Decisions, positive_class
from gaitexp.evaluation.statistics.pooling import Durations, poolable, pooled, suffix
from gaitexp.evaluation.statistics.tally import Tally
from gaitexp.evaluation.targets import (
    BUILT_IN,
    Groups,
    Target,
    as_numbers,
    belongs_to_people,
    check_groups,
    labelled,
)
from gaitexp.evaluation.tasks.plots import confusion, of_tables
from gaitexp.evaluation.tasks.repeats import (
    CHECKED_SPLITS,
    check_apart,
    check_stored_model,
    fit_each,
    stored_classes,
    with_pooled,
)
from gaitexp.evaluation.tasks.verification import Verification
from gaitexp.evaluation.trainer import Trainer
from gaitexp.moved import formerly

log = logging.getLogger(__name__)
_MOST_NUMBERED_CLASSES = 10


@formerly(context="trial")
@settings
class Classification:
    """Predict `target` for each segment; score accuracy and macro F1 on each test set.

    A study's own label also gets the balanced accuracy. If it belongs to a person, as a diagnosis
    does, each person gets one decision too: see the `person_` scores.

    Args:
        target: `subject`, `activity`, `session`, or a further label such as `group`.
        stored_repeats: Single predictions and what each fit learned are kept for this many
            repeats. Scores and counts cover all.
        pool_s: Also score decisions from up to this many seconds of a recording, or `"whole"`.
        groups: Also score these named lists of subjects apart.
        false_accept: The false accept rate to allow: the share of impostors who are accepted. A
            `Verification` then follows, and gives the result's pipeline, with everyone enrolled.
        positive: The class whose sensitivity is scored. Of two, by default the one that does not
            sound like the controls.

    Example:
        >>> from gaitexp import Experiment, datasets, features, preprocess
        >>> from sklearn.linear_model import LogisticRegression
        >>> study = datasets.Synthetic(n_subjects=10, patients=0.5, duration_s=20, idle_fraction=0)
        >>> result = Experiment(
        ...     dataset=study,
        ...     preprocess=[preprocess.FixedWindows()],
        ...     features=features.Statistical(),
        ...     model=LogisticRegression(),
        ...     task=Classification(target="group"),
        ... ).run()
        >>> result.metrics["test/person_auc"].value > 0.8
        True
    """

    metrics = (
        *rates("person_balanced_accuracy balanced_accuracy accuracy", headline=True),
        *rates("accuracy_* f1 person_* enrolled_named*"),
        *rates("false_accept*", higher_is_better=False),
    )
    plots: ClassVar = {"confusion": of_tables(confusion, "confusion")}
    search_metric = "accuracy"
    uses_splits = uses_pretrained = uses_stored_model = True

    target: Target = "subject"
    stored_repeats: Count = 100
    pool_s: Durations | None = None
    groups: Groups | None = None
    false_accept: FalseAccept | None = None
    positive: str | int | bool | None = None

    def _open_set(self) -> Verification:
        if self.target != "subject":
            raise InputError("task.false_accept is about impostors. It needs task.target=subject.")
        return Verification(
            pool_s=self.pool_s, false_accept=self.false_accept, groups=self.groups, tar_at_far=()
        )

    def check(self, context: TaskContext) -> None:
        """Raise `InputError` for whatever would stop `evaluate`, without training."""
        context = self._labelled(context)
        check_stored_model(context, self.target, is_number=False)
        if hasattr(context.model, "__sklearn_tags__") and (
            is_regressor(context.model) or is_clusterer(context.model)
        ):
            raise InputError(
                f"{type(context.model).__name__} is no classifier, so it cannot predict a "
                f"{self.target}. Choose a classifier as the model, or task=regression."
            )
        check_groups(self.groups, context.segments)
        self._check_classes(context.segments.table)
        if self.false_accept:
            self._open_set().check(context)
        if context.stored_model:
            next(self._splits(context))
            return
        classes = pd.factorize(context.segments.table[self.target])[0]
        smallest, fewest = None, len(classes)
        for train, _ in islice(self._splits(context), CHECKED_SPLITS):
            counts = np.bincount(classes[train])
            fewest = min(fewest, counts[counts > 0].min())
            smallest = train if smallest is None or len(train) < len(smallest) else smallest
        if smallest is None:
            raise InputError(f"{context.protocol!r} gives no split. Choose another protocol.")
        Trainer(context, self.target).check(smallest, int(fewest))

    def _check_classes(self, table: pd.DataFrame) -> None:
        self._positive(table)
        people = table.groupby(self.target)["subject"].nunique()
        is_number = (
            self.target not in BUILT_IN and as_numbers(people.index.to_series()).notna().all()
        )
        if is_number and (
            len(people) > _MOST_NUMBERED_CLASSES or people.max() == 1 < len(people) - 1
        ):
            raise InputError(
                f"The {self.target} is a number with {len(people)} values, which are too many to "
                "be classes. Use task=regression, or add a column that names its ranges."
            )

    def _positive(self, table: pd.DataFrame) -> str | None:
        named = None if self.positive is None else str(self.positive)
        return positive_class(natural_order(table[self.target].unique()), named)

    def evaluate(self, context: TaskContext) -> Result:
        """Fit and test on each split, and return the `Result`."""
        whole, context = context, self._labelled(context)
        check_stored_model(context, self.target, is_number=False)
        trainer, table = Trainer(context, self.target), context.segments.table
        tally = Tally(table, self.target, self.stored_repeats, stored_classes(context))
        decisions = None
        if belongs_to_people(table, self.target):
            decisions = Decisions(table, self.target, tally.classes.tolist())
        score = partial(self._score, trainer, tally, decisions)
        result = fit_each(trainer, self._splits(context), score, self.target, self.stored_repeats)
        result.scores, result.people = tally.scores(), tally.intervals()
        result.tables = tally.tables() | result.tables
        answers = result.tables["confusion"]
        if self.target not in BUILT_IN:
            with_pooled(result, tally.balanced_accuracies())
        if decisions:
            if positive := self._positive(table):
                result.notes.append(f"Sensitivity is that for '{positive}' (task.positive).")
            with_pooled(result, decisions.scores(positive, not context.stored_model))
            result.tables["per_person"] = decisions.table()
            answers = result.tables["per_person"].assign(count=1)
        strictest = answers[answers["test_set"] == answers["test_set"].iloc[-1]]
        result.tables |= audit_confounds(whole, table, self.target, strictest)
        return self._with_open_set(result, context) if self.false_accept else result

    def _with_open_set(self, closed: Result, context: TaskContext) -> Result:
        result, gallery = self._open_set().with_gallery(context)
        shares = result.scores.filter(regex="/(?:false_accept|enrolled_named)")
        return replace(
            result,
            scores=closed.scores.join(shares, how="outer"),
            people={**result.people, **closed.people},
            tables=closed.tables | {"open_set": result.tables["per_subject"]},
            stored={**result.stored, "gallery": gallery, "open_set": True},
        )

    def _score(
        self,
        trainer: Trainer,
        tally: Tally,
        decisions: Decisions | None,
        pipeline: Any,
        repeat: int,
        name: str,
        split: Split,
    ) -> None:
        rows = split.tests[name]
        if self.pool_s or decisions:
            with_margins = bool(decisions) and has_margins(pipeline)
            output = _scores_and_margins if with_margins else class_scores
            both, classes = trainer.apply(output, pipeline, rows), pipeline.classes_
            scores, ranking = np.hsplit(both, 2) if with_margins else (both, None)
            predicted = classes[scores.argmax(axis=1)]
        else:
            predicted = trainer.predict(pipeline, rows)
        tally.add(repeat, name, rows, predicted)
        if decisions:
            decisions.add(repeat, name, rows, scores, classes, ranking)
            if scores.dtype == bool:
                log.warning(
                    "The model has neither predict_proba nor decision_function, so the AUC ranks "
                    "people by the share of their segments that were given the class."
                )
        true = trainer.labels[rows]
        for group, members in (self.groups or {}).items():
            if (own := tally.table["subject"].iloc[rows].isin(members).to_numpy()).any():
                right = predicted[own] == true[own]
                tally.rates.add(f"{name}/accuracy_{group}", repeat, rows[own], right)
        for duration in poolable(self.pool_s, trainer.context.segments):
            means, firsts = pooled(scores, tally.table.iloc[rows], self.target, duration)
            right = classes[means.argmax(axis=1)] == true[firsts]
            tally.rates.add(f"{name}/accuracy{suffix(duration)}", repeat, rows[firsts], right)

    def _labelled(self, context: TaskContext) -> TaskContext:
        context.require(self, features="statistical", model="svm", protocol="random_split")
        return replace(context, segments=labelled(context.segments, self.target, context.protocol))

    def _splits(self, context: TaskContext) -> Iterator[Split]:
        classes, names = pd.factorize(context.segments.table[self.target])
        for split in context.protocol.split(context.segments.table, self.target, context.seed):
            if not context.stored_model:
                self._check_split(split, classes, names)
            yield split

    def _check_split(self, split: Split, classes: np.ndarray, names: pd.Index) -> None:
        trained = np.bincount(classes[split.train], minlength=len(names)) > 0
        if trained.sum() < 2:
            advice = (
                ", or protocol=random_split" if self.target in BUILT_IN else ": two people a class"
            )
            raise InputError(
                f"A split leaves fewer than two classes to train on. Use more data{advice}."
            )
        check_apart(split, len(classes))
        for rows in split.tests.values():
            if not trained[classes[rows]].all():
                unseen = names[classes[rows][~trained[classes[rows]]]]
                log.warning(
                    "A split tests %s %s with no training segment; those count as errors.",
                    self.target,
                    listed(unseen),
                )


def _scores_and_margins(classifier: Any, inputs: np.ndarray) -> np.ndarray:
    """In one pass, so that both are of the same noise."""
    return np.hstack([class_scores(classifier, inputs), margins(classifier, inputs)])
