"""The pretraining task: fit on every session of everyone, and test nothing."""

import logging
from collections import defaultdict
from dataclasses import replace
from typing import ClassVar

import numpy as np
import pandas as pd

from gaitexp.core.context import TaskContext
from gaitexp.core.errors import InputError
from gaitexp.core.metrics import undirected
from gaitexp.core.notes import warnings_as_notes
from gaitexp.core.pretrained import marks
from gaitexp.core.result import Result
from gaitexp.core.settings import settings
from gaitexp.evaluation.targets import labelled
from gaitexp.evaluation.trainer import Trainer
from gaitexp.moved import formerly

log = logging.getLogger(__name__)


@formerly(context="trial")
@settings
class Pretraining:
    """Learn from other people how a walk varies: the task behind `gaitexp.pretrain`.

    What varies within a person, above all between their sessions, is learned as irrelevant. It fits
    on every session of everyone, and tests nothing.

    Example:
        >>> from gaitexp import Experiment, datasets, features, models, preprocess
        >>> from gaitexp.datasets.pool import Pool
        >>> result = Experiment(
        ...     dataset=Pool({"others": datasets.Synthetic(n_subjects=2, duration_s=10)}),
        ...     preprocess=[preprocess.FixedWindows()],
        ...     features=features.WalkingFrame(),
        ...     model=models.WhitenedNeighbours(),
        ...     task=Pretraining(),
        ... ).run()
        >>> result.tables["people"]["sessions"].tolist()
        [2, 2]
    """

    metrics = tuple(undirected("people segments"))

    target: ClassVar[str] = "subject"

    def check(self, context: TaskContext) -> None:
        for part, ability in ((context.features, "transferable"), (context.model, "can_pretrain")):
            if not getattr(part, ability, False):
                raise InputError(
                    f"Pretraining needs a part that declares {ability}, and {type(part).__name__} "
                    "does not. Use features=walking_frame and model=whitened_neighbours."
                )
        if context.segments.table["subject"].str.count("/").max() < 2:
            raise InputError("Pretraining needs dataset=pool. Use: gaitexp pretrain DATASET ...")
        context = replace(context, segments=labelled(context.segments, self.target))
        Trainer(context, self.target).check(np.arange(len(context.segments)), 1)

    def evaluate(self, context: TaskContext) -> Result:
        context = replace(context, segments=labelled(context.segments, self.target))
        table = context.segments.table.assign(person=context.segments.table["subject"].map(_person))
        people = table.groupby("person", as_index=False).agg(
            sessions=("session", "nunique"), count=("session", "size")
        )
        if people["sessions"].max() < 2:
            log.warning("Nobody has two sessions, so this teaches nothing about another day.")
        with warnings_as_notes():
            pipeline = Trainer(context, self.target).fit(np.arange(len(table)), context.seed_of(0))
        marked: dict[str, list[str]] = defaultdict(list)
        for recording in context.recordings():
            marked[_person(recording.subject)] += marks(recording)
        scores = pd.DataFrame([{"all/people": len(people), "all/segments": len(table)}])
        return Result(
            scores=scores.rename_axis("repeat"),
            tables={"people": people},
            pipeline=pipeline,
            stored={"pretrained_on": {person: marked[person] for person in people["person"]}},
        )


def _person(subject: str) -> str:
    return subject.rpartition("/")[0]
