"""What models declare, and what scikit-learn's own checks do not ask of them."""

import inspect

import numpy as np
import pandas as pd
import pytest
from pytorch_lightning import Callback
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import Ridge
from torch import nn

from gaitexp import InputError
from gaitexp.core.notes import collected_notes
from gaitexp.features import GaitModes, RawAxes, StatelessFeature
from gaitexp.models import (
    CNN1D,
    MLP,
    LinearSVM,
    NetworkClassifier,
    RobustEnsemble,
    Tucker2,
    WhitenedNeighbours,
)
from gaitexp.models.regressors import as_regressor

X, Y = np.random.default_rng(0).normal(size=(12, 3, 10)), np.arange(12) % 3


def test_a_declared_regressor_is_used_with_no_note():
    class Mine(ClassifierMixin, BaseEstimator):
        def as_regressor(self):
            return Ridge(alpha=7)

    class MySVM(LinearSVM):
        def __init__(self, C):
            super().__init__(C=C)

    class MyNetwork(MLP):
        pass

    with collected_notes() as notes:
        assert as_regressor(Mine()).alpha == 7
        assert as_regressor(MySVM(3)).regressor.C == 3
        assert as_regressor(network := MyNetwork()).network is network
    assert notes == []


def test_a_regressor_by_convention_is_named_in_a_note():
    with collected_notes() as notes:
        as_regressor(RandomForestClassifier(7))
    assert notes == [
        "RandomForestClassifier is a classifier, so RandomForestRegressor(n_estimators=7) was used "
        "in its place."
    ]


def test_a_network_can_withdraw_its_regressor():
    with pytest.raises(InputError, match=r"cannot predict a number.*as_regressor"):
        as_regressor(RobustEnsemble())


def test_a_stored_regressor_holds_no_callbacks():
    model = MLP([4], max_epochs=1, trainer={"callbacks": [Callback()]}).as_regressor()
    stored = model.fit(X, Y).for_storage()
    assert (stored.network.trainer, stored.network_.trainer) == (None, None)
    assert model.network.trainer
    np.testing.assert_array_equal(stored.predict(X), model.predict(X))


def test_any_module_can_give_the_logits_of_its_training_loss():
    class Shifted(nn.Linear):
        def with_margin(self, x, y):
            return self(x), (y + 1) % 3

    model = NetworkClassifier(lambda shape, n: Shifted(*shape, n), 20, learning_rate=1.0)
    model.set_params(validation_fraction=0, random_state=0).fit(np.eye(3)[Y], Y)
    assert model.predict(np.eye(3)).tolist() == [1, 2, 0]


@pytest.mark.parametrize("name", ["augment", "varied"])
@pytest.mark.parametrize("model", [MLP([4], max_epochs=1), WhitenedNeighbours()], ids=repr)
def test_augment_is_also_taken_by_its_released_name(model, name):
    asked = set()
    model.fit(X, Y, **{name: lambda rows: asked.update(rows) or X[rows]})
    assert len(asked) >= 9


def test_tuckers_decision_is_free_of_a_cycles_amplitude():
    model = Tucker2(d_time=2).fit(X, Y)
    energies = model.energies(X)
    louder = X * np.arange(1, 13)[:, None, None]
    np.testing.assert_allclose(model.decision_function(louder), energies / energies.sum(1)[:, None])


def test_bad_input_is_named():
    model, gap = Tucker2(d_time=2).fit(X, Y), X.copy()
    gap[4, 1, 7] = np.inf
    for call, words in [
        (lambda: model.predict(gap), "NaN or inf, first in row 4"),
        (lambda: model.predict(X[..., :9]), "cycles of 10 samples, not 9"),
        (lambda: model.predict(X[..., 0]), "reads waveforms"),
        (lambda: GaitModes(2).fit(X).transform(X[..., :9]), "30 values, and these frames 27"),
        (lambda: MLP().fit(X, X[:, 0, 0]), "continuous.*task=regression"),
    ]:
        with pytest.raises(InputError, match=words):
            call()


def test_columns_in_another_order_are_refused():
    table = pd.DataFrame(X[..., 0], columns=list("abc"))
    with pytest.raises(InputError, match="same order"):
        MLP([4], max_epochs=1).fit(table, Y).predict(table[list("cba")])


def test_a_feature_can_allow_nan_by_its_tags():
    class NanMeans(StatelessFeature):
        def compute(self, segments):
            return np.nanmean(segments, axis=2)

        def __sklearn_tags__(self):
            tags = super().__sklearn_tags__()
            tags.input_tags.allow_nan = True
            return tags

    assert NanMeans().fit_transform([[[1, np.nan, 3]]]).tolist() == [[2]]


def test_raw_axes_with_another_transform_are_no_identity():
    class Doubled(RawAxes):
        def transform(self, X):
            return 2 * X

    assert (RawAxes().is_identity, Doubled().is_identity) == (True, False)


def test_a_model_stored_before_there_was_a_precision_has_32_bits():
    model = CNN1D()
    assert model.precision == inspect.signature(CNN1D).parameters["precision"].default == "auto"
    del model.precision
    assert model.get_params()["precision"] == "32-true"
