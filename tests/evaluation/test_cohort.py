import numpy as np
import pytest
from scipy.stats import norm

from gaitexp.evaluation.biometrics.cohort import Cohort, threshold_for
from gaitexp.evaluation.biometrics.gallery import Gallery
from gaitexp.tracking.galleries import read_cohort, write_cohort


def people(random, count, label):
    centres = np.repeat(random.normal(size=(count, 24)), 20, axis=0)
    names = np.repeat([f"{label}{n}" for n in range(count)], 20)
    return centres + random.normal(0, 0.6, centres.shape), names


@pytest.mark.parametrize("count", [3, 10, 300])
def test_the_threshold_of_normal_scores_keeps_its_rate_on_average(count):
    random = np.random.default_rng(0)
    draws = random.normal(0, 0.6, (200, count, 1)) + random.normal(0, 0.8, (200, count, 30))
    rates = norm.sf([threshold_for(list(scores), 0.05) for scores in draws])
    assert 0.035 < rates.mean() < 0.065


@pytest.mark.parametrize("enrolled", [2, 10, 100])
def test_the_rate_holds_whatever_the_size_of_the_gallery(enrolled):
    random, wrongly, rightly = np.random.default_rng(0), [], []
    for _ in range(20):
        points, names = people(random, enrolled, "known")
        gallery = Gallery(np.zeros(24)).enrolling(points[::2], names[::2])
        rule = Cohort(*people(random, 12, "cohort")).calibration(gallery, 0.05)
        strangers = people(random, 50, "stranger")[0]
        wrongly.append(np.mean(rule.answers(gallery.similarities(strangers)) != "unknown"))
        rightly.append(np.mean(rule.answers(gallery.similarities(points[1::2])) == names[1::2]))
    assert 0.025 < np.mean(wrongly) < 0.07
    assert np.mean(rightly) > 0.9


def test_a_member_of_the_cohort_is_no_stranger_to_their_own_template():
    points, names = people(np.random.default_rng(0), 10, "")
    gallery = Gallery(np.zeros(24)).enrolling(points, names)
    rule = Cohort(points, names).calibration(gallery, 0.05)
    assert np.mean(rule.answers(gallery.similarities(points)) == names) > 0.95


@pytest.mark.parametrize("size", [1e-6, 1e6])
def test_a_stored_cohort_keeps_features_of_any_size(size, tmp_path):
    points, names = people(np.random.default_rng(0), 3, "Zoë")
    write_cohort(Cohort(size * (points + 1000), names), tmp_path / "cohort.npz")
    found = read_cohort(tmp_path / "cohort.npz")
    np.testing.assert_allclose(found.embeddings / size - 1000, points, atol=0.01)
    assert list(found.people) == list(names)
