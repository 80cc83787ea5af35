"""JSON and JSON lines: Movesense's packets, lists of records, and lists that are columns."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gaitexp.core.errors import InputError
from gaitexp.reading.columns.names import kind_in, label_named, words_of
from gaitexp.reading.columns.table import NoSignalsError, Table, xyz_columns
from gaitexp.reading.formats.exports import without_redundant
from gaitexp.reading.formats.libraries import damaged_file
from gaitexp.reading.limits import MAX_JSON_BYTES, check_file, check_shape
from gaitexp.reading.options import ReadOptions
from gaitexp.reading.text.encoding import unicode_encoding
from gaitexp.reading.timing.sampling import packet_times

_DEEPEST = 32
_MOVESENSE = {"arrayacc": ("acc", "m/s2"), "arraygyro": ("gyr", "deg/s")}
_SERIAL_KEYS = {"uri", "serial", "movesense_series"}
_BETWEEN = re.compile(r"[\s,]*")


def read(path: Path, title: str, options: ReadOptions) -> list[Table]:
    check_file(path, MAX_JSON_BYTES)
    repairs: list[str] = []
    try:
        document = _document(path, options.encoding, repairs)
        tables = list(_movesense(path, title, document)) or _tables(path, title, document)
    except RecursionError:
        raise InputError(
            f"{path} is JSON that is nested over {_DEEPEST} deep, which no export is. Save it as a "
            "list of samples."
        ) from None
    if not tables:
        raise NoSignalsError(f"{path} is JSON with no list of samples. Export it again, or as CSV.")
    tables[0].repairs += repairs
    return tables


def _document(path: Path, encoding: str | None, repairs: list[str]) -> Any:
    """One value, or the list of those that follow each other."""
    data = path.read_bytes()
    text = data.decode(encoding or unicode_encoding(data[: 2**16]) or "cp1252", "replace")
    del data
    values: list[Any] = []
    decoder, at = json.JSONDecoder(strict=False), 0
    while (at := _BETWEEN.match(text, at).end()) < len(text):  # type: ignore[union-attr]
        try:
            value, at = decoder.raw_decode(text, at)
        except ValueError as error:
            if len(values) > 1 and "\n" not in text[at:].strip():
                repairs.append("1 cut-off last line left out")
                break
            raise damaged_file(path, "JSON", str(error)[:200]) from None
        values.append(value)
    return values[0] if len(values) == 1 else values


def _children(value: Any, depth: int) -> Iterator[tuple[str, Any]]:
    """The lists and objects in a list or an object, with their keys."""
    if depth > _DEEPEST:
        raise RecursionError
    items = value.items() if isinstance(value, dict) else (("", item) for item in value)
    return ((key, item) for key, item in items if isinstance(item, dict | list))


def _packets(value: Any, depth: int = 0, serial: str = "") -> Iterator[tuple[str, dict[str, Any]]]:
    """Movesense packets, each with its own or a parent's serial number. Keys vary in case."""
    if isinstance(value, dict):
        own = {key.lower().removesuffix("_ms"): item for key, item in value.items()}
        for key in own.keys() & _SERIAL_KEYS:
            serial = "".join(re.findall(r"\d{6,}", str(own[key])[:200])[:1]) or serial
        if "timestamp" in own and own.keys() & _MOVESENSE:
            yield serial, own
            return
    for _, item in _children(value, depth):
        yield from _packets(item, depth + 1, serial)


def _movesense(path: Path, title: str, document: Any) -> Iterator[Table]:
    devices: dict[str, list[dict[str, Any]]] = {}
    for serial, packet in _packets(document):
        devices.setdefault(serial, []).append(packet)
    for (serial, packets), key in product(devices.items(), _MOVESENSE):
        if own := [packet for packet in packets if packet.get(key)]:
            labels = {"sensor": serial} if serial and len(devices) > 1 else {}
            yield Table.of(path, title, _samples(path, own, key), format="Movesense", labels=labels)


def _samples(path: Path, packets: list[dict[str, Any]], key: str) -> dict[str, np.ndarray]:
    """A packet has several samples, and the time of the first."""
    try:
        stamps = np.array([float(packet["timestamp"]) for packet in packets])
        sizes = np.array([len(packet[key]) for packet in packets])
        values = np.array([[s[axis] for axis in "xyz"] for p in packets for s in p[key]], float)
        values = values.reshape(sizes.sum(), 3)
    except (KeyError, TypeError, ValueError, OverflowError) as error:
        raise InputError(
            f"{path} is a Movesense log in which a sample or a Timestamp is not numbers "
            f"({error!r:.80}). Export it again."
        ) from None
    # Its highest rate is 1,666 Hz, so this many ticks a sample are microseconds.
    ticks = packet_times(stamps, sizes)
    time_unit = "us" if len(ticks) > 1 and np.median(np.diff(ticks)) > 300 else "ms"
    kind, unit = _MOVESENSE[key]
    return {f"time ({time_unit})": ticks, **xyz_columns(kind, values, unit)}


def _tables(path: Path, title: str, value: Any, depth: int = 0, preamble: str = "") -> list[Table]:
    """Each list of records, and each object of equally long lists. A key is a title."""
    if isinstance(value, list):
        records = [dict(_flat(item, depth)) for item in value if isinstance(item, dict)]
        if len(records) > 1 and any(len(record) > 2 for record in records):
            return _of_records(path, title, records, preamble)
    else:
        details = (f"{k}: {v}"[:200] for k, v in value.items() if not isinstance(v, dict | list))
        preamble = "\n".join([preamble, *details])
        lists = {k: v for k, v in value.items() if isinstance(v, list) and len(v) > 1}
        lists = {k: v for k, v in lists.items() if not any(isinstance(x, dict | list) for x in v)}
        if len(lists) > 2 and len(set(map(len, lists.values()))) == 1:
            return [_table(path, title, pd.DataFrame(lists, dtype=object), preamble)]
    tables = []
    for key, item in _children(value, depth):
        tables += _tables(path, key if kind_in(words_of(key)) else title, item, depth + 1, preamble)
    return tables


def _flat(record: dict[str, Any], depth: int, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """`{"acc": {"x": 1}}` and `{"acc": [1, 2, 3]}` both give `acc x`."""
    if depth > _DEEPEST:
        raise RecursionError
    for key, value in record.items():
        if isinstance(value, list) and len(value) == 3:
            value = dict(zip("xyz", value, strict=True))
        if isinstance(value, dict):
            yield from _flat(value, depth + 1, f"{prefix}{key} ")
        elif not isinstance(value, list):
            yield prefix + key, value


def _of_records(
    path: Path, title: str, records: list[dict[str, Any]], preamble: str
) -> list[Table]:
    """Sensor Logger's records say which of its CSV files they would be in, and differ in keys."""
    if not any("seconds_elapsed" in record and "sensor" in record for record in records[:1000]):
        check_shape(path, len(records), len({key for record in records for key in record}))
        return [_table(path, title, pd.DataFrame(records, dtype=object), preamble)]
    files: dict[str, list[dict[str, Any]]] = {}
    for record in records:
        files.setdefault(str(record.pop("sensor", "")), []).append(record)
    tables = [
        replace(table, source=f"{path} [{name}]", instrument=True)
        for name, own in files.items()
        if len(own) > 1  # one record is a note or a stray, and no signal
        for table in _of_records(path, name, own, preamble)
    ]
    return [replace(table, instrument=False) for table in without_redundant(tables)]


def _table(path: Path, title: str, frame: pd.DataFrame, preamble: str) -> Table:
    """Convert numbers that an app wrote as text. Labels stay text."""
    check_shape(path, *frame.shape)
    for name in frame:
        if not label_named(name):
            with suppress(ValueError, TypeError, OverflowError):
                frame[name] = frame[name].astype(float)
        if frame[name].dtype == object:
            frame[name] = frame[name].map(_text, na_action="ignore")
    frame = frame.rename(columns=_text)
    return Table.of_frame(path, title, frame, preamble=preamble, format="JSON")


def _text(value: object) -> str:
    """Replace lone surrogates, which JSON allows and UTF-8 cannot store."""
    return str(value).encode(errors="replace").decode()
