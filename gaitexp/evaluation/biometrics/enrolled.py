"""One fold of a verification: its model, and the people enrolled with it."""

import logging
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from gaitexp.core.errors import InputError
from gaitexp.core.labels import natural_order
from gaitexp.evaluation.biometrics.cohort import FEWEST_PEOPLE, Calibration, Cohort, cohort_rows
from gaitexp.evaluation.biometrics.folds import Fold
from gaitexp.evaluation.biometrics.gallery import Gallery, template_rows
from gaitexp.evaluation.biometrics.matching import Matcher, Normalisation, Scoring
from gaitexp.evaluation.biometrics.probes import Probes
from gaitexp.evaluation.outputs import embeddings, has_embedding, model_inputs
from gaitexp.evaluation.trainer import Trainer
from gaitexp.interfaces import PairScorer, provides

log = logging.getLogger(__name__)
# The mean and the spread of fewer people are too noisy to help.
_FEWEST_UNASKED = 15
_COHORT_PEOPLE, _COHORT_SEGMENTS_EACH = 60, 30


class Settings(Protocol):
    """Those of the task."""

    @property
    def false_accept(self) -> float | None: ...
    @property
    def scoring(self) -> Scoring | None: ...
    @property
    def n_nearest(self) -> int: ...
    @property
    def normalisation(self) -> Normalisation | None: ...


@dataclass(frozen=True)
class Enrolled:
    """Nothing is fitted until it is needed."""

    task: Settings
    trainer: Trainer
    fold: Fold
    seed: int = 0

    def check(self) -> None:
        self._normalisation()
        if self.task.false_accept and self._stored:
            self._stored_cohort()

    @cached_property
    def pipeline(self) -> Any:
        return self.trainer.fit(self.fold.trained, self.seed)

    @property
    def _stored(self) -> Any:
        return self.trainer.context.stored_model

    @property
    def _scores_pairs(self) -> bool:
        return provides(self.trainer.context.model, PairScorer)

    def _names(self, rows: np.ndarray) -> set[str]:
        return set(self.trainer.labels[rows].tolist())

    @cached_property
    def _tested(self) -> set[str]:
        probes = self._names(np.concatenate([*self.fold.tests.values()]))
        return probes | self._names(self.fold.enrolled) - self._names(self.fold.cohort)

    @cached_property
    def trained_and_tested(self) -> set[str]:
        return self._tested & (
            self._stored.seen if self._stored else self._names(self.fold.trained)
        )

    def _embedded(self, rows: np.ndarray) -> np.ndarray:
        return self.trainer.apply(embeddings, self.pipeline, rows)

    def _compared(self, rows: np.ndarray, embedded: np.ndarray | None = None) -> np.ndarray:
        """What the matcher is given of these rows."""
        if self._scores_pairs:
            return self.trainer.apply(model_inputs, self.pipeline, rows)
        return self._embedded(rows) if embedded is None else embedded

    @cached_property
    def _enrolment(self) -> np.ndarray:
        return self._embedded(self.fold.enrolled)

    @cached_property
    def gallery(self) -> Gallery:
        """As `predict` would have it: the trained people, and the enrolled."""
        people, model = self.trainer.labels, self.pipeline[-1]
        enrolled = people[self.fold.enrolled]
        if not self._stored:
            known = template_rows(people, self.fold.trained)
            gallery = Gallery.of(self._embedded(known), people[known], model)
        elif not (gallery := self._stored.gallery):
            return Gallery.of(self._enrolment, enrolled, model)
        others = {name: t for name, t in gallery.templates.items() if name not in self._tested}
        return replace(gallery, templates=others).enrolling(self._enrolment, enrolled)

    def cohort_of(self, rows: np.ndarray) -> Cohort:
        rows = cohort_rows(self.trainer.labels, rows, len(self.gallery.centre))
        return Cohort(self._embedded(rows), self.trainer.labels[rows])

    def _untested(self, cohort: Cohort | None) -> Cohort | None:
        if cohort is None:
            return None
        kept = ~np.isin(cohort.people, [*self._tested])
        enough = len(set(cohort.people[kept])) >= FEWEST_PEOPLE
        return Cohort(cohort.embeddings[kept], cohort.people[kept]) if enough else None

    def _stored_cohort(self) -> Cohort:
        if (cohort := self._untested(self._stored.cohort)) is None:
            raise InputError(
                "task.false_accept needs a stored cohort of impostors who are not tested here, and "
                "this model has none. Set task.false_accept=null."
            )
        return cohort

    @cached_property
    def _calibration(self) -> Calibration | None:
        if not self.task.false_accept:
            return None
        cohort = self._stored_cohort() if self._stored else self.cohort_of(self.fold.cohort)
        return cohort.calibration(self.gallery, self.task.false_accept)

    def _stored_for_normalising(self) -> Cohort | None:
        spare = None if self._scores_pairs or not self.task.normalisation else self._stored.cohort
        return self._untested(self._stored.norm_cohort or spare)

    def _rows_for_normalising(self) -> np.ndarray:
        people, rows = self.trainer.labels, self.fold.trained
        names = natural_order(self._names(rows) - self._tested)
        rows = rows[np.isin(people[rows], names[:: max(1, -(-len(names) // _COHORT_PEOPLE))])]
        return template_rows(people, rows, _COHORT_SEGMENTS_EACH) if names else rows

    def _normalisation(self) -> str:
        if self._stored:
            count = len(set(cohort.people)) if (cohort := self._stored_for_normalising()) else 0
        else:
            count = len(self._names(self._rows_for_normalising()))
        if (asked := self.task.normalisation) is None:
            preferred = getattr(self.trainer.context.model, "preferred_normalisation", None)
            return preferred if preferred and count >= _FEWEST_UNASKED else "none"
        if asked != "none" and count < FEWEST_PEOPLE:
            raise InputError(
                f"task.normalisation={asked} needs a cohort of {FEWEST_PEOPLE} people who are not "
                f"tested, and the training gives {count}. Train on other people, or set it to none."
            )
        return asked

    @cached_property
    def matcher(self) -> Matcher:
        model, kind, cohort = self.pipeline[-1], self._normalisation(), None
        name = type(model).__name__
        if self._scores_pairs and not has_embedding(model):
            said = "%s scores pairs and gives no embedding, so `predict` and its rates use %s."
            log.warning(said, name, "the features in its place")
        elif not has_embedding(model):
            said = "%s neither embeds nor scores pairs, so the features are scored in its place."
            log.warning(said, name)
        if kind != "none" and self._stored:
            cohort = self._stored_for_normalising()
        elif kind != "none":
            rows = self._rows_for_normalising()
            cohort = Cohort(self._compared(rows), self.trainer.labels[rows])
        centre = self.gallery.centre
        if self._stored and not self._stored.same_data and len(self._tested) >= _FEWEST_UNASKED:
            # Another device or place shifts all embeddings alike (mean adaptation).
            shift = self._enrolment.mean(axis=0) - centre
            centre = centre + shift
            if cohort and not self._scores_pairs:
                cohort = cohort._replace(embeddings=cohort.embeddings + np.float32(shift))
        usual: Scoring = "nearest" if self._scores_pairs else "template"
        return Matcher(
            scoring=self.task.scoring or getattr(model, "preferred_scoring", None) or usual,
            n_nearest=self.task.n_nearest,
            centre=centre,
            pair_scorer=model if self._scores_pairs else None,
            cohort=cohort,
            symmetric=kind == "s_norm",
        )

    @cached_property
    def _claimed(self) -> tuple[np.ndarray, np.ndarray]:
        people = self.trainer.labels[self.fold.enrolled]
        kept = np.isin(people, [*self._tested])
        return self._compared(self.fold.enrolled[kept], self._enrolment[kept]), people[kept]

    def probes(self, rows: np.ndarray) -> Probes:
        embedded, (enrolled, people) = self._embedded(rows), self._claimed
        scores = self.matcher.scores(self._compared(rows, embedded), enrolled, people)
        # People who were trained on cannot play the strangers whom `predict` should refuse.
        is_open = not self.trained_and_tested
        return Probes(
            self.trainer.context.segments.table.iloc[rows].set_axis(rows),
            self.gallery.similarities(embedded) if is_open else np.empty((len(rows), 0)),
            self.gallery,
            natural_order(people),
            self._calibration,
            scores,
        )
