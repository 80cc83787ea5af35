from itertools import product

import numpy as np
import pytest
from scipy import stats

from gaitexp.evaluation.statistics.paired import holm, paired, permutation_p, pooled


def test_p_equals_a_count_over_all_sign_changes():
    differences = np.array([0.3, -0.1, 0.25, 0.05, 0.0, 0.17, -0.02])
    means = np.array(list(product([-1, 1], repeat=7))) @ differences / 7
    assert permutation_p(differences) == np.mean(np.abs(means) >= differences.mean() - 1e-12)


def null_scores(random, runs):
    """Subjects differ a lot and their scores are skewed, but no run is better."""
    return random.binomial(40, random.beta(4, 1, (10, 1)), (10, runs)) / 40


def test_the_false_positive_rate_under_the_null():
    random = np.random.default_rng(0)
    p = np.array([permutation_p(np.diff(null_scores(random, 2))[:, 0]) for _ in range(500)])
    assert 0.01 < np.mean(p <= 0.05) <= 0.05 + 2 * np.sqrt(0.05 * 0.95 / 500)


def test_holm_keeps_the_rate_over_several_pairs():
    random, raw, adjusted = np.random.default_rng(1), [], []
    for _ in range(120):
        scores = null_scores(random, 7)
        p = np.array([permutation_p(each) for each in np.diff(scores).T])
        raw.append(p.min() <= 0.1)
        adjusted.append(holm(p).min() <= 0.1)
    assert np.mean(adjusted) <= 0.14 < 0.25 < np.mean(raw)


def test_holm_by_hand():
    adjusted = holm(np.array([0.04, 0.005, 0.6, 0.03, 0.7]))
    np.testing.assert_allclose(adjusted, [0.12, 0.025, 1, 0.12, 1])


def test_a_real_gain_is_found_and_its_interval_is_near_students():
    differences = np.random.default_rng(0).normal(0.1, 0.1, 60)
    found = paired(differences)
    assert found.p < 0.001
    assert found[1:3] == pytest.approx(
        stats.ttest_1samp(differences, 0).confidence_interval(), abs=0.002
    )


def test_equal_runs():
    assert paired(np.zeros(5)) == (0, 0, 0, 1)


def test_pooling_weighs_by_the_root_of_the_people_and_joins_p_as_stouffer_does():
    random = np.random.default_rng(0)
    sets = [random.normal(0.05, 0.1, people) for people in (9, 16, 36)]
    found = pooled(sets)
    assert found.mean == pytest.approx(np.average([s.mean() for s in sets], weights=[3, 4, 6]))
    one_sided = [stats.ttest_1samp(s, 0, alternative="greater").pvalue for s in sets]
    joined = stats.combine_pvalues(one_sided, "stouffer", weights=[3, 4, 6])
    assert stats.norm.isf(found.p / 2) == pytest.approx(joined.statistic, abs=0.2)
    assert pooled([sets[0], -sets[0]]).p == pytest.approx(1)


def test_the_pooled_interval_and_p_keep_their_level():
    random = np.random.default_rng(0)
    found = [pooled([random.normal(0, s, 7) for s in (0.02, 0.2)]) for _ in range(200)]
    assert 0.9 <= np.mean([each.low <= 0 <= each.high for each in found]) < 1
    assert 0 < np.mean([each.p <= 0.05 for each in found]) <= 0.08
