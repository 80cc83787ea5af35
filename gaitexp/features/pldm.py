"""PLDM features: histograms of the stimulus behind each piece (Gong et al. 2014, section 3.3)."""

import logging
from collections.abc import Callable
from typing import Annotated

import numpy as np
from pydantic import Field

from gaitexp.core.channels import GRAVITY_M_S2
from gaitexp.core.errors import InputError
from gaitexp.core.progress import progress
from gaitexp.core.settings import Count, NonNegative, Positive, check_params
from gaitexp.features.base import StatelessFeature, as_segments
from gaitexp.features.dynamics import Fit, fit_pieces, response
from gaitexp.features.estimator import with_init

log = logging.getLogger(__name__)
BINS = 11
_FITTED_AT_ONCE = 250
_UNITS = np.repeat([GRAVITY_M_S2, 1], 3)


@with_init
class StimulusHistograms(StatelessFeature):
    """Histograms of the sparse input that explains a piece of motion (Gong et al. 2014, 3.3).

    This is the paper's piecewise linear dynamical model, PLDM. A sensor's accelerometer, in g, and
    its gyroscope, in rad/s, are fitted as the outputs of one linear system with a sparse input, the
    stimulus. Each sensor gives the share of its stimulus values in 11 bins on [-1, 1].

    Args:
        order: The system's number of states, which is even.
        k: The most samples of a piece at which the stimulus is not zero.
        mu: Bounds the summed Euclidean norms of the impulse response. Eq. 3's sum of absolute
            values would change with the sensor's orientation.
        max_iter: The most iterations of a fit.
        tol: A fit ends when an iteration lowers its cost by less than this share.

    Example:
        >>> from gaitexp import datasets, preprocess
        >>> walk, _ = datasets.Synthetic(n_subjects=1, locations=["ankle"], duration_s=10).load()
        >>> histograms = StimulusHistograms().transform(preprocess.StimulusPieces()(walk).values)
        >>> histograms.shape[1], int(histograms[0].argmax())  # most values are zero
        (11, 5)
    """

    order: Annotated[int, Field(ge=2, multiple_of=2)] = 4
    k: Count = 8
    mu: Positive = 20.0
    max_iter: Count = 30
    tol: NonNegative = 0.01

    def transform(self, X: np.ndarray) -> np.ndarray:
        """Return the histograms `(pieces, 11 x sensors)`."""
        histograms, converged = self.with_convergence(X)
        if not converged.all():
            log.warning("Some PLDM fits did not converge. Raise features.max_iter or features.tol.")
        return histograms

    def with_convergence(self, X: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the histograms, and for each piece whether the fits of all sensors converged."""
        return self._fitted(X, _histograms)

    def responses(self, X: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the fitted systems' outputs, in the shape and units of X, and which converged."""
        flat, converged = self._fitted(X, _responses)
        return flat.reshape(np.shape(X)), converged

    def _fitted(
        self, X: np.ndarray, describe: Callable[[Fit, np.ndarray], np.ndarray]
    ) -> tuple[np.ndarray, np.ndarray]:
        check_params(self)
        segments = self._validated(as_segments(X))
        count, channels, length = segments.shape
        if channels % 6:
            raise InputError(
                f"PLDM needs an accelerometer and a gyroscope on each node, and there are "
                f"{channels} channels. Choose sensors that have both."
            )
        if length <= max(self.k, 2 * self.order):
            raise InputError(
                f"Pieces of {length} samples are too short for features.k={self.k} and "
                f"features.order={self.order}. Lower those, or raise preprocess.segment.window_s."
            )
        nodes = segments.reshape(-1, 6, length)
        described, converged = [], []
        parts = np.split(nodes, range(_FITTED_AT_ONCE, len(nodes), _FITTED_AT_ONCE))
        with progress(len(parts), "fitting pieces") as advance:
            for part in parts:
                y = np.ascontiguousarray(part.swapaxes(1, 2) / _UNITS)
                fit, done, _ = fit_pieces(y, self.order, self.k, self.mu, self.max_iter, self.tol)
                described.append(describe(fit, y).astype(np.float32))
                converged.append(done)
                advance()
        stacked = np.concatenate(described).reshape(count, -1)
        return stacked, np.asarray(np.concatenate(converged).reshape(count, -1).all(axis=1))


def _histograms(fit: Fit, y: np.ndarray) -> np.ndarray:
    bins = np.minimum((fit.stimulus + 1) / 2 * BINS, BINS - 1).astype(int)
    return (bins[..., None] == np.arange(BINS)).mean(axis=1)


def _responses(fit: Fit, y: np.ndarray) -> np.ndarray:
    return ((response(fit) + y.mean(axis=1, keepdims=True)) * _UNITS).swapaxes(1, 2)
