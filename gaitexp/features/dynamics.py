"""A linear dynamical system with a sparse, bounded stimulus (Gong et al. 2014, eq. 3).

    S(t+1) = A S(t) + B x(t),   y(t) = C S(t) + P,   |x| <= 1,   at most k of x are not zero

The system is kept in modal form: A has complex poles z, B is all ones, and the impulse response
is h(t) = Re(c zᵗ). All pieces are fitted at once, and no piece affects another.
"""

from dataclasses import dataclass, fields, replace

import numpy as np

_SLOWEST_DECAY, _FASTEST_DECAY = -0.02, -3.0
_RIDGE = 1e-9
_SWEEPS = 2
_RELAXED_ROUNDS = 3


@dataclass
class Fit:
    """The first axis is the piece. `poles` are log z, and `gains` are c `(poles, channels)`."""

    stimulus: np.ndarray
    poles: np.ndarray
    gains: np.ndarray
    cost: np.ndarray

    def take(self, rows: np.ndarray) -> "Fit":
        return Fit(*(getattr(self, field.name)[rows] for field in fields(self)))

    def put(self, rows: np.ndarray, other: "Fit") -> None:
        for field in fields(self):
            getattr(self, field.name)[rows] = getattr(other, field.name)

    def improve(self, other: "Fit") -> np.ndarray:
        """Adopt the other fit's pieces that cost less, so the cost never rises. Return which."""
        better = other.cost < self.cost
        self.put(better, other.take(better))
        return better


def impulse_response(poles: np.ndarray, gains: np.ndarray, length: int) -> np.ndarray:
    """C Aᵗ B for t from 0: `(pieces, length, channels)`."""
    return _real(_powers(poles, length)) @ _real_gains(gains)


def response(fit: Fit) -> np.ndarray:
    """C S(t), the centred response to the stimulus: `(pieces, time, channels)`."""
    return _centred(_real(_states(fit.stimulus, fit.poles))) @ _real_gains(fit.gains)


def fit_pieces(
    y: np.ndarray, order: int, k: int, mu: float, max_iter: int, tol: float
) -> tuple[Fit, np.ndarray, np.ndarray]:
    """Fit `y (pieces, time, channels)`.

    Returns the fit, which pieces converged, and the cost of each iteration `(iterations, pieces)`.
    The impulse response's sizes sum to `mu`, so the stimulus carries the motion's strength.
    """
    y = y - y.mean(axis=1, keepdims=True)
    energy = np.square(y).sum(axis=(1, 2))
    fit = _first_fit(y, order, k, mu)
    costs, active = [fit.cost.copy()], np.arange(len(y))
    damping = np.full(len(y), 0.01)
    for _ in range(max_iter):
        part, own = fit.take(active), y[active]
        before = part.cost.copy()
        part.improve(_with_best_stimulus(own, part, k))
        part.improve(_with_best_gains(own, part.stimulus, part.poles, mu))
        poles = _better_poles(own, part, damping[active])
        moved = part.improve(_with_best_gains(own, part.stimulus, poles, mu))
        damping[active] *= np.where(moved, 0.3, 8)
        fit.put(active, part)
        costs.append(fit.cost.copy())
        active = active[before - part.cost > tol * before + 1e-9 * energy[active]]
        if not active.size:
            break
    # x and B share a sign. The largest stimulus is made positive, which no rotation changes.
    largest = np.take_along_axis(fit.stimulus, np.abs(fit.stimulus).argmax(1)[:, None], 1)
    sign = np.where(largest < 0, -1, 1)
    fit.stimulus *= sign
    fit.gains *= sign[..., None]
    return fit, ~np.isin(np.arange(len(y)), active), np.array(costs)


def _powers(poles: np.ndarray, length: int) -> np.ndarray:
    steps = np.repeat(np.exp(poles)[:, None], length, axis=1)
    steps[:, 0] = 1
    return np.cumprod(steps, axis=1)


def _real(values: np.ndarray) -> np.ndarray:
    """Complex columns as pairs of real ones."""
    return np.ascontiguousarray(values).view(np.float64)


def _real_gains(gains: np.ndarray) -> np.ndarray:
    return np.stack([gains.real, -gains.imag], axis=2).reshape(len(gains), -1, gains.shape[2])


def _states(stimulus: np.ndarray, poles: np.ndarray) -> np.ndarray:
    """S(t) for an input `(pieces, time)` or `(pieces, time, poles)`, from rest."""
    drive, z = np.atleast_3d(stimulus).swapaxes(0, 1), np.exp(poles)
    states = np.zeros((len(drive), *poles.shape), dtype=complex)
    for t in range(len(drive) - 1):
        states[t + 1] = z * states[t] + drive[t]
    return states.swapaxes(0, 1)


def _centred(values: np.ndarray) -> np.ndarray:
    """Fitting the offset P is the same as taking every mean out."""
    return values - np.full((1, values.shape[1]), 1 / values.shape[1]) @ values


def _solve(gram: np.ndarray, target: np.ndarray, ridge: np.ndarray | float = _RIDGE) -> np.ndarray:
    size = np.trace(gram, axis1=1, axis2=2) / gram.shape[1]
    return np.linalg.solve(
        gram + (ridge * size + 1e-30)[:, None, None] * np.eye(gram.shape[1]), target
    )


def _stable(poles: np.ndarray) -> np.ndarray:
    return np.clip(poles.real, _FASTEST_DECAY, _SLOWEST_DECAY) + 1j * poles.imag


def _first_fit(y: np.ndarray, order: int, k: int, mu: float) -> Fit:
    """Find the system with twice the stimuli, which avoids most local minima, then keep k."""
    fit = _with_best_gains(y, *_start(y, order), mu)
    for _ in range(_RELAXED_ROUNDS):
        fit = _with_best_stimulus(y, fit, min(2 * k, y.shape[1] - 1))
        fit = _with_best_gains(y, fit.stimulus, _better_poles(y, fit, np.full(len(y), 0.01)), mu)
    weakest = np.argsort(np.abs(fit.stimulus), axis=1)[:, :-k]
    np.put_along_axis(fit.stimulus, weakest, 0, axis=1)
    best = _with_best_gains(y, fit.stimulus, fit.poles, mu)
    # A late stimulus with a quicker response looks much like the true one.
    best.improve(_with_best_gains(y, np.pad(fit.stimulus[:, 1:], ((0, 0), (0, 1))), fit.poles, mu))
    return best


def _start(y: np.ndarray, order: int) -> tuple[np.ndarray, np.ndarray]:
    """One stimulus where the signal is least predictable, and poles spread over low frequencies."""
    past = np.stack([y[:, order - lag : -lag] for lag in range(1, order + 1)], axis=-1)
    past, now = past.reshape(len(y), -1, order), y[:, order:].reshape(len(y), -1, 1)
    weights = _solve(past.swapaxes(1, 2) @ past, past.swapaxes(1, 2) @ now)
    innovation = np.square(now - past @ weights).reshape(len(y), -1, y.shape[2]).sum(axis=2)
    stimulus = np.zeros(y.shape[:2])
    stimulus[np.arange(len(y)), innovation.argmax(axis=1) + order - 1] = 1
    poles = -0.25 + 1j * 0.25 * 3.0 ** np.linspace(0, 1, order // 2)
    return stimulus, np.tile(poles, (len(y), 1))


def _with_best_gains(y: np.ndarray, stimulus: np.ndarray, poles: np.ndarray, mu: float) -> Fit:
    """C by least squares. Then scale moves between C and x, to meet both bounds."""
    basis = _centred(_real(_states(stimulus, poles)))
    weights = _solve(basis.swapaxes(1, 2) @ basis, basis.swapaxes(1, 2) @ y)
    response = _real(_powers(poles, y.shape[1])) @ weights
    scale = np.maximum(np.sqrt(np.vecdot(response, response)).sum(axis=1) / mu, 1e-30)
    allowed = np.minimum(scale, 1 / np.maximum(np.abs(stimulus).max(axis=1), 1e-30))
    residual = (y - basis @ (weights * (allowed / scale)[:, None, None])).reshape(len(y), -1)
    gains = (weights[:, 0::2] - 1j * weights[:, 1::2]) / scale[:, None, None]
    scaled = np.clip(stimulus * allowed[:, None], -1, 1)
    return Fit(scaled, poles.copy(), gains, np.vecdot(residual, residual))


def _better_poles(y: np.ndarray, fit: Fit, damping: np.ndarray) -> np.ndarray:
    """A damped Gauss-Newton step on log z, allowing for the gains to follow."""
    states = _states(fit.stimulus, fit.poles)
    basis = _centred(_real(states))
    slopes = _centred(_real(_states(states * np.exp(fit.poles)[:, None], fit.poles)))
    slopes -= basis @ _solve(basis.swapaxes(1, 2) @ basis, basis.swapaxes(1, 2) @ slopes)
    residual = y - basis @ _real_gains(fit.gains)
    # Parameter (pole, part) moves the output by slopes[pole's two columns] @ mix[parameter].
    count, n_poles, channels = fit.gains.shape
    mix: np.ndarray = np.zeros((count, n_poles, 2, n_poles, 2, channels))
    for pole in range(n_poles):
        for part, factor in enumerate((1, 1j)):
            mix[:, pole, part, pole] = _real_gains(factor * fit.gains[:, pole : pole + 1])
    mix = mix.reshape(count, 2 * n_poles, 2 * n_poles, channels)
    flat = mix.reshape(count, 2 * n_poles, -1)
    weighted = ((slopes.swapaxes(1, 2) @ slopes)[:, None] @ mix).reshape(flat.shape)
    gradient = flat @ (slopes.swapaxes(1, 2) @ residual).reshape(count, -1, 1)
    step = np.clip(_solve(flat @ weighted.swapaxes(1, 2), gradient, damping)[..., 0], -0.5, 0.5)
    return _stable(fit.poles + step[:, 0::2] + 1j * step[:, 1::2])


def _with_best_stimulus(y: np.ndarray, fit: Fit, k: int) -> Fit:
    """Choose k instants by orthogonal least squares, then their amplitudes within [-1, 1]."""
    count, length, _ = y.shape
    pieces = np.arange(count)
    gram, target = _normal_equations(y, fit)
    left, unexplained = target.copy(), np.diagonal(gram, axis1=1, axis2=2).copy()
    floor = 1e-6 * unexplained.max(axis=1, keepdims=True) + 1e-30
    times, factors = np.zeros((count, k), dtype=int), np.zeros((count, k, length))
    for n in range(k):
        reduction = np.where(unexplained > floor, left**2 / np.maximum(unexplained, floor), 0)
        reduction[pieces[:, None], times[:, :n]] = -1
        times[:, n] = time = reduction.argmax(axis=1)
        root = np.sqrt(np.maximum(unexplained[pieces, time], floor[:, 0]))[:, None]
        known = factors[pieces, :n, time][:, None] @ factors[:, :n]
        factors[:, n] = factor = (gram[pieces, time] - known[:, 0]) / root
        left -= factor * left[pieces, time][:, None] / root
        unexplained -= factor**2
    gram = gram[pieces[:, None, None], times[:, :, None], times[:, None]]
    target = np.take_along_axis(target, times, axis=1)
    sizes = np.clip(_solve(gram, target[..., None])[..., 0], -1, 1)
    for n in [*range(k)] * _SWEEPS:  # where a size was clipped, the others make up for it
        change = (target[:, n] - np.vecdot(gram[:, n], sizes)) / (gram[:, n, n] + 1e-30)
        sizes[:, n] = np.clip(sizes[:, n] + change, -1, 1)
    stimulus = np.zeros((count, length))
    np.put_along_axis(stimulus, times, sizes, axis=1)
    residual = (y - response(replace(fit, stimulus=stimulus))).reshape(count, -1)
    return Fit(stimulus, fit.poles, fit.gains, np.vecdot(residual, residual))


def _normal_equations(y: np.ndarray, fit: Fit) -> tuple[np.ndarray, np.ndarray]:
    """HᵀH and Hᵀy, where column s of H is the centred response to a unit stimulus at time s."""
    length = y.shape[1]
    response = impulse_response(fit.poles, fit.gains, length - 1)
    # The part of the response to time s that fits in the piece ends with tail[s].
    tail = np.pad(response[:, ::-1], ((0, 0), (0, 1), (0, 0)))
    gram = tail @ np.ascontiguousarray(tail.swapaxes(1, 2))
    for s in range(length - 2, -1, -1):
        gram[:, s, :-1] += gram[:, s + 1, 1:]
    sums = np.cumsum(tail[:, ::-1], axis=1)[:, ::-1]
    gram -= sums @ np.ascontiguousarray(sums.swapaxes(1, 2) / length)
    # Hᵀy is the system run backwards in time.
    drive = np.ascontiguousarray(y[:, ::-1] @ _real_gains(fit.gains.conj()).swapaxes(1, 2))
    target = _states(drive.view(complex), fit.poles).real.sum(axis=2)[:, ::-1]
    return gram, np.ascontiguousarray(target)
