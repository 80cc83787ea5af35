"""A threshold for "unknown" that names a chosen share of strangers."""

from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field
from scipy import stats

from gaitexp.evaluation.biometrics.gallery import UNKNOWN, Gallery, template_rows

MOST_FALSE_ACCEPT = 0.5
FalseAccept = Annotated[float, Field(gt=0, le=MOST_FALSE_ACCEPT)]
FEWEST_PEOPLE = 3
# A template's own mean and spread count as much as the gallery's with this many people.
_PRIOR_PEOPLE = 12
# These bound the size of a stored cohort.
_MOST_SEGMENTS, _MOST_VALUES, _FEWEST_EACH = 1000, 8_000_000, 10


class Calibration(NamedTuple):
    """Each template's similarities to strangers have these `means` and `spreads`."""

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
    """Segments of people whom the embedding was not trained on. Each in turn plays a stranger."""

    embeddings: np.ndarray
    people: np.ndarray

    def calibration(self, gallery: Gallery, false_accept: float) -> Calibration:
        """From a stranger's best score in this very gallery, so that its size is allowed for."""
        names, people = np.array(gallery.names), np.unique(self.people)
        similarities = gallery.similarities(self.embeddings)
        own = [similarities[self.people == person] for person in people]
        moments = np.array([[each.mean(axis=0), (each**2).mean(axis=0)] for each in own])
        is_stranger = people[:, None] != names
        best = []
        for index, each in enumerate(own):
            others = np.arange(len(people)) != index
            means, spreads = _normalisation(moments[others], is_stranger[others])
            best.append(((each - means) / spreads)[:, is_stranger[index]].max(axis=1))
        return Calibration(
            names, *_normalisation(moments, is_stranger), threshold_for(best, false_accept)
        )


def cohort_rows(people: np.ndarray, rows: np.ndarray, width: int) -> np.ndarray:
    """Of these rows, as many as are worth storing with embeddings of that width."""
    most = min(_MOST_SEGMENTS, _MOST_VALUES // width) // len(set(people[rows]))
    return template_rows(people, rows, max(most, _FEWEST_EACH))


def _normalisation(moments: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Z-norm, drawn toward the gallery's average. `moments` is `(people, 2, templates)`."""
    means, squares = (moments * counts[:, None]).sum(axis=0) / counts.sum(axis=0)
    own = len(moments) / (len(moments) + _PRIOR_PEOPLE)
    means, variances = (own * v + (1 - own) * v.mean() for v in (means, squares - means**2))
    return means, np.sqrt(np.maximum(variances, 1e-12))


def threshold_for(scores: list[np.ndarray], false_accept: float) -> float:
    """What that share of a new person's scores is expected to pass, from some people's scores.

    A person's scores go together, so a few people's quantile is too low on average. Student's
    prediction limit allows for that, and the quantile for tails that are heavier than normal.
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
