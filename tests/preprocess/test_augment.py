from dataclasses import replace

import numpy as np
import pytest
from sklearn.dummy import DummyClassifier

from gaitexp import Experiment, InputError
from gaitexp.datasets import Synthetic
from gaitexp.evaluation import CrossSession
from gaitexp.features import RawAxes
from gaitexp.preprocess import Augmentation, FixedWindows, segment

NOTHING = Augmentation(speed=0, amplitude=0, distortion=0, wobble_rad=0, ringing=0, mirror=0)
TAKES = Synthetic(n_subjects=2, duration_s=20, idle_fraction=0, locations=["foot", "back"]).load()
SEGMENTS = segment(TAKES, [FixedWindows()])


def augmented(values=SEGMENTS.values, **changes):
    channels = SEGMENTS.channels[: values.shape[1]]
    return replace(NOTHING, **changes).augment(values, channels, 50, np.random.default_rng(0))


def test_no_change_is_the_identity():
    np.testing.assert_allclose(augmented(), SEGMENTS.values, atol=1e-5)


@pytest.mark.parametrize("change", ["amplitude", "distortion", "ringing"])
def test_these_change_the_motion_and_leave_gravity(change):
    out = augmented(**{change: 0.2})
    assert (out.dtype, np.abs(out - SEGMENTS.values).max() > 0.5) == (np.float32, True)
    np.testing.assert_allclose(out.mean(axis=2), SEGMENTS.values.mean(axis=2), atol=1e-4)


def test_speed_scales_time_within_its_range():
    ramps = np.broadcast_to(np.arange(100, dtype=np.float32), (500, 3, 100))
    slopes = np.median(np.diff(augmented(ramps, speed=0.2)[:, 0]), axis=1)
    np.testing.assert_allclose(np.quantile(slopes, [0, 0.5, 1]), [0.8, 1, 1.2], atol=0.03)


def test_a_rotation_turns_both_instruments_of_a_sensor_alike():
    def products(values, first, second):
        return np.einsum(
            "nat,nat->nt", values[:, first : first + 3], values[:, second : second + 3]
        )

    out = augmented(rotation=1)
    for pair in ((0, 0), (0, 3), (6, 9)):
        np.testing.assert_allclose(
            products(out, *pair), products(SEGMENTS.values, *pair), atol=1e-3
        )
    assert np.abs(products(out, 0, 6) - products(SEGMENTS.values, 0, 6)).mean() > 10


def test_a_mirror_keeps_angular_velocity_true_to_the_motion():
    values = SEGMENTS.values[:, :6].copy()
    values[:, 3:] = np.cross(values[:, :3], np.gradient(values[:, :3], axis=2), axis=1)
    out = augmented(values, mirror=1)
    expected = np.cross(out[:, :3], np.gradient(out[:, :3], axis=2), axis=1)
    np.testing.assert_allclose(out[:, 3:], expected, atol=1e-3)
    np.testing.assert_allclose(out[:, 0], -values[:, 0], atol=1e-5)


def test_wobble_tilts_gravity_by_about_its_angle():
    still = np.broadcast_to(np.float32([0, 0, 9.8])[:, None], (300, 3, 100))
    assert augmented(still, wobble_rad=0.1)[:, 0, 0].std() == pytest.approx(0.98, rel=0.15)


def test_a_missing_axis():
    with pytest.raises(InputError, match="augment=none"):
        augmented(SEGMENTS.values[:, :2])


class Spy(DummyClassifier):
    def fit(self, X, y):
        self.trained_ = X
        return super().fit(X, y)

    def predict(self, X):
        self.tested_ = X
        return super().predict(X)


def test_only_training_segments_are_augmented():
    spy = (
        Experiment(
            dataset=TAKES,
            preprocess=[FixedWindows()],
            features=RawAxes(),
            model=Spy(),
            protocol=CrossSession(within=None, repeats=1),
            augment=replace(NOTHING, amplitude=0.3, copies=2),
            standardise=False,
        )
        .run()
        .pipeline["model"]
    )
    first_day = (SEGMENTS.table["session"] == "day1").to_numpy()
    np.testing.assert_array_equal(spy.tested_, SEGMENTS.values[~first_day].reshape(20, -1))
    original, *copies = spy.trained_.reshape(3, 20, 12, 100)
    for copy in copies:
        assert not np.allclose(copy, original, atol=0.1)
        np.testing.assert_allclose(
            copy.mean(axis=2), SEGMENTS.values[first_day].mean(axis=2), atol=1e-4
        )
