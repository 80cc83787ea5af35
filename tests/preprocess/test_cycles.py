import numpy as np
import pytest

from gaitexp.datasets import Synthetic
from gaitexp.preprocess import Butterworth, CycleWindows, WalkingDetection, segment
from gaitexp.preprocess.strides import stride_peaks, stride_period
from tests.helpers import recording


def steps(period, heights, length=2000):
    """Two bumps a stride; `heights` may change over time."""
    phase = np.arange(length) / period
    bumps = [np.exp(20 * (np.cos(2 * np.pi * (phase - lag)) - 1)) for lag in (0.25, 0.75)]
    return heights[0] * bumps[0] + heights[1] * bumps[1]


@pytest.mark.parametrize("second_step", [0, 0.5, 1])
@pytest.mark.parametrize("period", [38, 54, 62])
def test_the_period_is_the_stride_however_unequal_the_steps(period, second_step):
    assert stride_period(steps(period, (1, second_step)), 32, 90) == pytest.approx(period, abs=1)


def test_a_flat_signal_has_no_cycle():
    assert len(CycleWindows().cut(recording(np.full(1000, 9.81)))) == 0


def test_tracking_moves_to_the_step_that_becomes_stronger():
    late = np.arange(2000) > 1000
    runs = stride_peaks(steps(52, (1 - 0.5 * late, 0.5 + 0.5 * late)), 50, 0.65, 1.8, 0.2)
    peaks = np.concatenate(runs)
    assert set(peaks[peaks < 1000] % 52) == {13}
    assert set(peaks[(peaks > 1200) & (peaks < 1950)] % 52) == {39}


@pytest.mark.parametrize("activity", ["walk", "jog"])
def test_windows_start_once_in_each_true_stride_of_the_simulator(activity):
    takes = Synthetic(sessions=["a"], activities=[activity], idle_fraction=0).load()
    for take in takes:
        cut = segment([take], [WalkingDetection(), Butterworth(), CycleWindows()])
        strikes_s = [e.time_s for e in take.events if e[1:] == ("heel_strike", "right")]
        strides = np.interp(cut.table["start_s"], strikes_s, np.arange(len(strikes_s)))
        assert len(strikes_s) - 4 <= len(cut) <= len(strikes_s) + 1
        assert np.mean(np.abs(np.diff(strides) - 1) < 0.1) > 0.95
