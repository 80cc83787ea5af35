import numpy as np
import pytest
from sklearn.ensemble import AdaBoostClassifier
from sklearn.tree import DecisionTreeClassifier

from gaitexp import InputError
from gaitexp.models import TemplateBoosting
from gaitexp.models.templates import matches

RANDOM = np.random.default_rng(0)
Y = np.repeat(list("abc"), 40)
PERIODS = np.repeat([22, 25, 28], 40) + RANDOM.normal(0, 2, 120)
X = (
    10
    + np.sin(2 * np.pi * np.arange(100) / PERIODS[:, None, None])
    + RANDOM.normal(0, 0.3, (120, 1, 100))
)


def test_a_match_equals_a_loop_over_its_equation():
    def path(x):
        return np.array([x[t : t + 9 : 2] for t in range(len(x) - 8)])

    template, expected = path(X[0, 0, ::2]), []
    for probe in (path(x[0, ::2]) for x in X[:110]):
        scores = []
        for point, u in zip(probe, np.diff(probe, axis=0), strict=False):
            near = np.argsort(np.linalg.norm(template[:-1] - point, axis=1))[:4]
            v = (template[near + 1] - template[near]).mean(axis=0)
            scores.append(u @ v / max(u @ u, v @ v))
        expected.append(np.mean(scores))
    paths = TemplateBoosting().paths(X[:110])
    np.testing.assert_allclose(matches(paths, paths[0], 4), expected, atol=1e-4)
    assert matches(paths[:1], paths[0], 1) == pytest.approx(1)


def test_the_first_round_is_sklearns_samme():
    model = TemplateBoosting(rounds=1, max_depth=1, random_state=0).fit(X, Y)
    scores = np.column_stack([matches(model.paths(X), t, 4) for t in model.templates_])
    reference = AdaBoostClassifier(DecisionTreeClassifier(max_depth=1), n_estimators=1).fit(
        scores, Y
    )
    np.testing.assert_allclose(model.votes_, reference.estimator_weights_)
    np.testing.assert_array_equal(model.predict(X), reference.predict(scores))


def test_later_rounds_add_templates_and_correct_errors():
    one, many = (TemplateBoosting(n, max_depth=2, random_state=0).fit(X, Y) for n in (1, 20))
    assert (len(one.templates_), len(many.templates_)) == (3, 22)
    assert many.score(X, Y) > one.score(X, Y) + 0.1


def test_short_segments_are_refused():
    with pytest.raises(InputError, match="24 samples are too short"):
        TemplateBoosting().fit(X[..., :24], Y)
    assert TemplateBoosting(rounds=2).fit(X[..., :25], Y).predict(X[..., :25]).shape == Y.shape
