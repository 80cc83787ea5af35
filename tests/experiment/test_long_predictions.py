"""A long recording is labelled in pieces, and summarised by bout and by day."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import gaitexp as gx
from gaitexp.api import models
from gaitexp.cli.main import main
from gaitexp.datasets import Synthetic
from gaitexp.experiment import predictor
from gaitexp.experiment.predictor import Labelling
from gaitexp.reports.labelling import by_bout, by_day
from tests.long_recordings import in_blocks_of

TRAIN = ["dataset.n_subjects=2", "dataset.duration_s=30", "protocol.repeats=1", "model=knn"]
MIDNIGHT_S = 1_678_924_800  # 2023-03-16


def two_walkers(rate_hz=100):
    """Each walks for 200 s. Before, between and after, the sensor lies still for 100 s."""
    people = Synthetic(
        n_subjects=2, sessions=["day1"], duration_s=200, idle_fraction=0, rate_hz=rate_hz
    ).load()
    rest = np.random.default_rng(0).normal([0, 0, 9.8, 0, 0, 0], 0.01, (100 * rate_hz, 6))
    values = np.concatenate([rest, people[0].values, rest, people[1].values, rest])
    return gx.Recording.from_numpy(values, rate_hz, name="both")


@pytest.mark.parametrize(
    "steps",
    [
        ["preprocess.segment.window_s=2.56", "preprocess.segment.overlap=0.5"],
        ["+preprocess.walking._target_=gaitexp.preprocess.WalkingDetection"],
    ],
)
def test_pieces_give_the_windows_and_warnings_of_the_whole(steps, caplog):
    run, recording = gx.run(*TRAIN, *steps), two_walkers()
    recording = replace(recording, time_s=recording.time_s + 500 * (recording.time_s > 450.3))
    caplog.clear()
    whole, said = run.predict(recording), caplog.messages
    caplog.clear()
    with in_blocks_of(13_337):
        pd.testing.assert_frame_equal(run.predict(recording), whole, rtol=0, atol=1e-6)
    assert caplog.messages == said
    assert len(whole) > 150


def test_daily_files_are_summarised_and_an_idle_one_is_left_out(monkeypatch, capsys):
    for module in (predictor, models):
        monkeypatch.setattr(module, "BY_DAY_FROM_S", 50)
    gx.run(*TRAIN)
    frame = two_walkers(50).to_frame()
    frame["time_s"] += MIDNIGHT_S - 350
    frame.to_csv("worn.csv", index=False)
    frame[:4000].to_csv("idle.csv", index=False)
    Path("manifest.csv").write_text("file,subject\nworn.csv,a\nidle.csv,b\n")
    for files in (["idle.csv", "worn.csv"], ["manifest.csv"]):
        with in_blocks_of(7000):
            assert main(["predict", "latest", *files, "--output", "out.csv"]) == 0
        said = capsys.readouterr()
        assert "idle.csv holds no walking" in said.err
        assert "midnight on the file's clock" in said.out
        days = pd.read_csv("out_days.csv")
        assert days.groupby("date")["predicted"].first().to_dict() == {
            "2023-03-15": 1,
            "2023-03-16": 2,
        }
        np.testing.assert_allclose(days.groupby("day")["minutes"].sum(), 200 / 60, atol=0.04)
        assert pd.read_csv("out_bouts.csv")["n_windows"].sum() == days["n_windows"].sum()


def test_overlapping_windows_count_their_time_once():
    starts_s = np.array([0, 1, 2, 3, 4, 60, 61.0])
    windows = pd.DataFrame(
        {"recording": "r", "start_s": starts_s, "end_s": starts_s + 2, "day": 1, "date": ""}
    ).assign(days_by="", remark=[""] * 4 + ["still", "", ""], predicted=list("aabbbbb"))
    labelling = Labelling(windows, "b")
    assert by_bout(labelling)[["start_s", "end_s", "predicted"]].values.tolist() == [
        [0, 3, "a"], [2, 5, "b"], [60, 63, "b"],
    ]  # fmt: skip
    assert (60 * by_day(labelling)["minutes"]).tolist() == pytest.approx([6, 2])
    numbers = Labelling(windows.assign(predicted=starts_s), 0.0)
    assert by_bout(numbers)["predicted"].tolist() == [1.5, 60.5]
    assert by_day(numbers)["predicted"].tolist() == pytest.approx([127 / 6])
