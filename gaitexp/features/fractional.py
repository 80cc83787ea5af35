"""Fractional-order derivative images (FODI)."""

from functools import lru_cache
from typing import Annotated, Any, Literal, Self

import numpy as np
from differint.differint import GLcoeffs, RLmatrix
from pydantic import Field
from scipy.linalg import toeplitz

from gaitexp.core.errors import InputError
from gaitexp.core.settings import Count, check_params
from gaitexp.features.base import Feature, as_segments, norms, row_images
from gaitexp.features.estimator import with_init

Definition = Literal["caputo", "grunwald_letnikov", "riemann_liouville"]
Order = Annotated[float, Field(ge=0, le=8)]


@with_init
class FractionalDerivativeImage(Feature):
    """An image of each instrument's magnitude, differentiated a little more in each row.

    Order 0 is the signal, 1 its slope and 2 its curvature; fractional orders lie between (Nelson
    2020, Algorithm 1). The result is `(segments, instruments, orders, time)`.

    Args:
        min_order: The order of the first row.
        max_order: The order of the last row.
        n_orders: The number of rows, whose orders are evenly spaced.
        definition: Of the fractional derivative: `caputo`, `grunwald_letnikov` or
            `riemann_liouville`.
        standardise: Rows differ in scale by orders of magnitude, so scale each by its mean and
            deviation in the training set. Without this, time is counted in samples.

    Example:
        >>> squares = [[[0, 1, 4, 9, 16], [0] * 5, [0] * 5]]
        >>> feature = FractionalDerivativeImage(n_orders=3, standardise=False)
        >>> feature.fit_transform(squares)[0, 0, :, -1].tolist()  # orders 0, 1 and 2 at the end
        [16.0, 7.0, 2.0]
    """

    min_order: Order = 0.0
    max_order: Order = 2.0
    n_orders: Count = 32
    definition: Definition = "caputo"
    standardise: bool = True

    def fit(self, X: np.ndarray, y: Any = None) -> Self:
        """Return the feature, fitted with each row's mean and standard deviation."""
        check_params(self)
        if self.min_order > self.max_order:
            raise InputError("features.min_order is above features.max_order. Swap them.")
        signals = norms(self._validated(as_segments(X), fitting=True)).astype(np.float64)
        count, instruments, length = signals.shape
        self.mean_ = np.zeros((instruments, self.n_orders), dtype=np.float32)
        self.scale_ = np.ones_like(self.mean_)
        if self.standardise:
            # The rows are linear in the signal, so its moments give theirs without any image.
            operators = self._operators(length).astype(np.float64)
            for index, signal in enumerate(signals.swapaxes(0, 1)):
                mean = (operators @ signal.mean(axis=0)).mean(axis=1)
                square = ((operators @ (signal.T @ signal / count)) * operators).sum(axis=(1, 2))
                deviation = np.sqrt(np.maximum(square / length - mean**2, 0))
                self.mean_[index] = mean
                self.scale_[index] = np.where(deviation > 1e-5, deviation, 1)
        return self

    def transform(self, X: np.ndarray) -> np.ndarray:
        """Return the images `(segments, instruments, orders, time)`."""
        signals = norms(self._validated(as_segments(X)))
        images = row_images(signals, self._operators(signals.shape[2]))
        if self.standardise:
            images -= np.repeat(self.mean_[..., None], signals.shape[2], axis=2)
            images *= np.repeat(1 / self.scale_[..., None], signals.shape[2], axis=2)
        return images

    def _operators(self, length: int) -> np.ndarray:
        orders = tuple(np.linspace(self.min_order, self.max_order, self.n_orders))
        return _stacked_operators(orders, length, self.definition)


@lru_cache(maxsize=4)
def _stacked_operators(
    orders: tuple[float, ...], length: int, definition: Definition
) -> np.ndarray:
    return np.array([fractional_operator(o, length, definition) for o in orders], dtype=np.float32)


def fractional_operator(order: float, length: int, definition: Definition) -> np.ndarray:
    """The lower-triangular matrix that differentiates `length` samples a unit of time apart.

    differint's own `GL` wraps around, and its `RL` holds below order 1 only. So an order is split
    into whole backward differences and a remainder, for which `RLmatrix` is right.
    """
    if definition == "grunwald_letnikov":
        return toeplitz(GLcoeffs(order, length - 1), np.zeros(length))
    whole, remainder = divmod(round(order, 9), 1)
    differences = np.diff(np.eye(length), n=int(whole), axis=0)
    if not len(differences):
        raise InputError(f"{length} samples are too few for order {order:g}. Use longer segments.")
    # The first samples have no backward difference, so the first one is repeated.
    differences = np.pad(differences, ((int(whole), 0), (0, 0)), mode="edge")
    if remainder == 0:
        operator = differences
    elif definition == "caputo":
        operator = RLmatrix(remainder, length) @ (differences - differences[0])
    else:
        operator = differences @ RLmatrix(remainder, length)
    operator[: int(whole)] = 0  # these rows would look ahead
    return operator
