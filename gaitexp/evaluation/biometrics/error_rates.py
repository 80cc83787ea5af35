"""The scores of verification: error rates against the threshold, and ranks."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import expit

DET_FALSE_ACCEPTS = np.geomspace(1e-4, 0.5, 60)
_LEVELS = expit(np.linspace(-7, 7, 100))  # close together in the tails, where the errors are


class Errors:
    """The false accept and false reject rates, as one threshold falls. A score at it is accepted.

    The curve has only its corners, which lie at the genuine scores and just above them.
    """

    def __init__(self, genuine: np.ndarray, impostor: np.ndarray) -> None:
        self.genuine, self.impostor = np.sort(genuine), np.sort(impostor)
        self._corners = np.unique(self.genuine)[::-1]
        sides = np.array([self._at(self._corners, side) for side in ("right", "left")])
        false_accept, false_reject = sides.transpose(1, 2, 0).reshape(2, -1)
        self.false_accept, self.false_reject = np.r_[0, false_accept, 1], np.r_[1, false_reject, 0]

    def _at(self, thresholds: np.ndarray, side: str = "left") -> tuple[np.ndarray, np.ndarray]:
        impostor, genuine = (
            each.searchsorted(thresholds, side)  # type: ignore[call-overload]
            for each in (self.impostor, self.genuine)
        )
        return (len(self.impostor) - impostor) / len(self.impostor), genuine / len(self.genuine)

    @property
    def equal_error_rate(self) -> float:
        """Where the two rates cross, on the straight line between the thresholds on either side."""
        return float(np.interp(0, self.false_accept - self.false_reject, self.false_accept))

    @property
    def threshold(self) -> float:
        """The score at which the two rates are nearest."""
        at = int((1 - self.equal_error_rate) * len(self.impostor))
        candidates = np.r_[self._corners, self.impostor[max(at - 1, 0) : at + 2]]
        false_accept, false_reject = self._at(candidates)
        return candidates[np.abs(false_accept - false_reject).argmin()]

    def rejected_at(self, false_accept: np.ndarray | float) -> np.ndarray:
        """The lowest false reject rate of any threshold that allows this false accept rate."""
        return self.false_reject[np.searchsorted(self.false_accept, false_accept, "right") - 1]


def error_curve(genuine: np.ndarray, impostor: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    errors = Errors(genuine, impostor)
    return errors.false_accept, errors.false_reject


def equal_error_rate(genuine: np.ndarray, impostor: np.ndarray) -> float:
    return Errors(genuine, impostor).equal_error_rate


def det_curve(genuine: np.ndarray, impostor: np.ndarray) -> np.ndarray:
    return Errors(genuine, impostor).rejected_at(DET_FALSE_ACCEPTS)


def genuine_and_impostor(scores: np.ndarray, true: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """`scores` has a row a probe and a column a person; `true` is each probe's column, or -1."""
    own = np.arange(scores.shape[1]) == true[:, None]
    return scores[own], scores[~own]


def ranks(scores: np.ndarray, true: np.ndarray) -> np.ndarray:
    """The true person's rank, from 1. A tie counts against them."""
    return (scores >= scores[np.arange(len(true)), true][:, None]).sum(axis=1)


class Block(NamedTuple):
    """One gallery's scores, with the number of the person in each row and in each column."""

    scores: np.ndarray
    probes: np.ndarray
    claimed: np.ndarray

    @property
    def is_genuine(self) -> np.ndarray:
        return self.probes[:, None] == self.claimed


def errors_of(blocks: Sequence[Block]) -> Errors:
    masks = [(block.scores, block.is_genuine) for block in blocks]
    genuine = np.concatenate([scores[own] for scores, own in masks])
    return Errors(genuine, np.concatenate([scores[~own] for scores, own in masks]))


class ErrorCounts:
    """Each person's errors at many thresholds, so that people can be reweighted."""

    def __init__(self, scores: np.ndarray, true: np.ndarray) -> None:
        blocks = [Block(scores, true, np.arange(scores.shape[1]))]
        self._count(blocks, errors_of(blocks))

    @classmethod
    def of(cls, blocks: Sequence[Block], errors: Errors) -> "ErrorCounts":
        counts = cls.__new__(cls)
        counts._count(blocks, errors)
        return counts

    def _count(self, blocks: Sequence[Block], errors: Errors) -> None:
        both = errors.genuine, errors.impostor
        thresholds = np.unique([each[(_LEVELS * len(each)).astype(int)] for each in both])
        people = np.unique(np.concatenate([np.r_[b.probes, b.claimed] for b in blocks]))
        self.people, bins = len(people), len(thresholds) + 1
        counts = np.zeros((3, self.people * bins))
        for block in blocks:
            passed, own = thresholds.searchsorted(block.scores, "right"), block.is_genuine
            rows, columns = (bins * people.searchsorted(each) for each in block[1:])
            as_probe = rows[:, None] + passed
            for total, cells in zip(
                counts, (as_probe[own], as_probe, columns + passed), strict=True
            ):
                total += np.bincount(cells.ravel(), minlength=len(total))
        counts[1:] -= counts[0]
        # The first column has all of a person's scores, and the others those that pass.
        by_person = counts.reshape(3, self.people, bins)
        self._genuine, self._as_probe, self._as_claimed = by_person[..., ::-1].cumsum(2)[..., ::-1]

    def _rates(self, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """People's effects as probes and as the claimed person multiply."""
        genuine, as_probe, as_claimed, even = (
            passed / passed[:, :1]
            for passed in (
                weights @ self._genuine,
                weights @ self._as_probe,
                weights @ self._as_claimed,
                self._as_claimed.sum(axis=0, keepdims=True),
            )
        )
        return as_probe * (as_claimed + 1e-9) / (even + 1e-9), 1 - genuine

    def equal_error_rates(self, weights: np.ndarray) -> np.ndarray:
        """For each row of `weights`."""
        return np.maximum(*self._rates(weights)).min(axis=1)

    def true_accept_rates(self, weights: np.ndarray, false_accept: float) -> np.ndarray:
        accepted, rejected = self._rates(weights)
        return np.where(accepted <= false_accept, 1 - rejected, 0).max(axis=1)
