"""The TUCKER2 nearest-subspace classifier (Bichave et al. 2018, section III)."""

from collections.abc import Sequence
from typing import Any, Literal, Self

import numpy as np
from sklearn.preprocessing import normalize

from gaitexp.core.errors import InputError
from gaitexp.core.settings import Count, NonNegative
from gaitexp.features.estimator import with_init
from gaitexp.models import hooi
from gaitexp.models.shapes import WaveformClassifier, as_decision
from gaitexp.moved import alias


@with_init
class Tucker2(WaveformClassifier):
    """Classify gait cycles by the nearest subspace, from a TUCKER2 decomposition of each class.

    It learns an axis basis and a time basis per class, and predicts the class whose bases keep most
    of a cycle's energy (Bichave et al. 2018, section III). Nothing is centred or scaled.

    Args:
        d_axis: The number of directions among the channels that a class keeps.
        d_time: The number of time courses that a class keeps.
        axis: Fixes the direction to the first sensor's `x`, `y` or `z`, which gives the paper's
            single-axis baselines.
        solver: Our faster `tuned`, or `tensorly`. Both reach the same optimum.
        max_iter: The maximum number of iterations of the solver.
        tol: The relative change at which the solver stops.

    Example:
        >>> from gaitexp import datasets, preprocess
        >>> walks = datasets.Synthetic(like="rit_gait", duration_s=10).load()
        >>> cycles = preprocess.segment(walks, [preprocess.HeelOffCycles()])
        >>> X, y = cycles.values, cycles.table["activity"]
        >>> Tucker2().fit(X[::2], y[::2]).score(X[1::2], y[1::2]) > 0.8
        True
    """

    d_axis: Count = 1
    d_time: Count = 4
    axis: Literal["x", "y", "z"] | None = None
    solver: Literal["tuned", "tensorly"] = "tuned"
    max_iter: Count = 100
    tol: NonNegative = 1e-7
    _dtype = None  # only the channels that are read are converted

    def check_input(self, shape: tuple[int, ...], fewest: int = 1) -> None:
        """`fewest` is the size of the smallest class in training."""
        super().check_input(shape, fewest)
        n_axes, length = shape
        if self.axis and (self.d_axis > 1 or "xyz".index(self.axis) >= n_axes):
            raise InputError(
                f"model.axis={self.axis} needs model.d_axis=1 and features that have that axis. "
                "Use features=baseline, or set model.axis=null."
            )
        limits = {
            "d_axis": (min(n_axes, fewest * self.d_time), f"{n_axes} channel(s)"),
            "d_time": (min(length, fewest * self.d_axis), f"{length} samples a cycle"),
        }
        for name, (most, size) in limits.items():
            if getattr(self, name) > most:
                raise InputError(
                    f"model.{name}={getattr(self, name)} is a larger rank than the data allows, "
                    f"with {size} and {fewest} training cycle(s) in the smallest class. "
                    f"Set it to {most} or less."
                )

    @property
    def channels_read(self) -> slice:
        """The channels that the model uses. The trainer adds no noise to the others."""
        return slice(None) if self.axis is None else slice(at := "xyz".index(self.axis), at + 1)

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        """Return the fitted model."""
        X, y = self._training_data(X, y)
        self.classes_, targets = np.unique(y, return_inverse=True)
        self.check_input(X.shape[1:], int(np.bincount(targets).min()))
        solve = hooi.tuned if self.solver == "tuned" else hooi.with_tensorly
        kept = self.channels_read
        self.axis_bases_ = np.zeros((len(self.classes_), X.shape[1], self.d_axis))
        self.time_bases_ = np.zeros((len(self.classes_), X.shape[2], self.d_time))
        self.n_iter_ = np.zeros(len(self.classes_), dtype=int)
        for target, label in enumerate(self.classes_):
            cycles = X[targets == target, kept]
            if not cycles.any():
                raise InputError(
                    f"The signal of class {label} is all zeros. Choose another axis or sensor."
                )
            axis, time, objectives = solve(
                cycles.astype(np.float64), self.d_axis, self.d_time, self.max_iter, self.tol
            )
            # The sign is free; fixing it makes the vectors of different draws comparable.
            largest = axis[np.abs(axis).argmax(axis=0), np.arange(self.d_axis)]
            self.axis_bases_[target, kept] = axis * np.sign(largest)
            self.time_bases_[target], self.n_iter_[target] = time, len(objectives)
        return self

    def energies(self, X: np.ndarray) -> np.ndarray:
        """Return `(cycles, classes)`: each cycle's energy within each class's bases (eq. 5)."""
        X = self._validated(X)
        if X.shape[2] != (length := self.time_bases_.shape[1]):
            raise InputError(
                f"The model was trained on cycles of {length} samples, not {X.shape[2]}. Use the "
                "preprocessing of its training."
            )
        X = X[:, self.channels_read].astype(np.float64)
        bases = zip(self.axis_bases_[:, self.channels_read], self.time_bases_, strict=True)
        return np.column_stack([hooi.objective(X, axis, time) for axis, time in bases])

    class_scores = alias("energies")

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        """Return the `energies` as shares of their sum, so that a cycle's amplitude cancels.

        For two classes it is a vector: the second's share minus the first's.
        """
        return as_decision(normalize(self.energies(X), norm="l1"))

    def fit_tables(self) -> dict[str, Sequence[dict[str, Any]]]:
        """Return the table `axis_vectors`: a row per class and component, a column per channel."""
        rows = [
            {"class": label, "component": number, **{f"u{i}": u for i, u in enumerate(vector, 1)}}
            for label, basis in zip(self.classes_, self.axis_bases_, strict=True)
            for number, vector in enumerate(basis.T, 1)
        ]
        return {"axis_vectors": rows}
