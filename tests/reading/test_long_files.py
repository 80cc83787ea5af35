"""A long file is read in blocks, and gives what it would give whole."""

import logging
import mmap
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest

import gaitexp as gx
from gaitexp.api.data import each_recording
from gaitexp.reading import limits
from tests.long_recordings import in_blocks_of
from tests.reading.exports import CLEAN, EXPORTS
from tests.reading.samples import G, read, write
from tests.reading.walks import EPOCH_S, Walk, export

BLOCK = 1500


def is_in_a_file(array):
    while isinstance(array, np.ndarray):
        array = array.base
    return isinstance(array, mmap.mmap)


def assert_same_in_blocks(path, caplog, block=BLOCK, atol=1e-9):
    (whole,), said = gx.read(path), caplog.messages
    caplog.clear()
    with in_blocks_of(block):
        (found,) = gx.read(path)
    assert is_in_a_file(found.values)
    assert not is_in_a_file(whole.values)
    assert caplog.messages == said
    for name in ("name", "subject", "channels", "rate_hz", "clock_start_s"):
        assert getattr(found, name) == getattr(whole, name)
    np.testing.assert_allclose(found.time_s, whole.time_s, rtol=0, atol=atol)
    np.testing.assert_allclose(found.values, whole.values, rtol=0, atol=1e-9)
    return found, " ".join(said)


@pytest.mark.parametrize(
    "name", [n for n in EXPORTS if any(w in n for w in ("parquet", "Axivity", "Acti", "GENEA"))]
)
def test_a_logger_s_file(name, caplog):
    known = EXPORTS[name]
    assert_same_in_blocks(known.writer(Walk(known.rate_hz, seconds=12)), caplog, block=100)


def _set(rows, at, time_s):
    rows[at, 0] = time_s
    return rows


def _swapped(rows, at):
    rows[[at - 1, at]] = rows[[at, at - 1]]
    return rows


def _moved(rows, at, by_s):
    rows[at:, 0] += by_s
    return rows


FAULTS = {
    "repeated row": lambda rows, at: np.insert(rows, at, rows[at - 1], axis=0),
    "backward timestamp": _swapped,
    "missing time": lambda rows, at: _set(rows, at, np.nan),
    "outlying timestamp": lambda rows, at: _set(rows, at, 1e5 + at),
    "set back": lambda rows, at: _moved(rows, at, -0.2),
    "jumps backward": lambda rows, at: _moved(rows, at, -rows[at, 0]),
    "lost sample": lambda rows, at: np.delete(rows, [at - 1, at], axis=0),
    "gap": lambda rows, at: _moved(rows, at, 30),
    "all-zero": lambda rows, at: np.insert(rows, at, [rows[at, 0] - 0.005, *[0] * 6], axis=0),
    "missing values": lambda rows, at: np.insert(rows, at, [rows[at, 0], *[np.nan] * 6], axis=0),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_faults_at_and_between_the_seams_are_counted_once(fault, caplog):
    walk = Walk(seconds=75)
    rows = np.c_[walk.time_s, walk.acc, walk.gyr]
    for at in (4 * BLOCK + 700, 3 * BLOCK + 1, BLOCK):
        rows = FAULTS[fault](rows, at)
    assert fault in assert_same_in_blocks(export("walk.csv", CLEAN, rows), caplog)[1]


def test_uneven_timestamps_give_one_clock(caplog):
    walk = Walk(seconds=60)
    late_s = np.random.default_rng(0).exponential(0.003, len(walk.count))
    path = export("walk.csv", CLEAN, np.sort(walk.time_s + late_s), walk.acc, walk.gyr)
    assert "recovered" in assert_same_in_blocks(path, caplog, atol=1e-6)[1]


def test_instruments_on_their_own_clocks_are_joined(caplog):
    acc, gyr = (
        Walk(seconds=60),
        Walk(time_s=np.delete(np.arange(0.3, 59, 1 / 70), range(900, 1200))),
    )
    export("take/acc.csv", "time_s,acc_x,acc_y,acc_z", acc.time_s, acc.acc)
    export("take/gyr.csv", "time_s,gyr_x,gyr_y,gyr_z", gyr.time_s, gyr.gyr)
    assert len(assert_same_in_blocks("take", caplog)[0].split_at_gaps(1)) == 2


def test_a_label_that_never_changes_is_kept(caplog):
    walk = Walk(seconds=40)
    path = export("walk.csv", f"subject,{CLEAN}", "007", walk.time_s, walk.acc, walk.gyr)
    assert assert_same_in_blocks(path, caplog)[0].subject == "007"


@pytest.mark.parametrize("scale", [1, 180 / np.pi])
def test_a_minute_of_walking_in_an_hour_of_rest_tells_the_gyroscope_s_unit(scale):
    walk, random = Walk(rate_hz=25, seconds=25), np.random.default_rng(0)
    values = random.normal([0, 0, G, 0, 0, 0], [0.01] * 3 + [0.0002] * 3, (90_000, 6))
    values[50_000:50_625] = np.c_[walk.acc, walk.gyr]
    frame = pd.DataFrame(values * ([1] * 3 + [scale] * 3), columns=CLEAN.split(",")[1:])
    frame.to_parquet("day.parquet")
    with in_blocks_of(20_000):
        np.testing.assert_allclose(read("day.parquet", rate_hz=25).values, values, atol=1e-9)


@pytest.mark.parametrize("block", [300, 10**6])
@pytest.mark.parametrize("zone", ["", "+09:00", "-05:00"])
def test_the_start_is_on_the_file_s_own_clock(zone, block):
    walk = Walk()
    path = export("walk.csv", CLEAN, walk.dates(f"%Y-%m-%dT%H:%M:%S.%3f{zone}"), walk.acc, walk.gyr)
    with in_blocks_of(block):
        assert read(path).clock_start_s == EPOCH_S
    assert read(export("walk.csv", CLEAN, walk.time_s, walk.acc, walk.gyr)).clock_start_s is None


def test_with_no_room_on_the_disk_it_is_read_into_memory(monkeypatch, caplog):
    full = shutil.disk_usage(".")._replace(free=1000)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: full)
    walk = Walk()
    with in_blocks_of(300), caplog.at_level(logging.WARNING):
        found = read(export("walk.csv", CLEAN, walk.time_s, walk.acc, walk.gyr))
    np.testing.assert_allclose(found.acc(), walk.acc, atol=1e-6)
    assert "set TMPDIR" in caplog.text


def test_a_format_that_is_read_whole_says_if_it_does_not_fit(monkeypatch):
    walk, memory = Walk(), psutil.virtual_memory()._replace(available=1000)
    monkeypatch.setattr(limits, "_FITS_BYTES", 0)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: memory)
    np.save("walk.npy", np.c_[walk.time_s, walk.acc, walk.gyr])
    with pytest.raises(gx.InputError, match=r"does not fit into memory.*CSV or Parquet"):
        read("walk.npy")
    assert len(read(export("walk.csv", CLEAN, walk.time_s, walk.acc, walk.gyr))) == 800


def test_a_folder_s_files_are_read_as_they_are_needed():
    for day in range(4):
        walk = Walk(stride_hz=0.8 + day / 10)
        export(f"week/{day}.csv", CLEAN, walk.time_s, walk.acc, walk.gyr)
    recordings = each_recording(Path("week"), None)
    assert next(recordings).name == "0.csv"
    write("time_s,acc_x,acc_y\n0,1,2\n1,1,2\n", "week/3.csv")
    assert [next(recordings).name for _ in range(2)] == ["1.csv", "2.csv"]
    with pytest.raises(gx.InputError, match=r"3\.csv"):
        next(recordings)


def test_bb_mas_names_its_instruments_in_its_files_names():
    walk = Walk()
    for name, values in (("Accelerometer", walk.acc), ("Gyroscope", walk.gyr)):
        path, dates = (
            f"1/1_PocketPhone_{name}_(Samsung_S6).csv",
            walk.dates("%Y-%m-%d %H:%M:%S.%3f"),
        )
        export(path, "EID,Xvalue,Yvalue,Zvalue,time", walk.count, values, dates)
    (found,) = gx.read("1")
    np.testing.assert_allclose(found.values, np.c_[walk.acc, walk.gyr], atol=1e-6)
