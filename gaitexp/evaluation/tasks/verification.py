"""The verification task: does a model recognise people from a sample of each?"""

import logging
from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Any, ClassVar

import numpy as np
import pandas as pd
from pydantic import Field

from gaitexp.core.context import TaskContext
from gaitexp.core.labels import listed
from gaitexp.core.metrics import Metric, rates
from gaitexp.core.notes import warnings_as_notes
from gaitexp.core.progress import progress
from gaitexp.core.result import Result
from gaitexp.core.segments import Split
from gaitexp.core.settings import Count, Fraction, settings
from gaitexp.evaluation.audits.leakage import Audit
from gaitexp.evaluation.biometrics.cohort import FEWEST_PEOPLE, FalseAccept
from gaitexp.evaluation.biometrics.enrolled import Enrolled
from gaitexp.evaluation.biometrics.folds import Fold, Folds
from gaitexp.evaluation.biometrics.gallery import Gallery
from gaitexp.evaluation.biometrics.matching import Normalisation, Scoring
from gaitexp.evaluation.biometrics.probes import Probes, ProbeScores
from gaitexp.evaluation.statistics.pooling import Durations, poolable, suffix
from gaitexp.evaluation.targets import Groups, check_groups, labelled
from gaitexp.evaluation.tasks.plots import det_and_ranks, of_tables
from gaitexp.evaluation.tasks.repeats import held_out
from gaitexp.evaluation.trainer import Trainer
from gaitexp.interfaces import HasEmbedder, provides
from gaitexp.moved import formerly

log = logging.getLogger(__name__)


@formerly(context="trial")
@settings
class Verification:
    """Score how well a model recognises people from a sample of each, and rejects impostors.

    With `GalleryProbe` or `Official`, the protocol says who is trained on, enrolled and tested.
    With any other, people are split into folds, and each fold is tested with a model trained on the
    others. That protocol's first split then divides a fold's segments: its training rows enrol,
    and its test sets are the probes.

    Every probe is compared with everyone in its gallery, and the table `comparisons` keeps the
    scores. All figures come from those, with one threshold for all folds. The main one is the equal
    error rate, `eer`, at which the false accept and false reject rates are equal.

    The audit compares probes with enrolment and training data, and as `unseen` with the latter.

    Args:
        folds: The number of folds. Each needs two people.
        ranks: For each k, score how often the right person is among the k most similar.
        pool_s: Also score decisions from up to this many seconds of a recording, or `"whole"`; a
            list.
        false_accept: The false accept rate to allow, up to 0.5. A third of the people outside a
            fold are then held out of the training, as a cohort of impostors to set the threshold.
        groups: Also score these named lists of subjects apart.
        tar_at_far: For each of these false accept rates, score the true accept rate.
        scoring: `template` compares a probe with a person's mean, and `nearest` with their nearest
            enrolled segments. None takes the model's `preferred_scoring`.
        n_nearest: With `nearest`, a score is the mean over this many segments.
        normalisation: `none`, `t_norm` or `s_norm`, with the training people who are not tested as
            the cohort. None takes the model's `preferred_normalisation`, if those are 15 or more.

    Example:
        >>> from gaitexp import Experiment, datasets, evaluation, features, preprocess
        >>> from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
        >>> result = Experiment(
        ...     dataset=datasets.Synthetic(n_subjects=8, duration_s=20),
        ...     preprocess=[preprocess.FixedWindows()],
        ...     features=features.Statistical(),
        ...     model=LinearDiscriminantAnalysis(),
        ...     protocol=evaluation.CrossSession(within=None),
        ...     task=Verification(folds=2),
        ... ).run()
        >>> result.metrics["other_session/eer"].value < 0.5  # which guessing would give
        True
    """

    metrics = (
        *rates("eer", higher_is_better=False, headline=True),
        *rates("eer_whole false_accept", higher_is_better=False),
        *rates("rank1 tar_at_far_*"),
        *(Metric(name, False, is_rate=True, detail=True) for name in ("*eer*", "false_accept*")),
        *(
            Metric(name, True, is_rate=True, detail=True)
            for name in ("rank*", "enrolled_named*", "strangers_refused*")
        ),
    )
    plots: ClassVar = {"det": of_tables(det_and_ranks, "det", "ranks")}
    open_set = uses_pretrained = uses_splits = uses_stored_model = True

    target: ClassVar[str] = "subject"

    folds: Annotated[int, Field(ge=2)] = 3
    ranks: tuple[Count, ...] = (1, 3, 5)
    pool_s: Durations | None = None
    false_accept: FalseAccept | None = None
    groups: Groups | None = None
    tar_at_far: tuple[Fraction, ...] = (0.01, 0.001)
    scoring: Scoring | None = None
    n_nearest: Count = 5
    normalisation: Normalisation | None = None

    def check(self, context: TaskContext) -> None:
        """Raise `InputError` for whatever would stop `evaluate`, without training."""
        context = self._labelled(context)
        check_groups(self.groups, context.segments)
        trainer, folds = Trainer(context, self.target), list(self._folds(context))
        for fold in folds:
            Enrolled(self, trainer, fold).check()
        smallest = min((fold.trained for fold in folds), key=len)
        counts = np.unique(trainer.labels[smallest], return_counts=True)[1]
        trainer.check(smallest, int(min(counts, default=0)))

    def evaluate(self, context: TaskContext) -> Result:
        """Train, enrol and test in each fold, and return the `Result`."""
        return self.with_gallery(context)[0]

    def with_gallery(self, context: TaskContext) -> tuple[Result, Gallery]:
        """Return the `Result`, and the first fold's gallery with everyone enrolled."""
        context = self._labelled(context)
        trainer, folds = Trainer(context, self.target), list(self._folds(context))
        of_probes, of_embedding = (Audit.of(context) for _ in range(2))
        result, trained_on = Result(scores=pd.DataFrame()), set[str]()
        scores = ProbeScores(context.segments.table["subject"], self.tar_at_far)
        with progress(len(folds), "fold") as advance, warnings_as_notes():
            for repeat, fold in enumerate(folds):
                enrolled = Enrolled(self, trainer, fold, context.seed_of(repeat))
                for name, rows in fold.tests.items():
                    for ending, some, ranks in self._views(enrolled.probes(rows), context):
                        scores.add(name, ending, repeat, some, ranks)
                of_probes.add(Split(np.concatenate([fold.trained, fold.enrolled]), fold.tests))
                probes = np.concatenate([*fold.tests.values()])
                of_embedding.add(Split(fold.trained, {"unseen": probes}))
                trained_on |= enrolled.trained_and_tested
                if not repeat:
                    gallery = enrolled.gallery
                    _keep_model(result, enrolled, context, self.false_accept)
                advance()
        of_probes.warn(self.target)
        if trained_on:
            log.warning(
                "The model was trained on %d of the people that it is tested on, or on people of "
                "the same names: subject %s. Expect more errors for people whom it has not seen.",
                *(len(trained_on), listed(trained_on, 6)),
            )
        result.scores, result.people = scores.scores(), scores.intervals()
        audit = pd.concat([of_probes.table(), of_embedding.table()], ignore_index=True)
        result.tables = scores.tables() | {"audit": audit}
        return result, gallery

    def _views(
        self, probes: Probes, context: TaskContext
    ) -> Iterator[tuple[str, Probes, tuple[int, ...]]]:
        """Each subset or pooling of the probes, its metrics' suffix, and the ranks to score."""
        yield "", probes, self.ranks
        for group, members in (self.groups or {}).items():
            if (own := probes.table["subject"].isin(members).to_numpy()).any():
                yield f"_{group}", probes.only(own), (1,)
        for duration in poolable(self.pool_s, context.segments):
            yield suffix(duration), probes.pooled(duration), (1,)

    def _labelled(self, context: TaskContext) -> TaskContext:
        context.require(self, features="statistical", model="mlp", protocol="cross_session")
        if provides(context.model, HasEmbedder) and not context.stored_model:
            context = replace(context, model=context.model.as_embedder())
        return replace(context, segments=labelled(context.segments, self.target, context.protocol))

    def _folds(self, context: TaskContext) -> Iterator[Fold]:
        return iter(Folds(context, self.folds, bool(self.false_accept)))


def _keep_model(
    result: Result, enrolled: Enrolled, context: TaskContext, false_accept: float | None
) -> None:
    if context.stored_model:
        return
    fold, people = enrolled.fold, enrolled.trainer.labels
    result.pipeline, result.trained_on = enrolled.pipeline, context.segments.take(fold.trained)
    if enrolled.trained_and_tested:
        result.held_out = held_out(context.segments, fold.tests)
    stored: dict[str, Any] = {"norm_cohort": enrolled.matcher.cohort}
    # Scoring is done, so the tested people can join a stored model's cohort.
    untrained = np.flatnonzero(~np.isin(people, np.unique(people[fold.trained])))
    if len(set(people[untrained])) >= FEWEST_PEOPLE:
        stored |= {"cohort": enrolled.cohort_of(untrained), "false_accept": false_accept}
    result.stored = stored
