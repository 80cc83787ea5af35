"""What a file leaves unsaid is read from its values where they leave no doubt, and else asked."""

from dataclasses import replace

import numpy as np
import pytest

from gaitexp import Experiment, InputError, datasets, features, preprocess
from gaitexp.datasets import Folder
from gaitexp.experiment.runner import load
from tests.reading.exports import CLEAN
from tests.reading.samples import G, read, write
from tests.reading.walks import Walk, export

XYZ = "time_s,acc_x,acc_y,acc_z"


def assert_is(recording, walk):
    np.testing.assert_allclose(recording.values, np.c_[walk.acc, walk.gyr], atol=1e-4)


@pytest.mark.parametrize("swing_rad", [0.03, 0.3, 0.9])
@pytest.mark.parametrize("in_degrees", [False, True])
@pytest.mark.parametrize("in_g", [False, True])
def test_unnamed_units(caplog, swing_rad, in_degrees, in_g):
    walk = Walk(swing_rad=swing_rad)
    acc, gyr = walk.acc_g if in_g else walk.acc, walk.gyr_deg if in_degrees else walk.gyr
    assert_is(read(export("walk.csv", CLEAN, walk.time_s, acc, gyr)), walk)
    assert ("look like g" in caplog.text, "read as deg/s" in caplog.text) == (in_g, in_degrees)


def test_a_slow_gyroscope_in_a_file_of_its_own():
    walk = Walk(swing_rad=0.03)
    export("acc.csv", XYZ, walk.time_s, walk.acc)
    export("gyr.csv", "time_s,gyr_x,gyr_y,gyr_z", walk.time_s, walk.gyr_deg)
    write("file,subject\nacc.csv,1\ngyr.csv,1\n", "manifest.csv")
    assert_is(Folder(root=".").load()[0], walk)


def test_the_bias_of_a_gyroscope_at_rest_shows_degrees():
    walk, noise = Walk(), np.random.default_rng(0).normal(0, 0.01, (800, 6))
    values = np.array([0.1, 0.2, 0.97, 1.4, -3.6, -3.8]) + noise
    recording = read(export("rest.csv", CLEAN, walk.time_s, values))
    np.testing.assert_allclose(recording.gyr(), np.radians(values[:, 3:]), atol=1e-6)


@pytest.mark.parametrize("per_deg_s", [16.4, 1000 * np.pi / 180])
def test_a_gyroscope_in_another_scale_is_asked_about(per_deg_s):
    walk = Walk(swing_rad=0.2)
    values = np.round(walk.gyr_deg * per_deg_s, 0 if per_deg_s == 16.4 else 2)
    with pytest.raises(InputError, match=r"gyr_unit.*gyr_counts_per_deg_s"):
        read(export("walk.csv", CLEAN, walk.time_s, walk.acc, values))


@pytest.mark.parametrize("dataset", [datasets.Ipol, datasets.MotionSense, datasets.Dsads])
def test_unnamed_units_of_real_walks(real, dataset):
    recordings = dataset(root=real(dataset.about.name), subjects=["2"]).load()
    for recording in [r for r in recordings if r.activity != "a02" and len(r) > 500][:3]:
        for sensor in recording.sensors:
            acc, gyr = recording.acc(sensor), recording.gyr(sensor)
            for unit in (1, np.pi / 180):
                np.savez("walk.npz", time_s=recording.time_s, acc=acc / G, gyr=gyr / unit)
                np.testing.assert_allclose(read("walk.npz").values, np.c_[acc, gyr], atol=1e-9)


@pytest.mark.parametrize("line", ["Accelerometer unit: mg", "# units = mg, rad/s"])
def test_a_unit_and_a_rate_above_the_header(line):
    walk = Walk(50)
    header = f"Range: 8 g\n{line}\nSampling interval: 20 ms\n{CLEAN.removeprefix('time_s,')}"
    recording = read(export("walk.csv", header, walk.acc_g * 1000, walk.gyr))
    assert_is(recording, walk)
    assert recording.rate_hz == 50


def test_scales_in_a_manifest_hold_for_their_file():
    walk = Walk()
    counts = np.round(walk.acc_g * 8192), np.round(walk.gyr_deg * 65.5)
    export("raw.csv", CLEAN, walk.time_s, *counts)
    export("clean.csv", CLEAN, walk.time_s, walk.acc, walk.gyr)
    manifest = (
        "file,subject,acc_counts_per_g,gyr_counts_per_deg_s\nraw.csv,1,8192,65.5\nclean.csv,2"
    )
    raw, clean = Folder(root=write(manifest, "manifest.csv")).load()
    np.testing.assert_allclose(raw.values, clean.values, atol=1e-3)


def others(walk):
    noise = np.random.default_rng(0).normal(0, 1, (len(walk.count), 3))
    return {
        "light, a button and a temperature": (walk.time_s, walk.acc, walk.count % 3, 0, 19.4),
        "a magnetometer": (walk.time_s, walk.acc, noise + np.array([20, -5, 40])),
        "the gyroscope first": (walk.time_s, walk.gyr, walk.acc),
        "a clock among three columns": (walk.time_s, walk.acc[:, :2]),
        "a clock among six": (walk.time_s, walk.acc, noise[:, :2]),
    }


@pytest.mark.parametrize("kind", others(Walk()))
def test_columns_are_not_taken_by_position_for_what_they_are_not(kind):
    with pytest.raises(InputError, match=r"has no header, and column.*Name the columns"):
        read(export("walk.csv", "", *others(Walk())[kind]), acc_unit="m/s2", rate_hz=100)


def test_named_positions_are_obeyed():
    walk = Walk()
    path = export("walk.csv", "", *others(walk)["a magnetometer"])
    recording = read(path, columns={"time": 0, "acc_x": 1, "acc_y": 2, "acc_z": 3})
    np.testing.assert_allclose(recording.values, walk.acc, atol=1e-6)


def test_two_ranges_of_one_accelerometer_are_one_sensor(caplog):
    walk = Walk()
    header = "time_s," + ",".join(f"{k} acc {a}" for k in ("high g", "low g") for a in "xyz")
    recording = read(export("walk.csv", header, walk.time_s, np.round(walk.acc), walk.acc))
    np.testing.assert_allclose(recording.values, walk.acc, atol=1e-6)
    assert "low g acc x is read, and not high g acc x" in caplog.text


def test_an_acceleration_that_lacks_gravity_gets_it_from_its_table():
    walk = Walk()
    header = XYZ + ",gravity_x,gravity_y,gravity_z"
    recording = read(export("walk.csv", header, walk.time_s, walk.linear / G, walk.gravity / G))
    np.testing.assert_allclose(recording.values, walk.acc, atol=1e-5)
    assert not recording.gravity_removed


@pytest.fixture
def weightless():
    walk = Walk(50, seconds=20)
    return replace(read(export("walk.csv", XYZ, walk.time_s, walk.linear)), subject="1")


@pytest.mark.parametrize(
    "steps", [[preprocess.WalkingDetection(), preprocess.FixedWindows()], [preprocess.GaitFrames()]]
)
def test_steps_that_need_gravity_refuse_a_signal_without(weightless, steps):
    assert weightless.gravity_removed == ("imu",)
    with pytest.raises(InputError, match=f"{type(steps[0]).__name__} needs .* gravity"):
        preprocess.segment([weightless], steps)
    assert len(preprocess.segment([weightless], [preprocess.FixedWindows()])) == 10


def test_so_does_a_feature(weightless):
    experiment = Experiment(
        dataset=[weightless],
        preprocess=[preprocess.FixedWindows()],
        features=features.GravityComponents(),
    )
    with pytest.raises(InputError, match=r"GravityComponents needs .* gravity"):
        experiment.run()


def test_a_study_with_and_without_gravity_is_warned_of(weightless):
    (note,) = load([weightless, replace(weightless, name="other", gravity_removed=())]).notes
    assert "Gravity was removed in walk and not in the other" in note


@pytest.mark.parametrize(
    ("bias", "noise", "said", "unit"),
    [
        ([-0.2, 0.1, 0.2], 0.15, "read as deg/s", np.pi / 180),
        ([0, 0, 0], 0.15, "read as deg/s", np.pi / 180),
        ([1.5, -0.8, 0.3], 0.01, "read as deg/s", np.pi / 180),
        ([0.07, -0.05, 0.02], 0.003, "If not rad/s", 1),
        ([0.03, 0.02, 0.8], 0.003, "If not rad/s", 1),  # on a turntable
        ([0.01, -0.01, 0], 0.003, "", 1),
    ],
)
def test_a_gyroscope_at_rest_beside_an_accelerometer_in_si(caplog, bias, noise, said, unit):
    chance = np.random.default_rng(0)
    acc, gyr = chance.normal([0.4, 0.3, 9.8], 0.03, (800, 3)), chance.normal(bias, noise, (800, 3))
    recording = read(export("rest.csv", CLEAN, Walk().time_s, acc, gyr))
    np.testing.assert_allclose(recording.gyr(), gyr * unit, atol=1e-6)
    assert said in caplog.text
    assert bool(said) == bool(caplog.text)
