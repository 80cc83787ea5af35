from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.metrics import top_k_accuracy_score
from sklearn.metrics.pairwise import cosine_similarity

from gaitexp import InputError
from gaitexp.core.context import TaskContext
from gaitexp.datasets import Synthetic
from gaitexp.evaluation import Classification, CrossSession, Verification
from gaitexp.evaluation.biometrics import error_rates
from gaitexp.evaluation.biometrics.gallery import Gallery
from gaitexp.features import Statistical
from gaitexp.preprocess import FixedWindows, segment

SEGMENTS = segment(
    Synthetic(n_subjects=12, duration_s=40, idle_fraction=0, day_change=0.2).load(),
    [FixedWindows()],
)
QUANTILES = norm.ppf((np.arange(20_000) + 0.5) / 20_000)


def verified(segments=SEGMENTS, task=Verification, **settings):
    trial = TaskContext(
        segments=segments,
        features=Statistical(),
        model=LinearDiscriminantAnalysis(),
        protocol=CrossSession(within="time_blocks"),
    )
    return task(**settings).evaluate(trial)


@pytest.mark.parametrize(("distance", "spread"), [(0, 1), (1, 1), (3, 1), (2, 0.5), (-1, 2)])
def test_the_eer_of_two_normal_distributions(distance, spread):
    found = error_rates.equal_error_rate(distance + spread * QUANTILES, QUANTILES[::2])
    assert found == pytest.approx(norm.cdf(-distance / (1 + spread)), abs=2e-4)


def test_the_det_curve_of_two_normal_distributions():
    expected = norm.cdf(norm.isf(error_rates.DET_FALSE_ACCEPTS) - 2)
    found = error_rates.det_curve(2 + QUANTILES, QUANTILES)
    np.testing.assert_allclose(found[20:], expected[20:], atol=0.02)


@pytest.mark.parametrize(
    ("genuine", "impostor", "eer"), [([2, 3], [0, 1], 0), ([0], [1], 1), ([1, 1], [1, 1, 1], 0.5)]
)
def test_the_eer_at_its_ends_and_with_ties(genuine, impostor, eer):
    assert error_rates.equal_error_rate(np.array(genuine), np.array(impostor)) == eer


@given(st.integers(0, 999), st.integers(1, 4))
def test_ranks_equal_scikit_learns(seed, k):
    scores, true = np.random.default_rng(seed).normal(size=(30, 5)), np.arange(30) % 5
    assert np.mean(error_rates.ranks(scores, true) <= k) == top_k_accuracy_score(true, scores, k=k)


def test_a_gallery_names_its_people_and_refuses_a_stranger():
    people = np.repeat(["a", "b", "c", "d"], 50)
    points = np.repeat(np.eye(8)[:4], 50, axis=0) + np.random.default_rng(0).normal(
        0, 0.08, (200, 8)
    )
    gallery = Gallery(np.zeros(8)).enrolling(points[:150:2], people[:150:2])
    answers = gallery.answers(gallery.similarities(points[1::2]))
    assert list(answers) == [*people[1:150:2], *["unknown"] * 25]
    units = points / np.linalg.norm(points, axis=1, keepdims=True)
    expected = cosine_similarity(points, [units[:50:2].mean(axis=0)])
    np.testing.assert_allclose(gallery.similarities(points)[:, :1], expected)
    in_two_steps = gallery.enrolling(points[150:160], people[150:160]).enrolling(
        points[160:], people[160:]
    )
    np.testing.assert_allclose(in_two_steps.templates["d"].mean, units[150:].mean(axis=0))


def test_everyone_is_tested_once_by_a_model_that_never_saw_them():
    result = verified(pool_s=[10, "whole"])
    people = result.tables["per_subject"].query("test_set == 'other_session'")
    assert sorted(people["subject"].astype(int)) == list(range(1, 13))
    unseen = set(people["subject"][people["repeat"] == 0])
    assert set(result.pipeline.classes_) == set(people["subject"]) - unseen
    metrics = {name: estimate.value for name, estimate in result.metrics.items()}
    assert metrics["same_session/eer"] < metrics["other_session/eer"] < 0.35
    assert "other_session/rank5" not in metrics  # among four people it could not fail
    predictions = result.tables["predictions"].query("test_set == 'other_session'")
    right = predictions["true"] == predictions["predicted"]
    assert right.mean() == pytest.approx(metrics["other_session/rank1"])
    assert result.notes == []
    assert list(result.tables["audit"]["leak_subject"]) == [1, 1, 0]


def test_the_unseen_peoples_signals_do_not_reach_the_model():
    clean = verified()
    unseen = ~SEGMENTS.table["subject"].isin(clean.pipeline.classes_).to_numpy()
    values = SEGMENTS.values * np.where(unseen, 3, 1).astype(np.float32)[:, None, None]
    spoiled = verified(replace(SEGMENTS, values=values))
    np.testing.assert_array_equal(clean.pipeline["model"].coef_, spoiled.pipeline["model"].coef_)


def test_shuffled_people_give_chance():
    values = np.random.default_rng(0).permutation(SEGMENTS.values)
    metrics = verified(replace(SEGMENTS, values=values)).metrics
    assert metrics["other_session/eer"].value == pytest.approx(0.5, abs=0.06)
    assert metrics["other_session/rank1"].value == pytest.approx(0.25, abs=0.08)


def test_too_few_people():
    with pytest.raises(InputError, match=r"needs 14 people .* there are 12"):
        verified(folds=7)


def test_the_cohort_is_neither_trained_on_nor_tested():
    task, trial = (
        Verification(false_accept=0.1),
        TaskContext(segments=SEGMENTS, protocol=CrossSession()),
    )
    people = SEGMENTS.table["subject"].to_numpy()
    for trained, cohort, enrolled, tests in task._folds(trial):
        parts = [set(people[rows]) for rows in (trained, cohort, tests["other_session"])]
        assert ([len(part) for part in parts], len(set().union(*parts))) == ([5, 3, 4], 12)
        assert set(people[enrolled]) == parts[1] | parts[2]


def test_a_lower_false_accept_rate_names_fewer_of_both_kinds():
    strict, loose = (verified(false_accept=rate).metrics for rate in (0.01, 0.5))
    for metric in ("other_session/false_accept", "other_session/enrolled_named"):
        assert strict[metric].value < loose[metric].value
    assert loose["other_session/strangers_refused"].value == pytest.approx(
        1 - loose["other_session/false_accept"].value
    )
    assert all(e.people_low <= e.value <= e.people_high > e.people_low for e in loose.values())


def test_a_classification_adds_the_open_set_shares_and_keeps_its_own_scores():
    settings = {"groups": {"few": ["1", "2"]}, "pool_s": [10]}
    plain, both = (verified(task=Classification, false_accept=r, **settings) for r in (None, 0.2))
    open_set = verified(false_accept=0.2, **settings).metrics
    added = {name: both.metrics[name] for name in both.metrics.keys() - plain.metrics.keys()}
    assert both.metrics == plain.metrics | added
    assert {"other_session/false_accept_few", "other_session/enrolled_named_10s"} < added.keys()
    assert added == {name: open_set[name] for name in added}
    assert len(both.stored["gallery"].names) == 12


@pytest.mark.parametrize("people", [2, 6])
def test_reweighted_people_give_the_eer_of_repeated_people(people):
    random = np.random.default_rng(0)
    true = np.repeat(range(people), 300)
    scores = random.normal(size=(len(true), people))
    scores[np.arange(len(true)), true] += np.linspace(0, 4, people)[true]
    counts, weights = error_rates.ErrorCounts(scores, true), np.ones((2, people))
    weights[1, 0] = 3
    for found, rows in zip(
        counts.equal_error_rates(weights), (np.s_[:], np.r_[:300, :300, : len(true)]), strict=True
    ):
        both = error_rates.genuine_and_impostor(scores[rows], true[rows])
        assert found == pytest.approx(error_rates.equal_error_rate(*both), abs=0.015)
