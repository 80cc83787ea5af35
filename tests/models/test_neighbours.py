import numpy as np
import pytest
from sklearn.preprocessing import normalize

from gaitexp.models import RobustEnsemble, WhitenedNeighbours, neighbours
from gaitexp.models.neighbours import correlations

TIME = np.arange(40)


def walks(people, hum, seed):
    """A person is a faint frequency in channel 0, and a day is the loud one in channel 1."""
    random = np.random.default_rng(seed)
    y = np.repeat(people, 20)
    own = np.sin(y[:, None] * TIME / 8 + random.uniform(0, 7, (len(y), 1)))
    day = np.sin(np.repeat(hum, 20)[:, None] * TIME / 8 + random.uniform(0, 7, (len(y), 1)))
    return np.stack([own, 3 * day], axis=1) + random.normal(0, 0.1, (len(y), 2, 40)), y


def test_correlations_equal_a_plain_loop():
    X, _ = walks([2], [5], 0)
    lags = np.array([[0, 0, 3], [0, 1, 0], [1, 0, 7]])
    z = (X - X.mean(axis=2, keepdims=True)) / X.std(axis=2, keepdims=True)
    expected = [
        [sum(x[a, t] * x[b, t - lag] for t in range(lag, 40)) / 40 for a, b, lag in lags] for x in z
    ]
    np.testing.assert_allclose(correlations(X, lags)[:, :3], expected, atol=1e-5)


def test_the_embedding_is_whitened_by_the_covariance_within_classes():
    X, y = walks([2, 3, 4], [5, 6, 7], 0)
    model = WhitenedNeighbours(n_correlations=50, shrinkage=0.5, random_state=0).fit(X, y)
    points = (model._features(X) - model.mean_) / model.scale_
    residuals = points - np.repeat(points.reshape(3, 20, -1).mean(axis=1), 20, axis=0)
    covariance = residuals.T.astype(float) @ residuals / 60 + 0.5 * np.eye(points.shape[1])
    mahalanobis = 0.5 * points @ np.linalg.solve(covariance, points.T)
    embedded = model.embed(X)
    np.testing.assert_allclose(embedded @ embedded.T, mahalanobis, atol=2e-3 * mahalanobis.max())


def test_other_peoples_days_teach_what_to_ignore():
    random = np.random.default_rng(0)
    others = walks(np.repeat(np.arange(2, 12), 6), random.uniform(2, 12, 60), 1)
    pretrained = WhitenedNeighbours(random_state=0).fit(*others)
    first, y = walks([3.5, 5.5, 7.5], [4, 7, 10], 2)
    later, _ = walks([3.5, 5.5, 7.5], [7, 10, 4], 3)
    alone, helped = (
        WhitenedNeighbours(random_state=0).fit(first, y.astype(str), pretrained=start)
        for start in (None, pretrained)
    )
    own = [(normalize(m.embed(first)) * normalize(m.embed(later))).sum(1) for m in (alone, helped)]
    assert own[1].mean() > own[0].mean() + 0.1
    assert hasattr(pretrained, "examples_")
    assert not hasattr(helped.pretrained_, "examples_")


def test_a_large_class_does_not_crowd_out_a_small_one(monkeypatch):
    monkeypatch.setattr(neighbours, "_MAX_SEGMENTS", 50)
    X, y = walks([2, 2, 2, 2, 5], [3] * 5, 0)
    assert list(WhitenedNeighbours(random_state=0).fit(X, y).counts_) == [30, 20]


@pytest.mark.parametrize("people", [[2, 4], [2, 4, 6]])
def test_the_ensemble_adds_the_neighbours_scores_to_the_networks(people):
    X, y = walks(people, [3] * len(people), 0)
    alone, both = (
        RobustEnsemble(
            [8], 1, rocket_weight=0, max_epochs=1, random_state=0, neighbours_weight=weight
        ).fit(X, y)
        for weight in (0, 2)
    )
    added = 3 * np.log(both.predict_proba(X)) - np.log(alone.predict_proba(X))
    expected = 16 * 2 * both.neighbours_.class_scores(X)
    np.testing.assert_allclose(np.diff(added), np.diff(expected), atol=1e-3)
    np.testing.assert_array_equal(both.embed(X), both.neighbours_.embed(X))
