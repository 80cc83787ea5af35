"""The pretraining task: fit on every session of everyone, and test nothing."""

import logging
from collections import defaultdict
from dataclasses import replace
from typing import ClassVar

import numpy as np
import pandas as pd

from gaitexp.errors import InputError
from gaitexp.evaluation.pretrained import marks
from gaitexp.evaluation.trainer import Trainer
from gaitexp.evaluation.trial import Trial, labelled
from gaitexp.features.gravity import GravityComponents
from gaitexp.models.neighbours import WhitenedNeighbours
from gaitexp.result import Result
from gaitexp.support.notes import warnings_as_notes
from gaitexp.support.settings import settings

log = logging.getLogger(__name__)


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

    target: ClassVar[str] = "subject"

    def check(self, trial: Trial) -> None:
        suits = isinstance(trial.features, GravityComponents) and isinstance(
            trial.model, WhitenedNeighbours
        )
        if not (suits and trial.segments.table["subject"].str.count("/").max() >= 2):
            raise InputError(
                "Pretraining needs dataset=pool, features=walking_frame and "
                "model=whitened_neighbours. Start it with: gaitexp pretrain DATASET ..."
            )
        trial = replace(trial, segments=labelled(trial.segments, self.target))
        Trainer(trial, self.target).check(np.arange(len(trial.segments)), 1)

    def evaluate(self, trial: Trial) -> Result:
        trial = replace(trial, segments=labelled(trial.segments, self.target))
        table = trial.segments.table.assign(person=trial.segments.table["subject"].map(_person))
        people = table.groupby("person", as_index=False).agg(
            sessions=("session", "nunique"), count=("session", "size")
        )
        if people["sessions"].max() < 2:
            log.warning("Nobody has two sessions, so this teaches nothing about another day.")
        with warnings_as_notes():
            pipeline = Trainer(trial, self.target).fit(np.arange(len(table)), trial.seed_of(0))
        marked: dict[str, list[str]] = defaultdict(list)
        for recording in trial.recordings():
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
