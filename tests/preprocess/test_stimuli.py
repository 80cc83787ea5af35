import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gaitexp.datasets import Synthetic
from gaitexp.preprocess import Mounting, StimulusPieces
from gaitexp.preprocess.stimuli import curvature
from tests.helpers import recording

(TAKE,) = Synthetic(
    n_subjects=1, sessions=["a"], duration_s=15, locations=["ankle", "wrist"]
).load()


def test_the_curvature_of_a_circle():
    angle = 5 * np.arange(400) / 200
    gyr = 2 * np.column_stack([np.cos(angle), np.sin(angle), np.ones(400)])
    np.testing.assert_allclose(curvature(gyr, 200, 0)[1:-1], 2 * 5**2, rtol=1e-3)


@given(seed=st.integers(0, 9999))
def test_arcd_is_unchanged_by_rotation(seed):
    turned, detector = Mounting(wrong=1, seed=seed)(TAKE), StimulusPieces()
    assert np.abs(turned.values - TAKE.values).max() > 0.5
    np.testing.assert_allclose(detector.curvature(turned), detector.curvature(TAKE), atol=1e-8)
    assert detector.cut(turned).table.equals(detector.cut(TAKE).table)


def test_wrong_mounting_is_one_rotation_a_node_whose_angle_follows_the_strength():
    def rotation(strength, sensor):
        turned = Mounting(wrong=strength)(TAKE)
        matrix = np.linalg.lstsq(TAKE.acc(sensor), turned.acc(sensor))[0]
        np.testing.assert_allclose(TAKE.gyr(sensor) @ matrix, turned.gyr(sensor), atol=1e-9)
        assert np.linalg.det(matrix) == pytest.approx(1)
        return matrix

    half = rotation(0.5, "ankle")
    np.testing.assert_allclose(half @ half, rotation(1, "ankle"), atol=1e-9)
    assert not np.allclose(half, rotation(0.5, "wrist"))


def test_a_loose_strap_rings_after_a_knock_and_passes_gravity():
    knock = np.full(1000, 9.8)
    knock[200] += 10
    added = [
        Mounting(insecure=strength)(recording(knock, 200)).values[:, 2] - knock
        for strength in (1, 2)
    ]
    np.testing.assert_allclose(added[1], 2 * added[0], atol=1e-9)
    assert not added[0][:200].any()
    gain = np.abs(np.fft.rfft(added[0])) / 10
    assert gain.argmax() / 5 == pytest.approx(8, rel=0.16)
    assert gain.max() == pytest.approx(1 / (2 * 0.08), rel=0.03)
