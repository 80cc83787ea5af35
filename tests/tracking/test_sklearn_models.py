"""scikit-learn's ordinary estimators are stored, and load with nothing named as trusted."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from sklearn import ensemble, feature_selection, gaussian_process
from sklearn.base import is_regressor
from sklearn.calibration import CalibratedClassifierCV
from sklearn.cluster import FeatureAgglomeration
from sklearn.gaussian_process import kernels
from sklearn.linear_model import Ridge, RidgeClassifier, TweedieRegressor
from sklearn.model_selection import GridSearchCV, StratifiedKFold
from sklearn.neighbors import KNeighborsClassifier, KNeighborsRegressor
from sklearn.neural_network import MLPClassifier, MLPRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from gaitexp import InputError
from gaitexp.tracking.saved_model import load, save
from tests.tracking.test_formats import STORED

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
CLASSES = np.arange(60) % 3
X = np.random.default_rng(0).random((60, 4)) + CLASSES[:, None]
KERNEL = kernels.Matern() * kernels.RationalQuadratic() + kernels.DotProduct() ** 2


class Mine(RidgeClassifier): ...


def stored(folder, *steps):
    pipeline = make_pipeline(*steps)
    pipeline.fit(X, X[:, 0] if is_regressor(pipeline) else CLASSES.astype(str))
    save(replace(load(STORED / "model_1_forest"), steps=[], pipeline=pipeline), [], folder)
    return pipeline


@pytest.mark.parametrize(
    "steps",
    [
        [ensemble.HistGradientBoostingClassifier(max_iter=2)],
        [ensemble.HistGradientBoostingRegressor(max_iter=2)],
        [ensemble.StackingRegressor([("ridge", Ridge())], cv=2)],
        [ensemble.VotingClassifier([("ridge", RidgeClassifier())])],
        [MLPClassifier(4, max_iter=5)],
        [MLPRegressor(hidden_layer_sizes=4, solver="sgd", max_iter=5)],
        [CalibratedClassifierCV(cv=StratifiedKFold(2))],
        [CalibratedClassifierCV(method="isotonic", cv=2)],
        [gaussian_process.GaussianProcessClassifier(optimizer=None)],
        [gaussian_process.GaussianProcessRegressor(KERNEL + kernels.WhiteKernel(), optimizer=None)],
        [TweedieRegressor(power=1.5)],
        [GridSearchCV(Ridge(), {"alpha": [1, 2]}, cv=2)],
        [feature_selection.SelectKBest(k=2), KNeighborsClassifier(metric="chebyshev")],
        [FeatureAgglomeration(), KNeighborsRegressor(p=3)],
    ],
    ids=lambda steps: type(steps[0]).__name__,
)
def test_it_loads_and_predicts_the_same(tmp_path, steps):
    fitted = stored(tmp_path / "model", *steps)
    np.testing.assert_array_equal(load(tmp_path / "model").pipeline.predict(X), fitted.predict(X))


@pytest.mark.parametrize(
    ("steps", "name"),
    [
        ([CalibratedClassifierCV(Mine(), cv=2)], f"{__name__}.Mine"),
        ([FunctionTransformer(partial(np.add, 1)), Ridge()], "functools.partial"),
        ([GridSearchCV(Ridge(), {}, scoring="r2", cv=2)], "sklearn.metrics._scorer._Scorer"),
    ],
)
def test_code_inside_one_still_needs_trust(tmp_path, steps, name):
    stored(tmp_path / "model", *steps)
    with pytest.raises(InputError, match=f"--trust {name}"):
        load(tmp_path / "model")
