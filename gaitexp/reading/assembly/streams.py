"""From a file, an archive or an export's folder to streams."""

import logging
from collections.abc import Collection, Sequence
from pathlib import Path

from gaitexp.core.errors import InputError
from gaitexp.reading.assembly.stream import Stream
from gaitexp.reading.assembly.table_reader import NoSamplesError, TableReader
from gaitexp.reading.columns import long_tables, scaling
from gaitexp.reading.columns.devices import Device, recognise
from gaitexp.reading.columns.table import NoSignalsError, Table
from gaitexp.reading.formats.exports import without_redundant
from gaitexp.reading.formats.files import each_table
from gaitexp.reading.limits import too_large
from gaitexp.reading.options import ReadOptions

log = logging.getLogger(__name__)


def read_streams(path: Path, options: ReadOptions, settled: Collection[str] = ()) -> list[Stream]:
    """The streams of a file, an archive or an export's folder. Repairs are logged, with counts.

    `settled` are labels that the user has given, so that a column of that name splits nothing.
    """
    streams: list[Stream] = []
    errors: list[InputError] = []
    try:
        for table in each_table(path, options):
            try:
                streams += _streams_of(path, table, options, settled)
            except NoSignalsError as error:
                errors.append(error)
    except MemoryError:
        raise too_large(path) from None
    if not streams:
        raise errors[0] if len(errors) == 1 else _nothing_in(path, errors)
    settle_gyroscopes(streams)
    return streams


def _nothing_in(path: Path, errors: Sequence[InputError]) -> NoSignalsError:
    causes = " ".join(map(str, errors[:3])) or "Check the path."
    return NoSignalsError(f"{path} holds no accelerometer or gyroscope file. {causes}")


def _streams_of(
    path: Path, table: Table, options: ReadOptions, settled: Collection[str]
) -> list[Stream]:
    device = recognise(table)
    if device.refusal and not options.columns:
        raise NoSignalsError(f"{table.source} is from {device.name}, but {device.refusal}.")
    if device.prepared:
        table = device.prepared(table)
    if device.headers and not table.names:
        table.names = _header(table, device)
    if device.rebuilt and not options.columns:
        parts = device.rebuilt(table)
    else:
        parts = without_redundant(long_tables.split(table, device, options, settled))
    if len(parts) == 1:
        return TableReader(path, parts[0], device, options).streams()
    streams, errors = [], []
    for part in parts:  # a part of a few rows that fails is skipped
        try:
            streams += TableReader(path, part, device, options).streams()
        except InputError as error:
            if len(part) >= 20 and not isinstance(error, NoSamplesError):
                raise
            errors.append(error)
    if not streams:
        raise errors[0] if errors else _nothing_in(path, [])
    for each in errors:
        log.warning("Left out: %s", each)
    return streams


def _header(table: Table, device: Device) -> list[str]:
    forms = {len(names := header.split(",")): names for header in device.headers}
    if len(table.columns) not in forms:
        raise InputError(
            f"{table.source} is from {device.name}, whose rows have {' or '.join(map(str, forms))} "
            f"fields, but has {len(table.columns)}. Export it again, with decimal points."
        )
    return forms[len(table.columns)]


def settle_gyroscopes(streams: Sequence[Stream]) -> None:
    """Infer unknown units. A slow gyroscope with no accelerometer here is rad/s for now."""
    for gyr in streams:
        if options := gyr.unsettled:
            acc = _matching_accelerometer(gyr, streams)
            lively = gyr.lively()
            turning = lively.turning(acc) if acc else None
            acc_unit = acc.understood["unit"] if acc else ""
            unit = scaling.gyr_unit(gyr.source, lively.values, turning, acc_unit, options)
            gyr.convert(unit)
            gyr.unsettled = None if acc or unit.factor != 1 or unit.warning else options


def _matching_accelerometer(gyr: Stream, streams: Sequence[Stream]) -> Stream | None:
    """The stream with gravity that overlaps this gyroscope, preferably of its sensor and file."""
    with_gravity = (s for s in streams if s.kind in ("acc", "gravity") and not s.gravity_removed)
    same_take = (s for s in with_gravity if s.labels == gyr.labels)
    found = [s for s in same_take if s.time_s[0] < gyr.time_s[-1] and gyr.time_s[0] < s.time_s[-1]]
    own = [s for s in found if s.sensor == gyr.sensor] or found[: len(found) == 1]
    path = gyr.path
    return max(own, key=lambda s: (s.path == path, s.path.parent == path.parent), default=None)
