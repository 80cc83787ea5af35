"""The classification task: who is this, or what are they doing?"""

import logging
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import is_clusterer, is_regressor

from gaitexp.errors import InputError
from gaitexp.evaluation.cohort import FalseAccept
from gaitexp.evaluation.confounds import audit_confounds
from gaitexp.evaluation.decisions import Decisions, positive_class
from gaitexp.evaluation.outputs import class_scores
from gaitexp.evaluation.pooling import Durations, pooled, suffix
from gaitexp.evaluation.protocols import Split
from gaitexp.evaluation.repeats import CHECKED_SPLITS, check_apart, fit_each, with_pooled
from gaitexp.evaluation.tally import Tally
from gaitexp.evaluation.targets import BUILT_IN, Target, as_numbers, belongs_to_people, labelled
from gaitexp.evaluation.trainer import Trainer
from gaitexp.evaluation.trial import Groups, Trial, check_groups
from gaitexp.evaluation.verification import Verification
from gaitexp.result import Result
from gaitexp.support.labels import listed, natural_order
from gaitexp.support.settings import Count, settings

log = logging.getLogger(__name__)
_MOST_NUMBERED_CLASSES = 10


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
        false_accept: The share of strangers that may be named. A `Verification` then follows, and
            the result's pipeline is its own, with everyone enrolled.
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

    target: Target = "subject"
    stored_repeats: Count = 100
    pool_s: Durations | None = None
    groups: Groups | None = None
    false_accept: FalseAccept | None = None
    positive: str | int | bool | None = None

    def _open_set(self) -> Verification:
        if self.target != "subject":
            raise InputError("task.false_accept is about strangers. It needs task.target=subject.")
        return Verification(pool_s=self.pool_s, false_accept=self.false_accept, groups=self.groups)

    def check(self, trial: Trial) -> None:
        """Raise `InputError` for whatever would stop `evaluate`, without training."""
        trial = self._labelled(trial)
        if hasattr(trial.model, "__sklearn_tags__") and (
            is_regressor(trial.model) or is_clusterer(trial.model)
        ):
            raise InputError(
                f"{type(trial.model).__name__} is no classifier, so it would never name a "
                f"{self.target}. Choose a classifier as the model, or task=regression."
            )
        check_groups(self.groups, trial.segments)
        self._check_classes(trial.segments.table)
        if self.false_accept:
            self._open_set().check(trial)
        classes = pd.factorize(trial.segments.table[self.target])[0]
        smallest, fewest = None, len(classes)
        for train, _ in islice(self._splits(trial), CHECKED_SPLITS):
            counts = np.bincount(classes[train])
            fewest = min(fewest, counts[counts > 0].min())
            smallest = train if smallest is None or len(train) < len(smallest) else smallest
        if smallest is None:
            raise InputError(f"{trial.protocol!r} gives no split. Choose another protocol.")
        Trainer(trial, self.target).check(smallest, int(fewest))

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

    def evaluate(self, trial: Trial) -> Result:
        whole, trial = trial, self._labelled(trial)
        trainer, table = Trainer(trial, self.target), trial.segments.table
        tally, decisions = Tally(table, self.target, self.stored_repeats), None
        if belongs_to_people(table, self.target):
            decisions = Decisions(table, self.target, tally.classes.tolist())
        score = partial(self._score, trainer, tally, decisions)
        result = fit_each(trainer, self._splits(trial), score, self.target, self.stored_repeats)
        result.scores, result.people = tally.scores(), tally.intervals()
        result.tables = tally.tables() | result.tables
        answers = result.tables["confusion"]
        if self.target not in BUILT_IN:
            with_pooled(result, tally.balanced_accuracies())
        if decisions:
            if positive := self._positive(table):
                result.notes.append(f"Sensitivity is that for '{positive}' (task.positive).")
            with_pooled(result, decisions.scores(positive))
            result.tables["per_person"] = decisions.table()
            answers = decisions.table().assign(count=1)
        strictest = answers[answers["test_set"] == answers["test_set"].iloc[-1]]
        result.tables |= audit_confounds(whole, table, self.target, strictest)
        return self._with_strangers(result, trial) if self.false_accept else result

    def _with_strangers(self, closed: Result, trial: Trial) -> Result:
        result, gallery = self._open_set().with_gallery(trial)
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
            scores, classes = trainer.apply(class_scores, pipeline, rows), pipeline.classes_
            predicted = classes[scores.argmax(axis=1)]
        else:
            predicted = trainer.predict(pipeline, rows)
        tally.add(repeat, name, rows, predicted)
        if decisions:
            decisions.add(repeat, name, rows, scores, classes)
        true = trainer.labels[rows]
        for group, members in (self.groups or {}).items():
            if (own := tally.table["subject"].iloc[rows].isin(members).to_numpy()).any():
                right = predicted[own] == true[own]
                tally.rates.add(f"{name}/accuracy_{group}", repeat, rows[own], right)
        for duration in self.pool_s or ():
            means, firsts = pooled(scores, tally.table.iloc[rows], self.target, duration)
            right = classes[means.argmax(axis=1)] == true[firsts]
            tally.rates.add(f"{name}/accuracy{suffix(duration)}", repeat, rows[firsts], right)

    def _labelled(self, trial: Trial) -> Trial:
        trial.require(self, features="statistical", model="svm", protocol="random_split")
        return replace(trial, segments=labelled(trial.segments, self.target))

    def _splits(self, trial: Trial) -> Iterator[Split]:
        classes, names = pd.factorize(trial.segments.table[self.target])
        for split in trial.protocol.split(trial.segments.table, self.target, trial.seed):
            self._check_split(split, classes, names)
            yield split

    def _check_split(self, split: Split, classes: np.ndarray, names: pd.Index) -> None:
        trained = np.bincount(classes[split.train], minlength=len(names)) > 0
        if trained.sum() < 2:
            mend = (
                ", or protocol=random_split" if self.target in BUILT_IN else ": two people a class"
            )
            raise InputError(
                f"A split leaves fewer than two classes to train on. Use more data{mend}."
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
