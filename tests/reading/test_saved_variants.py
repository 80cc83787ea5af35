"""However an ordinary file was saved, it gives the clean file's result, or a clear error."""

import datetime
import pickle

import numpy as np
import openpyxl
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st

from gaitexp import InputError
from tests.reading.samples import (
    NAMES,
    TIME_S,
    VALUES,
    G,
    assert_is_the_recording,
    read,
    rows,
    text,
    write,
)

CLEAN = text()
HEADER, BODY = CLEAN.split("\n", 1)
MS = np.arange(120) * 20
EPOCH_MS = 1_700_000_000_123 + MS
MOMENTS = [
    datetime.datetime(2024, 1, 31, 23, 59, 59) + datetime.timedelta(milliseconds=int(m)) for m in MS
]
IN_G_AND_DEG = VALUES / ([G] * 3 + [np.pi / 180] * 3)
UNITS = ["Time [s]", *(f"Acc {a} (m/s²)" for a in "XYZ"), *(f"Gyro {a} (°/s)" for a in "XYZ")]
WITH_UNITS = text(rows(values=VALUES / ([1] * 3 + [np.pi / 180] * 3), names=UNITS))


def timed(name, times):
    return text(rows(times, names=[name, *NAMES[1:]]))


def named(header, values=VALUES):
    return text(rows(values=values, names=header.split(",")))


SAME = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    **{
        name: WITH_UNITS.encode(name)
        for name in ("utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850")
    },
    "gbk": WITH_UNITS.replace("²", "^2").encode("gbk"),
    "crlf": text(end="\r\n"),
    "cr": text(end="\r"),
    "mixed line ends": CLEAN.replace("\n", "\r\n", 7),
    "no final line end": CLEAN.rstrip(),
    **{f"separator {s!r}": text(separator=s) for s in (";", "\t", "|", " ", ", ", "   ", " ; ")},
    "decimal comma": text(separator=";").replace(".", ","),
    "decimal comma and tabs": text(separator="\t").replace(".", ",").encode("utf-16"),
    "quoted decimal comma": text([[f'"{c.replace(".", ",")}"' for c in row] for row in rows()]),
    "upper case": CLEAN.upper(),
    "column order": text([row[::-1] for row in rows()]),
    "extra columns": text(
        [[str(i - 1 if i else ""), *row, "note" * (i % 2 == 0)] for i, row in enumerate(rows())]
    ),
    "trailing separator": text(end=",\n"),
    "trailing separator below the header": f"{HEADER}\n" + BODY.replace("\n", ",\n"),
    "title rows": f'sep=,\nWalk 3, "indoors\nRange,16,Gain,2\n\n{CLEAN}',
    "comment header": f"# {CLEAN}",
    "empty rows": CLEAN.replace("\n", "\n\n  \n,,,,,,\n", 9) + ",,,,,,\n\n",
    "group row": f"Clock,Motion,,,Turning,,\n{CLEAN}",
    "groups over bare axes": "Time,Accelerometer,,,Gyroscope,,\n" + named("time_s,x,y,z,x,y,z"),
    "units row": f"{HEADER}\ns,g,g,g,deg/s,deg/s,deg/s\n" + text(rows(values=IN_G_AND_DEG)[1:]),
    "units as suffixes": named(
        "time_s,acc_x_g,acc_y_g,acc_z_g,gyr_x_dps,gyr_y_dps,gyr_z_dps", IN_G_AND_DEG
    ),
    "short names": named("t,ax,ay,az,gx,gy,gz"),
    "camel case": named("Timestamp,AccelX,AccelY,AccelZ,GyroX,GyroY,GyroZ"),
    "run together": named("TIME,ACCX,ACCY,ACCZ,GYROX,GYROY,GYROZ"),
    "no header": BODY,
    "typographic minus": CLEAN.replace("-", "\u2212"),
    "exponents": text([NAMES, *([f"{float(c):.6E}" for c in row] for row in rows()[1:])]),
    "ms": timed("time_ms", MS),
    "us": timed("time (µs)", MS * 1000),
    "us in a code page": timed("time_µs", MS * 1000).encode("cp1252"),
    "ns": timed("time_ns", MS * 10**6),
    "ms, unnamed": timed("time", MS + 5000),
    **{f"epoch x{k}": timed("timestamp", EPOCH_MS * k) for k in (1, 1000, 10**6)},
    "epoch s": timed("timestamp", [f"{t / 1000:.3f}" for t in EPOCH_MS]),
    "iso": timed("time", [m.isoformat() for m in MOMENTS]),
    "iso under time_s": timed("time_s", [f"{m}+01:00" for m in MOMENTS]),
    "day first": timed("time", [f"{m:%d.%m.%Y %H:%M:%S.%f}" for m in MOMENTS]),
    "time of day": timed("time", [f"{m:%H:%M:%S.%f}" for m in MOMENTS]),
    "newest first": text([NAMES, *rows()[:0:-1]]),
    "sorted by another column": text([NAMES, *sorted(rows()[1:], key=lambda row: row[1])]),
    "pasted twice": CLEAN + BODY,
}


@pytest.mark.parametrize("kind", SAME)
def test_the_same_result(kind):
    path = write(SAME[kind])
    before = path.read_bytes()
    assert_is_the_recording(read(path))
    assert path.read_bytes() == before


@given(
    separator=st.sampled_from(",;\t|"),
    comma=st.booleans(),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    order=st.permutations(range(7)),
    case=st.sampled_from([str.lower, str.upper, str.title]),
    title=st.lists(st.text("abé ,;:1", max_size=12), max_size=3),
    unit=st.sampled_from([("s", 1), ("ms", 10**3), ("us", 10**6), ("ns", 10**9)]),
    empty=st.lists(st.integers(1, 120), max_size=4),
)
@settings(max_examples=150)
def test_any_mix_of_these(separator, comma, end, encoding, order, case, title, unit, empty):
    table = rows(TIME_S * unit[1], names=[case(n) for n in (f"time_{unit[0]}", *NAMES[1:])])
    sign = "," if comma and separator != "," else "."
    lines = [separator.join(row[i] for i in order).replace(".", sign) for row in table]
    for at in empty:
        lines.insert(at, "")
    assert_is_the_recording(read(write(end.join([*title, *lines, ""]).encode(encoding))))


@given(
    st.lists(
        st.tuples(st.integers(0, 900), st.integers(0, 40), st.binary(max_size=6)),
        min_size=1,
        max_size=4,
    )
)
@settings(max_examples=200)
def test_damage_gives_a_recording_or_a_clear_error(edits):
    data = CLEAN.encode()[:900]
    for at, length, inserted in edits:
        data = data[:at] + inserted + data[at + length :]
    try:
        recording = read(write(data))
    except InputError as error:
        assert "walk.csv" in str(error)
    else:
        assert 2 <= len(recording) <= 25


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the walk"])
    for name, table in sheets.items():
        sheet = book.create_sheet(name)
        for row in table:
            sheet.append(row)
    book.save("walk.xlsx")
    return "walk.xlsx"


def test_a_workbook():
    body = [[moment, *row] for moment, row in zip(MOMENTS, VALUES.tolist(), strict=True)]
    assert_is_the_recording(read(workbook(Data=[["Title"], [], ["time", *NAMES[1:]], *body])))


def test_a_workbook_with_a_sheet_an_instrument():
    def sheet(unit, values):
        return [["Time (s)", *(f"{a} ({unit})" for a in "XYZ")], *np.c_[TIME_S, values].tolist()]

    acc, gyr = sheet("m/s^2", VALUES[:, :3]), sheet("rad/s", VALUES[:, 3:])
    assert_is_the_recording(
        read(workbook(Gyroscope=gyr, Accelerometer=acc, Magnetometer=sheet("µT", VALUES[:, 3:])))
    )


@pytest.mark.parametrize(
    ("array", "options"),
    [
        (VALUES, {"rate_hz": 50}),
        (VALUES.T, {"rate_hz": 50}),
        (VALUES.astype(">f8"), {"rate_hz": 50}),
        (np.c_[TIME_S, VALUES], {}),
        (np.rec.fromarrays(np.c_[TIME_S, VALUES].T, names=NAMES), {}),
        (
            np.c_[VALUES[:, ::-1], VALUES[:, :2]],
            {"rate_hz": 50, "columns": dict(zip(NAMES[1:], range(5, -1, -1), strict=True))},
        ),
    ],
)
def test_npy(array, options):
    np.save("walk.npy", array)
    assert_is_the_recording(read("walk.npy", **options))


@pytest.mark.parametrize(
    "variables",
    [
        {"data": np.c_[TIME_S, VALUES]},
        {"data": VALUES, "Fs": 50},
        {"data": VALUES, "t": TIME_S},
        {"acc": VALUES[:, :3], "gyro": VALUES[:, 3:].T, "time_s": TIME_S, "who": "x"},
        {"imu": {"acc": VALUES[:, :3], "gyr": VALUES[:, 3:], "fs": 50.0}},
        dict(zip(NAMES, np.c_[TIME_S, VALUES].T, strict=True)),
    ],
)
def test_mat(variables):
    scipy.io.savemat("walk.mat", variables)
    assert_is_the_recording(read("walk.mat"))


def test_two_matrices_need_a_choice():
    np.savez("walk.npz", one=VALUES, other=2 * VALUES)
    with pytest.raises(InputError, match=r"one \(120, 6\).*variable"):
        read("walk.npz", rate_hz=50)
    assert_is_the_recording(read("walk.npz", rate_hz=50, variable="one"))


class Trap:
    def __reduce__(self):
        return open, ("sprung", "w")


@pytest.mark.parametrize("name", ["object.npy", "object.npz", "pickle.npy", "pickle.csv"])
def test_pickles_are_refused_and_not_run(tmp_path, name):
    if name.startswith("pickle"):
        write(pickle.dumps(Trap()), name)
    else:
        (np.save if name.endswith("npy") else np.savez)(name, np.array([Trap(), Trap()]))
    with pytest.raises(InputError, match="pickle"):
        read(name, rate_hz=50)
    assert not (tmp_path / "sprung").exists()


NO_TIME = text([row[1:] for row in rows()])
UNCLEAR = {
    "no rate": (NO_TIME, "rate_hz", {"rate_hz": 50}),
    "a counter": (timed("sample", range(120)), "rate_hz", {"rate_hz": 50}),
    "a time that counts": (timed("time", range(120)), "rate_hz", {"rate_hz": 50}),
    "whole seconds": (timed("time_s", MS // 1000), "too coarse.*rate_hz", {"rate_hz": 50}),
    "wrong time unit": (timed("time_s", MS), "time_unit", {"time_unit": "ms"}),
    "mg": (text(rows(values=VALUES / ([G / 1000] * 3 + [1] * 3))), "acc_unit", {"acc_unit": "mg"}),
    "mdeg/s": (
        text(rows(values=VALUES / ([1] * 3 + [np.pi / 180_000] * 3))),
        "gyr_unit",
        {"gyr_unit": "mdps"},
    ),
    "unknown unit": (
        CLEAN.replace("acc_x", "acc_x (lsb)"),
        "'lsb'.*acc_unit",
        {"acc_unit": "m/s^2"},
    ),
    "other names": (
        named("when,fore,side,up,roll,pitch,yaw"),
        "fore, side, up.*columns",
        {
            "columns": dict(
                zip(
                    ["time", *NAMES[1:]],
                    ["when", "Fore", "side", "up", "roll", "pitch", "yaw"],
                    strict=True,
                )
            )
        },
    ),
}


@pytest.mark.parametrize("kind", UNCLEAR)
def test_what_is_unclear_names_the_setting_that_fixes_it(kind):
    content, message, options = UNCLEAR[kind]
    with pytest.raises(InputError, match=rf"walk\.csv.*{message}"):
        read(write(content))
    assert_is_the_recording(read("walk.csv", **options))


def test_a_given_rate_that_the_clock_contradicts():
    with pytest.raises(InputError, match="rate_hz is 100, but 'time_s' gives 50"):
        read(write(CLEAN), rate_hz=100)
    assert read("walk.csv", rate_hz=100, time_unit="ignore").time_s[1] == 0.01


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (f"{HEADER}\n", "no rows of numbers"),
        (bytes(range(256)) * 9, "not text"),
        (b"PK\3\4 broken", "zip archive, but damaged"),
        (b"\x93NUMPY\1\0 broken", "damaged"),
        (CLEAN.replace(".", ","), "decimal commas"),
        (CLEAN.replace(",-", ",("), "not plain numbers"),
        (text([row[:-1] for row in rows()]), "x, y and z once each"),
        (
            text([[*row, "acc_x" if row == NAMES else "1"] for row in rows()]),
            "x, y and z once each",
        ),
        (b"7z\xbc\xaf\x27\x1c", "archive of a kind that is not read"),
        (b"version https://git-lfs.github.com/spec/v1\n", "pointer of Git LFS"),
        (b"\x89HDF\r\n\x1a\n broken", "HDF5 file, but damaged"),
        (b"PAR1 broken", "parquet file, but damaged"),
        (b"\xd0\xcf\x11\xe0 broken", "Excel workbook, but damaged"),
        (b'{"subject": "007"}', "JSON with no list of samples"),
        (text([["1"] * 2000] * 3), "limit of 1,024"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_what_cannot_be_read(content, cause):
    with pytest.raises(InputError, match=rf"walk\.csv.*{cause}"):
        read(write(content))


def test_limits_are_met_before_reading():
    with write(CLEAN).open("r+b") as file:
        file.truncate(17 * 2**30)
    with pytest.raises(InputError, match="above the limit of 16,384 MB"):
        read("walk.csv")
    np.lib.format.open_memmap("walk.npy", "w+", "i1", (260_000_000, 3))
    with pytest.raises(InputError, match="260,000,000 samples"):
        read("walk.npy", rate_hz=50)
