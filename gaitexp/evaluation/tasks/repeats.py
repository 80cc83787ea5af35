"""What classification and regression share: a fit for each split, and its audit."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from gaitexp.core.errors import InputError
from gaitexp.core.notes import warnings_as_notes
from gaitexp.core.progress import progress
from gaitexp.core.result import Result
from gaitexp.core.segments import Split
from gaitexp.evaluation.audits.leakage import Audit
from gaitexp.evaluation.trainer import Trainer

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
    audit = Audit(context.segments, context.pretrained)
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
            if repeat < stored_repeats:
                for name, lines in getattr(pipeline["model"], "fit_tables", dict)().items():
                    learned[name] += [{"repeat": repeat, **line} for line in lines]
            if not repeat:
                result.pipeline, result.trained_on = pipeline, context.segments.take(split.train)
                if target == "subject":  # for the thresholds of a saved model's gallery
                    first = next(iter(split.tests.values()))
                    result.held_out = context.segments.take(first[:: -(-len(first) // _HELD_OUT)])
            advance()
    audit.warn(target)
    result.tables = {"audit": audit.table(), **{n: pd.DataFrame(v) for n, v in learned.items()}}
    return result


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
