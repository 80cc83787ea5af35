import numpy as np
import pytest
from scipy import signal, stats

from gaitexp import InputError, Span
from gaitexp.core.channels import GRAVITY_M_S2
from gaitexp.preprocess import (
    Butterworth,
    Exclude,
    FixedWindows,
    GaussianNoise,
    IdleTrimming,
    MovingAverage,
    SelectChannels,
    SplineResample,
    WalkingDetection,
    segment,
)
from tests.helpers import recording


def tone(frequency_hz, rate_hz=50, duration_s=20):
    return np.sin(2 * np.pi * frequency_hz * np.arange(duration_s * rate_hz) / rate_hz)


def test_a_spline_reproduces_a_cubic_from_irregular_samples():
    time_s = 5 + np.cumsum(np.random.default_rng(0).uniform(0.02, 0.06, 100))
    (even,) = SplineResample(rate_hz=50)(recording(time_s**3 - time_s, 25, time_s))
    np.testing.assert_allclose(np.diff(even.time_s), 0.02)
    np.testing.assert_allclose(even.values[:, 2], even.time_s**3 - even.time_s)
    assert even.rate_hz == 50
    assert time_s[-1] - 0.02 < even.time_s[-1] <= time_s[-1]


def test_nothing_is_interpolated_across_a_gap():
    time_s = np.r_[np.arange(100), 500 + np.arange(100)] / 25
    before, after = SplineResample()(recording(np.repeat([1, 5], 100), 25, time_s))
    np.testing.assert_allclose(before.values[:, 2], 1)
    np.testing.assert_allclose(after.values[:, 2], 5)
    assert after.time_s[0] == 20


def test_lowering_the_rate_does_not_alias():
    (low,) = SplineResample(rate_hz=50)(recording(tone(2, 200) + tone(48, 200), 200))
    np.testing.assert_allclose(low.values[50:-50, 2], tone(2)[50:-50], atol=1e-3)


def test_an_absurd_rate_is_refused_before_memory_is_taken():
    with pytest.raises(InputError, match="above the limit"):
        SplineResample(rate_hz=1e12)(recording(tone(1)))


@pytest.mark.parametrize("frequency_hz", [1, 8, 15])
def test_butterworth_has_its_closed_form_gain_and_no_delay(frequency_hz):
    power = 1 / (1 + (np.tan(np.pi * frequency_hz / 50) / np.tan(np.pi * 8 / 50)) ** 6)
    take = recording(tone(frequency_hz))
    both = Butterworth()(take).values[100:-100, 2]
    np.testing.assert_allclose(both, power * tone(frequency_hz)[100:-100], atol=1e-6)
    once = Butterworth(zero_phase=False)(take).values[100:, 2]
    assert 2 * np.mean(once**2) == pytest.approx(power)


@pytest.mark.parametrize("length", [1, 2, 7])
def test_a_very_short_piece_can_be_filtered(length):
    np.testing.assert_allclose(Butterworth()(recording(np.full(length, 9.8))).values[:, 2], 9.8)


@pytest.mark.parametrize("cutoff_hz", [25, 40])
def test_a_cutoff_at_or_above_nyquist_is_refused(cutoff_hz):
    with pytest.raises(InputError, match=r"Nyquist.*25 Hz"):
        Butterworth(cutoff_hz=cutoff_hz)(recording(tone(1)))


def test_walking_is_where_the_mean_deviation_passes_the_threshold():
    # The mean of |a sin| is 2a/pi: 1.05 for the first tone and 2.2 for the second.
    signal = np.r_[1.65 * tone(2), 0 * tone(2), 1.1 * np.pi * tone(2), 0 * tone(2)]
    (bout,) = WalkingDetection()(recording(GRAVITY_M_S2 + signal))
    assert (bout.time_s[0], bout.time_s[-1]) == pytest.approx((40, 60), abs=0.1)


def test_a_gentle_walk_is_found_by_its_own_level_and_a_brisk_one_as_before():
    detect, rest = WalkingDetection(gentlest_m_s2=0.15), 0.1 * tone(2)
    # The sensor reads gravity 0.4 too high.
    (bout,) = detect(recording(GRAVITY_M_S2 + 0.4 + np.r_[rest, 0.7 * tone(1), rest]))
    assert (bout.time_s[0], bout.time_s[-1]) == pytest.approx((20, 40), abs=0.5)
    assert detect(recording(GRAVITY_M_S2 + 0.4 + rest)) == []
    brisk = recording(GRAVITY_M_S2 + np.r_[0.7 * tone(1), 4 * tone(2), rest])
    (found,), (plain,) = detect(brisk), WalkingDetection()(brisk)
    np.testing.assert_array_equal(found.time_s, plain.time_s)


def test_windows_hold_the_samples_that_their_spans_name():
    cut = FixedWindows(window_s=2, overlap=0.5).cut(recording(np.arange(260)))
    assert cut.values.dtype == np.float32
    np.testing.assert_array_equal(cut.values[:, 2], np.arange(0, 151, 50)[:, None] + np.arange(100))
    np.testing.assert_allclose(cut.table[["start_s", "end_s"]], cut.values[:, 2, [0, -1]] / 50)


def test_a_step_listed_after_the_segmenter_still_runs_before_it():
    cut = segment([recording(np.ones((100, 6)))], [FixedWindows(), SelectChannels(acc=False)])
    assert cut.channels == ("s.gyr_x", "s.gyr_y", "s.gyr_z")


@pytest.mark.parametrize(
    ("steps", "cause"),
    [
        ([WalkingDetection(), FixedWindows()], "WalkingDetection.* removed every sample"),
        ([FixedWindows(window_s=1e9)], "longest recording has 4.0 s"),
        ([Butterworth()], "exactly one segmenter"),
        ([SelectChannels(acc=False), FixedWindows()], "leaves no channel"),
    ],
)
def test_a_chain_that_leaves_nothing_names_the_step(steps, cause):
    with pytest.raises(InputError, match=cause):
        segment([recording(np.full(200, GRAVITY_M_S2))], steps)


def test_recordings_of_different_rates_are_not_mixed():
    with pytest.raises(InputError, match="one rate"):
        segment([recording(tone(1)), recording(tone(1), 100)], [FixedWindows()])


@pytest.mark.parametrize("length", [1, 3, 12])
def test_the_moving_average_is_equation_1(length):
    x = np.random.default_rng(0).normal(size=length)
    expected = [x[max(0, m - 2) : m + 3].mean() for m in range(length)]
    np.testing.assert_allclose(MovingAverage()(recording(x)).values[:, 2], expected)


@pytest.mark.parametrize("variance_db", [-12, 0, 2])
def test_noise_has_the_stated_variance_in_g_squared_and_spares_the_gyroscope(variance_db):
    noisy = GaussianNoise(variance_db=variance_db)(recording(np.zeros((50_000, 6))))
    in_g = noisy.acc() / GRAVITY_M_S2
    np.testing.assert_allclose(np.cov(in_g.T) / 10 ** (variance_db / 10), np.eye(3), atol=0.02)
    assert not noisy.gyr().any()


def test_noise_is_normal_and_white():
    zeros = np.zeros((200_001, 1), dtype=np.float32)
    added = GaussianNoise(variance_db=0).added(zeros, ["a.acc_x"], np.random.default_rng(0))
    in_g = added.ravel().astype(float) / GRAVITY_M_S2
    assert stats.kstest(in_g, "norm").pvalue > 0.01
    assert np.mean(np.abs(in_g) > 3) == pytest.approx(2 * stats.norm.sf(3), rel=0.15)
    for series in (in_g, in_g**2 - 1):  # at every lag, that of a pair's two halves included
        lags = signal.correlate(series, series)[len(series) :] / (series @ series)
        assert np.abs(lags).max() < 0.015
    assert not zeros.any()


def test_trimming_cuts_the_ends_and_keeps_a_pause():
    still, knock = np.zeros(400), np.r_[np.zeros(200), np.full(10, 9), np.zeros(190)]
    (walk,) = IdleTrimming()(
        recording(GRAVITY_M_S2 + np.r_[knock, 3 * tone(2), still, 3 * tone(2), still])
    )
    assert (walk.time_s[0], walk.time_s[-1]) == pytest.approx((8, 56), abs=0.5)


def test_excluded_stretches_and_sessions_go_without_a_warning(caplog):
    takes = [
        recording(np.arange(400), name=s, session=s, spans=(Span(2, 4, "turn"),)) for s in "NF"
    ]
    cut = segment(takes, [Exclude(sessions=["F"], activities=["turn"]), FixedWindows()])
    assert cut.table[["session", "start_s"]].values.tolist() == [["N", 0], ["N", 4], ["N", 6]]
    assert not caplog.text
