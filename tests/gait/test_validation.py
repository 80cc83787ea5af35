"""The validation's own arithmetic, and the figures that the real recordings must keep."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.validation.__main__ import scored, table
from benchmarks.validation.scores import Found, scores
from benchmarks.validation.sets import SETS, Trial


def figures(real, name):
    found = table(list(scored(list(SETS[name](real(name))), None, each_walk=False)))
    return found[found["tuning"] == found["tuning"].min()].set_index(["place", "quantity"])


def test_known_errors_give_their_bias_and_limits():
    starts_s = np.arange(10.0)
    true = pd.DataFrame({"side": "left", "start_s": starts_s, "end_s": starts_s + 1})
    late = true.assign(start_s=starts_s + np.tile([0.01, 0.03], 5))[:8]
    found = Found({"left_foot": late})
    whose = {"set": "neura", "tuning": "seen", "method": "a", "person": "1"}
    rows = [whose | s._asdict() for s in scores(Trial("neura", "a", "1", {}, true), found, found)]
    rows = table([row for row in rows if np.isfinite(row["values"]).any()]).set_index("quantity")
    assert rows.loc["contacts (F1)", "value"] == pytest.approx(16 / 18)
    sd = 10 * np.sqrt(8 / 7)
    columns = ["people", "n", "value", "lower_limit", "upper_limit"]
    expected = [1, 8, 20, 20 - 1.96 * sd, 20 + 1.96 * sd]
    assert list(rows.loc["heel strike (ms)", columns]) == pytest.approx(expected)


def test_variability_and_speed_on_a_treadmill(real):
    found = figures(real, "tripod")
    assert (found.xs("walk's CV (points)", level="quantity")["mean_abs"] < 0.5).all()
    assert found.loc[("back", "stride time (ms)"), "sd"] < 20
    assert found.loc[("back", "speed (cm/s)"), "mean_abs"] < 10
    assert found.loc[("back", "left or right (share)"), "value"] > 0.98


def test_shanks_and_back_after_a_stroke(real):
    found = figures(real, "ensink")
    assert found.loc[("foot", "CV itself (%)"), "median"] <= 4
    assert found.loc[("back", "walk's CV (points)"), "mean_abs"] < 1.2
    assert found.loc[("shank", "walk's stance (points)"), "mean_abs"] < 2
    # One foot stops raising its toes in mid-swing, and lands 0.2 s later.
    assert found.loc[("back", "contacts (F1)"), "value"] > 0.98


def test_a_turn_keeps_the_shanks_strides(real):
    assert figures(real, "neura").loc[("shank", "contacts (F1)"), "value"] >= 0.9


def test_foot_angles_against_motion_capture(real):
    found = figures(real, "gaitmap_example").loc["foot", "mean_abs"]
    assert found[["heel-strike angle (deg)", "toe-off angle (deg)"]].max() < 2.5


def test_the_backs_own_bouts_in_daily_tasks(real):
    found = figures(real, "mobilised_example")
    assert found.loc[("back", "contacts in its bouts (F1)"), "value"] > 0.8
