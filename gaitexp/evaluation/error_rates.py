"""The scores of verification: error rates against the threshold, and ranks."""

import numpy as np
from sklearn.metrics import roc_curve

DET_FALSE_ACCEPTS = np.geomspace(1e-4, 0.5, 60)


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
    """The true person's place, from 1. A tie counts against them."""
    return (scores >= scores[np.arange(len(true)), true][:, None]).sum(axis=1)
