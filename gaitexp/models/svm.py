"""A linear support vector machine that fits all classes together."""

from typing import Any, Self

import numpy as np
from scipy import sparse
from scipy.linalg import lapack, solve_triangular
from sklearn.svm import LinearSVC, LinearSVR
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import validate_data

from gaitexp.core.sklearn_internals import validate_params
from gaitexp.models.regressors import with_scaled_target, with_settings_of

# With more, liblinear is faster, as it skips the points that are far from the margin.
_MAX_SEGMENTS = 1000
_FIRST_STEPS, _FURTHER_STEPS, _GUESSES = 80, 40, 3
_RELAXATION, _RHO_SCALE = 1.7, 1.5
_GAP = 1e-8
_PLAIN = {
    "loss": "hinge",
    "penalty": "l2",
    "multi_class": "ovr",
    "class_weight": None,
    "fit_intercept": True,
}


class LinearSVM(LinearSVC):
    """A linear support vector machine: `LinearSVC`, with a faster and exact solver for one case.

    It takes the parameters of scikit-learn's `LinearSVC`. The case is the plain `loss="hinge"`.
    Other settings, more than 1,000 segments, and a problem that `max_iter` steps do not solve go to
    the solver of `LinearSVC`.

    Example:
        >>> model = LinearSVM(loss="hinge").fit([[-2], [-1], [1], [2]], ["ann", "ann", "bo", "bo"])
        >>> model.predict([[-3], [3]]).tolist()
        ['ann', 'bo']
    """

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Return the fitted model."""
        validate_params(self)
        plain = self.dual and all(getattr(self, name) == value for name, value in _PLAIN.items())
        if plain and sample_weight is None and not sparse.issparse(X) and self._solved(X, y):
            return self
        return super().fit(X, y, sample_weight)

    def as_regressor(self) -> Any:
        """Return a `LinearSVR` with the same settings, which standardises its target."""
        return with_scaled_target(with_settings_of(self, LinearSVR(), LinearSVC()))

    def _solved(self, X: Any, y: Any) -> bool:
        X, y = validate_data(self, X, y, dtype=np.float64)
        check_classification_targets(y)
        classes, targets = np.unique(y, return_inverse=True)
        if len(X) > _MAX_SEGMENTS or len(classes) < 2:
            return False
        positive = np.arange(len(classes) == 2, len(classes))
        signs = np.where(positive[:, None] == targets, 1.0, -1.0)
        # As in liblinear, the intercept is the weight of one more feature, and is penalised too.
        points = np.column_stack([X, np.full(len(X), self.intercept_scaling)])
        if not (found := _coefficients(points, signs, self.C, self.max_iter)):
            return False
        weights = found[0] @ points
        self.classes_, self.n_iter_ = classes, found[1]
        self.coef_, self.intercept_ = weights[:, :-1], self.intercept_scaling * weights[:, -1]
        return True


@np.errstate(all="ignore")  # what overflows is not solved
def _coefficients(
    points: np.ndarray, signs: np.ndarray, cost: float, max_steps: int
) -> tuple[np.ndarray, int] | None:
    """Each class's solution of the dual problem, and the steps that it took.

    That is the b that minimises |b @ points|² / 2 - b @ signs, with b * signs from 0 to `cost`.
    The classes differ in their signs alone, so a step of ADMM (Boyd et al. 2011) is two matrix
    products for all of them. It need only come near enough to identify the support vectors.
    """
    if points.shape[1] > len(points):  # only their inner products matter
        points = np.transpose(np.linalg.qr(points.T, mode="r"))
    rho = _RHO_SCALE * np.sqrt(points.var(axis=0).sum() / cost)
    factor, failed = lapack.dpotrf(points.T @ points + rho * np.eye(points.shape[1]), True)
    if failed or not 0 < rho < np.inf:
        return None
    shrinking = solve_triangular(factor, points.T, lower=True).astype(np.float32)
    lows, highs = np.minimum(cost * signs, 0), np.maximum(cost * signs, 0)
    solutions, unsolved = np.zeros_like(signs), np.arange(len(signs))
    states, done = np.zeros(signs.shape, np.float32), 0
    for until in range(_FIRST_STEPS, max_steps + 1, _FURTHER_STEPS):
        low, high, pull = np.float32([lows, highs, signs / rho])[:, unsolved]  # type: ignore[index, arg-type]
        for _ in range(until - done):
            allowed = np.minimum(np.maximum(states, low), high)
            wanted = pull + 2 * allowed - states
            states += _RELAXATION * (wanted - wanted @ shrinking.T @ shrinking - allowed)
        done, left = until, np.ones(len(unsolved), dtype=bool)
        for at, row in enumerate(unsolved):
            exact = _exact(points, signs[row], lows[row], highs[row], states[at], rho)
            if exact is not None:
                solutions[row], left[at] = exact, False
        if not left.any():
            return solutions, done
        unsolved, states = unsolved[left], states[left]
    return None


def _exact(
    points: np.ndarray,
    signs: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    state: np.ndarray,
    rho: float,
) -> np.ndarray | None:
    """Put the points whose state is within bounds on the margin, and see if that is the optimum."""
    for _ in range(_GUESSES):
        guess = np.minimum(np.maximum(state, low), high)
        if len(free := np.flatnonzero(guess == state)):
            near = points[free]
            _, change, failed = lapack.dposv(near @ near.T, signs[free] - near @ (guess @ points))
            if failed:
                return None
            guess[free] += change
        misses = signs - points @ (guess @ points)
        # The duality gap, which is zero at the optimum alone.
        gap = np.maximum(low * misses, high * misses).sum() - guess @ misses
        if gap <= _GAP * (guess @ signs) and (low <= guess).all() and (guess <= high).all():
            return guess
        state = guess + misses / rho
    return None
