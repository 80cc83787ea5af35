"""The verification task: does an embedding recognise people that it was not trained on?"""

import logging
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd
from pydantic import Field

from gaitexp.core.context import TaskContext
from gaitexp.core.errors import InputError
from gaitexp.core.labels import listed, natural_order
from gaitexp.core.metrics import rates
from gaitexp.core.notes import LEAKAGE, warnings_as_notes
from gaitexp.core.progress import progress
from gaitexp.core.result import Result
from gaitexp.core.segments import Split
from gaitexp.core.settings import Count, settings
from gaitexp.evaluation.audits.leakage import Audit
from gaitexp.evaluation.biometrics.cohort import FEWEST_PEOPLE, Cohort, FalseAccept, cohort_rows
from gaitexp.evaluation.biometrics.gallery import Gallery, template_rows
from gaitexp.evaluation.biometrics.probes import Probes, ProbeScores
from gaitexp.evaluation.outputs import embeddings
from gaitexp.evaluation.splits.protocols import subject_folds
from gaitexp.evaluation.statistics.pooling import Durations, pooled, suffix
from gaitexp.evaluation.targets import Groups, check_groups, labelled
from gaitexp.evaluation.tasks.plots import det_and_ranks, of_tables
from gaitexp.evaluation.trainer import Trainer
from gaitexp.moved import formerly

log = logging.getLogger(__name__)


class _Fold(NamedTuple):
    """Rows: of the trained people, of the cohort, and the enrolment and probes of the tested.

    `enrolled` has the enrolment of the cohort as well as that of the tested.
    """

    trained: np.ndarray
    cohort: np.ndarray
    enrolled: np.ndarray
    tests: dict[str, np.ndarray]


@formerly(context="trial")
@settings
class Verification:
    """Score how well a model recognises people whom it was not trained on, from a sample of each.

    People are split into folds, and each fold is tested with a model trained on all the others. The
    protocol's first split divides the unseen people's segments: its training rows enrol them, and
    its test sets are the probes. Every probe is compared with everyone in its fold. The main score
    is the equal error rate, `eer`, at which the false accept and false reject rates are equal.

    The audit compares probes with enrolment and training data, and as `unseen` with the latter.

    Args:
        folds: The number of folds. Each needs two people.
        ranks: For each k, score how often the right person is among the k most similar.
        pool_s: Also score decisions from up to this many seconds of a recording, or `"whole"`; a
            list.
        false_accept: The false accept rate to allow, up to 0.5. A third of the people outside a
            fold are then held out of the training, as a cohort of impostors to set the threshold.
        groups: Also score these named lists of subjects apart.

    Example:
        >>> from gaitexp import Experiment, datasets, evaluation, features, preprocess
        >>> from sklearn.svm import SVC
        >>> result = Experiment(
        ...     dataset=datasets.Synthetic(n_subjects=6, duration_s=20),
        ...     preprocess=[preprocess.FixedWindows()],
        ...     features=features.Statistical(),
        ...     model=SVC(),
        ...     protocol=evaluation.CrossSession(within=None),
        ...     task=Verification(folds=2),
        ... ).run()
        >>> result.metrics["other_session/eer"].value < 0.5  # which guessing would give
        True
    """

    metrics = (
        *rates("eer", higher_is_better=False, headline=True),
        *rates("eer_* false_accept*", higher_is_better=False),
        *rates("rank* enrolled_named* strangers_refused*"),
    )
    plots: ClassVar = {"det": of_tables(det_and_ranks, "det", "ranks")}
    open_set = uses_pretrained = True

    target: ClassVar[str] = "subject"

    folds: Annotated[int, Field(ge=2)] = 3
    ranks: tuple[Count, ...] = (1, 3, 5)
    pool_s: Durations | None = None
    false_accept: FalseAccept | None = None
    groups: Groups | None = None

    def check(self, context: TaskContext) -> None:
        context = self._labelled(context)
        check_groups(self.groups, context.segments)
        smallest = min((fold.trained for fold in self._folds(context)), key=len)
        fewest = context.segments.table["subject"].value_counts().min()
        Trainer(context, self.target).check(smallest, int(fewest))

    def evaluate(self, context: TaskContext) -> Result:
        return self.with_gallery(context)[0]

    def with_gallery(self, context: TaskContext) -> tuple[Result, Gallery]:
        """Return the `Result`, and the first fold's gallery with everyone enrolled."""
        context = self._labelled(context)
        trainer, table = Trainer(context, self.target), context.segments.table
        if not any(hasattr(context.model, name) for name in ("embed", "transform")):
            said = "%s gives no embedding, so verification scores the features in its place."
            log.warning(said, type(context.model).__name__)
        of_probes, of_embedding = (Audit(context.segments, context.pretrained) for _ in range(2))
        people, result = trainer.labels, Result(scores=pd.DataFrame())
        scores = ProbeScores(table["subject"])
        parts: dict[str, list[pd.DataFrame]] = defaultdict(list)
        with progress(self.folds, "fold") as advance, warnings_as_notes():
            for repeat, (trained, held, enrolled, tests) in enumerate(self._folds(context)):
                pipeline = trainer.fit(trained, context.seed_of(repeat))
                gallery = _gallery(trainer, pipeline, trained, enrolled)
                calibration = None
                if self.false_accept:
                    cohort = _cohort(trainer, pipeline, held, gallery)
                    calibration = cohort.calibration(gallery, self.false_accept)
                for name, rows in tests.items():
                    own = table.iloc[rows].set_axis(rows)
                    similar = gallery.similarities(trainer.apply(embeddings, pipeline, rows))
                    probes = Probes(own, similar, gallery, natural_order(people[rows]), calibration)
                    for ending, some, ranks in self._views(probes):
                        scores.add(name, ending, repeat, some, ranks)
                    for title, part in probes.tables().items():
                        part.insert(0, "test_set", name)
                        part.insert(0, "repeat", repeat)
                        parts[title].append(part)
                of_probes.add(Split(np.concatenate([trained, enrolled]), tests))
                of_embedding.add(Split(trained, {"unseen": np.concatenate([*tests.values()])}))
                if not repeat:
                    result.pipeline, result.trained_on = pipeline, context.segments.take(trained)
                    result.stored = self._stored(trainer, pipeline, trained, gallery)
                    first = gallery
                advance()
        of_probes.warn(self.target)
        result.scores, result.people = scores.scores(), scores.intervals()
        result.tables = {title: pd.concat(each, ignore_index=True) for title, each in parts.items()}
        result.tables["audit"] = pd.concat(
            [of_probes.table(), of_embedding.table()], ignore_index=True
        )
        return result, first

    def _stored(
        self, trainer: Trainer, pipeline: Any, trained: np.ndarray, gallery: Gallery
    ) -> dict[str, Any]:
        """Scoring is done, so the tested people can join a stored model's cohort."""
        untrained = np.setdiff1d(np.arange(len(trainer.labels)), trained)
        if len(set(trainer.labels[untrained])) < FEWEST_PEOPLE:
            return {}
        cohort = _cohort(trainer, pipeline, untrained, gallery)
        return {"cohort": cohort, "false_accept": self.false_accept}

    def _views(self, probes: Probes) -> Iterator[tuple[str, Probes, tuple[int, ...]]]:
        """Each subset or pooling of the probes, its metrics' suffix, and the ranks to score."""
        yield "", probes, self.ranks
        for group, members in (self.groups or {}).items():
            if (own := probes.table["subject"].isin(members).to_numpy()).any():
                some = replace(
                    probes, table=probes.table[own], similarities=probes.similarities[own]
                )
                yield f"_{group}", some, (1,)
        for duration in self.pool_s or ():
            means, rows = pooled(probes.similarities, probes.table, self.target, duration)
            longer = replace(probes, table=probes.table.iloc[rows], similarities=means)
            yield suffix(duration), longer, (1,)

    def _labelled(self, context: TaskContext) -> TaskContext:
        context.require(self, features="statistical", model="mlp", protocol="cross_session")
        return replace(context, segments=labelled(context.segments, self.target))

    def _folds(self, context: TaskContext) -> Iterator[_Fold]:
        table = context.segments.table
        people = table["subject"]
        enrolled, tests = next(iter(context.protocol.split(table, self.target, context.seed)))
        tested = people.isin(people.iloc[enrolled]).to_numpy(copy=True)
        for rows in tests.values():
            tested &= people.isin(people.iloc[rows]).to_numpy()
        if (count := people[tested].nunique()) < 2 * self.folds:
            raise InputError(
                f"Verification in {self.folds} folds needs {2 * self.folds} people with segments "
                f"to enrol and to test, and there are {count}. Lower task.folds, or add people."
            )
        if not tested.all():
            log.warning(
                "Only trained on, having too little to enrol and test: subject %s.",
                listed(people[~tested]),
            )
        folds = np.full(len(table), -1)
        folds[tested] = subject_folds(people[tested], self.folds, context.seed)
        for fold in range(self.folds):
            unseen, cohort = folds == fold, np.zeros(len(table), dtype=bool)
            if self.false_accept:
                cohort = people.isin(self._cohort(context, tested & ~unseen, fold)).to_numpy()
            probes = {name: rows[unseen[rows]] for name, rows in tests.items()}
            trained, held = np.flatnonzero(~unseen & ~cohort), np.flatnonzero(cohort)
            yield _Fold(trained, held, enrolled[(unseen | cohort)[enrolled]], probes)

    def _cohort(self, context: TaskContext, free: np.ndarray, fold: int) -> list[str]:
        names = natural_order(context.segments.table["subject"][free].unique())
        if len(names) < FEWEST_PEOPLE + 2:
            raise InputError(
                f"task.false_accept needs {FEWEST_PEOPLE} people to calibrate on and 2 to train on "
                f"beside each fold, and there are {len(names)}. Use 8 people or more."
            )
        seen = context.pretrained.seen if context.pretrained else frozenset()
        shuffled = np.random.default_rng([context.seed, fold]).permutation(names).tolist()
        cohort = sorted(shuffled, key=seen.__contains__)[
            : max(FEWEST_PEOPLE, round(len(names) / 3))
        ]
        if seen & set(cohort):
            said = "%sthe cohort has people of the pretraining, so more impostors may pass."
            log.warning(said, LEAKAGE)
        return cohort


def _gallery(trainer: Trainer, pipeline: Any, trained: np.ndarray, enrolled: np.ndarray) -> Gallery:
    people, known = trainer.labels, template_rows(trainer.labels, trained)
    gallery = Gallery.of(trainer.apply(embeddings, pipeline, known), people[known], pipeline[-1])
    return gallery.enrolling(trainer.apply(embeddings, pipeline, enrolled), people[enrolled])


def _cohort(trainer: Trainer, pipeline: Any, rows: np.ndarray, gallery: Gallery) -> Cohort:
    rows = cohort_rows(trainer.labels, rows, len(gallery.centre))
    return Cohort(trainer.apply(embeddings, pipeline, rows), trainer.labels[rows])
