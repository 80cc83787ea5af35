"""Calibrate the threshold to a chosen false accept rate, on a cohort of impostors."""

from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field
from scipy import stats

from gaitexp.evaluation.biometrics.gallery import UNKNOWN, Gallery, template_rows

MOST_FALSE_ACCEPT = 0.5
FalseAccept = Annotated[float, Field(gt=0, le=MOST_FALSE_ACCEPT)]
FEWEST_PEOPLE = 3
# The shrinkage: with this many people, a template's statistics weigh as much as the gallery's.
_PRIOR_PEOPLE = 12
# These bound the size of a stored cohort.
_MOST_SEGMENTS, _MOST_VALUES, _FEWEST_EACH = 1000, 8_000_000, 10


class Calibration(NamedTuple):
    """Each template's similarities to impostors have these `means` and `spreads`."""

    names: np.ndarray
    means: np.ndarray
    spreads: np.ndarray
    threshold: float

    def answers(self, similarities: np.ndarray) -> np.ndarray:
        """The person with the highest normalised score, or `UNKNOWN` below the threshold."""
        scores = (similarities - self.means) / self.spreads
        named = scores.max(axis=1) > self.threshold
        return np.where(named, self.names[scores.argmax(axis=1)], UNKNOWN)


class Cohort(NamedTuple):
    """Segments of people whom the embedding was not trained on. Each in turn is an impostor."""

    embeddings: np.ndarray
    people: np.ndarray

    def calibration(self, gallery: Gallery, false_accept: float) -> Calibration:
        """From each impostor's best score in this gallery, which accounts for its size."""
        names, people = np.array(gallery.names), np.unique(self.people)
        similarities = gallery.similarities(self.embeddings)
        own = [similarities[self.people == person] for person in people]
        moments = np.array([[each.mean(axis=0), (each**2).mean(axis=0)] for each in own])
        is_impostor = people[:, None] != names
        best = []
        for index, each in enumerate(own):
            others = np.arange(len(people)) != index
            means, spreads = _normalisation(moments[others], is_impostor[others])
            best.append(((each - means) / spreads)[:, is_impostor[index]].max(axis=1))
        return Calibration(
            names, *_normalisation(moments, is_impostor), threshold_for(best, false_accept)
        )


def cohort_rows(people: np.ndarray, rows: np.ndarray, width: int) -> np.ndarray:
    """Of these rows, as many as are worth storing with embeddings of that width."""
    most = min(_MOST_SEGMENTS, _MOST_VALUES // width) // len(set(people[rows]))
    return template_rows(people, rows, max(most, _FEWEST_EACH))


def _normalisation(moments: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Z-norm, with shrinkage toward the gallery's mean. `moments` is `(people, 2, templates)`."""
    means, squares = (moments * counts[:, None]).sum(axis=0) / counts.sum(axis=0)
    own = len(moments) / (len(moments) + _PRIOR_PEOPLE)
    means, variances = (own * v + (1 - own) * v.mean() for v in (means, squares - means**2))
    return means, np.sqrt(np.maximum(variances, 1e-12))


def threshold_for(scores: list[np.ndarray], false_accept: float) -> float:
    """The threshold that a new impostor's scores exceed at that rate, from each person's scores.

    A person's scores are correlated, so the quantile of a few people is biased low. This is the
    higher of Student's prediction limit, which corrects that, and the quantile, for heavy tails.
    """
    count, means = len(scores), np.array([each.mean() for each in scores])
    between = means.var(ddof=1) * (1 + 1 / count) + 1e-12
    total = between + np.mean([each.var() for each in scores])
    freedom = (count - 1) * (total / between) ** 2  # Satterthwaite's
    limit = means.mean() + stats.t.isf(false_accept, freedom) * np.sqrt(total)
    pooled = np.concatenate(scores)
    order = np.argsort(pooled)
    shares = np.concatenate([np.full(len(each), 1 / len(each) / count) for each in scores])
    return float(max(limit, np.interp(1 - false_accept, shares[order].cumsum(), pooled[order])))
