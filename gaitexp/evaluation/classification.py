"""The classification task: who is this, or what are they doing?"""

import logging
import warnings
from collections.abc import Iterator
from typing import Any, Literal

import numpy as np
import pandas as pd
from sklearn.exceptions import ConvergenceWarning

from gaitexp.errors import InputError
from gaitexp.evaluation.protocols import Split
from gaitexp.evaluation.tally import Tally
from gaitexp.evaluation.trainer import Learner, Trainer
from gaitexp.labels import listed
from gaitexp.progress import progress
from gaitexp.result import Result
from gaitexp.segments import Segments
from gaitexp.settings import Count, settings

log = logging.getLogger(__name__)


@settings
class Classification:
    """Predict `target` for each segment; score accuracy and macro F1 on each test set.

    Scores and counts cover all repeats. Single predictions and learning curves are kept for the
    first `stored_repeats`, so that thousands of repeats need no more memory than a few.
    """

    target: Literal["subject", "activity", "session"] = "subject"
    stored_repeats: Count = 100

    def check(self, segments: Segments, learner: Learner, protocol: Any, seed: int) -> None:
        """Raise `InputError` for whatever would stop `evaluate`, without training."""
        segments = self._labelled(segments)
        trains = (split.train for split in self._splits(segments, protocol, seed))
        smallest = min(trains, key=len, default=None)
        if smallest is None:
            raise InputError(f"{protocol!r} gives no split. Choose another protocol.")
        Trainer(learner, segments.values, self._labels(segments)).check(smallest)

    def evaluate(self, segments: Segments, learner: Learner, protocol: Any, seed: int) -> Result:
        segments = self._labelled(segments)
        trainer = Trainer(learner, segments.values, self._labels(segments))
        tally = Tally(segments.table, self.target, self.stored_repeats)
        first, curves = None, []
        with (
            progress(protocol.n_splits(segments.table), "repeat") as advance,
            warnings.catch_warnings(record=True) as caught,
        ):
            warnings.simplefilter("once", ConvergenceWarning)
            for repeat, split in enumerate(self._splits(segments, protocol, seed)):
                fit_seed = int(np.random.SeedSequence([seed, repeat]).generate_state(1)[0])
                pipeline = trainer.fit(split.train, fit_seed)
                for name, rows in split.tests.items():
                    tally.add(repeat, name, rows, trainer.predict(pipeline, rows))
                if repeat < self.stored_repeats:
                    curve = getattr(pipeline["model"], "learning_curve_", ())
                    curves += [{"repeat": repeat, "epoch": e, **p} for e, p in enumerate(curve, 1)]
                first = first or pipeline
                advance()
        for message in dict.fromkeys(str(warning.message) for warning in caught):
            log.warning("While fitting: %s", message)
        tables = tally.tables() | ({"learning_curves": pd.DataFrame(curves)} if curves else {})
        return Result(scores=tally.scores(), tables=tables, pipeline=first)

    def _labels(self, segments: Segments) -> np.ndarray:
        return segments.table[self.target].to_numpy(dtype=str)

    def _labelled(self, segments: Segments) -> Segments:
        labels = segments.table[self.target]
        labelled = (labels != "").to_numpy()
        if labels[labelled].nunique() < 2:
            raise InputError(
                f"Classifying the {self.target} needs two classes, and the segments have "
                f"{listed(labels[labelled].unique()) or 'none'}. Load more of them, or set "
                "task.target to subject or activity."
            )
        if labelled.all():
            return segments
        log.warning("%d segment(s) with no %s are left out.", (~labelled).sum(), self.target)
        return segments.take(np.flatnonzero(labelled))

    def _splits(self, segments: Segments, protocol: Any, seed: int) -> Iterator[Split]:
        classes, names = pd.factorize(segments.table[self.target])
        for split in protocol.split(segments.table, self.target, seed):
            self._check_split(split, classes, names)
            yield split

    def _check_split(self, split: Split, classes: np.ndarray, names: pd.Index) -> None:
        trained = np.bincount(classes[split.train], minlength=len(names)) > 0
        if trained.sum() < 2:
            raise InputError(
                "A split leaves fewer than two classes to train on. Use more data, "
                "or protocol=random_split."
            )
        in_training = np.zeros(len(classes), dtype=bool)
        in_training[split.train] = True
        for name, rows in split.tests.items():
            if not len(rows) or in_training[rows].any():
                raise InputError(
                    f"The protocol's test set '{name}' is empty or holds training segments. "
                    "Mend its split method."
                )
            if not trained[classes[rows]].all():
                unseen = names[classes[rows][~trained[classes[rows]]]]
                log.warning(
                    "A split tests %s %s with no training segment; those count as errors.",
                    self.target,
                    listed(unseen),
                )
