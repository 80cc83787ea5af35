"""felius and santos: their layouts on files written here, and their contents on the real ones."""

import numpy as np
import pandas as pd
import pytest

from gaitexp.config.composer import Composer
from gaitexp.core.errors import InputError
from gaitexp.datasets import Felius, Santos
from tests.reading.samples import VALUES, G, write

TICKS = 180785 + 97 * np.arange(120)
AXES = ["acc x", "acc y", "acc z"]


def felius_file(name, folder="Stroke", ticks=TICKS):
    frame = pd.DataFrame(VALUES, columns=["ax", "ay", "az", "gx", "gy", "gz"])
    frame.insert(0, "T", ticks)
    return write(frame.to_csv(), f"VAE-main/Raw_data/Data_{folder}/{name}.csv")


def santos_walk(name, frames):
    stem = f"csv_files/user07/capture_user07_{name}"
    write(pd.DataFrame(VALUES[:, :3], columns=AXES).to_csv(index=False), f"{stem}_nexus_walk.csv")
    imu = pd.DataFrame(np.outer(frames, [1, 2, 3]), pd.Index(987 + frames, name="frame"), AXES)
    return write(imu.to_csv(), f"{stem}_imu_walk.csv")


def test_felius_days_units_rates_and_copies():
    felius_file("H1_Healthy_TestRetest_Hertest_No_lowback", "Healthy")
    felius_file("H1_Healthy_TestRetest_Test_No_lowback", "Healthy")
    felius_file("H1_Healthy_TestRetest_Test_No_leftfoot", "Healthy", 2 * TICKS)
    felius_file("S001P_Stroke_TestRetest_Test_Yes_lowback", "Healthy")
    felius_file("S001P_Stroke_TestRetest_Test_Yes_lowback")
    felius_file("S001P_Stroke_TestRetest_Test_No_lowback")
    takes = Felius(root=".").load()
    assert [(take.subject, take.session) for take in takes] == [
        *[("H1", "day1"), ("H1", "day2")],
        *[("S001P", "day1")] * 2,
    ]
    np.testing.assert_allclose(takes[0].acc("lowback"), G * VALUES[:, :3])
    np.testing.assert_allclose(takes[0].gyr("lowback"), np.radians(VALUES[:, 3:]))
    np.testing.assert_allclose(takes[0].time_s, 0.0097 * np.arange(120))
    (foot,) = Felius(root=".", sensor="leftfoot").load()
    assert (takes[0].rate_hz, foot.rate_hz, foot.sensors) == (104, 52, ("leftfoot",))


def test_felius_drops_wild_ticks_and_keeps_real_gaps(caplog):
    true = TICKS + 970 * (np.arange(120) >= 90)
    ticks, wild = true.copy(), [0, 10, *range(35, 55), 119]
    ticks[wild] += [2048, -8192, *[96000] * 20, 512]
    felius_file("S1H_Stroke_TestRetest_Test_No_lowback", ticks=ticks)
    (take,) = Felius(root=".").load()
    np.testing.assert_allclose(take.time_s, (np.delete(true, wild) - true[1]) / 1e4)
    np.testing.assert_allclose(take.acc(), G * np.delete(VALUES[:, :3], wild, axis=0))
    assert "23 row(s) with an outlying timestamp" in caplog.text


def test_felius_reads_the_one_sensor_that_a_run_names():
    config = Composer().job(["dataset=felius", "sensors=leftfoot"]).config
    assert config["dataset"]["sensor"] == "leftfoot"
    for sensor, words in (("leftfoot+lowback", "share no clock"), ("back", "lowback")):
        with pytest.raises(InputError, match=words):
            Felius(root=".", sensor=sensor).load()


def test_santos_joins_the_phone_and_the_imu_by_its_frames():
    santos_walk("day1_0001", np.arange(120))
    santos_walk("day2_0010", np.r_[0:50, 53:123])
    takes = Santos(root=".").load()
    assert [(take.subject, take.session) for take in takes] == [("7", "day1"), ("7", "day2")]
    for take in takes:
        np.testing.assert_allclose(take.time_s, np.arange(120) / 100)
        np.testing.assert_allclose(take.acc("nexus"), VALUES[:, :3])
        np.testing.assert_allclose(take.acc("imu"), np.outer(np.arange(120), [1, 2, 3]))


def test_damaged_and_absent_files_are_named():
    with pytest.raises(InputError, match="gaitexp data fetch santos"):
        Santos().load()
    imu = santos_walk("day1_0001", np.arange(120)[::-1])
    with pytest.raises(InputError, match=f"{imu.name} is damaged"):
        Santos(root=".").load()
    imu.unlink()
    with pytest.raises(InputError, match=f"{imu.name} is missing"):
        Santos(root=".").load()
    path = felius_file("S1H_Stroke_TestRetest_Test_No_lowback", ticks=0)
    for content in (path.read_text(), "", "a,b\n1,2\n", path.read_text()[:200]):
        write(content, path)
        with pytest.raises(InputError, match=f"{path.name} is .*damaged"):
            Felius(root=".").load()


def test_real_felius(real):
    chosen = {"root": real("felius"), "subjects": ["H23", "S001P"]}
    takes = Felius(**chosen, sensor="rightfoot").load()
    assert [take.session for take in takes] == ["day1", "day2"] * 2
    for take in takes:
        assert 120 < take.duration_s < 160
        assert len(take) / take.duration_s == pytest.approx(take.rate_hz, rel=0.025)
        assert np.linalg.norm(take.acc()[:100], axis=1).mean() == pytest.approx(G, rel=0.05)
        assert 3 < np.abs(take.gyr()).max() < np.radians(574)


def test_real_santos(real):
    takes = Santos(root=real("santos"), subjects=[1]).load()
    assert [take.session for take in takes] == ["day1"] * 10 + ["day2"] * 10
    for take in takes:
        phone, imu = (np.linalg.norm(take.acc(sensor), axis=1) for sensor in take.sensors)
        assert 4 < take.duration_s < 11
        assert (np.median(phone), np.median(imu)) == pytest.approx((G, G), rel=0.12)
        match = np.correlate(phone - phone.mean(), imu - imu.mean(), "full")
        assert abs(match.argmax() - len(take) + 1) <= 7
