"""Decide which columns of a table are which instrument, and which clock times each."""

import re
from dataclasses import dataclass

import numpy as np

from gaitexp.core.channels import ACC, GYR
from gaitexp.core.errors import InputError, unknown_name
from gaitexp.reading.columns.axes import other_axes
from gaitexp.reading.columns.dates import holds_times
from gaitexp.reading.columns.devices import Device
from gaitexp.reading.columns.names import (
    MAGNETIC,
    VARIANTS,
    Column,
    column_named,
    kind_in,
    words_of,
)
from gaitexp.reading.columns.positions import by_position, example
from gaitexp.reading.columns.scaling import given_unit
from gaitexp.reading.columns.table import NoSignalsError, Table
from gaitexp.reading.options import ReadOptions, setting
from gaitexp.reading.units import unit_named

LABEL_KEYS = ("subject", "session", "activity", "take", "sensor", "instrument")
_RAW_AXIS = re.compile(r"(?i)acc.*[xyz][\W_]+uncal")
_RECEIVED = ("systemtimestamp", "phone", "host", "received", "arrival")


@dataclass(frozen=True)
class Vector:
    """The x, y and z columns of one instrument. `unit` is as the header has it, or empty.

    `clocks` are the columns that may time it, by position, the best first.
    """

    kind: str
    sensor: str
    indices: tuple[int, ...]
    unit: str
    clocks: dict[int, Column]
    variant: str = ""


def assign(table: Table, device: Device, options: ReadOptions) -> list[Vector]:
    found = _named(table, device)
    given = _signal_keys(options.columns)
    usual = _signal_keys(options.usual.columns if options.usual else None)
    if not table.names and not any("_" in key.removesuffix("_s") for key in given or usual):
        found = by_position(table, options)
    if given or (usual and not any(column.axis for column in found.values())):
        found = _given(table, given or usual, found)
    unknown = [index for index, column in found.items() if column.kind == "unknown"]
    if not any("_" in key.removesuffix("_s") for key in given):
        found = _with_unknown(table, found | other_axes(table, found.values()))
    groups: dict[tuple[str, str], dict[str, list[int]]] = {}
    for index, column in found.items():
        if column.axis and (kind := _kind(table, device, column, options)) != "other":
            variants = groups.setdefault((kind, column.sensor), {})
            variants.setdefault(column.variant, []).append(index)
    if any(kind in ("acc", "linear") for kind, _ in groups):  # bare axes are then something else
        bare = [i for indices in groups.pop(("unsure", ""), {}).values() for i in indices]
        unread = sorted(bare + [i for i in unknown if found[i].kind == "other"])[:9]
        if unread and not any(kind == "gyr" for kind, _ in groups):
            table.notes.append(
                f"{', '.join(map(table.label, unread))} name no known instrument, and are not "
                "read. If they are a gyroscope, name all signals with columns"
            )
    if not groups and any(_RAW_AXIS.search(name) for name in table.names):
        raise NoSignalsError(
            f"{table.source} holds only uncalibrated values. Export the calibrated ones. If "
            f"these have no offset, you may name them with {setting('columns')} and give "
            f"{setting('acc_counts_per_g')}."
        )
    if not groups:
        has = ", ".join(table.names[:12])[:300] or f"{len(table.columns)} columns with no header"
        raise NoSignalsError(
            f"{table.source}: found no accelerometer or gyroscope in: {has}. "
            f"Name them with {setting('columns')}, {example(table)}."
        )
    if table.instrument and len(groups) == 1:  # the rows' own label overrules a shared header
        (((_, sensor), variants),) = groups.items()
        groups = {(_kind(table, device, Column(""), options), sensor): variants}
    clocks = {index: column for index, column in found.items() if not column.axis}
    clocks = dict(sorted(clocks.items(), key=lambda item: _rank(item[1])))
    vectors = []
    for (kind, sensor), variants in groups.items():
        if kind != "linear" or ("acc", sensor) not in groups:
            indices, unit = _checked(table, _best_variant(table, variants, device), found)
            own = _clocks_for(table, indices[0], clocks)
            vectors.append(Vector(kind, sensor, indices, unit, own, found[indices[0]].variant))
    return vectors


def _with_unknown(table: Table, found: dict[int, Column]) -> dict[int, Column]:
    """Axes under an unknown name count if they are the only ones, and the file's name helps."""
    axes = [column for column in found.values() if column.axis]
    alone = len(axes) == 3 and kind_in(words_of(table.title))
    return {
        index: c._replace(kind="" if alone else "other", sensor="") if c.kind == "unknown" else c
        for index, c in found.items()
    }


def _signal_keys(columns: dict[str, int | str] | None) -> dict[str, int | str]:
    return {key: where for key, where in (columns or {}).items() if key not in LABEL_KEYS}


def _named(table: Table, device: Device) -> dict[int, Column]:
    parsed = (column_named(device.plain_name(name)) for name in table.names)
    found = {index: column for index, column in enumerate(parsed) if column}
    clocks = [index for index, column in found.items() if column.kind == "time"]
    for index in clocks.copy():
        if table.names[index] == "T" and (len(clocks) > 1 or not _is_increasing(table, index)):
            del found[index]  # a temperature
            clocks.remove(index)
    if not clocks:
        # Under any name, a column of dates is a clock, as is a first column with a unit of time.
        for index, name in enumerate(table.names):
            unit = "".join(re.findall(r"[(\[]([^)\]]+)[)\]]$", name))
            dated = index in table.dated or holds_times(table.columns[index])
            if index not in found and (dated or (index == 0 and unit_named(unit, "time"))):
                found[index] = Column("time", unit=unit)
    return found


def _is_increasing(table: Table, index: int) -> bool:
    column = table.columns[index]
    return column.dtype.kind not in "iuf" or np.mean(column.head(1000).diff() > 0) > 0.5


def _rank(clock: Column) -> tuple[bool, bool, int, str]:
    """A clock that other files share is better than the time since this file's start."""
    words = ("epoc", "unix", "timestamp", "sampletimefine", "time", "elapsed", "packetcounter")
    place = next((i for i, word in enumerate(words) if word in clock.sensor), len(words))
    indirect = clock.variant == "raw" or clock.sensor.startswith(_RECEIVED)
    place = words.index("elapsed") if "elapsed" in clock.sensor else place
    return clock.kind == "counter", indirect, place, clock.sensor


def _clocks_for(table: Table, index: int, clocks: dict[int, Column]) -> dict[int, Column]:
    """The clocks by how much of a signal's name they share; of equal names, the nearest first."""

    def words(at: int) -> set[str]:
        return set(words_of(re.sub(r"[(\[].*", "", table.label(at)))) - {"cal", "raw", "column"}

    def nearness(at: int) -> tuple[int, int]:
        twin = sum(table.label(other) == table.label(at) for other in clocks) > 1 and at < index
        shared = len(words(at) & words(index)) if clocks[at].kind == "time" else 0
        return (shared, at if twin else -1) if clocks[at].variant != "raw" else (0, -1)

    if len(clocks) < 2:
        return clocks
    return {at: clocks[at] for at in sorted(clocks, key=nearness, reverse=True)}


def position_of(table: Table, where: int | str) -> int:
    folded = [name.strip().casefold() for name in table.names]
    without_units = [re.sub(r"\s*\([^()]*\)$", "", name) for name in folded]
    for names in (folded, without_units):
        if isinstance(where, str) and where.strip().casefold() in names:
            return names.index(where.strip().casefold())
    if str(where).isdecimal() and int(where) < len(table.columns):
        return int(where)
    known = table.names or map(str, range(len(table.columns)))
    raise unknown_name(f"column of {table.source}", where, known)


def _given(
    table: Table, columns: dict[str, int | str], found: dict[int, Column]
) -> dict[int, Column]:
    """The user's columns. Recognised signals or clocks stay where the user names none."""
    given = {}
    for key, where in columns.items():
        sensor, _, role = key.rpartition(".")
        if role not in ("time", "time_s", *ACC, *GYR):
            raise unknown_name("key in columns", role, ("time", *ACC, *GYR, *LABEL_KEYS))
        if (index := position_of(table, where)) in given:
            raise InputError(f"{table.source}: columns names '{where}' twice. Use each once.")
        kind, _, axis = role.partition("_")
        brackets = re.findall(r"[(\[]([^)\]]+)[)\]]", table.label(index))
        known = found.get(index, Column("time"))
        unit = known.unit if index in found else "".join(brackets[-1:])
        if kind == "time":
            given[index] = known._replace(unit=axis or unit, axis="")
        else:  # an acceleration that the export gives without gravity keeps its own unit
            linear = kind == "acc" and known.kind == "linear"
            given[index] = Column("linear" if linear else kind, axis, sensor, unit)
    named = {bool(column.axis) for column in given.values()}
    return {i: column for i, column in found.items() if bool(column.axis) not in named} | given


def _kind(table: Table, device: Device, column: Column, options: ReadOptions) -> str:
    """For bare x, y and z, the unit decides the instrument, or else the file's name."""
    if column.kind:
        # In "gx (g)" the g is for g-force.
        return "acc" if column.kind == "gyr" and unit_named(column.unit, "acc") else column.kind
    words = words_of(table.title)
    titled = kind_in([word for word in words if word != "uncalibrated"])
    if unit_named(column.unit, "gyr"):
        return "gyr"
    if column.unit in ("G", "mG") and MAGNETIC.search(table.title):  # gauss
        return "other"
    if unit_named(column.unit, "acc"):
        return titled if titled in ("linear", "gravity") else "acc"
    if column.unit and titled in (None, "other"):
        return "other"
    if titled:
        return device.accelerometer if titled == "acc" and "total" not in "".join(words) else titled
    return "gyr" if given_unit(options, "gyr") and not given_unit(options, "acc") else "unsure"


def _best_variant(table: Table, variants: dict[str, list[int]], device: Device) -> list[int]:
    """The columns of an instrument's best variant that holds any values."""
    if len(variants) == 1:
        return next(iter(variants.values()))

    def is_empty(name: str) -> bool:
        column = table.columns[variants[name][0]]
        return bool((column.isna() | column.eq(0)).all())

    best, *others = sorted(variants, key=lambda name: (is_empty(name), VARIANTS.index(name)))
    if device == Device():
        left_out = ", ".join(table.label(variants[name][0]) for name in others)
        table.notes.append(f"{table.label(variants[best][0])} is read, and not {left_out}")
    return variants[best]


def _checked(
    table: Table, indices: list[int], found: dict[int, Column]
) -> tuple[tuple[int, ...], str]:
    """The columns in the order x, y, z, and their unit."""
    by_axis = sorted(indices, key=lambda index: found[index].axis)
    labels = ", ".join(map(table.label, indices))
    if [found[index].axis for index in by_axis] != list("xyz"):
        raise InputError(
            f"{table.source}: an instrument needs x, y and z once each, and these columns are: "
            f"{labels}. Fix the header, or name the columns to read with {setting('columns')}."
        )
    if len({found[index].unit.lower() for index in indices} - {""}) > 1:
        raise InputError(f"{table.source}: {labels} differ in their unit. Save them in one.")
    return tuple(by_axis), max(found[index].unit for index in indices)
