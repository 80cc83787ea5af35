"""How a probe's score against an enrolled person comes about."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from sklearn.preprocessing import normalize

from gaitexp.core.errors import InputError
from gaitexp.evaluation.biometrics.cohort import Cohort
from gaitexp.evaluation.biometrics.gallery import rows_by_person
from gaitexp.evaluation.outputs import in_parts

Scoring = Literal["template", "nearest"]
Normalisation = Literal["none", "t_norm", "s_norm"]


@dataclass(frozen=True, kw_only=True)
class Matcher:
    """It compares embeddings, less `centre`, by their cosine, or else asks a `pair_scorer`.

    With a `cohort`, scores are normalised by the mean and spread of the probe's scores against its
    people (T-norm; Auckenthaler et al. 2000). `symmetric` averages that with the same for the
    cohort's scores against the claimed person (S-norm).
    """

    scoring: Scoring
    n_nearest: int
    centre: np.ndarray | None = None
    pair_scorer: Any = None
    cohort: Cohort | None = None
    symmetric: bool = False

    def scores(self, probes: np.ndarray, enrolled: np.ndarray, people: np.ndarray) -> np.ndarray:
        """A row a probe, and a column for each of the `people`, in natural order."""
        scores = self._raw(probes, enrolled, people)
        if self.cohort is not None:
            normalised = _standardised(scores, self._raw(probes, *self.cohort), axis=1)
            if self.symmetric:
                impostors = self._raw(self.cohort.embeddings, enrolled, people)
                normalised = (normalised + _standardised(scores, impostors, axis=0)) / 2
            scores = normalised
        if not np.isfinite(scores).all():
            raise InputError("Some scores are not finite. Check the model's embed or score_pairs.")
        return scores

    def _raw(self, probes: np.ndarray, enrolled: np.ndarray, people: np.ndarray) -> np.ndarray:
        by_person = rows_by_person(people).values()
        if self.pair_scorer is not None:
            columns = [self._mean(self._pairs(probes, enrolled[rows])) for rows in by_person]
            return np.column_stack(columns)
        units = self._units(enrolled)
        if self.scoring == "template":
            templates = normalize(np.array([units[rows].mean(axis=0) for rows in by_person]))
            return in_parts(lambda part: self._units(part) @ templates.T, probes)

        def nearest(part: np.ndarray) -> np.ndarray:
            cosines = units @ self._units(part).T
            return np.column_stack([self._mean(cosines[rows].T.copy()) for rows in by_person])

        return in_parts(nearest, probes)

    def _units(self, embeddings: np.ndarray) -> np.ndarray:
        return normalize(embeddings - np.asarray(self.centre, dtype=np.float32))

    def _mean(self, scores: np.ndarray) -> np.ndarray:
        kept = np.sort(scores)[:, -self.n_nearest :] if self.scoring == "nearest" else scores
        return kept.mean(axis=1)

    def _pairs(self, probes: np.ndarray, enrolled: np.ndarray) -> np.ndarray:
        scores = np.asarray(self.pair_scorer.score_pairs(probes, enrolled), dtype=float)
        if scores.shape != (wanted := (len(probes), len(enrolled))):
            raise InputError(
                f"score_pairs of {type(self.pair_scorer).__name__} gives the shape {scores.shape}. "
                f"Return a row for each probe and a column for each enrolled segment: {wanted}."
            )
        return scores


def _standardised(scores: np.ndarray, impostors: np.ndarray, axis: int) -> np.ndarray:
    spread = np.maximum(impostors.std(axis=axis, keepdims=True), 1e-12)
    return (scores - impostors.mean(axis=axis, keepdims=True)) / spread
