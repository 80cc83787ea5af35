"""Every use of scikit-learn's private names. Check this file when scikit-learn is upgraded."""

import sys
from importlib import import_module
from types import ModuleType
from typing import Any

# What fitted estimators hold besides that which skops trusts. Loading one of these only sets its
# attributes, and using it only computes. Compiled code follows the indices in trees unchecked, so a
# forged file can crash the process, as it can through the arrays of an SVC.
#
# Left out on purpose: `functools.partial` and the scorers that call a method by its stored name,
# which are code more than state, and sparse matrices, whose unchecked indices are written through.
_FITTED_STATE = {
    "sklearn._loss.loss": "HalfTweedieLoss HalfTweedieLossIdentity",
    "sklearn.calibration": "_CalibratedClassifier _SigmoidCalibration _TemperatureScaling",
    "sklearn.ensemble._hist_gradient_boosting.predictor": "TreePredictor",
    "sklearn.gaussian_process._gpc": "_BinaryGaussianProcessClassifierLaplace",
    "sklearn.gaussian_process.kernels": (
        "ConstantKernel DotProduct ExpSineSquared Exponentiation Matern PairwiseKernel Product RBF "
        "RationalQuadratic Sum WhiteKernel"
    ),
    "sklearn.impute._iterative": "IterativeImputer _ImputerTriplet",
    "sklearn.metrics._dist_metrics": (
        "BrayCurtisDistance64 CanberraDistance64 ChebyshevDistance64 EuclideanDistance64 "
        "HammingDistance64 ManhattanDistance64 MinkowskiDistance64"
    ),
    "sklearn.metrics._scorer": "_PassthroughScorer",
    "sklearn.model_selection._split": "KFold ShuffleSplit StratifiedKFold StratifiedShuffleSplit",
    "sklearn.multiclass": "_ConstantPredictor",
    "sklearn.neighbors._ball_tree": "BallTree",
    "sklearn.neighbors._kd_tree": "KDTree",
    "sklearn.neural_network._stochastic_optimizers": "AdamOptimizer SGDOptimizer",
    "sklearn.tree._tree": "Tree",
    "sklearn.utils._bunch": "Bunch",
    # Functions from arrays to arrays, by which features are selected or pooled.
    "numpy": "mean",
    "sklearn.feature_selection._mutual_info": "mutual_info_classif mutual_info_regression",
    "sklearn.feature_selection._univariate_selection": "chi2 f_classif f_regression r_regression",
}
FITTED_STATE = tuple(
    f"{module}.{name}" for module, names in _FITTED_STATE.items() for name in names.split()
)


def validate_params(estimator: Any) -> None:
    """Raise the `ValueError` that `fit` would, if the estimator states its constraints."""
    if hasattr(estimator, "_parameter_constraints"):
        estimator._validate_params()


def import_skops() -> ModuleType:
    """Importing skops walks all of scikit-learn, whose adapter for torch would import torch."""
    adapter = "sklearn.externals.array_api_compat.torch"
    if "skops.io" in sys.modules or adapter in sys.modules:
        return import_module("skops.io")
    sys.modules[adapter] = None  # type: ignore[assignment]
    try:
        return import_module("skops.io")
    finally:
        del sys.modules[adapter]
