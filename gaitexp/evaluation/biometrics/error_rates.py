"""The scores of verification: error rates against the threshold, and ranks."""

import numpy as np
from scipy.special import expit
from sklearn.metrics import roc_curve

DET_FALSE_ACCEPTS = np.geomspace(1e-4, 0.5, 60)
_LEVELS = expit(np.linspace(-7, 7, 100))  # close together in the tails, where the errors are


def error_curve(genuine: np.ndarray, impostor: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The false accept and false reject rates, as the threshold falls."""
    is_genuine = np.repeat([True, False], [len(genuine), len(impostor)])
    false_accept, true_accept, _ = roc_curve(is_genuine, np.concatenate([genuine, impostor]))
    return false_accept, 1 - true_accept


def equal_error_rate(genuine: np.ndarray, impostor: np.ndarray) -> float:
    """Where the two rates cross, on the straight line between the thresholds on either side."""
    false_accept, false_reject = error_curve(genuine, impostor)
    return float(np.interp(0, false_accept - false_reject, false_accept))


def det_curve(genuine: np.ndarray, impostor: np.ndarray) -> np.ndarray:
    """The lowest false reject rate that each of `DET_FALSE_ACCEPTS` allows."""
    false_accept, false_reject = error_curve(genuine, impostor)
    return false_reject[np.searchsorted(false_accept, DET_FALSE_ACCEPTS, side="right") - 1]


def genuine_and_impostor(scores: np.ndarray, true: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """`scores` has a row a probe and a column a person; `true` is each probe's column."""
    own = np.arange(scores.shape[1]) == true[:, None]
    return scores[own], scores[~own]


def ranks(scores: np.ndarray, true: np.ndarray) -> np.ndarray:
    """The true person's rank, from 1. A tie counts against them."""
    return (scores >= scores[np.arange(len(true)), true][:, None]).sum(axis=1)


class ErrorCounts:
    """Each person's error rates at many thresholds, so that people can be reweighted."""

    def __init__(self, scores: np.ndarray, true: np.ndarray) -> None:
        genuine, impostor = genuine_and_impostor(scores, true)
        thresholds = np.sort(np.r_[np.quantile(genuine, _LEVELS), np.quantile(impostor, _LEVELS)])
        columns, person = np.unique(true, return_inverse=True)
        self.people, self._probes = len(columns), np.bincount(person)

        def passed(values: np.ndarray) -> np.ndarray:
            below = np.searchsorted(np.sort(values, axis=None), thresholds)
            return (values.size - below) / max(values.size, 1)

        self._rejected = 1 - np.array([passed(scores[true == c, c]) for c in columns])
        self._as_probe = np.array([passed(np.delete(scores[true == c], c, 1)) for c in columns])
        self._as_template = np.array([passed(scores[true != c, c]) for c in columns])

    def equal_error_rates(self, weights: np.ndarray) -> np.ndarray:
        """For each row of `weights`. People's effects as probes and as templates multiply."""
        shares = weights * self._probes / (weights @ self._probes)[:, None]
        templates = weights / weights.sum(axis=1, keepdims=True) @ self._as_template + 1e-9
        accepted = shares @ self._as_probe * templates / (self._as_template.mean(axis=0) + 1e-9)
        return np.maximum(shares @ self._rejected, accepted).min(axis=1)
