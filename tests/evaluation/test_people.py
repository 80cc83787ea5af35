"""Intervals over people, against closed forms and by simulation."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.metrics import f1_score

from gaitexp.core.result import Estimate, estimate_text
from gaitexp.evaluation.statistics.intervals import rate_interval, ratio, value_interval
from gaitexp.evaluation.statistics.tally import Tally


def like_mcgill(random, size, failing=0.125):
    """Most people near 1, some in between, and a few near 0."""
    kind = random.choice(3, size, p=[0.875 - failing, 0.125, failing])
    return random.beta(np.array([60, 6, 1])[kind], np.array([1, 2, 60])[kind])


@pytest.mark.parametrize("failing", [0.05, 0.125, 0.25])
@pytest.mark.parametrize(("people", "widest"), [(8, 0.5), (16, 0.4), (50, 0.25)])
def test_the_interval_holds_the_populations_mean(people, widest, failing):
    random, ends = np.random.default_rng(people), []
    mean = like_mcgill(random, 10**5, failing).mean()
    for _ in range(300):
        counts = random.integers(300, 1000, people)
        hits = random.binomial(counts, like_mcgill(random, people, failing))
        ends.append(rate_interval(hits.sum() / counts.sum(), ratio(hits, counts), people))
    low, high = np.transpose(ends)
    assert np.mean((low <= mean) & (mean <= high)) >= 0.9
    assert np.mean(high - low) < widest * (1.1 if failing > 0.2 else 1)


@pytest.mark.parametrize(("right", "people"), [(3, 8), (14, 16), (45, 50)])
def test_people_who_pass_or_fail_give_jeffreys_interval(right, people):
    passed = np.arange(people) < right
    found = rate_interval(right / people, ratio(passed, np.ones(people)), people)
    expected = stats.beta(right + 0.5, people - right + 0.5).interval(0.95)
    assert found == pytest.approx(expected, abs=0.015)


@pytest.mark.parametrize("people", [3, 8, 50])
def test_an_unbounded_mean_gets_the_width_of_students_interval(people):
    values = np.random.default_rng(0).normal(40, 10, people)
    found = value_interval(values.mean(), ratio(values, np.ones(people)), people)
    expected = stats.ttest_1samp(values, 0).confidence_interval()
    assert np.ptp(found) == pytest.approx(np.ptp(expected), rel=0.04)


def tallied(target, people=6, each=60, wrong=0.2):
    random = np.random.default_rng(0)
    table = pd.DataFrame({"subject": np.repeat(np.arange(people), each).astype(str)})
    table["activity"] = random.choice(["walk", "jog", "run"], len(table))
    true = table[target].to_numpy(dtype=str)
    chance = np.repeat(random.beta(1, 1 / wrong - 1, people), each) if wrong else 0
    predicted = np.where(random.random(len(true)) < chance, random.permutation(true), true)
    tally = Tally(table, target, 1)
    tally.add(0, "test", np.arange(len(table)), predicted)
    return tally, true.reshape(people, each), predicted.reshape(people, each)


def test_f1_agrees_with_drawing_whole_people():
    tally, true, predicted = tallied("activity", people=150, each=12)
    draws = np.random.default_rng(0).integers(150, size=(200, 150))
    scores = [f1_score(true[d].ravel(), predicted[d].ravel(), average="macro") for d in draws]
    expected = np.quantile(scores, [0.025, 0.975])
    assert tally.intervals()["test/f1"] == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("metric", ["test/accuracy", "test/f1"])
def test_more_people_narrow_the_interval_and_more_windows_do_not(metric):
    def width(**size):
        return np.ptp(tallied("subject", wrong=0, **size)[0].intervals()[metric])

    assert width(each=600) == pytest.approx(width(each=60))
    assert 0 < width(people=60) < width(people=6) / 5
    assert tallied("activity", people=1)[0].intervals()[metric] is None


def test_an_estimate_still_unpacks_in_three_and_shows_people_first():
    both = Estimate(0.8, 0.79, 0.81).over_people(0.6, 0.9)
    assert tuple(both) == (0.8, 0.79, 0.81)
    assert estimate_text(pickle.loads(pickle.dumps(both))) == "0.8000 (0.6000 to 0.9000)"
    assert estimate_text(Estimate(*both)) == "0.8000 (0.7900 to 0.8100 over repeats)"
    assert estimate_text(Estimate(1.0, 1.0, 1.0)) == "1.0000"
