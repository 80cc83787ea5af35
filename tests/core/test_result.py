import numpy as np
import pytest
from scipy import stats

from gaitexp.core.result import estimate


def test_the_interval_is_students():
    scores = np.array([0.61, 0.66, 0.7, 0.64])
    expected = stats.ttest_1samp(scores, 0).confidence_interval(0.95)
    assert estimate(scores) == pytest.approx((scores.mean(), *expected))


def test_one_repeat_has_no_interval_and_rates_stay_rates():
    assert estimate(np.array([0.5])) == (0.5, None, None)
    assert estimate(np.array([1.0, 0.9])).high == 1
