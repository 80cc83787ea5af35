"""scikit-learn's estimator checks, over every name in `gaitexp.features` and `gaitexp.models`."""

import inspect
import math
from functools import partial
from unittest import SkipTest

import numpy as np
import pytest
from sklearn.utils import estimator_checks, get_tags

from gaitexp import features, models

ESTIMATORS = {name: getattr(m, name) for m in (features, models) for name in m.__all__}


def linear(shape, n_classes):
    from torch import nn

    return nn.Sequential(nn.Flatten(), nn.Linear(math.prod(shape), n_classes))


FAST = {"max_epochs": 1, "batch_size": 32, "learning_rate": 0.3, "validation_fraction": 0.0}
FAST |= {"precision": "32-true", "accelerator": "cpu", "random_state": 0}
LINEAR = FAST | {"network": linear, "batch_size": 16, "learning_rate": 0.2}
SETTINGS = {
    "AlignedClusterAnalysis": {"n_clusters": 2, "min_frames": 1, "max_frames": 1, "max_iter": 2},
    "CNN1D": FAST | {"widths": [8], "kernel_size": 1},
    "CNN2D": FAST | {"widths": [8], "hidden": 8, "dropout": 0.0},
    "MLP": FAST | {"widths": [8], "dropout": 0.0},
    "NetworkClassifier": LINEAR,
    "NetworkEmbedder": LINEAR | {"loss": "cross_entropy"},
    "DTWClassifier": {"n_candidates": 2},
    "DTWRegressor": {"n_candidates": 2},
    "NetworkRegressor": {"network": models.NetworkClassifier(**LINEAR)},
    "RobustEnsemble": FAST
    | {
        "widths": [16],
        "members": 1,
        "channel_dropout": 0.0,
        "rocket_weight": 0.0,
        "learning_rate": 0.1,
    },
    "LossyCoding": {"max_points": 25},
    "MiniRocket": {"n_dilations": 1, "n_thresholds": 1},
    "TemplateBoosting": {"rounds": 1, "dimensions": 2, "delay": 1, "step": 1},
    "Tucker2": {"d_time": 1},
    "WhitenedNeighbours": {"n_correlations": 4},
    "Cumulants": {"max_lag": 2},
    "FractionalDerivativeImage": {"n_orders": 3},
    "GaitModes": {"n_modes": 1},
    "GaitParameters": {"rate_hz": 3.0, "place": "foot"},
    "Scaleogram": {"n_scales": 2},
    "Spectrogram": {"window_samples": 4},
    "StimulusHistograms": {"order": 2, "k": 1, "max_iter": 1},
}
EXPECTED_FAILURES = {
    "FractionalDerivativeImage": dict.fromkeys(
        ["check_n_features_in", "check_n_features_in_after_fitting"],
        "They fit on 2 and 4 channels, and a magnitude needs three axes per instrument.",
    ),
    "LinearSVM": dict.fromkeys(
        [f"check_sample_weight_equivalence_on_{kind}_data" for kind in ("dense", "sparse")],
        "Weights go to liblinear, and scikit-learn lists the same failures for LinearSVC.",
    ),
    "LossyCoding": {
        "check_clustering": "It finds subspaces through the origin, and not blobs in a plane."
    },
    "StimulusHistograms": {
        "check_transformer_n_iter": "max_iter bounds transform. fit does not iterate."
    },
}
# These two ask for about seven digits. A float32 matrix product has them or not, by the row's
# position and the processor, so these estimators get a tolerance that suits float32.
ROUNDING_CHECKS = {"check_methods_sample_order_invariance", "check_methods_subset_invariance"}
FLOAT32_PRODUCTS = {"Autocorrelation", "FractionalDerivativeImage", "Scaleogram"}
FLOAT32_PRODUCTS |= {"CNN1D", "CNN2D", "MLP", "NetworkClassifier", "NetworkRegressor"}
FLOAT32_PRODUCTS |= {"MiniRocket", "NetworkEmbedder", "RobustEnsemble", "WhitenedNeighbours"}
# The channels that a table of so many columns becomes. By default a column is a channel.
NEED_THREE_AXES = """Cumulants FractionalDerivativeImage FrequencyInnerProducts Magnitude Scaleogram
    IndependentComponents PrincipalComponents Spectrogram TimeInnerProducts"""
CHANNELS = dict.fromkeys(NEED_THREE_AXES.split(), lambda columns: 3 * columns)
NEED_ONE_SENSOR = ["GaitParameters", "GravityComponents", "StimulusHistograms", "WalkingFrame"]
CHANNELS |= dict.fromkeys(NEED_ONE_SENSOR, lambda _: 6)

TIME = np.arange(12)
CONSTRUCTOR_CHECKS = [
    estimator_checks.check_estimator_cloneable,
    estimator_checks.check_estimator_repr,
    estimator_checks.check_no_attributes_set_in_init,
    estimator_checks.check_do_not_raise_errors_in_init_or_set_params,
    estimator_checks.check_parameters_default_constructible,
    estimator_checks.check_get_params_invariance,
    estimator_checks.check_set_params,
]


class Peak(features.StatelessFeature):
    def compute(self, segments):
        return segments.max(axis=2)


class FromTables:
    """The checks give tables. Each value becomes a waveform, and nothing is validated here."""

    n_channels, sample_shape = None, (len(TIME),)

    def segments(self, X):
        if not isinstance(X, list) and not hasattr(X, "__array__"):
            return X  # sparse
        if (X := np.asarray(X)).ndim != 2 or not X.size:
            return X
        if self.n_channels:
            X = X[:, np.arange(type(self).n_channels(X.shape[1])) % X.shape[1]]
        X = np.repeat(X[..., None], len(TIME), axis=2)
        if X.dtype != object:
            X = X * (1.5 + np.cos(TIME)) + 3 * np.sin(TIME * (2 + np.arange(X.shape[1])[:, None]))
        return X.reshape(*X.shape[:2], *self.sample_shape)

    def __sklearn_tags__(self):
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array = True
        return tags


def reading_tables(cls, **attributes):
    """A subclass, so that the checks still meet the estimator's own constructor and attributes."""

    def adapted(method):
        def call(self, X, *arguments, **options):
            return method(self, self.segments(X), *arguments, **options)

        call.__signature__ = inspect.signature(method)
        return call

    names = ("fit", "transform", "predict", "predict_proba", "decision_function")
    methods = {name: adapted(getattr(cls, name)) for name in names if hasattr(cls, name)}
    name = f"{cls.__name__}OnTables"
    globals()[name] = type(name, (FromTables, cls), methods | attributes)  # for pickle
    globals()[name].__module__ = __name__
    return globals()[name]


def close_in_float32(actual, desired, err_msg, **_):
    np.testing.assert_allclose(actual, desired, rtol=1e-4, atol=1e-5, err_msg=err_msg)


def failures(name, estimator):
    """The error of each check that fails, by the check's name, and the number of checks run."""
    failed, count = {}, 0
    for instance, check in estimator_checks.estimator_checks_generator(estimator):
        check_name = getattr(check.func, "func", check.func).__name__
        with pytest.MonkeyPatch.context() as patch:
            if check_name.startswith("check_n_features_in") and isinstance(instance, FromTables):
                patch.setattr(type(instance), "n_channels", None)  # they count the columns
            if check_name in ROUNDING_CHECKS and name in FLOAT32_PRODUCTS:
                patch.setattr(estimator_checks, "assert_allclose", close_in_float32)
                patch.setattr(estimator_checks, "assert_allclose_dense_sparse", close_in_float32)
            try:
                check(instance)
            except SkipTest:
                continue
            except Exception as error:
                failed[check_name] = error
        count += 1
    return failed, count


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ESTIMATORS)
def test_only_the_listed_checks_fail(name, monkeypatch):
    monkeypatch.setattr("gaitexp.models.neighbours.MiniRocket", partial(models.MiniRocket, 1, 1))
    cls = Peak if name == "StatelessFeature" else ESTIMATORS[name]
    estimator = cls(**SETTINGS.get(name, {}))
    if not hasattr(estimator, "fit"):  # an event detector
        for check in CONSTRUCTOR_CHECKS:
            check(name, estimator)
        return
    if not get_tags(estimator).input_tags.two_d_array:
        shape = (3, 4) if name == "CNN2D" else TIME.shape
        adapter = reading_tables(cls, n_channels=CHANNELS.get(name), sample_shape=shape)
        estimator = adapter(**estimator.get_params(deep=False))

    failed, count = failures(name, estimator)
    assert failed.keys() == EXPECTED_FAILURES.get(name, {}).keys(), failed
    assert count > 35  # scikit-learn skips nearly all for an estimator that takes no tables
