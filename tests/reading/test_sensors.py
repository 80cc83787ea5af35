"""Several sensors: which instruments belong together, and on whose clock."""

import numpy as np
import pytest

from gaitexp.datasets import Folder
from tests.reading import exports
from tests.reading.exports import names
from tests.reading.samples import read, write
from tests.reading.walks import EPOCH_S, Walk, export

WALK = Walk(50, seconds=12)
BOTH = np.c_[WALK.acc, WALK.gyr]


def joined(*files, **settings):
    rows = "".join(
        f"{file},1,{side}\n" for file, side in zip(files, ("left", "right"), strict=True)
    )
    (recording,) = Folder(
        root=write(f"file,subject,sensor\n{rows}", "manifest.csv"), **settings
    ).load()
    return recording


@pytest.mark.parametrize(
    ("acc", "gyr", "sensor"),
    [
        ("left_shank_acc_{0}", "left_shank_gyr_{0}", "left_shank"),
        ("LowerBack_Acc_{1}", "gyr_{0}", "lower_back"),
        ("adxl_foot_acc_{0}", "itg_foot_gyr_{0}", "foot"),
        ("mpu6050_acc_{0}", "mpu6050_gyr_{0}", "imu"),
    ],
)
def test_one_sensor_keeps_the_name_of_its_place(acc, gyr, sensor):
    recording = read(export("walk.csv", f"time,{names(acc, gyr)}", WALK.time_s, BOTH))
    assert recording.sensors == (sensor,)
    np.testing.assert_allclose(recording.values, BOTH, atol=1e-6)


def test_a_gyroscope_in_a_file_that_names_no_sensor():
    export("take/a.csv", "time," + names("shank_acc_{0}"), WALK.time_s, WALK.acc)
    export("take/b.csv", "time," + names("gyr_{0}"), WALK.time_s, WALK.gyr)
    assert read("take").sensors == ("shank",)


def test_instruments_are_paired_by_the_words_that_tell_sensors_apart(caplog):
    def two(*gyroscopes):
        header = "time," + names("left_adxl_acc_{0}", "right_adxl_acc_{0}", *gyroscopes)
        return read(
            export("walk.csv", header, WALK.time_s, WALK.acc, -WALK.acc, -WALK.gyr, WALK.gyr)
        )

    recording = two("itg_right_gyr_{0}", "itg_left_gyr_{0}")
    assert recording.sensors == ("left", "right")
    np.testing.assert_allclose(recording.values, np.c_[BOTH, -BOTH], atol=1e-6)
    assert len(two("one_gyr_{0}", "two_gyr_{0}").sensors) == 4
    assert "has no accelerometer of its name" in caplog.text


def side_by_side(start_s, apart_s):
    header = ",".join(f"{s} time (s),{names(f'{s} acc {{0}}')}" for s in ("left", "right"))
    left_s = start_s + WALK.time_s
    return read(export("walk.csv", header, left_s, WALK.acc, left_s + apart_s, WALK.acc))


@pytest.mark.parametrize("apart_s", [-6.3, 0.4, 500])
def test_clocks_since_power_on_in_one_table_are_joined_by_row(caplog, apart_s):
    recording = side_by_side(50, apart_s)
    np.testing.assert_allclose(recording.values, np.c_[WALK.acc, WALK.acc], atol=1e-5)
    assert "taken to be separate" in caplog.text
    assert not recording.common_clock


def test_dates_in_one_table_are_one_clock():
    recording = side_by_side(EPOCH_S, 2)
    np.testing.assert_allclose(recording.values, np.c_[WALK.acc[100:], WALK.acc[:-100]], atol=1e-3)


@pytest.mark.parametrize(
    ("status", "start_s", "shift", "said"),
    [
        ("Un-synced", 680, 0, "not synchronised"),
        ("Un-synced", 2000, 0, "not synchronised"),
        ("Synced", 680, 150, ""),
        ("", 680, 150, "may be separate"),
    ],
)
def test_two_dots(caplog, status, start_s, shift, said):
    left = exports.xsens_dot(WALK, "left.csv", status)
    recording = joined(left, exports.xsens_dot(WALK, "right.csv", status, start_s))
    expected = np.c_[BOTH[shift:], BOTH[: len(BOTH) - shift]]
    np.testing.assert_allclose(recording.values, expected, atol=1e-4)
    assert said in caplog.text
    assert ("separate" in caplog.text) == bool(said)
    assert recording.common_clock == (status != "Un-synced")


def test_clocks_that_may_be_separate_are_joined_as_advised(caplog):
    files = exports.xsens_dot(WALK, "left.csv"), exports.xsens_dot(WALK, "right.csv", "", 680)
    np.testing.assert_allclose(joined(*files, align="start").values, np.c_[BOTH, BOTH], atol=1e-4)
    assert "separate" not in caplog.text


def test_two_polars_meet_on_the_phones_clock(caplog):
    later = exports.polar(WALK, "right", 599_616_007, phone="2023-03-16T10:00:02")
    recording = joined(exports.polar(WALK, "left"), later)
    np.testing.assert_allclose(recording.values, np.c_[BOTH[100:], BOTH[:-100]], atol=1e-3)
    assert "reached the phone" in caplog.text
    assert not recording.common_clock
