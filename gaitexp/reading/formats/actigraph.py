"""ActiGraph's .gt3x files, by its format specification. Idle sleep stays a gap."""

import re
import struct
from pathlib import Path

import numpy as np

from gaitexp.core import long_arrays
from gaitexp.core.errors import InputError
from gaitexp.reading.columns.table import NoSignalsError, Table, xyz_columns
from gaitexp.reading.formats.archives import opened_zip
from gaitexp.reading.limits import check_shape
from gaitexp.reading.options import ReadOptions

_HEADER = struct.Struct("<BBIH")
_SEPARATOR = 0x1E
# A record of these types is a second of samples: its bits a value, and where x, y and z are.
_ACTIVITY = {0x00: (12, [1, 0, 2]), 0x1A: (16, [0, 1, 2]), 0x1B: (12, [0, 1, 2])}
_IMU_DATA = 0x19
# Counts for 1 g by the start of the serial number, for files that do not state it.
_SCALES = {"NEO": 341.0, "CLE": 341.0, "MRA": 341.0, "MOS": 256.0, "TAS": 256.0}
_TICKS_AT_1970, _TICKS_A_SECOND = 621_355_968_000_000_000, 10**7
_PART_RECORDS = 2**13


def read(path: Path, title: str, options: ReadOptions) -> list[Table]:
    with opened_zip(path) as archive:
        names = archive.namelist()
        text = archive.read("info.txt")[: 2**16] if "info.txt" in names else b""
        calibration = archive.read("calibration.json") if "calibration.json" in names else b""
        if re.search(rb'"isCalibrated"\s*:\s*false', calibration):
            raise InputError(f"{path} holds uncalibrated counts. Export it as raw CSV in ActiLife.")
        data = archive.read("log.bin" if "log.bin" in names else "activity.bin")
    info = dict(re.findall(r"(?m)^([^:\n]+): *(.*?)\s*$", text.decode("utf-8-sig", "replace")))
    rate_hz, model = _number(info.get("Sample Rate")), info.get("Serial Number", "")[:3]
    scale = _number(info.get("Acceleration Scale")) or _SCALES.get(model)
    if not rate_hz or not scale:
        raise InputError(
            f"{path} is an ActiGraph file whose info.txt gives no rate or no scale. Export it as "
            "raw CSV in ActiLife."
        )
    table = Table(str(path), title, [], [], format="ActiGraph")
    if "log.bin" in names:
        time_s, counts = _records(data, rate_hz, table)
    else:  # firmware up to 2.5 writes one unbroken run of samples
        check_shape(path, len(data) * 8 // 36, 4)
        counts = _unpacked(np.frombuffer(data, np.uint8)[None], 12)[0][:, [1, 0, 2]]
        start = _number(info.get("Start Date"), 1e19) or _TICKS_AT_1970
        time_s = (start - _TICKS_AT_1970) / _TICKS_A_SECOND + np.arange(len(counts)) / rate_hz
    if not len(counts):
        raise NoSignalsError(f"{path} is an ActiGraph file with no raw samples. Download it again.")
    del data
    if model == "MOS" and info.get("Firmware") == "1.6.0":  # it turned the axes by 90° about z
        counts = counts[:, [1, 0, 2]] * np.array([1, -1, 1], np.int16)
        table.notes.append("firmware 1.6.0 stored x and y turned by 90°, and they are turned back")
    columns = xyz_columns("acc", long_arrays.mapped(lambda own: own / scale, counts), "g")
    more = {"format": table.format, "repairs": table.repairs, "notes": table.notes}
    return [Table.of(path, title, {"time (s)": time_s, **columns}, **more)]


def _number(text: str | None, most: float = 1e5) -> float | None:
    number = float(text.replace(",", ".")) if text and re.fullmatch(r"\d+([.,]\d*)?", text) else 0
    return number if 1 <= number < most else None


def _records(data: bytes, rate_hz: float, table: Table) -> tuple[np.ndarray, np.ndarray]:
    """The times and counts of all sample records with a valid checksum."""
    found, at, damaged, kinds = [], 0, 0, set()
    octets = np.frombuffer(data, np.uint8)
    # Entry i is the XOR of the bytes up to i, so a record's checksum takes two look-ups.
    running = np.bitwise_xor.accumulate(octets).data
    while 0 <= at <= len(data) - _HEADER.size - 1:
        separator, kind, stamp_s, size = _HEADER.unpack_from(data, at)
        end = at + _HEADER.size + size
        complete = separator == _SEPARATOR and end < len(data)
        if complete and running[end] ^ running[at] == 0xFF ^ _SEPARATOR:
            kinds.add(kind)
            if kind in _ACTIVITY and size > 4:  # a shorter one marks a USB connection
                found.append((kind, size, stamp_s, at + _HEADER.size))
            at = end + 1
        else:
            damaged += separator == _SEPARATOR
            at = data.find(_SEPARATOR, at + 1)
    if damaged:
        table.repairs.append("damaged records left out")
    if _IMU_DATA in kinds:
        table.notes.append("the IMU's gyroscope is not read from it; ActiLife exports that as CSV")
    del running
    records = np.array(found, dtype=np.int64).reshape(-1, 4)
    bits = np.where(records[:, 0] == 0x1A, 16, 12)
    sizes = records[:, 1] * 8 // (3 * bits)
    check_shape(table.source, int(sizes.sum()), 4, in_pieces=True)
    firsts = np.cumsum(sizes) - sizes
    time_s, counts = (
        long_arrays.empty(sizes.sum()),
        long_arrays.empty(3, sizes.sum(), dtype=np.int16).T,
    )
    for kind, size in {(kind, size) for kind, size, *_ in found}:
        alike = np.flatnonzero((records[:, 0] == kind) & (records[:, 1] == size))
        value_bits, order = _ACTIVITY[kind]
        for part in np.array_split(alike, len(alike) * size // (500 * _PART_RECORDS) + 1):
            values = _unpacked(octets[records[part, 3:] + np.arange(size)], value_bits)
            place = np.arange(values.shape[1])
            counts[firsts[part, None] + place] = values[..., order]
            time_s[firsts[part, None] + place] = records[part, 2:3] + place / rate_hz
            long_arrays.release()
    return time_s, counts


def _unpacked(payloads: np.ndarray, bits: int) -> np.ndarray:
    """Rows of bytes as (rows, samples, 3). 12 bits are big-endian, and 16 little-endian."""
    count = payloads.shape[1] * 8 // (3 * bits)
    if bits == 16:
        return np.ascontiguousarray(payloads[:, : 6 * count]).view("<i2").reshape(-1, count, 3)
    padded = np.pad(payloads, [(0, 0), (0, -payloads.shape[1] % 3)]).astype(np.uint16)
    a, b, c = (padded[:, start::3] for start in range(3))
    # Each value goes to the top of 16 bits, and comes back down with its sign.
    pairs = np.stack([a << 8 | b, b << 12 | c << 4], axis=2).view(np.int16) >> 4
    return pairs.reshape(len(payloads), -1)[:, : 3 * count].reshape(len(payloads), count, 3)
