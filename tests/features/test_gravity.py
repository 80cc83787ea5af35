import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from gaitexp import InputError
from gaitexp.core.channels import ACC, GYR, channel_names
from gaitexp.features import GravityComponents, WalkingFrame

CHANNELS = channel_names(["hip"]) + channel_names(["foot"], ACC)


def test_a_circle_about_gravity_in_closed_form():
    angle, step, radius = 0.1 * np.pi * np.arange(100), 0.1 * np.pi, 2.0
    cos, sin = np.cos(angle), np.sin(angle)
    acc, gyr = (
        [radius * cos, radius * sin, 9.8 + np.sin(2 * angle)],
        [-3 * sin, 3 * cos, 4 + 0 * cos],
    )
    (found,) = GravityComponents(lags=[2]).transform(np.array([[*acc, *gyr]]))
    expected = [
        acc[2],
        np.hypot(acc[2], radius),
        radius,
        radius * np.sqrt(np.sin(2 * step)),
        radius * np.sqrt(np.cos(4 * step)),
        *(4, 5, 0, np.sqrt(3 * radius)),
    ]
    np.testing.assert_allclose(
        found[:, 2:-2], np.array(np.broadcast_arrays(*expected))[:, 2:-2], atol=5e-3
    )


def test_the_walking_frame_finds_forward_and_left():
    angle = 0.08 * np.pi * np.arange(100)
    forward, left, up = 2 * np.cos(angle), np.sin(angle / 2), 9.8 + 3 * np.sin(angle)
    acc, gyr = np.array([forward, left, up]), np.array([left, 1 + forward, 0 * up])
    turn = Rotation.from_rotvec([1, -2, 0.5]).as_matrix()
    (found,) = WalkingFrame().transform(np.vstack([turn @ acc, turn @ gyr])[None])
    np.testing.assert_allclose(found[[0, 1, -2, -1]], [forward, left, *gyr[:2]], atol=0.05)
    np.testing.assert_allclose(WalkingFrame().transform(acc[None])[0], found[:8], atol=1e-2)


@pytest.mark.parametrize(("kind", "count"), [(GravityComponents, 10 + 6), (WalkingFrame, 14 + 8)])
@given(st.integers(0, 999))
def test_turning_each_sensor_changes_nothing(kind, count, seed):
    random = np.random.default_rng(seed)
    values = random.normal(size=(4, 3, 3, 50)) + np.array([0, 0, 9.8])[:, None]
    hip, foot = Rotation.from_quat(random.normal(size=(2, 4))).as_matrix()
    turned = np.array([hip, hip, foot]) @ values
    feature = kind().for_channels(CHANNELS)
    before, after = (feature.transform(each.reshape(4, 9, 50)) for each in (values, turned))
    assert before.shape == (4, count, 50)
    np.testing.assert_allclose(after, before, atol=1e-2)


@pytest.mark.parametrize(
    ("channels", "count", "words"),
    [(channel_names(["hip"], GYR), 3, "which hip lacks"), (None, 9, "names of 6")],
)
def test_bad_input(channels, count, words):
    with pytest.raises(InputError, match=words):
        GravityComponents(channels=channels).transform(np.ones((1, count, 9)))
