"""What classification and regression share: a fit for each split, and its audit."""

import logging
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import is_regressor

from gaitexp.core.context import TaskContext
from gaitexp.core.errors import InputError
from gaitexp.core.labels import listed
from gaitexp.core.notes import warnings_as_notes
from gaitexp.core.progress import progress
from gaitexp.core.result import Result
from gaitexp.core.segments import Segments, Split
from gaitexp.core.stored_model import StoredModel
from gaitexp.evaluation.audits.leakage import Audit
from gaitexp.evaluation.trainer import Trainer

log = logging.getLogger(__name__)
# Before any training. Thousands of draws are all alike, and each is checked when its turn comes.
CHECKED_SPLITS = 200
_HELD_OUT = 500
# Is given the fitted pipeline, the repeat, the test set's name, and the split.
Score = Callable[[Any, int, str, Split], None]


def fit_each(
    trainer: Trainer, splits: Iterable[Split], score: Score, target: str, stored_repeats: int
) -> Result:
    """A result with the first fit, the audit and what the fits learned, and as yet no scores."""
    context, result = trainer.context, Result(scores=pd.DataFrame())
    audit = Audit.of(context)
    learned: dict[str, list[dict[str, Any]]] = defaultdict(list)
    with (
        progress(context.protocol.n_splits(context.segments.table), "repeat") as advance,
        warnings_as_notes(),
    ):
        for repeat, split in enumerate(splits):
            pipeline = trainer.fit(split.train, context.seed_of(repeat))
            for name in split.tests:
                score(pipeline, repeat, name, split)
            audit.add(split)
            if context.stored_model:
                advance()
                continue
            if repeat < stored_repeats:
                for name, lines in getattr(pipeline["model"], "fit_tables", dict)().items():
                    learned[name] += [{"repeat": repeat, **line} for line in lines]
            if not repeat:
                result.pipeline, result.trained_on = pipeline, context.segments.take(split.train)
                if target == "subject":  # for the thresholds of a saved model's gallery
                    result.held_out = held_out(context.segments, split.tests)
            advance()
    audit.warn(target)
    result.tables = {"audit": audit.table(), **{n: pd.DataFrame(v) for n, v in learned.items()}}
    return result


def held_out(segments: Segments, tests: Mapping[str, np.ndarray]) -> Segments:
    first = next(iter(tests.values()))
    return segments.take(first[:: -(-len(first) // _HELD_OUT)])


def check_stored_model(context: TaskContext, target: str, is_number: bool) -> None:
    """Raise `InputError` unless a stored model can answer what the task asks."""
    if not (stored := context.stored_model):
        return
    if stored.target != target or is_regressor(stored.pipeline) != is_number:
        task = "regression" if is_regressor(stored.pipeline) else "classification"
        raise InputError(
            f"This model tells the {stored.target}. Set task={task} task.target={stored.target}, "
            "or task=verification."
        )
    if is_number:
        return
    labels = set(context.segments.table[target])
    unknown = labels if stored.other_study and target == "subject" else labels - {*_classes(stored)}
    if unknown == labels:
        advice = "Enrol them, with task=verification" if target == "subject" else "Rename those"
        raise InputError(
            f"The model knows no {target} of this data: it learned {listed(_classes(stored))}"
            f"{' of another study' * stored.other_study}, and these are {listed(labels)}. {advice}."
        )
    if target == "subject" and not stored.same_data:
        log.warning("A subject is taken to be the person of that name in the model's training.")
    if unknown:
        said = "The model was not trained on %s %s; those count as errors."
        log.warning(said, target, listed(unknown))


def stored_classes(context: TaskContext) -> list[str]:
    return _classes(context.stored_model) if context.stored_model else []


def _classes(stored: StoredModel) -> list[str]:
    return [str(name) for name in stored.pipeline.classes_]


def check_apart(split: Split, count: int) -> None:
    in_training = np.zeros(count, dtype=bool)
    in_training[split.train] = True
    for name, rows in split.tests.items():
        if not len(rows) or in_training[rows].any():
            raise InputError(
                f"The protocol's test set '{name}' is empty or holds training segments. "
                "Correct its split method."
            )


def with_pooled(result: Result, pooled: dict[str, Any]) -> None:
    """Add `(score, interval over people)` pairs that are of all repeats together."""
    first = result.scores.index[0]
    columns = {name: pd.Series({first: score}) for name, (score, _) in pooled.items()}
    result.scores = result.scores.assign(**columns)
    result.people = {**result.people, **{name: ends for name, (_, ends) in pooled.items()}}
