"""Exports of devices and apps, written here in the layouts that their makers describe."""

import numpy as np
import pytest

from gaitexp.reading.assembly.streams import read_streams
from gaitexp.reading.options import ReadOptions
from tests.reading.samples import TIME_S, VALUES, G, assert_is_the_recording, read, write

ACC, GYR, COUNT = VALUES[:, :3], VALUES[:, 3:], np.arange(120)
GRAVITY = np.tile([0, 0, G], (120, 1))
DEG = np.degrees(GYR)


def export(name, header, *blocks, separator=",", end="\n"):
    columns = [column for block in blocks for column in np.reshape(block, (len(block), -1)).T]
    lines = (separator.join(map(str, row)) + end for row in zip(*columns, strict=True))
    return write(header + "\n" + "".join(lines), name)


def device(path):
    return read_streams(path, ReadOptions())[0].understood["format"]


@pytest.mark.parametrize("start", ["epoch (ms),time (01:00)", "epoc (ms),timestamp (-0700)"])
def test_metawear(start):
    epoch_ms = 1547219408431 + 20 * COUNT
    for name, unit, values in (("a", "g", ACC / G), ("b", "deg/s", DEG)):
        header = f"{start},elapsed (s)," + ",".join(f"{axis}-axis ({unit})" for axis in "xyz")
        path = export(
            f"take/{name}.csv", header, epoch_ms, ["2019-01-11T16.10.08"] * 120, TIME_S, values
        )
    assert_is_the_recording(read("take"))
    assert "MetaWear" in device(path)


@pytest.mark.parametrize(
    ("preamble", "fine"),
    [
        ("// Start Time: Unknown\n// Update Rate: 50.0Hz", [""] * 120),
        ("// General information:", (2**32 - 999 + 200 * COUNT) % 2**32),
    ],
)
def test_xsens_mt_manager_with_clocks_that_wrap(preamble, fine):
    names = (
        "PacketCounter SampleTimeFine Acc_X Acc_Y Acc_Z FreeAcc_X FreeAcc_Y FreeAcc_Z Gyr_X Gyr_Y "
        "Gyr_Z Mag_X Mag_Y Mag_Z"
    )
    header = preamble + "\n" + "\t".join(names.split())
    path = export(
        "mt.txt",
        header,
        (65500 + COUNT) % 65536,
        fine,
        ACC,
        ACC - GRAVITY,
        GYR,
        GYR,
        separator="\t",
    )
    assert_is_the_recording(read(path))
    assert device(path) == "Xsens MT Manager"


def test_xsens_dot():
    header = (
        "sep=,\nDeviceTag:,1\nOutputRate:,50Hz\n© Movella\n\nPacketCounter,SampleTimeFine,Euler_X,"
        "Euler_Y,Euler_Z,Acc_X,Acc_Y,Acc_Z,Gyr_X,Gyr_Y,Gyr_Z"
    )
    path = export(
        "dot.csv",
        header,
        COUNT,
        3_000_000_000 + 20_000 * COUNT,
        DEG,
        ACC,
        DEG,
        separator=", ",
        end=", \n",
    )
    assert_is_the_recording(read(path))
    assert device(path) == "Xsens DOT"


@pytest.mark.parametrize(("acc", "gyr"), [("Acceleration {}", "Gyroscope {}"), ("{}", "{}")])
def test_phyphox(acc, gyr):
    def header(name, unit):
        return '"Time (s)",' + ",".join(f'"{name.format(axis)} ({unit})"' for axis in "xyz")

    path = export(
        "take/Accelerometer.csv",
        header(acc, "m/s^2") + ',"Absolute acceleration (m/s^2)"',
        TIME_S,
        ACC,
        TIME_S,
    )
    export("take/Gyroscope.csv", header(gyr, "rad/s"), TIME_S, GYR)
    export("take/Magnetometer.csv", header("{}", "µT"), TIME_S, GYR)
    write('"property","value"\n"version","1.1.16"\n', "take/meta/device.csv")
    assert_is_the_recording(read("take"))
    assert device(path) == "phyphox"


@pytest.mark.parametrize("android", [False, True])
def test_sensor_logger(android, caplog):
    files = {
        "Accelerometer": ACC - GRAVITY,
        "Gravity": GRAVITY,
        "Gyroscope": GYR,
        "Magnetometer": DEG,
        "AccelerometerUncalibrated": ACC / G,
    }
    for name, values in (files | ({"TotalAcceleration": ACC} if android else {})).items():
        export(
            f"take/{name}.csv",
            "time,seconds_elapsed,z,y,x",
            1_700_000_000 * 10**9 + 20_000_000 * COUNT,
            TIME_S,
            values[:, ::-1],
        )
    assert_is_the_recording(read("take"))
    assert not caplog.text
    read("take/Accelerometer.csv")
    assert "holds no gravity" in caplog.text


@pytest.mark.parametrize("style", ["{}.{}", "motion{}{}(G)"])
def test_core_motion(style):
    kinds = ["gravity", "userAcceleration", "rotationRate"]
    if "motion" in style:
        names = [style.format(k[0].upper() + k[1:], a) for k in kinds for a in "XYZ"]
        names[6:] = [name.replace("(G)", "(rad/s)") for name in names[6:]]
    else:
        names = [style.format(kind, axis) for kind in kinds for axis in "xyz"]
    path = export(
        "phone.csv",
        ",attitude.roll," + ",".join(names),
        COUNT,
        TIME_S,
        GRAVITY / G,
        (ACC - GRAVITY) / G,
        GYR,
    )
    assert_is_the_recording(read(path, rate_hz=50))


def test_instruments_of_different_rates_meet_on_their_clock():
    def wave(time_s):
        return np.sin(np.outer(time_s, [1, 2, 3]))

    acc_s, gyr_s = 100.013 + np.arange(250) / 25, 99.5 + np.arange(600) / 50
    hole = (acc_s < 104) | (acc_s > 106)
    export("take/acc.csv", "time_s,acc_x,acc_y,acc_z", acc_s[hole], wave(acc_s[hole]) + GRAVITY[0])
    export("take/gyr.csv", "time_s,gyr_x,gyr_y,gyr_z", gyr_s, wave(gyr_s))
    recording = read("take")
    assert recording.rate_hz == 50
    np.testing.assert_allclose(recording.gyr(), wave(100.02 + recording.time_s), atol=1e-9)
    np.testing.assert_allclose(recording.acc() - GRAVITY[0], recording.gyr(), atol=3e-3)
    assert [round(piece.duration_s) for piece in recording.split_at_gaps(1)] == [4, 4]


def test_the_real_metawear_pair_is_one_recording(real):
    recording = read(real("metawear"))
    assert (recording.rate_hz, len(recording.channels)) == (25, 6)
    first = [0.010 * G, 0.964 * G, -0.087 * G, *np.radians([2.622, -8.110, -4.024])]
    np.testing.assert_allclose(recording.values[0], first)
