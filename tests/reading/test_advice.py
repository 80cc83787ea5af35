"""A user who does what a refusal says gets the right reading within two steps."""

from functools import partial

import numpy as np
import pytest

from tests.reading import exports
from tests.reading.exports import CLEAN, names
from tests.reading.samples import following_advice, read, write
from tests.reading.walks import Walk, export, lines

WALK = Walk(50)
TIME, ACC, GYR = WALK.time_s, WALK.acc, WALK.gyr
COUNTS = np.round(WALK.acc_g * 8192), np.round(WALK.gyr_deg * 65.5)
SIGNALS = CLEAN.removeprefix("time_s,")
SCALES = {"acc_counts_per_g": 8192, "gyr_counts_per_deg_s": 65.5}
EXAMPLE, RATE = {"columns": None}, {"rate_hz": 50}


def table(header, *blocks):
    return partial(export, "walk.csv", header, *blocks)


def in_turns(header, *kinds):
    rows = zip(*(lines(*blocks).splitlines(True) for blocks in kinds), strict=True)
    return partial(write, header + "".join(map("".join, rows)))


def relabelled_edf():
    data = exports.edf(WALK).read_bytes()
    return write(data.replace(b"Accelerometer_", b"Channel".ljust(14, b"0")), "walk.edf")


def two_sensors(first, second):
    return in_turns("", (TIME, first, ACC, GYR), (TIME, second, -ACC, -GYR))


# The file, what its user knows, and the settings of their first try.
REFUSED = {
    "no times": (table(SIGNALS, ACC, GYR), RATE),
    "a counter": (table(f"sample,{SIGNALS}", WALK.count, ACC, GYR), RATE),
    "a wrong rate": (table(CLEAN, TIME, ACC, GYR), {}, {"rate_hz": 200}),
    "a wrong unit of time": (table(CLEAN, TIME * 1000, ACC, GYR), {"time_unit": "ms"}),
    "counts": (table(CLEAN, TIME, *COUNTS), SCALES),
    "counts with no times": (table(SIGNALS, *COUNTS), SCALES | RATE),
    "counts in LSB": (table("time," + names("a{0} (LSB)", "g{0} (LSB)"), TIME, *COUNTS), SCALES),
    "counts in LSB with no times": (
        table(names("a{0} (LSB)", "g{0} (LSB)"), *COUNTS),
        SCALES | RATE,
    ),
    "mg and counts": (
        table(CLEAN, TIME, WALK.acc_g * 1000, COUNTS[1]),
        {"acc_unit": "mg", "gyr_counts_per_deg_s": 65.5},
    ),
    "mrad/s": (table(CLEAN, TIME, ACC, GYR * 1000), {"gyr_unit": "mrad/s"}),
    "unknown names": (table("when,a,b,c,d,e,f", TIME, ACC, GYR), EXAMPLE),
    "unknown names and no times": (table("a,b,c,d,e,f", GYR, ACC), EXAMPLE | RATE),
    "the gyroscope first": (table("", GYR, WALK.acc_g), EXAMPLE | RATE),
    "times, and the gyroscope first": (table("", TIME, GYR, ACC), EXAMPLE),
    "a temperature between counts": (
        table("", COUNTS[0], 1500 + WALK.count % 7, COUNTS[1]),
        EXAMPLE | RATE | SCALES,
    ),
    "an activity": (table("", TIME, "walk", ACC, GYR), EXAMPLE),
    "sensors by name": (two_sensors("back", "hip"), EXAMPLE),
    "sensors by number": (two_sensors(1, 2), EXAMPLE),
    "instruments and two clocks": (
        in_turns("", ("ACCE", TIME, TIME + 900, ACC), ("GYRO", TIME, TIME + 900, GYR)),
        EXAMPLE,
    ),
    "instruments as one": (
        partial(exports.android_events, WALK),
        {},
        {"columns": {"time": 0, "acc_x": 2, "acc_y": 3, "acc_z": 4}},
    ),
    "minutes and seconds alone": (
        table(f"time,{SIGNALS}", (WALK.count // 100) % 2 * 2.0, ACC, GYR),
        RATE | {"time_unit": "ignore"},
    ),
    "EDF with other labels": (
        relabelled_edf,
        {"columns": {f"acc_{axis}": f"Channel0000000{axis}" for axis in "xyz"}},
    ),
}


@pytest.mark.parametrize("kind", REFUSED)
def test_the_advice_of_a_refusal_gives_the_walk(kind):
    writer, known, first = (*REFUSED[kind], {})[:3]
    recording = following_advice(partial(read, writer()), known, **first)
    assert len(recording.sensors) == 1 + kind.startswith("sensors")
    np.testing.assert_allclose(recording.time_s, TIME, atol=1e-6)
    np.testing.assert_allclose(recording.acc(), ACC, atol=1e-3)
    if "EDF" not in kind:
        np.testing.assert_allclose(recording.gyr(), GYR, atol=1e-3)


@pytest.mark.parametrize("third", [WALK.linear, WALK.gravity, ACC[::-1]], ids=range(3))
def test_a_second_acceleration_with_no_header_is_no_gyroscope(third):
    path = export("walk.csv", "", TIME, 3, ACC, third)
    with pytest.raises(ValueError, match="found no accelerometer"):
        read(path)
