"""From one table of one take to its streams."""

import logging
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from gaitexp.core import long_arrays
from gaitexp.core.channels import GRAVITY_M_S2
from gaitexp.core.errors import InputError
from gaitexp.reading.assembly import vague
from gaitexp.reading.assembly.clocks import side_by_side
from gaitexp.reading.assembly.stream import NOTE, Stream
from gaitexp.reading.columns import long_tables, plausibility, scaling
from gaitexp.reading.columns.devices import Device
from gaitexp.reading.columns.names import VAGUE
from gaitexp.reading.columns.roles import Vector, assign
from gaitexp.reading.columns.scaling import Unit
from gaitexp.reading.columns.table import Table
from gaitexp.reading.options import ReadOptions, setting
from gaitexp.reading.timing.clock import Clock, arrival_s, read_clock
from gaitexp.reading.timing.ordering import Timeline, in_order

log = logging.getLogger(__name__)
# No sensor measures this much in any unit: it is a marker for a missing value.
_SENTINEL = 1e7
# Zeros that last longer than this at the start are a sensor at rest.
_FIRST_EVENT_S = 1.0
# Gravity comes first: it shows the unit of the acceleration without it.
_ORDER = ("gravity", "acc", "unsure", "linear", "gyr")


class NoSamplesError(InputError):
    """Too few rows are left."""


class TableReader:
    def __init__(self, path: Path, table: Table, device: Device, options: ReadOptions) -> None:
        self.path, self.table, self.device, self.options = path, table, device, options
        self._last: tuple[Clock, np.ndarray, Timeline] | None = None
        self._leading_rows = 0
        self._arrival_s: float | None = None
        self._stated_unit = partial(scaling.stated_unit, table, device, options)

    def streams(self) -> list[Stream]:
        table = self.table
        if not len(table):
            raise NoSamplesError(f"{table.source} has no samples. Export it again.")
        vectors = assign(table, self.device, self.options)
        vectors.sort(key=lambda vector: _ORDER.index(vector.kind))
        signals = {index for vector in vectors for index in vector.indices}
        spare = set(range(len(table.columns))) - signals - set(vectors[0].clocks)
        if vectors[0].kind in ("acc", "unsure"):
            long_tables.refuse_hidden_instruments(table, vectors[0].indices, spare)
        long_tables.refuse_hidden_labels(table, vectors[0].indices, spare)
        clocks = self._clocks(vectors)
        if self.device.repeats_values:  # the same rows for all, so that they keep one clock
            self._leading_rows = max(
                self._placeholders(v, clocks[tuple(v.clocks)]) for v in vectors
            )
        if self._leading_rows:
            table.repairs.append(
                f"{self._leading_rows} row(s) before all instruments began left out"
            )
        table.release(set(range(len(table.columns))) - signals)
        # One block for all instruments, which a clean file's recording can use without a copy.
        block = long_arrays.empty(len(vectors), 3, len(table))
        found = {
            stream: vector
            for vector, target in zip(vectors, block, strict=True)
            if (stream := self._stream(vector, clocks[tuple(vector.clocks)], target))
        }
        if not found:
            raise NoSamplesError(
                f"{table.source} has fewer than two complete samples. Export it again."
            )
        found = self._without_false_gyroscopes(found)
        if any(clock.doubtful for clock in clocks.values()):
            self._infer_tick(found)
        self._convert(found)
        if table.repairs:
            log.warning("%s: %s.", table.source, "; ".join(dict.fromkeys(table.repairs)))
        for note in dict.fromkeys(table.notes):
            log.warning("%s%s%s.", table.source, NOTE, note)
        return list(found)

    def _clocks(self, vectors: list[Vector]) -> dict[tuple[int, ...], Clock]:
        """The clock for each order of candidates."""
        table, clocks = self.table, dict[tuple[int, ...], Clock]()
        for vector in vectors:
            if (key := tuple(vector.clocks)) not in clocks:
                clocks[key] = read_clock(table, vector.clocks, self.device, self.options)
        keys = {vector.sensor: tuple(vector.clocks) for vector in vectors}
        if len(keys) == len(clocks) == len(set(keys.values())) > 1:  # one for each sensor
            joined, message = side_by_side({sensor: clocks[key] for sensor, key in keys.items()})
            clocks = {keys[sensor]: clock for sensor, clock in joined.items()}
            if message:
                table.repairs.append(message)
                self.device = replace(self.device, synchronised=False)
        for index, column in vectors[0].clocks.items():
            if column.sensor == self.device.arrival != "":
                self._arrival_s = arrival_s(table, index, clocks[tuple(vectors[0].clocks)])
        return clocks

    def _placeholders(self, vector: Vector, clock: Clock) -> int:
        """The number of zero rows that an app writes for an instrument until its first event."""
        values = np.array([self.table.numbers(index)[:1000] for index in vector.indices])
        first = int(values.any(axis=0).argmax())
        return first if clock.time_s[first] - clock.time_s[0] <= _FIRST_EVENT_S else 0

    def _stream(self, vector: Vector, clock: Clock, values: np.ndarray) -> Stream | None:
        table = self.table
        label = ", ".join(map(table.label, vector.indices))
        for axis, index in zip(values, vector.indices, strict=True):
            long_arrays.copy(table.numbers(index), axis)
            table.release([index])
        if (usable := self._usable(vector, label, values, np.isfinite(clock.time_s))) is None:
            return None
        usable[: self._leading_rows] = False
        if (count := np.count_nonzero(usable)) < 2:
            return None
        if count < len(usable):
            for axis in values:
                long_arrays.copy(long_arrays.masked(axis, usable), axis)
        samples = values[:, :count].T
        if self._last and self._last[0] is clock and np.array_equal(self._last[1], usable):
            line = self._last[2]
        else:
            time_s = long_arrays.masked(clock.time_s, usable)
            line = in_order(time_s, samples, self.device.repeats_values)
            self._last = clock, usable, line
        if len(line.time_s) < 2:
            return None
        if line.restarts and line.step_s > 1.1:
            raise InputError(
                f"{table.source}: the clock ({clock.description}) keeps starting again, so it "
                f"holds only a part of the time. Name another with {setting('columns')}, or give "
                "rate_hz and set time_unit to 'ignore'."
            )
        if not line.even and long_tables.alternates(samples):
            raise InputError(
                f"{table.source}: the rows seem to alternate between several sensors or "
                "instruments. Add a column 'sensor' that tells them apart, or save a file for each."
            )
        if line.rows is not None:
            for axis in values:
                long_arrays.copy(long_arrays.taken(axis, line.rows), axis)
        table.repairs += line.repairs
        values = values[:, : len(line.time_s)]
        if self.device.repeats_values and vector.kind != "gyr":
            fresh = np.diff(values[:, :20_000]).any(axis=0).mean()
            if 0 < fresh < 0.6:
                table.notes.append(
                    f"{label} change only {fresh / line.step_s:.3g} times a second, and the other "
                    "rows repeat them"
                )
        sensor = {"sensor": self.device.sensor} if self.device.sensor else {}
        return Stream(
            path=self.path / table.member,
            kind=vector.kind,
            sensor=vector.sensor,
            time_s=line.time_s,
            values=values.T,
            rate_hz=clock.rate_hz or float(f"{1 / line.step_s:.5g}"),
            cycle_samples=table.cycle_samples,
            understood={"format": self.device.name, "time": clock.description, "columns": label},
            source=table.source,
            member=table.member,
            labels=sensor | table.labels,
            lost=max(0, line.lost - (len(usable) - len(line.time_s))),
            restarts=line.restarts,
            synchronised=self.device.synchronised,
            arrival_s=self._arrival_s,
            zone_s=clock.zone_s,
        )

    def _usable(
        self, vector: Vector, label: str, values: np.ndarray, timed: np.ndarray
    ) -> np.ndarray | None:
        """The mask of rows that hold a sample of this instrument; None if it has no values."""
        table, usable = self.table, timed.copy()
        parts = (values[:, rows] for rows in long_arrays.blocks(len(timed)))
        if not all(-_SENTINEL < p.min() <= p.max() < _SENTINEL for p in parts):  # also for NaN
            present = long_arrays.mapped(lambda own: np.abs(own) < _SENTINEL, values.T).T
            if not present.any():
                table.repairs.append(f"{label} hold no values and are left out")
                return None
            if not present.any(axis=1).all():
                raise InputError(
                    f"{table.source}: one of {label} holds no values. Export it again, or name "
                    f"the columns to read with {setting('columns')}."
                )
            usable &= present.all(axis=0)
        if untimed := np.count_nonzero(~timed):
            table.repairs.append(f"{untimed} row(s) with a missing time left out")
        if missing := np.count_nonzero(timed) - np.count_nonzero(usable):
            table.repairs.append(f"{missing} row(s) with missing values in {label}")
        if vector.kind in ("acc", "gravity") and (silent := _dropouts(values)).any():
            table.repairs.append(f"{silent.sum()} all-zero row(s), a dropout, left out")
            usable &= ~silent
        if length := table.cycle_samples:
            return np.repeat(usable.reshape(-1, length).all(axis=1), length)
        return usable

    def _without_false_gyroscopes(self, found: dict[Stream, Vector]) -> dict[Stream, Vector]:
        if self.device.units or scaling.given_unit(self.options, "gyr"):
            return found
        kept = {}
        for stream, vector in found.items():
            kind: str | None = stream.kind
            if kind == "gyr" and vector.variant in VAGUE:
                kind = vague.true_kind(self.table, stream.lively(), vector.variant, found)
            if kind:
                stream.kind, kept[stream] = kind, vector
        return dict(sorted(kept.items(), key=lambda item: _ORDER.index(item[0].kind)))

    def _infer_tick(self, found: dict[Stream, Vector]) -> None:
        """Ticks at a low rate are milliseconds, unless the gyroscope shows otherwise."""
        first = next(iter(found))
        faster: bool | None = False
        gyr = next((s for s in found if s.kind == "gyr" and s.sensor == first.sensor), None)
        if gyr and first is not gyr:
            unit = self._stated_unit("gyr", found[gyr].unit)
            factor = unit.factor if unit else None
            gyr = gyr.lively()
            faster = scaling.is_ten_times_as_fast(gyr.values, gyr.turning(first), factor)
        if faster is None and self.options.strict:
            raise InputError(
                f"{self.table.source}: the clock names no unit, and the signals fit "
                f"{10 * first.rate_hz:.4g} Hz as well as {first.rate_hz:.4g} Hz. "
                f"Give {setting('rate_hz')}."
            )
        for stream in found if faster else []:
            stream.time_s, stream.rate_hz = stream.time_s / 10, round(stream.rate_hz * 10, 4)
            stream.understood["time"] = stream.understood["time"].replace("0.001 s", "0.0001 s")
        reason = "0.1 ms, as gravity turns with the gyroscope only then" if faster else "1 ms"
        self.table.notes.append(
            f"the clock names no unit, and a tick is taken to be {reason}, which gives "
            f"{first.rate_hz:.4g} Hz. If that is not the rate, give rate_hz"
        )

    def _convert(self, found: dict[Stream, Vector]) -> None:
        gravity_units: dict[str, Unit] = {}
        for stream, vector in found.items():
            unit = self._stated_unit(stream.kind, vector.unit)
            if stream.kind != "gyr":
                unit = self._acceleration(stream, unit, gravity_units.get(stream.sensor), found)
                if stream.kind == "gravity":
                    gravity_units[stream.sensor] = Unit(unit.name, unit.factor)
            elif unit is None:
                stream.unsettled = self.options
                continue
            elif problem := scaling.speed_problem(stream.lively().values, unit):
                self.table.repairs.append(f"{problem}. Check gyr_unit")
            stream.convert(unit)

    def _acceleration(
        self,
        stream: Stream,
        unit: Unit | None,
        of_gravity: Unit | None,
        found: dict[Stream, Vector],
    ) -> Unit:
        """The unit. Also decides from the values, not the names, whether they include gravity."""
        steady = plausibility.steady_part(stream.values, stream.rate_hz)
        if of_gravity and (stream.kind == "linear" or scaling.lacks_gravity(steady, of_gravity)):
            unit = unit or of_gravity
        if stream.kind == "unsure":
            given = unit or scaling.given_unit(self.options.usual, "acc")
            shown = (plausibility.looks_like_gravity(steady.size * to) for to in (1, GRAVITY_M_S2))
            if not given and not (steady.is_gravity and any(shown)):
                raise InputError(
                    f"{stream.source}: x, y and z name no instrument or unit. Put the instrument "
                    f"in the file's name, as in gyroscope.csv, or give {setting('acc_unit')} or "
                    "gyr_unit."
                )
        if unit is None:
            unnamed = (s for s, vector in found.items() if s.kind == "gyr" and not vector.unit)
            counted = any(plausibility.are_whole(s.values) for s in unnamed)
            counted &= not scaling.given_unit(self.options, "gyr")
            unit = scaling.acc_unit(stream.source, stream.values, steady, self.options, counted)
        problem = scaling.gravity_problem(steady, unit)
        whole = not of_gravity and 0.85 < steady.size * unit.factor / GRAVITY_M_S2 < 1.15
        if stream.kind == "unsure" or (stream.kind == "linear" and whole):
            stream.kind = "acc"
        lacks_gravity = stream.kind == "acc" and scaling.lacks_gravity(steady, unit)
        stream.gravity_removed = stream.kind == "linear" or lacks_gravity
        if problem and not (unit.warning or stream.gravity_removed):
            self.table.repairs.append(f"{problem}. Check acc_unit")
        return unit


def _dropouts(values: np.ndarray) -> np.ndarray:
    """Rows of exact zeros in an accelerometer `(3, rows)` that otherwise measures something."""
    zero = long_arrays.mapped(lambda x: x == 0, values[0])
    if zero.any():
        zero &= long_arrays.mapped(lambda y, z: (y == 0) & (z == 0), *values[1:])
    return zero if np.count_nonzero(zero) < 0.9 * len(zero) else np.zeros_like(zero)
