"""A long recording is measured in pieces, and summarised by bout and by day."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import gaitexp as gx
from gaitexp.cli.main import main
from gaitexp.datasets import Synthetic
from tests.long_recordings import in_blocks_of

MIDNIGHT_S = 1_678_924_800  # 2023-03-16
HOUR_S, RATE_HZ = 3600, 50


@cache
def walk_at(*locations, duration_s=30):
    return Synthetic(
        n_subjects=1, sessions=["a"], locations=locations, duration_s=duration_s, idle_fraction=0
    ).load()[0]


def outings(locations, starts_h, **fields):
    """At each start, two walks of 30 s between rests of 20 s. The sensor is off in between."""
    walk, random = walk_at(*locations), np.random.default_rng(0)
    rest = random.normal(walk.values.mean(axis=0), 0.005, (20 * RATE_HZ, len(walk.channels)))
    outing = np.concatenate([rest, walk.values, rest, walk.values, rest])
    time_s = np.arange(len(outing)) / RATE_HZ + HOUR_S * np.c_[starts_h]
    values = np.tile(outing, (len(starts_h), 1))
    return replace(walk, time_s=time_s.ravel(), values=values, events=(), spans=(), **fields)


@pytest.mark.parametrize("locations", [("lower_back",), ("left_foot", "right_foot"), ("pocket",)])
def test_pieces_give_the_tables_of_the_whole(locations):
    recording = outings(locations, [0, 30])
    whole = gx.measure(recording)
    with in_blocks_of(1234):
        found = gx.measure(recording)
    assert whole.summary["n_bouts"].min() == 4
    for name in ("summary", "strides", "events", "bouts", "days"):
        pd.testing.assert_frame_equal(getattr(found, name), getattr(whole, name), rtol=0, atol=1e-6)


def test_movement_with_no_rest_loses_few_strides_where_it_is_cut():
    recording = walk_at("left_foot", duration_s=200)
    whole_s = gx.measure(recording).strides["start_s"].to_numpy()
    with in_blocks_of(3000):
        found = gx.measure(recording)
    assert len(found.bouts) == 3
    assert len(whole_s) - 6 <= len(found.strides) < len(whole_s)
    assert (
        np.abs(np.c_[found.strides.query("steady")["start_s"]] - whole_s).min(axis=1).max() < 0.02
    )


def test_days_follow_the_clock_s_dates_or_else_the_start():
    recording = outings(["lower_back"], [0, 1, 5, 50])
    dated = gx.measure(replace(recording, clock_start_s=MIDNIGHT_S + 22 * HOUR_S))
    assert dated.days[["day", "date", "n_bouts"]].values.tolist() == [
        [1, "2023-03-16", 4], [2, "2023-03-17", 2], [4, "2023-03-19", 2],
    ]  # fmt: skip
    assert dated.days["recorded_h"].tolist() == pytest.approx([4 / 60, 2 / 60, 2 / 60])
    assert dated.days["walking_min"].tolist() == pytest.approx([2, 1, 1], rel=0.1)
    assert (dated.days["walking_min"] < 60 * dated.days["moving_h"]).all()
    assert dated.bouts["start_time"][4].startswith("2023-03-17T03:00:2")
    first = dated.strides.query(f"steady and start_s < {2 * HOUR_S}")
    assert dated.days["speed_m_s"][0] == pytest.approx(first["speed_m_s"].mean())
    assert "Days go by midnight" in repr(dated)
    epoch = gx.measure(replace(recording, time_s=recording.time_s + MIDNIGHT_S + 22 * HOUR_S))
    assert epoch.days["date"].equals(dated.days["date"])
    plain = gx.measure(recording)
    assert plain.days[["day", "date", "n_bouts"]].values.tolist() == [[1, "", 6], [3, "", 2]]
    assert plain.days["n_strides"].sum() == len(plain.strides)
    assert "24 hours from the start" in repr(plain)


def test_the_walks_tell_the_place_and_not_the_wildest_minute():
    recording = outings(["lower_back"], [0, 2, 4])
    values = recording.values.copy()
    values[1000:2500] = np.random.default_rng(0).normal(0, 20, (1500, 6))
    channels = tuple(name.replace("lower_back", "imu") for name in recording.channels)
    with in_blocks_of(2000):
        found = gx.measure(replace(recording, values=values, channels=channels))
    assert found.summary["place"].tolist() == ["back"]


def test_a_folder_of_daily_files_of_which_one_was_not_worn(capsys):
    Path("week").mkdir()
    for day in range(3):
        frame = outings(["lower_back"], [8, 12]).to_frame()
        if day == 1:
            frame.iloc[:, 1:] = np.resize(frame.iloc[:999, 1:], (len(frame), 6))
        frame["time_s"] += MIDNIGHT_S + day * 24 * HOUR_S
        frame.to_parquet(f"week/{day}.parquet")
    with in_blocks_of(5000):
        assert main(["measure", "week", "--place", "back", "--output", "out", "--plots", "2"]) == 0
        with pytest.raises(gx.InputError, match="sensor"):
            gx.measure("week", place={"hip": "back"})
    days = pd.read_csv("out/days.csv").set_index("date")
    assert days["n_bouts"].to_dict() == {"2023-03-16": 4, "2023-03-17": 0, "2023-03-18": 4}
    assert days.loc["2023-03-17", "moving_h"] == 0
    assert "never moves" in capsys.readouterr().out
    assert len(list(Path("out/plots").iterdir())) == 2
    gx.measure(walk_at("lower_back")).save("out", plots=0)
    assert not Path("out/days.csv").exists()
