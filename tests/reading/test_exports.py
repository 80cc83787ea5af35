"""One contract for every known export, and the real files that show what is right."""

import argparse
import csv
import io
import os
import random
import re
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest

from gaitexp import InputError
from gaitexp.cli.main import main
from gaitexp.cli.reading_flags import add_reading_flags, reading_settings
from gaitexp.datasets.inspection import inspect
from gaitexp.reading.columns.devices import DEVICES
from gaitexp.reading.formats import geneactiv
from gaitexp.reading.text import delimited as text
from tests.reading import exports
from tests.reading.exports import EXPORTS
from tests.reading.samples import G, following_advice, read, write
from tests.reading.walks import Walk, export, lines

CASES = Path(__file__).parents[3] / "shared/cases/exports"
# A soak sets more: GAITEXP_FUZZ_ROUNDS=2000 pytest tests/reading/test_exports.py -k damage
ROUNDS = int(os.environ.get("GAITEXP_FUZZ_ROUNDS", "12"))
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def files_of(path):
    return sorted(each for each in [path, *path.rglob("*")] if each.is_file())


def assert_contract(name):
    known = EXPORTS[name]
    walk = Walk(known.rate_hz, seconds=10)
    path = known.writer(walk)
    before = [file.read_bytes() for file in files_of(path)]
    found = inspect(path, None, strict=True)
    ((recording, streams),) = found.recordings
    assert known.format in {stream.understood["format"] for stream in streams}
    assert recording.sensors == known.sensors
    assert recording.rate_hz == pytest.approx(known.rate_hz, rel=3e-4)
    assert len(recording.channels) == (3 + 3 * known.gyroscope) * len(known.sensors)
    # Devices that store whole blocks have no room for the last samples.
    assert len(walk.count) - 120 * (known.format == "Axivity") <= len(recording) <= len(walk.count)
    rows = slice(len(recording))
    np.testing.assert_allclose(recording.time_s, walk.time_s[rows], atol=1e-3)
    for sensor in known.sensors:
        np.testing.assert_allclose(recording.acc(sensor), walk.acc[rows], atol=known.resolution)
        if known.gyroscope:
            np.testing.assert_allclose(recording.gyr(sensor), walk.gyr[rows], atol=1e-3)
    assert not recording.gravity_removed
    assert not [
        line
        for line in found.warnings + found.errors
        if "note:" not in line and "clipping" not in line
    ]
    assert [file.read_bytes() for file in files_of(path)] == before


@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_gives_its_walk_with_no_options(name):
    assert_contract(name)


@pytest.mark.parametrize(
    "name", ["GENEActiv, CSV", "SensorLog, CSV", "UMAFall", "WISDM", "Delsys, Discover", "gzip"]
)
def test_the_same_when_a_long_file_is_read_in_parts(monkeypatch, name):
    monkeypatch.setattr(text, "LARGE_BYTES", 0)
    monkeypatch.setattr(text, "PART_VALUES", 1000)
    assert_contract(name)


def test_faults_in_a_later_part(monkeypatch, caplog):
    monkeypatch.setattr(text, "LARGE_BYTES", 0)
    monkeypatch.setattr(text, "PART_VALUES", 1000)
    walk = Walk()
    rows = (
        export("walk.csv", exports.CLEAN, walk.time_s, walk.acc, walk.gyr).read_text().split("\n")
    )
    rows[301], rows[501] = rows[301] + ",1,2,3", rows[501].replace(",", ",oops", 1)
    recording = read(write("\n".join(rows)[:-5]))
    np.testing.assert_allclose(recording.acc(), np.delete(walk.acc, [300, 799], 0)[:798], atol=0.4)
    assert len(recording) == 798
    for words in ("1 row(s) with too many", "1 row(s) with missing values", "1 cut-off"):
        assert words in caplog.text
    rows[600:] = [row.replace(",", ",x", 1) for row in rows[600:]]
    with pytest.raises(InputError, match=r"'acc_x' are not plain numbers.*row (599|600)"):
        read(write("\n".join(rows)))


@pytest.mark.parametrize("case", [str.lower, str.upper])
@pytest.mark.parametrize(
    "name", ["Physics Toolbox", "SensorLog, CSV", "Sensor Logger, watch", "Core Motion"]
)
def test_the_case_of_a_header_does_not_matter(name, case):
    path = EXPORTS[name].writer(Walk())
    expected = read(path)
    header, rest = path.read_text().lstrip().split("\n", 1)
    np.testing.assert_array_equal(read(write(f"{case(header)}\n{rest}")).values, expected.values)


@pytest.mark.parametrize(
    "line", ["1," * 30_000, "// note\n" + '{"x": 1, "y": 2}, ' * 9000], ids=["numbers", "JSON"]
)
def test_a_very_long_line_is_refused(line):
    with pytest.raises(InputError, match="columns, above the limit"):
        read(write(f"{line}\n{lines(Walk().time_s, Walk().acc)}"))


def test_delsys_with_a_moved_column_of_times():
    path = exports.delsys_file_utility(Walk(exports.TRIGNO_HZ))
    header, rest = path.read_text().split("\n\n")
    rows = [row.split(",") for row in rest.splitlines()]
    moved = "\n".join(",".join(row[:2] + row[3:] + row[2:3]) for row in rows)
    with pytest.raises(InputError, match="axes of 'Left shank' have different times"):
        read(write(f"{header}\n\n{moved}"))


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("Movesense", r'(?<=}, {"x": )[^,]+', "null"),
        ("Sensor Logger, JSON", r'(?<="sensor": )"TotalAcceleration"', "null"),
    ],
)
def test_one_bad_record_costs_no_more_than_its_sample(name, old, new):
    walk = Walk(EXPORTS[name].rate_hz, seconds=2)
    path = EXPORTS[name].writer(walk)
    recording = read(write(re.sub(old, new, path.read_text(), count=1), path))
    assert len(recording) >= len(walk.count) - 1
    np.testing.assert_allclose(recording.acc()[-100:], walk.acc[-100:], atol=1e-6)


def test_every_description_has_an_export():
    described = {device.name for device in DEVICES if not device.refusal}
    assert described <= {known.format for known in EXPORTS.values()}


def damaged(data, chance):
    data = bytearray(data)
    for _ in range(chance.choice([1, 1, 2, 8])):
        at = chance.randrange(len(data[: chance.choice([200, 2000, None])]) + 1)
        words = [
            b"",
            b"\0",
            b"\xff" * 4,
            b",",
            b"\n",
            b'"',
            b"-",
            b"9" * 25,
            b"1e999",
            b"[",
            b"null",
        ]
        new = chance.choice([*words, chance.randbytes(4), data[at // 2 :][:60]])
        data[at : at + chance.choice([len(new), len(new), 0, 30, len(data)])] = new
    return bytes(data)


def with_a_damaged_member(data, chance):
    """Damage to the archive itself would mostly end at its checksum."""
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(out, "w") as new:
        unlucky = chance.choice(old.namelist())
        for name in old.namelist():
            new.writestr(
                name, damaged(old.read(name), chance) if name == unlucky else old.read(name)
            )
    return out.getvalue()


# Those whose bytes go straight to a library's compiled code are its to guard.
OWN_PARSERS = [
    name
    for name, known in EXPORTS.items()
    if known.format not in ("APDM", "HDF5", "parquet")
    and not name.startswith(("MAT 7.3", "MATLAB Mobile, 7"))
    and name not in ("MATLAB Mobile", "Delsys, mat", "phyphox, xls")
]


@pytest.mark.parametrize("name", OWN_PARSERS)
def test_damage_gives_a_recording_or_a_clear_error(name):
    path = EXPORTS[name].writer(
        Walk(EXPORTS[name].rate_hz, seconds=5 if name == "GENEActiv" else 2)
    )
    files, chance = {file: file.read_bytes() for file in files_of(path)}, random.Random(name)
    for _ in range(ROUNDS):
        file, data = chance.choice(list(files.items()))
        inside = data.startswith(b"PK") and chance.random() < 0.7
        file.write_bytes((with_a_damaged_member if inside else damaged)(data, chance))
        try:
            assert inspect(path, None, strict=True).recordings
        except InputError as error:
            assert path.name in str(error)
        file.write_bytes(data)


def test_a_damaged_block_of_a_cwa_is_a_gap(caplog):
    walk = Walk(98.0, seconds=12)
    data = bytearray(exports.cwa(walk).read_bytes())
    data[1024 + 3 * 512 + 100] ^= 1
    recording = read(write(bytes(data), "walk.cwa"))
    kept = np.r_[0:360, 480:1080]
    np.testing.assert_allclose(recording.time_s, walk.time_s[kept], atol=1e-3)
    np.testing.assert_allclose(recording.acc(), walk.acc[kept], atol=0.04)
    assert "1 damaged block(s)" in caplog.text


def test_idle_sleep_in_a_gt3x_is_a_gap():
    pieces = read(exports.gt3x(Walk(30), asleep=(3, 4))).split_at_gaps(1)
    assert [(piece.time_s[0], len(piece)) for piece in pieces] == [(0, 90), (5, 90)]


@pytest.mark.parametrize("kind", ["ActiLife", "GENEActiv"])
def test_summaries_over_epochs_are_refused(kind):
    walk = Walk(1, seconds=60)
    header = exports.actilife_header(30, epoch="00:00:01") + "\nAxis1,Axis2,Axis3"
    path = export("walk.csv", header, np.round(walk.acc * 9))
    with pytest.raises(InputError, match=f"from {kind}.*summaries over epochs"):
        read(path if kind == "ActiLife" else exports.geneactiv_csv(walk, [walk.acc_g, 0.1, 7]))


def test_a_unit_from_the_user_leaves_the_choice_of_columns_alone():
    walk = Walk()
    toolbox = read(exports.physics_toolbox(walk), acc_unit="g")
    np.testing.assert_allclose(toolbox.acc(), walk.acc, atol=1e-5)
    geneactiv = read(exports.geneactiv_csv(walk), acc_unit="g")
    np.testing.assert_allclose(geneactiv.values, walk.acc, atol=1e-5)


def test_a_phone_and_its_watch_are_two_sensors():
    walk = Walk()
    folder = exports.sensor_logger(walk, android=True)
    shutil.move(exports.sensor_logger_watch(Walk(swing_rad=0.6)), folder)
    recording = read(exports.zipped(folder, "both"))
    np.testing.assert_allclose(recording.gyr("wrist"), 2 * recording.gyr("imu"), atol=1e-5)


def real_case(name):
    if not (CASES / name).exists():
        pytest.skip(f"there is no {name} beside the project")
    return CASES / name


EXPECTED = CASES / "expected.csv"
ROWS = list(csv.DictReader(EXPECTED.read_text().splitlines())) if EXPECTED.exists() else []
# What an outcome asks for beyond the columns of its row.
SAMPLES = {"empatica": 640, "two-clocks.csv": 2000, "still-held.csv": 384}
SAID = {
    "lost-packets.txt": "24 lost sample",
    "two-clocks.csv": "taken to be separate",
    "still-degrees.csv": "read as deg/s",
}


def test_no_case_beside_the_project_is_missing():
    real_case(EXPECTED.name)
    assert {row["file"] for row in ROWS} >= {*SAMPLES, *SAID}


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["file"])
def test_the_cases_beside_the_project(row):
    scales = "--acc-counts-per-g 8192 --gyr-counts-per-deg-s 65.5"
    path, flags = CASES / row["file"], row["options"].replace("(the two scales)", scales).split()
    assert path.exists()
    if row["outcome"].startswith("refuse"):
        assert main(["data", "inspect", str(path), *flags]) == 2
        return
    add_reading_flags(parser := argparse.ArgumentParser())
    settings = reading_settings(parser.parse_args(flags))
    found = inspect(path, None, strict=True, **settings)
    ((recording, _),) = found.recordings
    assert len(recording.sensors) == int(row["sensors"])
    sensor = "Lumbar" if "Lumbar" in recording.sensors else None
    norm = np.median(np.linalg.norm(recording.acc(sensor), axis=1))
    assert recording.rate_hz == pytest.approx(float(row["rate_hz"]), rel=1e-3)
    assert norm == pytest.approx(float(row["acc_norm_median"]), abs=0.16)
    assert len(recording.channels) == len(recording.sensors) * (3 + 3 * (row["has_gyro"] == "yes"))
    if rms := re.search(r"root mean square of ([\d.]+)", row["outcome"]):
        squares = np.square(recording.gyr()).sum(axis=1)
        assert np.sqrt(squares.mean()) == pytest.approx(float(rms[1]), rel=0.01)
    assert len(recording) == SAMPLES.get(row["file"], len(recording))
    assert SAID.get(row["file"], "") in "".join(found.warnings)
    if row["outcome"].startswith("With no options, refuse"):
        known = settings | {"columns": None}
        advised = following_advice(lambda **given: read(path, **given), known, most_steps=1)
        np.testing.assert_array_equal(advised.values, recording.values)


def test_a_real_geneactiv_file_against_actfast():
    import actfast

    recording = read(real_case("geneactiv.bin"))
    theirs = actfast.read(CASES / "geneactiv.bin")["timeseries"]["high_frequency"]
    np.testing.assert_allclose(recording.acc() / G, theirs["acceleration"], atol=1e-6)
    elapsed_s = (theirs["datetime"] - theirs["datetime"][0]) / 1e9
    np.testing.assert_allclose(recording.time_s, elapsed_s, atol=1e-5)


def test_a_geneactiv_file_of_many_blocks_with_a_damaged_page(monkeypatch, caplog):
    monkeypatch.setattr(geneactiv, "BLOCK_BYTES", 9000)
    walk = Walk(60, seconds=60)
    pages = exports.geneactiv_bin(walk).read_bytes().split(b"Recorded Data")
    pages[3] = pages[3][:-900] + b"\r\n"
    recording = read(write(b"Recorded Data".join(pages), "walk.bin"))
    kept = np.r_[0:600, 900:3600]
    np.testing.assert_allclose(recording.time_s, walk.time_s[kept], atol=1e-3)
    np.testing.assert_allclose(recording.acc(), walk.acc[kept], atol=0.03)
    assert "1 damaged page(s)" in caplog.text


def test_the_free_acceleration_of_an_mvnx_is_along_the_sensors_axes():
    walk = Walk(60, seconds=3)
    recording = read(exports.mvnx(walk, free=True))
    np.testing.assert_allclose(recording.acc("T8"), walk.linear, atol=1e-5)
    assert recording.gravity_removed == ("Pelvis", "T8")


@pytest.mark.parametrize("axes", ["XYZ", "ENU"])
def test_free_acceleration_with_no_orientation_is_said_to_be_the_earths(caplog, axes):
    walk = Walk(60)
    header = "PacketCounter,SampleTimeFine," + ",".join(f"FreeAcc_{axis}" for axis in axes)
    recording = read(export("walk.csv", header, walk.count, walk.ticks(10**6, 9), walk.linear))
    assert recording.gravity_removed
    assert "along the earth's axes, and no orientation" in caplog.text


def test_gauss_are_not_g():
    folder = exports.polar(Walk(52))
    with pytest.raises(InputError, match="magnetometer, in gauss"):
        read(shutil.copy(folder / "Polar_Sense_MAGN.txt", "renamed.txt"))
    with pytest.raises(InputError, match="found no accelerometer"):
        read(export("left_mag.csv", "time,X (G),Y (G),Z (G)", Walk().time_s, Walk().acc_g))


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ('<?xml version="1.0"?><gpx a="1 2 3"/>', "XML, but not Xsens's MVNX"),
        ('<?xml version="1.0"?><!DOCTYPE mvnx []><mvnx/>', "XML"),
        ('<mvnx><subject frameRate="60"/></mvnx>', "MVNX file with the body model alone"),
        (b"\x02P\x10\0" + bytes(600), "C3D"),
        (b"\xfa\xff\x0d" + bytes(600), r"\.mtb"),
    ],
)
def test_a_format_that_is_not_read_is_named(content, name):
    with pytest.raises(InputError, match=name):
        read(write(content))


@pytest.mark.parametrize("name", ["axivity-ax3.cwa", "axivity-ax6.cwa"])
def test_a_real_cwa_against_actfast(name):
    import actfast

    recording = read(real_case(name))
    theirs = actfast.read(CASES / name)["timeseries"]["high_frequency"]
    np.testing.assert_allclose(recording.acc() / G, theirs["acceleration"], atol=1e-6)
    if "gyroscope" in theirs:
        np.testing.assert_allclose(np.degrees(recording.gyr()), theirs["gyroscope"], atol=1e-4)
    # It spaces each block at the nominal rate, which puts a block's ends about 1% apart.
    elapsed_s = (theirs["datetime"] - theirs["datetime"][0]) / 1e9
    np.testing.assert_allclose(recording.time_s, elapsed_s, atol=0.025)


@pytest.mark.parametrize("kind", ["real", 0x1A, 0])
def test_a_gt3x_against_its_makers_reader(kind):
    reader = pytest.importorskip("pygt3x.reader")
    path = real_case("actigraph-link.gt3x") if kind == "real" else exports.gt3x(Walk(30), kind)
    with reader.FileReader(str(path)) as file:
        theirs = file.acceleration
    recording = read(path)
    scale = 341 if kind == 0 else 256
    np.testing.assert_allclose(recording.acc() / G * scale, theirs[:, 1:4], atol=1e-6)
    np.testing.assert_allclose(recording.time_s, theirs[:, 0] - theirs[0, 0], atol=1e-5)


@pytest.mark.parametrize(("zeros", "left_out"), [(30, 30), (300, 0)])
def test_zeros_before_an_instruments_first_event_are_no_samples(zeros, left_out):
    walk = Walk()
    walk.gyr[:zeros] = 0
    found = read(exports.physics_toolbox(walk))
    expected = np.hstack([walk.acc, walk.gyr])[left_out:]
    np.testing.assert_allclose(found.values, expected, atol=1e-5)


@pytest.mark.parametrize("name", ["G Fx", "g_f_x", "GF X"])
def test_g_force_in_another_spelling_is_still_the_one_with_gravity(name):
    walk = Walk()
    text = exports.physics_toolbox(walk).read_text()
    found = read(write(re.sub("gF([xyz])", name[:-1] + r"\1", text)))
    np.testing.assert_allclose(found.values[:, :3], walk.acc, atol=1e-5)


@pytest.mark.parametrize(("old", "new"), [("\n", "\n\n"), (",", "\t")])
def test_discover_saved_again_keeps_its_sensors(old, new):
    path = exports.delsys_discover(Walk(exports.TRIGNO_HZ))
    clean, again = read(path), read(write(path.read_text().replace(old, new), "again.csv"))
    assert again.channels == clean.channels
    np.testing.assert_array_equal(again.values, clean.values)


def test_an_added_column_makes_no_summary_of_a_geneactiv_file():
    with pytest.raises(InputError, match="rows have 7 fields, but has 8"):
        read(exports.geneactiv_csv(Walk(), [1]))


def test_discover_with_its_columns_reversed_gives_no_sensor_a_wrong_name():
    rows = exports.delsys_discover(Walk(exports.TRIGNO_HZ)).read_text().splitlines()
    cells = [row.split(", ") for row in rows[3:]]
    turned = [", ".join((row + [""] * (len(cells[2]) - len(row)))[::-1]) for row in cells]
    with pytest.raises(InputError, match="no sensor's name stands"):
        read(write("\n".join(rows[:3] + turned)))


def test_shimmer_with_no_calibrated_column():
    walk = Walk()
    names = ["Timestamp_Unix_CAL", *(f"Accel_LN_{axis}_UNCAL" for axis in "XYZ")]
    header = ",".join(f"Shimmer_1A2B_{name}" for name in names)
    with pytest.raises(InputError, match="only uncalibrated values"):
        read(export("walk.csv", header, walk.ticks(1000), np.round(2048 + 800 * walk.acc_g)))
