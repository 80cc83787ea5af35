"""GENEActiv's .bin files: text with the gains in its header, and pages of hexadecimal samples."""

import re
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from gaitexp.core import long_arrays
from gaitexp.core.progress import progress
from gaitexp.reading.columns.table import NoSignalsError, Table, xyz_columns
from gaitexp.reading.formats.libraries import damaged_file
from gaitexp.reading.limits import check_shape
from gaitexp.reading.options import ReadOptions

# Three digits each for x, y and z, and three for the light and the button.
_SAMPLE_BYTES, _PAGE_SAMPLES = 12, 300
BLOCK_BYTES = 2**22
# Fields are found by name: notes may have any number of lines, in any encoding. The rate has
# the decimal sign of the computer that downloaded the file.
_PAGE = re.compile(
    rb"Page Time:(\d{4}-\d\d-\d\d \d\d:\d\d:\d\d):(\d{3})\s+(?:[^\r\n]{0,80}[\r\n]+){0,6}?"
    rb"Measurement Frequency:(\d{1,4}(?:[.,]\d+)?)[^\r\n]{0,9}\s+([^\r\n]*)"
)
_CALIBRATION = re.compile(
    rb"\s+".join(b"%c gain:(\\d{1,9})\\s+%c offset:(-?\\d{1,9})" % (a, a) for a in b"xyz")
)


def read(path: Path, title: str, options: ReadOptions) -> list[Table]:
    most = path.stat().st_size // _SAMPLE_BYTES
    check_shape(path, most, 4, in_pieces=True)
    time_s, acc = long_arrays.empty(most), long_arrays.empty(3, most, dtype=np.float32)
    end = whole = pages = 0
    with (
        path.open("rb") as file,
        progress(most * _SAMPLE_BYTES // BLOCK_BYTES + 1, "reading") as advance,
    ):
        calibration = _CALIBRATION.search(file.read(2**20))
        gains, offsets = (
            np.array(calibration.groups() if calibration else [0] * 6, "f4").reshape(3, 2).T
        )
        if not calibration or not gains.all():
            raise damaged_file(path, "a GENEActiv file", "its header has no calibration")
        file.seek(calibration.end())
        rest = b""
        while text := rest + (block := file.read(BLOCK_BYTES)):
            # The last page waits for the next block, unless it is too long to be one.
            cut = text.rfind(b"Recorded Data", -(2**14)) if block else -1
            text, rest = (text[:cut], text[cut:]) if cut > 0 else (text, b"")
            pages += text.count(b"Recorded Data")
            times, counts, intact = _samples(text)
            start, end, whole = end, end + len(times), whole + intact
            time_s[start:end], acc[:, start:end] = times, ((counts * 100 - offsets) / gains).T
            long_arrays.release()
            advance()
    if not end:
        raise NoSignalsError(f"{path} is a GENEActiv file with no samples. Download it again.")
    columns = {"time (s)": time_s[:end], **xyz_columns("acc", acc[:, :end].T, "g")}
    repairs = [f"{pages - whole} damaged page(s) left out"] * (pages > whole)
    return [Table.of(path, title, columns, format="GENEActiv", repairs=repairs)]


def _samples(text: bytes) -> tuple[np.ndarray, np.ndarray, int]:
    """The times and the counts `(samples, 3)` of the intact pages, and their number."""
    starts_s, rates_hz, payloads = [], [], []
    for date, ms, rate, digits in _PAGE.findall(text):
        with suppress(ValueError):
            start = datetime.fromisoformat(date.decode()).replace(tzinfo=UTC)
            payload, rate_hz = bytes.fromhex(digits.decode()), float(rate.replace(b",", b"."))
            if rate_hz and 2 * len(payload) == _SAMPLE_BYTES * _PAGE_SAMPLES:
                starts_s.append(start.timestamp() + int(ms) / 1000)
                rates_hz.append(rate_hz)
                payloads.append(payload)
    time_s = np.c_[starts_s] + np.arange(_PAGE_SAMPLES) / np.c_[rates_hz]
    a, b, c = np.frombuffer(b"".join(payloads), ">u2").reshape(-1, 3).astype(np.uint16).T
    # Each value goes to the top of 16 bits, and comes back down with its sign.
    counts = np.stack([a, a << 12 | b >> 4, b << 8 | c >> 8], axis=1).view(np.int16) >> 4
    return time_s.ravel(), counts.astype(np.float32), len(payloads)
