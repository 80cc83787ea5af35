"""Decide which columns of a table are which instrument."""

import re
from dataclasses import dataclass

import numpy as np

from gaitexp.errors import InputError, unknown_name
from gaitexp.reading.columns import Column, column_named, kind_in, words_of
from gaitexp.reading.devices import Device
from gaitexp.reading.options import ReadOptions, setting
from gaitexp.reading.table import NoSignalsError, Table
from gaitexp.reading.units import unit_named
from gaitexp.recording import ACC, GYR

_EXAMPLE = "such as {time: t, acc_x: 1, acc_y: 2, acc_z: 3}"
# With several values in such a column, the rows are not one sensor's take.
_MIXING = {
    "subject",
    "user",
    "participant",
    "subjectid",
    "userid",
    "sensor",
    "device",
    "sensortype",
}


@dataclass(frozen=True)
class Vector:
    """The x, y and z columns of one instrument. `unit` is as the header has it, or empty."""

    kind: str
    sensor: str
    indices: tuple[int, ...]
    unit: str


@dataclass(frozen=True)
class Roles:
    vectors: list[Vector]
    # Candidates by position, the best first.
    clocks: dict[int, Column]


def assign(table: Table, device: Device, options: ReadOptions) -> Roles:
    found = {i: column for i, name in enumerate(table.names) if (column := column_named(name))}
    if options.columns:
        found = _given(table, options.columns, found)
    else:
        found = found if table.names else _by_position(table)
        usual = options.usual.columns if options.usual else None
        if usual and not any(column.axis for column in found.values()):
            found = _given(table, usual, found)
        _refuse_mixed_rows(table)
    groups: dict[tuple[str, str], list[int]] = {}
    for index, column in found.items():
        if column.axis and (kind := _kind(table, device, column, options)) != "other":
            groups.setdefault((kind, column.sensor), []).append(index)
    if not groups:
        has = ", ".join(table.names[:12])[:300] or f"{len(table.columns)} columns with no header"
        raise NoSignalsError(
            f"{table.source}: found no accelerometer or gyroscope in: {has}. "
            f"Name them with {setting('columns')}, {_EXAMPLE}."
        )
    vectors = [_vector(table, *key, indices, found) for key, indices in groups.items()]
    clocks = {index: column for index, column in found.items() if not column.axis}
    return Roles(vectors, dict(sorted(clocks.items(), key=lambda item: _rank(item[1]))))


def _rank(clock: Column) -> tuple[int, str]:
    """A clock that other files share is better than the time since this file's start."""
    words = ("epoc", "unix", "timestamp", "sampletimefine", "time", "elapsed", "packetcounter")
    place = next((i for i, word in enumerate(words) if word in clock.sensor), len(words))
    return (5 if "elapsed" in clock.sensor else place) + 10 * (
        clock.kind == "counter"
    ), clock.sensor


def _by_position(table: Table) -> dict[int, Column]:
    width = len(table.columns)
    if width not in (3, 4, 6, 7):
        return {}
    timed = width % 3
    first = table.columns[0].head(1000).dropna()
    if timed and first.dtype.kind in "iuf" and not np.mean(np.diff(first) >= 0) > 0.9:
        return {}
    kinds = ["acc", "gyr"] if width > 4 else [kind_in(words_of(table.title)) or "acc"]
    columns = [Column("time")] * timed + [Column(kind, axis) for kind in kinds for axis in "xyz"]
    return dict(enumerate(columns))


def _given(
    table: Table, columns: dict[str, int | str], found: dict[int, Column]
) -> dict[int, Column]:
    """The user's columns. Recognised signals or clocks stay where the user names none."""
    given = {}
    folded = [name.strip().casefold() for name in table.names]
    for key, where in columns.items():
        sensor, _, role = key.rpartition(".")
        if role not in ("time", "time_s", *ACC, *GYR):
            raise unknown_name("key in columns", role, ("time", *ACC, *GYR))
        if isinstance(where, str) and where.strip().casefold() in folded:
            index = folded.index(where.strip().casefold())
        elif str(where).isdecimal() and int(where) < len(table.columns):
            index = int(where)
        else:
            known = table.names or map(str, range(len(table.columns)))
            raise unknown_name(f"column of {table.source}", where, known)
        if index in given:
            raise InputError(f"{table.source}: columns names '{where}' twice. Use each once.")
        kind, _, axis = role.partition("_")
        brackets = re.findall(r"[(\[]([^)\]]+)[)\]]", table.label(index))
        unit = found[index].unit if index in found else "".join(brackets[-1:])
        if kind == "time":
            given[index] = found.get(index, Column("time"))._replace(unit=axis or unit, axis="")
        else:
            given[index] = Column(kind, axis, sensor, unit)
    named = {bool(column.axis) for column in given.values()}
    return {i: column for i, column in found.items() if bool(column.axis) not in named} | given


def _refuse_mixed_rows(table: Table) -> None:
    for name, column in zip(table.names, table.columns, strict=False):
        if "".join(words_of(name)) in _MIXING and (column.value_counts() > 1).sum() > 1:
            raise InputError(
                f"{table.source}: the column '{name}' has several values, so the rows are not one "
                "recording. Save a file for each, and list the files in a manifest."
            )


def _kind(table: Table, device: Device, column: Column, options: ReadOptions) -> str:
    """For bare x, y and z, the unit tells the instrument, or else the file's name."""
    if column.kind:
        # In "gx (g)" the g is for g-force.
        return "acc" if column.kind == "gyr" and unit_named(column.unit, "acc") else column.kind
    titled = kind_in(words_of(table.title))
    if unit_named(column.unit, "gyr"):
        return "other" if "uncalibrated" in table.title.lower() else "gyr"
    if unit_named(column.unit, "acc"):
        return titled if titled in ("linear", "gravity") else "acc"
    if column.unit and titled in (None, "other"):
        return "other"
    if titled:
        plain = titled == "acc" and "total" not in table.title.lower()
        return device.accelerometer if plain else titled
    return "gyr" if options.gyr_unit and not options.acc_unit else "unsure"


def _vector(
    table: Table, kind: str, sensor: str, indices: list[int], found: dict[int, Column]
) -> Vector:
    by_axis = sorted(indices, key=lambda index: found[index].axis)
    labels = ", ".join(map(table.label, indices))
    if [found[index].axis for index in by_axis] != list("xyz"):
        raise InputError(
            f"{table.source}: an instrument needs x, y and z once each, and these columns are: "
            f"{labels}. Mend the header, or name the columns to read with {setting('columns')}."
        )
    if len({found[index].unit.lower() for index in indices} - {""}) > 1:
        raise InputError(f"{table.source}: {labels} differ in their unit. Save them in one.")
    unit = max(found[index].unit for index in indices)
    return Vector(kind, sensor, tuple(by_axis), unit)
