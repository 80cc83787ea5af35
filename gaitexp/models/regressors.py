"""Each classifier's regressor, so that `model=` means the same under regression."""

import logging
from collections.abc import Sequence
from copy import copy
from importlib import import_module
from typing import Any, Self

import numpy as np
from sklearn.base import RegressorMixin, clone, is_classifier, is_clusterer
from sklearn.compose import TransformedTargetRegressor
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler

from gaitexp.core.errors import InputError
from gaitexp.features.estimator import ArrayEstimator, with_init
from gaitexp.interfaces import HasRegressor, provides
from gaitexp.models.shapes import Augment, checked_target
from gaitexp.moved import formerly

log = logging.getLogger(__name__)
# scikit-learn's pairs whose names are not <X>Classifier and <X>Regressor.
_IRREGULAR = {"SVC": "SVR", "NuSVC": "NuSVR", "LinearSVC": "LinearSVR"}
_IRREGULAR |= {"LogisticRegression": "Ridge", "RidgeClassifier": "Ridge"}
# These settings mean something else to a regressor.
_NOT_CARRIED = {"criterion", "loss", "solver", "dual", "strategy"}


@with_init
class NetworkRegressor(RegressorMixin, ArrayEstimator):
    """A network with one output, trained on the squared error of the standardised target.

    It is what a network's `as_regressor` returns, so `task=regression` uses it.

    Args:
        network: A `CNN1D`, `CNN2D`, `MLP` or `NetworkClassifier`, with its settings.

    Example:
        >>> import numpy as np
        >>> from gaitexp.models import MLP
        >>> X = np.random.default_rng(0).normal(size=(200, 3))
        >>> model = NetworkRegressor(MLP(batch_size=32, max_epochs=10, random_state=0))
        >>> model.fit(X, 50 + 10 * X[:, 0]).score(X, 50 + 10 * X[:, 0]) > 0.8
        True
    """

    network: Any

    @property
    def _takes_2d(self) -> bool:  # type: ignore[override]
        return self.network._takes_2d

    @property
    def needs_groups(self) -> bool:
        """Whether `fit` should be given the segments' table."""
        return self.network.needs_groups

    def check_input(self, shape: tuple[int, ...], fewest: int = 1) -> None:
        self.network.check_input(shape, fewest)

    @formerly(augment="varied")
    def fit(
        self, X: np.ndarray, y: np.ndarray, augment: Augment | None = None, groups: Any = None
    ) -> Self:
        """Return the fitted model. It trains on `augment(rows)`, if given, for `X[rows]`."""
        X = self._validated(X, fitting=True)
        y = checked_target(X, y, float)
        self.mean_, self.scale_ = float(y.mean()), float(y.std()) or 1.0
        standardised = ((y - self.mean_) / self.scale_).astype(np.float32)
        more = [groups] * (groups is not None)
        fitted = clone(self.network).fit_outputs(X, standardised, ["number"], augment, *more)
        self.network_ = fitted.for_storage()
        return self

    def predict(self, X: np.ndarray) -> np.ndarray:
        """Return a number for each segment."""
        X = self._validated(X)
        return self.mean_ + self.scale_ * self.network_.outputs(X)[:, 0].astype(float)

    def fit_tables(self) -> dict[str, Sequence[dict[str, Any]]]:
        """Return the network's tables."""
        return self.network_.fit_tables()

    def for_storage(self) -> Self:
        """Return a copy without Lightning's callbacks, which loading would have to trust."""
        return copy(self).set_params(network=self.network.for_storage())


def as_regressor(model: Any) -> Any:
    """Return the regressor to use in place of a classifier, and anything else as it is.

    A model declares its regressor with `as_regressor()`. Failing that, scikit-learn's naming
    convention applies, with a note in the run: `<X>Classifier` becomes the `<X>Regressor` of the
    same public module, with the shared settings that were changed.
    """
    if provides(model, HasRegressor):
        return model.as_regressor()
    if not hasattr(model, "__sklearn_tags__") or not (is_classifier(model) or is_clusterer(model)):
        return model
    if isinstance(model, Pipeline):
        return Pipeline([*model.steps[:-1], (model.steps[-1][0], as_regressor(model[-1]))])
    given = type(model).__name__
    name = _IRREGULAR.get(given, given.replace("Classifier", "Regressor"))
    module = type(model).__module__.partition("._")[0]
    counterpart = getattr(import_module(module), name, None) if name != given else None
    if counterpart is None or any(hasattr(model, n) for n in ("estimators", "final_estimator")):
        raise InputError(
            f"{given} cannot predict a number. Use model=linear, random_forest, knn, svm, mlp, "
            "cnn1d or cnn2d, or a scikit-learn regressor, or give it an as_regressor() method."
        )
    regressor = with_settings_of(model, counterpart(), type(model)())
    if given == "LogisticRegression":
        regressor.set_params(alpha=1 / model.C)
    if "SVR" in name or name.startswith(("MLP", "SGD")):
        regressor = with_scaled_target(regressor)
    used = " ".join(repr(regressor).split())
    log.warning("%s is a classifier, so %s was used in its place.", given, used)
    return regressor


def with_settings_of(classifier: Any, regressor: Any, default: Any) -> Any:
    """Return the regressor, with each shared setting where `classifier` differs from `default`."""
    defaults = default.get_params(deep=False)
    shared = defaults.keys() & regressor.get_params(deep=False).keys() - _NOT_CARRIED
    changed = {k: getattr(classifier, k) for k in shared if getattr(classifier, k) != defaults[k]}
    return regressor.set_params(**{key: as_regressor(value) for key, value in changed.items()})


def with_scaled_target(regressor: Any) -> TransformedTargetRegressor:
    """For a regressor whose defaults suit a target with a standard deviation of one."""
    return TransformedTargetRegressor(regressor, transformer=StandardScaler())
