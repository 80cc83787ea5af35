"""Each classifier's counterpart for numbers, so that `model=` means the same under regression."""

from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, RegressorMixin, clone, is_classifier, is_clusterer
from sklearn.compose import TransformedTargetRegressor
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from gaitexp.core.errors import InputError
from gaitexp.models.network import Network
from gaitexp.models.robust import RobustEnsemble

# Those whose names do not simply end in Regressor for Classifier.
_IRREGULAR = {"SVC": "SVR", "NuSVC": "NuSVR", "LinearSVC": "LinearSVR", "LinearSVM": "LinearSVR"}
_IRREGULAR |= {"LogisticRegression": "Ridge", "RidgeClassifier": "Ridge"}
# Their values mean something else for numbers.
_NOT_CARRIED = {"criterion", "loss", "solver", "dual", "strategy"}


class NetworkRegressor(RegressorMixin, BaseEstimator):
    """A network with one output, trained on the squared error of the standardised target.

    `task=regression` puts any network in this by itself.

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

    def __init__(self, network: Network) -> None:
        self.network = network

    def check_input(self, shape: tuple[int, ...], fewest: int = 1) -> None:
        self.network.check_input(shape, fewest)

    def fit(
        self, X: np.ndarray, y: np.ndarray, varied: Callable[[np.ndarray], np.ndarray] | None = None
    ) -> Self:
        y = np.asarray(y, dtype=float)
        self.mean_, self.scale_ = float(y.mean()), float(y.std()) or 1.0
        standardised = ((y - self.mean_) / self.scale_).astype(np.float32)
        self.network_ = clone(self.network).fit_outputs(X, standardised, ["number"], varied)
        # Lightning's callbacks are done with, and whoever loads the model would have to trust them.
        self.network_.trainer = None
        return self

    def predict(self, X: np.ndarray) -> np.ndarray:
        check_is_fitted(self)
        return self.mean_ + self.scale_ * self.network_.outputs(X)[:, 0].astype(float)

    def fit_tables(self) -> dict[str, Sequence[dict[str, Any]]]:
        return self.network_.fit_tables()

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.three_d_array = True
        return tags


def as_regressor(model: Any) -> Any:
    """With the settings that were changed, as far as the regressor has them too."""
    if not hasattr(model, "__sklearn_tags__") or not (is_classifier(model) or is_clusterer(model)):
        return model
    if isinstance(model, Pipeline):
        return Pipeline([*model.steps[:-1], (model.steps[-1][0], as_regressor(model[-1]))])
    if isinstance(model, Network) and not isinstance(model, RobustEnsemble):
        return NetworkRegressor(model)
    own = type(model).__name__
    name = _IRREGULAR.get(own, own.replace("Classifier", "Regressor"))
    module = "sklearn.svm" if "SVR" in name else type(model).__module__.partition("._")[0]
    counterpart = getattr(import_module(module), name, None) if name != own else None
    if counterpart is None or any(hasattr(model, n) for n in ("estimators", "final_estimator")):
        raise InputError(
            f"{own} cannot predict a number. Use model=linear, random_forest, knn, svm, mlp, "
            "cnn1d or cnn2d, or a scikit-learn regressor."
        )
    regressor, usual = counterpart(), type(model)().get_params(deep=False)
    shared = usual.keys() & regressor.get_params(deep=False).keys() - _NOT_CARRIED
    given = {key: getattr(model, key) for key in shared if getattr(model, key) != usual[key]}
    regressor.set_params(**{key: as_regressor(value) for key, value in given.items()})
    if own == "LogisticRegression":
        regressor.set_params(alpha=1 / model.C)
    if "SVR" in name or name.startswith(("MLP", "SGD")):  # their defaults suit a spread of one
        return TransformedTargetRegressor(regressor, transformer=StandardScaler())
    return regressor
