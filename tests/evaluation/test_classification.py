from dataclasses import replace

import numpy as np
import pytest
from sklearn import metrics
from sklearn.neighbors import KNeighborsClassifier

from gaitexp import InputError
from gaitexp.datasets import Synthetic
from gaitexp.evaluation import Classification, CrossSession, RandomSplit, Split
from gaitexp.evaluation.trainer import Learner
from gaitexp.features import FractionalDerivativeImage, Magnitude
from gaitexp.models import CNN2D
from gaitexp.preprocess import FixedWindows, segment

SEGMENTS = segment(Synthetic(n_subjects=4, duration_s=40).load(), [FixedWindows()])
KNN = Learner(features=Magnitude(), model=KNeighborsClassifier(3))


def test_scores_and_tables_equal_scikit_learns_on_the_stored_predictions():
    result = Classification().evaluate(SEGMENTS, KNN, CrossSession(), seed=0)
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
    learner = Learner(features=FractionalDerivativeImage(n_orders=4), model=CNN2D(max_epochs=3))
    clean, other = (
        Classification().evaluate(segments, learner, protocol, seed=0)
        for segments in (SEGMENTS, replace(SEGMENTS, values=spoiled))
    )
    assert clean.tables["learning_curves"].equals(other.tables["learning_curves"])
    np.testing.assert_array_equal(
        clean.pipeline.predict_proba(SEGMENTS.values), other.pipeline.predict_proba(SEGMENTS.values)
    )


def test_the_kept_pipeline_works_on_segments_and_was_scaled_on_training_rows():
    result = Classification().evaluate(SEGMENTS, KNN, RandomSplit(repeats=1), seed=0)
    train, tests = next(RandomSplit().split(SEGMENTS.table, "subject", 0))
    predicted = result.pipeline.predict(SEGMENTS.values[tests["test"]])
    assert list(predicted) == list(result.tables["predictions"]["predicted"])
    expected = Magnitude().transform(SEGMENTS.values[train]).mean(axis=0).ravel()
    np.testing.assert_allclose(result.pipeline["standardise"].mean_, expected, rtol=1e-5)


def test_later_repeats_are_counted_but_not_listed():
    result = Classification(stored_repeats=2).evaluate(SEGMENTS, KNN, RandomSplit(repeats=6), 0)
    assert len(result.scores) == 6
    assert result.tables["confusion"]["count"].sum() == 3 * len(result.tables["predictions"])


def test_a_protocol_that_tests_on_training_segments_is_refused():
    class Leaky:
        def split(self, table, target, seed):
            yield Split(np.arange(len(table)), {"test": np.arange(5)})

    with pytest.raises(InputError, match="holds training segments"):
        Classification().check(SEGMENTS, KNN, Leaky(), 0)
