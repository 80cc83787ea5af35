"""From a file to streams: one instrument's samples each, in SI units and in order of time."""

import logging
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gaitexp.errors import InputError
from gaitexp.reading import plausibility
from gaitexp.reading.clock import Clock, read_clock, typical_step
from gaitexp.reading.devices import SENSOR_LOGGER, Device, recognise
from gaitexp.reading.files import read_tables
from gaitexp.reading.options import ReadOptions, setting
from gaitexp.reading.ordering import in_order
from gaitexp.reading.roles import Vector, assign
from gaitexp.reading.table import NoSignalsError, Table
from gaitexp.reading.units import SI, TO_SI, unit_named

log = logging.getLogger(__name__)
# No sensor measures this much in any unit: it is a marker for a missing value.
_ABSURD = 1e7


@dataclass(frozen=True, eq=False, kw_only=True)
class Stream:
    """`kind` is acc, gyr, linear or gravity. `sensor` is the header's name for it, or empty.

    `time_s` is on the file's own clock. `understood` says how the file was read.
    """

    path: Path
    kind: str
    sensor: str
    time_s: np.ndarray
    values: np.ndarray
    rate_hz: float
    cycle_samples: int | None
    understood: dict[str, str]


def read_streams(path: Path, options: ReadOptions) -> list[Stream]:
    """Repairs are logged as warnings, with their counts."""
    streams: list[Stream] = []
    refusals = []
    for table in read_tables(path, options):
        try:
            streams += _TableReader(path, table, options).streams()
        except NoSignalsError as refusal:
            refusals.append(refusal)
    if not streams:
        raise refusals[0]
    return streams


class _TableReader:
    def __init__(self, path: Path, table: Table, options: ReadOptions) -> None:
        self.path, self.table, self.options = path, table, options
        self.device: Device = recognise(table)
        self.usual = options.usual or ReadOptions()

    def streams(self) -> list[Stream]:
        table = self.table
        roles = assign(table, self.device, self.options)
        clock = read_clock(table, roles.clocks, self.device, self.options)
        self.timed = np.isfinite(clock.time_s)
        if not self.timed.all():
            table.repairs.append(f"{(~self.timed).sum()} row(s) with a missing time left out")
        # The accelerometer comes first: gravity shows whether the usual units hold.
        vectors = sorted(roles.vectors, key=lambda vector: vector.kind == "gyr")
        # One block for all instruments, which a clean file's recording can use without a copy.
        block = np.empty((len(vectors), 3, len(table)))
        made = (
            self._stream(vector, clock, room) for vector, room in zip(vectors, block, strict=True)
        )
        streams = [stream for stream in made if stream]
        if not streams:
            raise InputError(
                f"{table.source} has fewer than two complete samples. Export it again."
            )
        if table.repairs:
            log.warning("%s: %s.", table.source, "; ".join(dict.fromkeys(table.repairs)))
        return streams

    def _stream(self, vector: Vector, clock: Clock, values: np.ndarray) -> Stream | None:
        table = self.table
        label = ", ".join(map(table.label, vector.indices))
        np.stack([table.numbers(index) for index in vector.indices], out=values)
        usable = np.ones(len(table), dtype=bool)
        if not -_ABSURD < values.min() <= values.max() < _ABSURD:  # also if one is NaN
            present = np.abs(values) < _ABSURD
            if not present.any():
                table.repairs.append(f"{label} hold no values and are left out")
                return None
            if not present.any(axis=1).all():
                raise InputError(
                    f"{table.source}: one of {label} holds no values. Export it again, or name "
                    f"the columns to read with {setting('columns')}."
                )
            usable &= present.all(axis=0)
        if missing := np.count_nonzero(~usable & self.timed):
            table.repairs.append(f"{missing} row(s) with missing values in {label}")
        if vector.kind == "acc" and (silent := _dropouts(values)).any():
            table.repairs.append(f"{silent.sum()} all-zero row(s), a dropout, left out")
            usable &= ~silent
        usable &= self.timed
        if table.cycle_samples:
            usable = np.repeat(
                usable.reshape(-1, table.cycle_samples).all(axis=1), table.cycle_samples
            )
        time_s, samples = (
            (clock.time_s, values.T) if usable.all() else (clock.time_s[usable], values.T[usable])
        )
        time_s, samples, repairs = in_order(time_s, samples)
        table.repairs += repairs
        if len(time_s) < 2:
            return None
        rate_hz = clock.rate_hz or float(f"{1 / typical_step(time_s):.5g}")
        kind = self._sure_kind(vector, samples, rate_hz)
        unit = self._unit(kind, vector.unit, samples, rate_hz)
        if (factor := TO_SI["gyr" if kind == "gyr" else "acc"][unit]) != 1:
            samples *= factor
        return Stream(
            path=self.path,
            kind=kind,
            sensor=vector.sensor,
            time_s=time_s,
            values=samples,
            rate_hz=rate_hz,
            cycle_samples=table.cycle_samples,
            understood={
                "format": self.device.name,
                "time": clock.description,
                "columns": label,
                "unit": unit,
            },
        )

    def _sure_kind(self, vector: Vector, values: np.ndarray, rate_hz: float) -> str:
        """Bare x, y and z are an accelerometer if they show gravity, or if its unit is given."""
        if vector.kind not in ("unsure", "linear"):
            return vector.kind
        steady = plausibility.steady_part(values, rate_hz)
        if plausibility.looks_like_gravity(steady):
            return "acc"
        if vector.kind == "linear":
            return "linear"
        if self.options.acc_unit or self.usual.acc_unit:
            return "acc"
        names = ", such as Gyroscope.csv" if self.device is SENSOR_LOGGER else ""
        raise InputError(
            f"{self.table.source}: x, y and z name no instrument or unit. Put the instrument in "
            f"the file's name{names}, or give {setting('acc_unit')} or gyr_unit."
        )

    def _unit(self, kind: str, written: str, values: np.ndarray, rate_hz: float) -> str:
        quantity = "gyr" if kind == "gyr" else "acc"
        given = getattr(self.options, f"{quantity}_unit")
        in_header = unit_named(written, quantity)
        if written and not in_header and not given:
            raise InputError(
                f"{self.table.source}: the unit '{written}' is unknown. Give "
                f"{setting(f'{quantity}_unit')}: one of {', '.join(TO_SI[quantity])}."
            )
        if given and in_header and given != in_header:
            self.table.repairs.append(f"read in {given} as told, though its header says {written}")
        stated = given or in_header or self.device.units.get(quantity)
        unit = stated or getattr(self.usual, f"{quantity}_unit") or SI[quantity]
        problem, doubtful = None, True
        if kind == "gyr":
            problem = plausibility.speed_problem(values, unit)
        elif kind != "linear":
            steady = plausibility.steady_part(values, rate_hz)
            if not stated and unit != SI["acc"] and plausibility.looks_like_gravity(steady):
                self.usual, unit = ReadOptions(), SI["acc"]
            problem = plausibility.gravity_problem(steady, unit)
            doubtful = plausibility.is_other_acc_unit(steady, values, unit)
        if problem and doubtful and not stated and self.options.strict:
            raise plausibility.unclear(self.table.source, problem, quantity)
        if problem:
            log.warning("%s: %s. Check %s_unit.", self.table.source, problem, quantity)
        return unit


def _dropouts(values: np.ndarray) -> np.ndarray:
    """Rows of exact zeros in an accelerometer `(3, rows)` that otherwise measures something."""
    zero = (values[0] == 0) & (values[1] == 0) & (values[2] == 0)
    return zero if np.count_nonzero(zero) < 0.9 * len(zero) else np.zeros_like(zero)
