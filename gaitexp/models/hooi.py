"""TUCKER2 by higher-order orthogonal iterations (Bichave et al. 2018, eq. 2-4).

Both solvers take cycles `(cycles, axes, time)` and give orthonormal bases U `(axes, d_axis)` and
V `(time, d_time)` that maximise the sum of ||Uᵀ X V||² over the cycles.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

# Directions tracked beyond d_time. The error of a power step falls with the first one left out.
_SPARE_DIRECTIONS = 4
# Where the spectrum is flat, as under heavy noise, power steps are slow and exact ones take over.
_POWER_ITERATIONS = 10


class Bases(NamedTuple):
    axis: np.ndarray
    time: np.ndarray
    # The objective after each iteration.
    objectives: list[float]


def objective(cycles: np.ndarray, axis: np.ndarray, time: np.ndarray) -> np.ndarray:
    """The projected energy of each cycle (eq. 5)."""
    cores = axis.T @ (cycles.reshape(-1, cycles.shape[2]) @ time).reshape(
        len(cycles), len(axis), -1
    )
    return np.einsum("nat,nat->n", cores, cores)


def with_tensorly(cycles: np.ndarray, d_axis: int, d_time: int, max_iter: int, tol: float) -> Bases:
    from tensorly.decomposition import partial_tucker

    (_, (axis, time)), errors = partial_tucker(
        cycles.transpose(1, 2, 0), [d_axis, d_time], modes=[0, 1], n_iter_max=max_iter, tol=tol
    )
    energy = np.square(cycles).sum()
    return Bases(axis, time, [float(energy * (1 - error**2)) for error in errors])


def tuned(cycles: np.ndarray, d_axis: int, d_time: int, max_iter: int, tol: float) -> Bases:
    """HOOI with subspace iteration in place of an SVD of the long time mode.

    It carries a few more time directions than it needs. Each iteration improves them by four power
    steps, and then solves eq. 3 and 4 exactly within them. Neither can lower the objective.
    """
    count, n_axes, length = cycles.shape
    rows = cycles.reshape(-1, length)
    if d_axis == n_axes:  # every axis is kept, so one eigenproblem is the answer
        time = _leading_directions(rows, d_time)
        return Bases(np.eye(n_axes), time, [float(np.square(rows @ time).sum())])

    width = min(d_time + _SPARE_DIRECTIONS, length, count * d_axis)
    start = rows[:: len(rows) // width][:width].T + _fixed_start(length, width)
    span = _orthonormal(((rows @ start).T @ rows).T)
    inside = rows @ span
    mixing = np.eye(n_axes)  # all axes at first, which gives HOSVD's time basis

    objectives: list[float] = []
    for iteration in range(max_iter):
        # blocks[a, b] is the Gram matrix of axes a and b within the span.
        flat = inside.reshape(count, -1)
        blocks = (flat.T @ flat).reshape(n_axes, width, n_axes, width).swapaxes(1, 2)
        blocks = blocks.reshape(n_axes**2, width**2)
        rotation = _top((mixing.ravel() @ blocks).reshape(width, width), d_time)[1]
        axis = _top((blocks @ (rotation @ rotation.T).ravel()).reshape(n_axes, n_axes), d_axis)[1]
        mixing = axis @ axis.T
        energies, rotation = _top((mixing.ravel() @ blocks).reshape(width, width), d_time)
        objectives.append(float(energies.sum()))
        time = span @ rotation
        if iteration and objectives[-1] - objectives[-2] <= tol * objectives[-1]:
            break
        mixed = (axis.T @ cycles).reshape(-1, length)
        if iteration < _POWER_ITERATIONS:
            for _ in range(2):
                span = _orthonormal((span.T @ mixed.T @ mixed @ mixed.T @ mixed).T)
        else:
            span = _leading_directions(mixed, width)
        inside = rows @ span
    return Bases(axis, time, objectives)


@lru_cache(maxsize=8)
def _fixed_start(length: int, width: int) -> np.ndarray:
    """A small fixed perturbation, so that the start has a component in every direction."""
    return 1e-3 * np.random.default_rng(0).normal(size=(length, width))


# LAPACK is called directly: on matrices this small, numpy's checks cost more than the work.


def _top(symmetric: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The largest eigenvalues and their vectors, the largest first."""
    size = len(symmetric)
    if size <= 32:
        values, vectors, _ = lapack.dsyev(symmetric)
        return values[: -count - 1 : -1], vectors[:, : -count - 1 : -1]
    values, vectors, *_ = lapack.dsyevr(
        symmetric,
        range="I",
        il=size - count + 1,
        iu=size,
        lower=True,
        abstol=1e-9 * symmetric.trace(),
    )
    return values[count - 1 :: -1], vectors[:, ::-1]


def _orthonormal(columns: np.ndarray) -> np.ndarray:
    reflectors, factors, *_ = lapack.dgeqrf(columns)
    return lapack.dorgqr(reflectors, factors, overwrite_a=True)[0]


def _leading_directions(rows: np.ndarray, count: int) -> np.ndarray:
    if len(rows) >= rows.shape[1]:
        return _top(rows.T @ rows, count)[1]
    return _orthonormal(rows.T @ _top(rows @ rows.T, count)[1])
