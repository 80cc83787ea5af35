"""Axivity's .cwa files from the AX3 and the AX6, by Open Movement's description of the format.

These devices sample up to a few percent off their nominal rate. Each block holds the true time of
one sample, and the others are spaced evenly between those.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from gaitexp.core import long_arrays
from gaitexp.core.errors import InputError
from gaitexp.core.progress import progress
from gaitexp.reading.columns.table import NoSignalsError, Table
from gaitexp.reading.limits import check_shape
from gaitexp.reading.options import ReadOptions

# The type and the offset of each field at the start of a block of 512 bytes.
_FIELDS: Any = {
    "mark": ("S2", 0),
    "fraction": ("<u2", 4),
    "sequence": ("<u4", 10),
    "stamp": ("<u4", 14),
    "scales": ("<u2", 18),
    "rate": ("u1", 24),
    "layout": ("u1", 25),
    "stamped": ("<i2", 26),
    "count": ("<u2", 28),
}
_HEAD = np.dtype(_FIELDS)
# By a block's layout: its number of axes, and the samples that it has room for.
_LAYOUTS = {0x30: (3, 120), 0x32: (3, 80), 0x62: (6, 40), 0x92: (9, 26)}
_PART_BLOCKS = 2**14


def read(path: Path, title: str, options: ReadOptions) -> list[Table]:
    heads, valid = _heads(path)
    if not valid.any():
        raise NoSignalsError(f"{path} is an Axivity file with no valid block. Download it again.")
    layout = int(np.bincount(heads["layout"][valid]).argmax())
    if layout not in _LAYOUTS:
        raise InputError(f"{path} packs its samples in an unknown way. Export it as CSV in OmGui.")
    axes, room = _LAYOUTS[layout]
    valid &= (heads["layout"] == layout) & (heads["count"] <= room) & (heads["count"] > 0)
    counts = heads["count"][valid].astype(np.int64)
    check_shape(path, int(counts.sum()), axes + 1, in_pieces=True)
    # The gyroscope comes first where there is one.
    names = [f"gyr {a} (deg/s)" for a in "xyz" if axes > 3] + [f"acc {a} (g)" for a in "xyz"]
    signals = [long_arrays.empty(counts.sum(), dtype=np.float32) for _ in names]
    end = 0
    with progress(len(heads) // _PART_BLOCKS + 1, "reading") as advance:
        for first, blocks in long_arrays.releasing(_parts(path)):
            own = slice(first, first + len(blocks))
            values = _samples(blocks[valid[own]], heads[own][valid[own]], layout)
            start, end = end, end + len(values)
            for signal, column in zip(signals, values.T, strict=False):
                signal[start:end] = column
            advance()
    damaged = np.count_nonzero(~valid & (heads["mark"] == b"AX"))
    columns = {"time (s)": _times_s(heads[valid], counts), **dict(zip(names, signals, strict=True))}
    repairs = [f"{damaged} damaged block(s) left out"] * bool(damaged)
    return [Table.of(path, title, columns, format="Axivity", repairs=repairs)]


def _parts(path: Path) -> Iterator[tuple[int, np.ndarray]]:
    """The number of each part's first block, and the blocks as rows of bytes."""
    with path.open("rb") as file:
        first = 0
        while len(data := file.read(512 * _PART_BLOCKS)) >= 512:
            blocks = np.frombuffer(data, np.uint8, len(data) // 512 * 512).reshape(-1, 512)
            yield first, blocks
            first += len(blocks)


def _heads(path: Path) -> tuple[np.ndarray, np.ndarray]:
    """The fields of every block, and which blocks hold samples and have a valid checksum."""
    heads, valid = [np.empty(0, _HEAD)], [np.empty(0, bool)]
    for _, blocks in _parts(path):
        heads.append(blocks[:, : _HEAD.itemsize].copy().view(_HEAD)[:, 0])
        summed = blocks.view("<u2").sum(axis=1, dtype=np.uint16) == 0
        valid.append(summed & (heads[-1]["mark"] == b"AX") & (heads[-1]["rate"] > 0))
    return np.concatenate(heads), np.concatenate(valid)


def _samples(blocks: np.ndarray, heads: np.ndarray, layout: int) -> np.ndarray:
    axes, room = _LAYOUTS[layout]
    data = np.ascontiguousarray(blocks[:, 30:510])
    if layout == 0x30:  # three signed 10-bit numbers, and a 2-bit exponent for all
        words = data.view("<u4")
        counts = np.stack([(words << (22 - 10 * i)).view(np.int32) >> 22 for i in range(3)], axis=2)
        counts <<= (words >> 30).astype(np.int32)[..., None]
    else:
        counts = data.view("<i2")[:, : room * axes].reshape(-1, room, axes)[..., :6]
    values = counts.astype(np.float32)
    scales = heads["scales"].astype(int)[:, None, None]
    if axes > 3:
        exponent = scales >> 10 & 7
        values[..., :3] *= np.where(exponent, 8000 / 2.0**exponent, 2000) / 32768
    values[..., -3:] /= 2.0 ** (8 + (scales >> 13))
    return values[np.arange(room) < heads["count"][:, None]]


def _times_s(heads: np.ndarray, counts: np.ndarray) -> np.ndarray:
    stamp = heads["stamp"].astype(np.int64)
    months = (30 + (stamp >> 26)) * 12 + (stamp >> 22 & 15) - 1
    days = months.astype("M8[M]").astype("M8[D]").astype(np.int64) + (stamp >> 17 & 31) - 1
    whole_s = days * 86_400 + (stamp >> 12 & 31) * 3600 + (stamp >> 6 & 63) * 60 + (stamp & 63)
    nominal_hz = 3200 / 2.0 ** (15 - (heads["rate"] & 15))
    fraction_s = np.where(heads["fraction"] >> 15, (heads["fraction"] & 0x7FFF) / 32768, 0)
    # For older readers, the device has moved the stamped sample back by the fraction.
    stamped = heads["stamped"] + np.floor(fraction_s * np.floor(nominal_hz))
    firsts = np.cumsum(counts) - counts
    at, stamps_s = firsts + stamped, whole_s + fraction_s

    expected_s = np.diff(at) / nominal_hz[1:]
    broken = np.diff(heads["sequence"].astype(np.int64)) != 1
    broken |= np.abs(np.diff(stamps_s) - expected_s) > 0.1 + 0.1 * np.abs(expected_s)
    time_s = long_arrays.empty(counts.sum())
    for run in np.split(np.arange(len(heads)), np.flatnonzero(broken) + 1):
        known, kept = np.unique(at[run], return_index=True)
        known_s = stamps_s[run][kept]
        step_s = np.ptp(known_s) / np.ptp(known) if len(known) > 1 else 1 / nominal_hz[run[0]]
        beyond = np.array([-(2**16), 2**16])
        known = np.insert(known, [0, len(known)], known[[0, -1]] + beyond)
        known_s = np.insert(known_s, [0, len(known_s)], known_s[[0, -1]] + beyond * step_s)
        own_s = time_s[firsts[run[0]] : firsts[run[-1]] + counts[run[-1]]]
        for rows in long_arrays.blocks(len(own_s)):
            samples = firsts[run[0]] + np.arange(rows.start, rows.stop)
            own_s[rows] = np.interp(samples, known, known_s)
    return time_s
