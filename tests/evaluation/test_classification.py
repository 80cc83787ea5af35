from dataclasses import replace

import numpy as np
import pytest
from sklearn import metrics
from sklearn.dummy import DummyClassifier
from sklearn.neighbors import KNeighborsClassifier

from gaitexp import InputError
from gaitexp.core.context import TaskContext
from gaitexp.datasets import Synthetic
from gaitexp.evaluation import Classification, CrossSession, RandomSplit, Split
from gaitexp.features import FractionalDerivativeImage, Magnitude, RawAxes
from gaitexp.models import CNN2D, Tucker2
from gaitexp.preprocess import FixedWindows, GaussianNoise, segment

SEGMENTS = segment(Synthetic(n_subjects=4, duration_s=40).load(), [FixedWindows()])
KNN = {"features": Magnitude(), "model": KNeighborsClassifier(3)}


def trial(protocol, segments=SEGMENTS, **parts):
    return TaskContext(segments=segments, protocol=protocol, **KNN | parts)


def test_scores_and_tables_equal_scikit_learns_on_the_stored_predictions():
    result = Classification().evaluate(trial(CrossSession()))
    predictions = result.tables["predictions"]
    for (repeat, name), part in predictions.groupby(["repeat", "test_set"]):
        pair = part["true"], part["predicted"]
        assert result.scores.loc[repeat, f"{name}/accuracy"] == metrics.accuracy_score(*pair) < 1
        f1 = metrics.f1_score(*pair, average="macro")
        assert result.scores.loc[repeat, f"{name}/f1"] == pytest.approx(f1)
    right = predictions["true"] == predictions["predicted"]
    by_subject = right.groupby([predictions["test_set"], predictions["subject"]]).mean()
    stored = result.tables["per_subject"].set_index(["test_set", "subject"])["accuracy"]
    assert stored.to_dict() == pytest.approx(by_subject.to_dict())
    keys = ["test_set", "true", "predicted"]
    counts = result.tables["confusion"].set_index(keys)["count"]
    assert counts.to_dict() == predictions.groupby(keys).size().to_dict()


def test_nothing_that_is_fitted_depends_on_test_data():
    protocol = CrossSession(repeats=1)
    train = next(protocol.split(SEGMENTS.table, "subject", 0)).train
    spoiled = np.random.default_rng(0).normal(50, 9, SEGMENTS.values.shape).astype(np.float32)
    spoiled[train] = SEGMENTS.values[train]
    parts = {"features": FractionalDerivativeImage(n_orders=4), "model": CNN2D(max_epochs=3)}
    clean, other = (
        Classification().evaluate(trial(protocol, segments, **parts))
        for segments in (SEGMENTS, replace(SEGMENTS, values=spoiled))
    )
    assert clean.tables["learning_curves"].equals(other.tables["learning_curves"])
    np.testing.assert_array_equal(
        clean.pipeline.predict_proba(SEGMENTS.values), other.pipeline.predict_proba(SEGMENTS.values)
    )


def test_the_kept_pipeline_works_on_segments_and_was_scaled_on_training_rows():
    result = Classification().evaluate(trial(RandomSplit(repeats=1)))
    train, tests = next(RandomSplit().split(SEGMENTS.table, "subject", 0))
    predicted = result.pipeline.predict(SEGMENTS.values[tests["test"]])
    assert list(predicted) == list(result.tables["predictions"]["predicted"])
    expected = Magnitude().transform(SEGMENTS.values[train]).mean(axis=0).ravel()
    np.testing.assert_allclose(result.pipeline["standardise"].mean_, expected, rtol=1e-5)


def test_later_repeats_are_counted_but_not_listed():
    result = Classification(stored_repeats=2).evaluate(trial(RandomSplit(repeats=6)))
    assert len(result.scores) == 6
    assert result.tables["confusion"]["count"].sum() == 3 * len(result.tables["predictions"])


def test_a_protocol_that_tests_on_training_segments_is_refused():
    class Leaky:
        def split(self, table, target, seed):
            yield Split(np.arange(len(table)), {"test": np.arange(5)})

    with pytest.raises(InputError, match="holds training segments"):
        Classification().check(trial(Leaky()))


def test_noise_is_fresh_in_each_repeat_on_training_and_test_and_follows_the_seed():
    seen = []

    class Spy(DummyClassifier):
        def fit(self, X, y):
            seen.append(X)
            return super().fit(X, y)

        def predict(self, X):
            seen.append(X)
            return super().predict(X)

    class SameSplit(RandomSplit):
        def split(self, table, target, seed):
            return [next(super().split(table, target, seed))] * 2

    noisy = trial(
        SameSplit(),
        features=RawAxes(),
        model=Spy(),
        standardise=False,
        noise=GaussianNoise(variance_db=-10),
    )
    for _ in range(2):
        Classification().evaluate(noisy)
    for first, second, again in zip(seen[:2], seen[2:4], seen[4:6], strict=True):
        np.testing.assert_array_equal(first, again)
        assert np.var((first - second)[:, :300]) / 2 == pytest.approx(0.1 * 9.80665**2, rel=0.05)


def test_a_single_axis_model_gets_the_stated_noise_on_its_axis():
    seen = []

    class Spy(Tucker2):
        def fit(self, X, y):
            seen.append(X)
            return super().fit(X, y)

    plain = trial(RandomSplit(repeats=1), features=RawAxes(), model=Spy(axis="y"))
    for noise in (None, GaussianNoise(variance_db=-10)):
        Classification().evaluate(replace(plain, noise=noise))
    assert np.var((seen[1] - seen[0])[:, 1]) == pytest.approx(0.1 * 9.80665**2, rel=0.05)


def test_a_flat_recording_is_named():
    values = (
        SEGMENTS.values * (SEGMENTS.table["recording"] != "2/day1/walk").to_numpy()[:, None, None]
    )
    with pytest.raises(InputError, match="flat in 2/day1/walk"):
        Classification().check(trial(RandomSplit(), replace(SEGMENTS, values=values)))
