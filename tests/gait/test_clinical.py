"""Steady strides, the lower back's lengths and sides, foot angles, and what is withheld."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import gaitexp as gx
from gaitexp.core.channels import GRAVITY_M_S2, channel_names
from gaitexp.gait.parameters import averaged
from gaitexp.gait.stature import leg_of
from gaitexp.gait.steady import steady_strides
from gaitexp.gait.strides import walk_of
from tests.gait.test_measure import FEET, foot, on_feet, rotated, simulated


def bouts_of(*times_s):
    walk, all_s = walk_of([], "foot"), np.concatenate(times_s)
    bout = np.repeat(np.arange(len(times_s)) + 1, [len(each) for each in times_s])
    walk.strides = dict.fromkeys(walk.strides, np.nan * all_s) | {
        "start_s": np.cumsum(all_s) - all_s,
        "end_s": np.cumsum(all_s),
        "bout": bout,
        "first": np.diff(bout, prepend=0) > 0,
        "last": np.diff(bout, append=99) > 0,
    }
    return walk


def back(step_s=0.55, rise_m=0.04, hitch_m=0.0, second_peak=0.0, steps=60, **labels):
    """A trunk that vaults, and sways over the stance leg. The left foot lands at 3 s."""
    time_s = np.arange(0, steps * step_s + 6, 0.01)
    count = (time_s - 3) / step_s
    effort = np.clip(np.minimum(count + 1, steps - count), 0, 1)
    angle, rate = 2 * np.pi * (count - 0.2), 2 * np.pi / step_s
    up = rate**2 * (rise_m / 2 * np.cos(angle) + hitch_m / 8 * np.cos(angle / 2))
    sizes = second_peak * np.random.default_rng(0).uniform(0.3, 1, 1000)[count.astype(int)]
    up += (second_peak - sizes) * np.exp(-(((count % 1 - 0.05) / 0.05) ** 2))
    up += sizes * np.exp(-(((count % 1 - 0.3) / 0.05) ** 2))
    acc = np.c_[-1.5 * np.sin(angle), -0.8 * np.sin(np.pi * count), up] * effort[:, None]
    names = channel_names(["back"])[:3]
    return replace(
        gx.Recording.from_numpy(acc + GRAVITY_M_S2 * np.eye(3)[2], 100, names), labels=labels
    )


def row_of(recording, **settings):
    return gx.measure(recording, **settings).summary.iloc[0]


def test_a_start_a_pause_and_another_pace_are_not_steady():
    noise = 1 + 0.02 * np.random.default_rng(0).normal(size=150)
    times_s = np.r_[np.linspace(2.4, 1.3, 10), np.full(100, 1.2), np.full(40, 1.0)] * noise
    times_s[50] = 1.7
    steady = steady_strides(bouts_of(times_s).strides)
    assert not steady[[*range(10), 50, *range(112, 150)]].any()
    assert steady[10:110].sum() >= 95
    assert averaged(bouts_of(times_s))["stride_time_cv"] == pytest.approx(0.02, abs=0.003)


@pytest.mark.parametrize("memory", [0, 0.8, -0.5])
def test_a_cv_of_eight_percent_survives(memory):
    noise = np.random.default_rng(1).normal(size=(30, 150))
    walks_s = 1.5 * np.exp(0.08 * lfilter([np.sqrt(1 - memory**2)], [1, -memory], noise))
    found = [averaged(bouts_of(each))["stride_time_cv"] for each in walks_s]
    true = walks_s.std(axis=1, ddof=1) / walks_s.mean(axis=1)
    assert np.mean(found) == pytest.approx(true.mean(), abs=0.004)


def test_bouts_at_different_paces_do_not_add_to_the_cv():
    found = row_of(on_feet(np.vstack([foot(1.0), foot(1.5)])))
    assert (found["n_bouts"], found["stride_time_cv"] < 0.002) == (2, True)
    assert "pace changes" in found["notes"]


def test_slowing_down_through_a_long_bout_does_not_add_to_the_cv():
    times_s = np.linspace(1.0, 1.12, 120) * (1 + 0.02 * np.random.default_rng(2).normal(size=120))
    assert times_s.std() / times_s.mean() > 0.035
    assert averaged(bouts_of(times_s))["stride_time_cv"] == pytest.approx(0.02, abs=0.003)


def test_each_place_measures_a_simulated_irregular_walk():
    places = "right_foot", "right_shank", "lower_back"
    (walk,) = simulated(*places, activities="impaired_walk", duration_s=200, idle_fraction=0)
    true_s = np.diff([e.time_s for e in walk.events if e[1:] == ("heel_strike", "right")])
    found = gx.measure(walk).summary["stride_time_cv"]
    assert true_s.std() / true_s.mean() > 0.06
    assert list(found) == pytest.approx([true_s.std() / true_s.mean()] * 3, abs=0.01)


@pytest.mark.parametrize(("step_s", "rise_m", "leg_m"), [(0.5, 0.05, 0.95), (0.75, 0.02, 0.7)])
def test_the_back_gives_the_pendulums_length_and_the_sides(step_s, rise_m, leg_m):
    found = gx.measure(rotated(back(step_s, rise_m), 3), leg_length_m=leg_m)
    row, chord_m = found.summary.iloc[0], 2 * np.sqrt(leg_m**2 - (leg_m - rise_m) ** 2)
    assert row["stride_length_m"] == pytest.approx(2 * 1.25 * chord_m, rel=0.02)
    assert row["speed_m_s"] == pytest.approx(1.25 * chord_m / step_s, rel=0.02)
    assert ("assume" in row["notes"], row["side"], *found.bouts["side"]) == (False, "", "")
    for table, column in ((found.events, "time_s"), (found.strides, "start_s")):
        steps = ((table[column] - 3) / step_s).round()
        assert list(table["side"]) == list(np.where(steps % 2, "right", "left"))
    assert np.isnan(row["step_time_asymmetry"])
    assert "step_time_asymmetry: not reliable from the back" in row["why_empty"]


def test_the_legs_length_comes_from_an_argument_a_label_or_a_noted_default():
    assumed, tall = row_of(back()), row_of(back(height_cm=190))
    assert ("1.70 m" in assumed["notes"], "assume" in tall["notes"]) == (True, False)
    assert tall["speed_m_s"] / assumed["speed_m_s"] == pytest.approx((1.9 / 1.7) ** 0.5, rel=0.005)
    assert row_of(back(height_cm=150), height_m=1.9)["speed_m_s"] == pytest.approx(
        tall["speed_m_s"]
    )
    for wrong in (172, -1, float("nan"), "1.7"):
        with pytest.raises(gx.InputError, match="Give metres"):
            gx.measure(back(), height_m=wrong)


@pytest.mark.parametrize(
    ("labels", "leg_m"),
    [
        ({"height": "1,80"}, 0.954),
        ({"body_height": "180"}, 0.954),
        ({"height": "1800 mm"}, 0.954),
        ({"height_in": "70.87"}, 0.954),
        ({"height_in_cm": "180", "leg_length": ""}, 0.954),
        ({"height": "180", "leg_length_cm": "82.5"}, 0.825),
        ({"height": "70"}, None),
        ({"height_m": "180"}, None),
        ({"height": "NC"}, None),
        ({"step_height": "1.0"}, None),
    ],
)
def test_a_size_is_read_in_any_unit_and_never_guessed(labels, leg_m):
    found = leg_of(labels)
    assert found.length_m == pytest.approx(leg_m or 0.53 * 1.7, abs=1e-3)
    assert bool(found.note) == (leg_m is None)


def test_a_steps_second_peak_does_not_add_variability():
    strides = gx.measure(back(second_peak=5)).strides[2:-2]
    assert len(strides) > 20
    assert strides["stride_time_s"].std() < 0.02


def test_a_hitched_hip_is_no_step_length_and_a_strong_one_gives_none():
    even, mild, strong = (row_of(back(rise_m=0.02, hitch_m=m)) for m in (0, 0.02, 0.05))
    assert mild["stride_length_m"] == pytest.approx(even["stride_length_m"], rel=0.03)
    assert (np.isnan(strong["speed_m_s"]), round(strong["stride_time_s"], 2)) == (True, 1.1)
    assert "speed_m_s: the back rises far more" in strong["why_empty"]


def test_very_slow_strides_are_timed_by_the_backs_sway():
    found = row_of(back(step_s=1.7, rise_m=0.002, steps=30))
    assert found["stride_time_s"] == pytest.approx(3.4, rel=0.02)
    assert found["n_strides"] >= 12
    assert found[["stride_time_cv", "speed_m_s"]].isna().all()
    assert "too slow" in found["why_empty"]


def test_the_foots_angles_are_its_pitch_at_the_events():
    signals = foot()
    pitch_deg = np.degrees(-np.cumsum(signals[:, 4]) + signals[:, 4] / 2) / 200
    strides = gx.measure(rotated(on_feet(signals), 4)).strides
    for angle, event in (("heel_strike_angle_deg", "start_s"), ("toe_off_angle_deg", "toe_off_s")):
        true_deg = np.interp(200 * strides[event], np.arange(len(signals)), pitch_deg)
        assert list(strides[angle]) == pytest.approx(list(true_deg), abs=0.5)
    assert strides["heel_strike_angle_deg"].min() > 10 > -20 > strides["toe_off_angle_deg"].max()


@pytest.mark.parametrize(("late_s", "noted"), [(0.6, False), (0.68, True), (0.53, True)])
def test_clocks_that_differ_by_part_of_a_step_are_noted(late_s, noted):
    notes = gx.measure(on_feet(foot(), foot(late_s=late_s))).summary["notes"]
    assert list(notes.str.contains(f"clocks were {abs(late_s - 0.6):.2f} s apart")) == [noted] * 2


def test_a_low_sampling_rate_leaves_values_empty():
    found = gx.measure(on_feet(foot()[::20], rate_hz=10))
    row = found.summary.iloc[0]
    assert row["stride_time_s"] == pytest.approx(1.2, abs=0.01)
    assert row[["stride_length_m", "speed_m_s", "stance_fraction", "stride_time_cv"]].isna().all()
    assert found.strides[["stride_length_m", "stance_fraction"]].isna().all(axis=None)
    assert "speed_m_s: needs a sampling rate of 40 Hz or more, and has 10 Hz" in row["why_empty"]


@pytest.mark.parametrize("noise", [0, 0.01])
def test_a_foot_that_never_moves_is_the_reason(noise):
    still = foot()[0] + noise * np.random.default_rng(0).normal(size=foot().shape)
    left, right = gx.measure(on_feet(foot(), still)).summary["why_empty"]
    assert right.startswith("all: the sensor never moves")
    assert left.endswith("swing_time_asymmetry: the other leg's sensor never moves")
    assert "clock" not in left


def test_a_recording_that_is_cut_in_its_rests_gives_the_same_strides():
    sensors = *FEET, "left_shank", "lower_back", "pocket"
    walks = [
        simulated(*sensors, activities=activity, idle_fraction=0.6, duration_s=50)[0]
        for activity in ("walk", "impaired_walk", "run")
    ]
    values = np.vstack([walk.values for walk in walks])
    whole = replace(walks[0], time_s=np.arange(len(values)) / 100, values=values)
    pieces = [whole.piece(*span) for span in ((0, 5037), (5037, 9911), (9911, 15000))]
    apart = pd.concat([gx.measure(piece).strides for piece in pieces])
    together, apart = (
        table.sort_values(["sensor", "start_s"], ignore_index=True).drop(columns="bout")
        for table in (gx.measure(whole).strides, apart)
    )
    assert together.groupby("sensor").size().min() > 30
    pd.testing.assert_frame_equal(together, apart, atol=1e-6)
