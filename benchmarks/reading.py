"""Reading files: python -m benchmarks.reading [NAME...]

`week` and `loggers` write files of up to 3 GB to the temporary folder.
"""

import contextlib
import os
import struct
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import paired, peak_bytes, process, report, run_chosen
from gaitexp.reading.assembly.align import aligned
from gaitexp.reading.assembly.streams import read_streams
from gaitexp.reading.options import ReadOptions
from tests.reading import exports
from tests.reading.walks import EPOCH_S, Walk

RATE_HZ, WEEK_S, PART_S = 100, 7 * 86_400, 60


def clean() -> None:
    with tempfile.TemporaryDirectory() as folder:
        cost = {}
        for count in (100_000, 1_000_000):
            path = Path(folder, f"{count}.csv")
            values = np.random.default_rng(0).normal([0, 0, 9.8, 0, 0, 0], 1, (count, 6))
            rows = np.c_[np.arange(count) / 200, values]
            np.savetxt(path, rows, "%.5f", ",", header=exports.CLEAN, comments="")

            def read(path: Path = path) -> None:
                aligned({"imu": read_streams(path, ReadOptions())}, 1.0, name="")

            ratio, ours_s = paired(partial(pd.read_csv, path), read, 15)
            cost[count] = ours_s, peak_bytes(read)
            report(
                f"A clean CSV of {count:,} rows, time against pandas.read_csv",
                1 / ratio,
                "<= 1.5",
                f"{cost[count][0]:.2f} s",
            )
    for what, small, large in zip(("time", "memory"), *cost.values(), strict=True):
        report(f"Reading ten times the rows, {what}", large / small, "<= 12")


def _in_g() -> np.ndarray:
    """A minute of walking, which the long files repeat."""
    walk = Walk(RATE_HZ, PART_S)
    return walk.acc_g + np.random.default_rng(0).normal(0, 0.01, walk.acc.shape)


def _csv(duration_s: int) -> Iterator[bytes]:
    yield b"time_s,acc_x,acc_y,acc_z\n"
    ends = [
        f".{i % RATE_HZ:02d},{x:.3f},{y:.3f},{z:.3f}\n".encode()
        for i, (x, y, z) in enumerate(_in_g() * 9.81)
    ]
    for second in range(duration_s):
        whole = str(second).encode()
        yield whole + whole.join(ends[second % PART_S * RATE_HZ :][:RATE_HZ])


def _dated_csv(duration_s: int) -> Iterator[bytes]:
    """As ActiLife writes it, with a date in each row."""
    header = exports.actilife_header(RATE_HZ)
    yield f"{header}\nTimestamp,Accelerometer X,Accelerometer Y,Accelerometer Z\n".encode()
    ends = [
        f".{i % RATE_HZ:02d}0,{x:.3f},{y:.3f},{z:.3f}\n".encode()
        for i, (x, y, z) in enumerate(_in_g())
    ]
    moments = pd.date_range("2023-03-16 10:00", periods=duration_s, freq="s")
    for second, date in enumerate(moments.strftime("%m/%d/%Y %H:%M:%S")):
        yield date.encode() + date.encode().join(ends[second % PART_S * RATE_HZ :][:RATE_HZ])


def _cwa(duration_s: int) -> Iterator[bytes]:
    yield struct.pack("<2sH", b"MD", 1020).ljust(1024, b"\0")
    x, y, z = (np.round(_in_g() * 128).astype(int) & 0x3FF).T
    payloads = (1 << 30 | z << 20 | y << 10 | x).astype("<u4").reshape(-1, 120)
    for block in range(duration_s * RATE_HZ // 120):
        second, late = divmod(block * 120, RATE_HZ)
        day, hour, minute = 1 + second // 86_400, second // 3600 % 24, second // 60 % 60
        stamp = 23 << 26 | 3 << 22 | day << 17 | hour << 12 | minute << 6 | second % 60
        fields = b"AX", 508, 0, 0, block, stamp, 0, 0, 0, 0, 0x4A, 0x30, -late, 120
        words = struct.pack("<2sHHIIIHHBBBBhH", *fields) + payloads[block % len(payloads)].tobytes()
        yield words + struct.pack("<H", -int(np.frombuffer(words, "<u2").sum()) % 2**16)


def _gt3x_log(duration_s: int) -> Iterator[bytes]:
    payloads = np.round(_in_g() * 256).astype("<i2").reshape(PART_S, -1)
    for second in range(duration_s):
        payload = payloads[second % PART_S].tobytes()
        body = struct.pack("<BBIH", 0x1E, 0x1A, EPOCH_S + second, len(payload)) + payload
        yield body + bytes([np.bitwise_xor.reduce(np.frombuffer(body, np.uint8)) ^ 0xFF])


def _geneactiv(duration_s: int) -> Iterator[bytes]:
    head, *pages = exports.geneactiv_bin(Walk(RATE_HZ, 3)).read_bytes().split(b"Recorded Data")
    yield head.replace(b"Pages:1", b"Pages:%d" % (duration_s // 3))
    moments = pd.date_range("2023-03-16 10:00", periods=duration_s // 3, freq="3s")
    for number, date in enumerate(moments.strftime("%Y-%m-%d %H:%M:%S")):
        page = pages[0].replace(b"2023-03-16 10:00:00", date.encode())
        yield b"Recorded Data" + page.replace(b"Number:0", b"Number:%d" % number)


def _write(path: Path, parts: Iterator[bytes]) -> None:
    if path.suffix == ".gt3x":
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("info.txt", f"Serial Number: TAS1\r\nSample Rate: {RATE_HZ}\r\n")
            archive.writestr("log.bin", b"".join(parts))
    else:
        with path.open("wb") as file:
            file.writelines(parts)


def _week(what: str, name: str, parts: Callable[[int], Iterator[bytes]]) -> None:
    """The whole command, with its plot. The float64 size is that of the times and three axes."""
    cost = []
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        # A process starts with its parent's peak of memory, so a child writes the file.
        for duration_s in (WEEK_S // 10, WEEK_S):
            if not (child := os.fork()):
                _write(Path(name), parts(duration_s))
                os._exit(0)
            os.waitpid(child, 0)
            cost.append(process(["-m", "gaitexp", "data", "inspect", name], {}))
    (tenth_s, _), (week_s, peak_kb) = cost
    size = WEEK_S * RATE_HZ * 4 * 8
    detail = f"{peak_kb / 2**20:.1f} GB"
    report(
        f"A week in {what}, memory against its float64 size", peak_kb * 1024 / size, "< 3", detail
    )
    report("  time against a tenth of it", week_s / tenth_s, "<= 12", f"{week_s:.0f} s")


def week() -> None:
    _week("a clean CSV", "week.csv", _csv)
    _week("ActiLife's CSV with dates", "week.csv", _dated_csv)


def loggers() -> None:
    _week("Axivity's .cwa", "week.cwa", _cwa)
    _week("ActiGraph's .gt3x", "week.gt3x", _gt3x_log)
    _week("GENEActiv's .bin", "week.bin", _geneactiv)


if __name__ == "__main__":
    run_chosen([clean, week, loggers])
