from dataclasses import fields

import numpy as np
import pandas as pd
import pytest

from gaitexp import InputError, Recording, Segments
from gaitexp.core.recording import content_hash
from gaitexp.datasets import Synthetic
from gaitexp.preprocess import FixedWindows, segment
from tests.reading.walks import Walk

TAKES = Synthetic(n_subjects=2, duration_s=20, locations=["foot", "wrist"]).load()
STANDING = np.tile([0, 0, 9.8], (100, 1))


@pytest.mark.parametrize("columns", [range(12), range(6, 9)])
def test_a_recording_survives_pandas(columns):
    take = TAKES[0].with_columns(columns)
    back = Recording.from_frame(take.to_frame())
    for field in fields(Recording):
        np.testing.assert_equal(getattr(back, field.name), getattr(take, field.name))
    assert content_hash([back]) == content_hash([take])


def test_one_sensors_frame_is_a_clean_file_and_a_copy():
    take = Recording.from_numpy(STANDING, 50, subject=7)
    frame = take.to_frame()
    assert list(frame) == ["time_s", "acc_x", "acc_y", "acc_z"]
    frame.iloc[0] = take.to_numpy()[1] = 5
    np.testing.assert_array_equal(np.asarray(take), STANDING)
    assert (take.subject, take.time_s[0], take.duration_s) == ("7", 0, 2)


def test_the_rate_follows_the_times():
    frame = Recording.from_numpy(STANDING, 50).to_frame()
    assert Recording.from_frame(frame[::2]).rate_hz == 25
    dated = frame.drop(columns="time_s").set_axis(pd.date_range("2020", periods=100, freq="10ms"))
    assert Recording.from_frame(dated, sensor="hip").time_s[-1] == pytest.approx(0.99)


def test_times_may_be_dates_or_durations_and_milliseconds_are_noticed(caplog):
    frame = Recording.from_numpy(STANDING, 50).to_frame()
    dates = pd.date_range("2020", periods=100, freq="10ms", tz="UTC")
    for times in (dates, dates - dates[0]):
        assert Recording.from_frame(frame.assign(time_s=times)).rate_hz == 100
    assert not caplog.text
    Recording.from_frame(frame.assign(time_s=1000 * frame["time_s"]))
    assert "20 s apart" in caplog.text


def test_columns_are_taken_by_their_names():
    take = TAKES[0].with_columns(range(6))
    frame = take.to_frame().iloc[:, ::-1]
    for back in (
        Recording.from_frame(frame),
        Recording.from_numpy(frame.drop(columns="time_s"), take.rate_hz),
    ):
        np.testing.assert_array_equal(back.values, take.values)
    assert Recording.from_frame(frame.assign(subject=7)).subject == "7"
    with pytest.raises(InputError, match="groupby"):
        Recording.from_frame(frame.assign(subject=frame.index % 2))


def test_unnamed_takes_do_not_pass_for_one_recording():
    names = [Recording.from_numpy(take.acc(), 50).name for take in (*TAKES, TAKES[0])]
    assert (len(set(names)), names[-1]) == (len(TAKES), names[0])


def test_acceleration_in_g_is_noticed(caplog):
    Recording.from_numpy(STANDING / 9.8, 50)
    assert "m/s²" in caplog.text


def test_segments_survive_pandas_and_numpy():
    segments = segment(TAKES, [FixedWindows()])
    frame = segments.to_frame()
    assert (
        frame.query("segment == 3 and sample == 5")["wrist.acc_y"].item()
        == segments.values[3, 7, 5]
    )
    table = segments.table.to_dict("series")
    for back in (
        Segments.from_frame(frame.sample(frac=1, random_state=0)),
        Segments.from_numpy(np.asarray(segments), segments.rate_hz, segments.channels, **table),
    ):
        np.testing.assert_array_equal(back.to_numpy(), segments.values)
        pd.testing.assert_frame_equal(back.table, segments.table, check_dtype=False)
        assert (back.channels, back.rate_hz) == (segments.channels, segments.rate_hz)


def test_reprs_are_short_and_a_recording_plots_itself():
    for shown in (TAKES[0], segment(TAKES, [FixedWindows()])):
        assert (len(repr(shown)) < 200, "foot+wrist" in repr(shown)) == (True, True)
    np.testing.assert_array_equal(
        TAKES[0].plot().axes[0].lines[2].get_ydata(), TAKES[0].values[:, 2]
    )


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: Recording.from_numpy(STANDING), "rate_hz"),
        (lambda: Recording.from_numpy(STANDING.T, 50), "100 channels"),
        (lambda: Recording.from_numpy(STANDING, 50, ["x", "y", "z"]), "acc_x"),
        (lambda: Recording.from_numpy(STANDING, 50, person="a"), "has no person"),
        (lambda: Recording.from_numpy(STANDING * np.nan, 50), "not finite"),
        (lambda: Recording.from_frame(pd.DataFrame(STANDING), rate_hz=50), "is a channel"),
        (lambda: Recording.from_numpy(STANDING, "50"), "rate_hz"),
        (lambda: Recording.from_frame(STANDING), "from_numpy"),
        (lambda: FixedWindows()(TAKES), "takes one Recording"),
        (lambda: Segments.from_numpy(STANDING), "segments, channels, time"),
        (lambda: Segments.from_numpy(np.ones((2, 3, 9)), subject=[1, 2, 3]), "each of 2"),
    ],
)
def test_bad_input(call, words):
    with pytest.raises(InputError, match=words):
        call()


@pytest.mark.parametrize(("swing_rad", "shake"), [(0.3, 1), (0.004, 0.01)])
def test_a_gyroscope_in_degrees_is_warned_of(caplog, swing_rad, shake):
    walk = Walk(swing_rad=swing_rad)
    acc = walk.gravity + shake * walk.linear
    frame = Recording.from_numpy(np.c_[acc, walk.gyr], 100).to_frame()
    assert not caplog.text
    frame[["gyr_x", "gyr_y", "gyr_z"]] = walk.gyr_deg
    Recording.from_frame(frame)
    assert "not in deg/s" in caplog.text
