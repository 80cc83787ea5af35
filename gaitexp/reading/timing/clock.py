"""Each row's time in seconds, from a time column, a counter or the rate."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from gaitexp.core import long_arrays
from gaitexp.core.days import is_epoch as is_epoch
from gaitexp.core.errors import InputError
from gaitexp.reading.columns import dates
from gaitexp.reading.columns.dates import DAY_S, HOUR_S
from gaitexp.reading.columns.devices import Device
from gaitexp.reading.columns.names import Column
from gaitexp.reading.columns.table import Table
from gaitexp.reading.options import ReadOptions, setting
from gaitexp.reading.timing import clock_parts
from gaitexp.reading.timing.sampling import pace_of, packet_times, typical_step
from gaitexp.reading.units import TO_SI, unit_named

# Units are 1000 apart, so at most one of them puts the rate in this range.
_INFERRED_HZ = (4.0, 999.0)
_PLAUSIBLE_HZ = (1.0, 5000.0)
# Below this, ticks taken for milliseconds may as well be tenths of one.
_DOUBTFUL_HZ = 25.0
# Dates as Excel and MATLAB count them.
_EPOCH_DAYS = ((2e4, 8e4), (7e5, 7.7e5))
_TICKS_S = (1.0, 1e-3, 1e-6, 1e-9)
# Tried only for a device's integer ticks, and accepted only if they give a known rate.
_RARE_TICKS_S = (0.01, 1e-4, 1e-5, 1e-7, 2.0**-15)
_RATE_TOLERANCE = 0.2
CYCLES = "cycles that are already cut"
_MOST_REPEATS, _FEWEST_STAMPS = 0.2, 7


@dataclass(frozen=True)
class Clock:
    """NaN marks a row with no time. `rate_hz` is set where it was not measured from the times.

    A `doubtful` clock was taken to be in milliseconds, and may be ten times as fast. `zone_s`
    is the offset from UTC that its dates state.
    """

    time_s: np.ndarray
    description: str
    rate_hz: float | None = None
    doubtful: bool = False
    zone_s: float = 0.0


def read_clock(
    table: Table, candidates: dict[int, Column], device: Device, options: ReadOptions
) -> Clock:
    usual = options.usual or ReadOptions()
    known_hz = options.rate_hz or table.stated_rate_hz
    if table.cycle_samples:  # a cycle needs no rate, and counts as a second
        at = f", at {known_hz:g} Hz" if known_hz else ""
        return _even(table, known_hz or table.cycle_samples, CYCLES + at)
    problem, coarse = "it has no column of times", None
    candidates = {} if options.time_unit == "ignore" else candidates
    for label, column, ticks, unit in _candidate_clocks(table, candidates):
        if unit == "fraction":
            problem = f"{label} holds only parts of a second, and no column has the whole ones"
            continue
        step = pace_of(ticks).step
        if _mostly_missing(ticks) or not step > 0:
            problem = f"{label} holds no times that can be read, such as 0.02 or ISO 8601 text"
            continue
        tick_s, doubtful = _stated_tick_s(column, unit, device, options), False
        if tick_s is None and column.kind == "time" and not _counts_rows(ticks):
            tick_s, doubtful = _unnamed_tick_s(ticks, step, known_hz, options)
        if stamps := _coarse_stamps(table, ticks):
            problem = f"many rows share their value of {label}, so it is too coarse to time them"
            if tick_s is None or stamps < _FEWEST_STAMPS or coarse:
                continue
        if tick_s is not None:
            step_s, stamps_hz = step * tick_s, 1 / (typical_step(ticks) * tick_s)
            _check_rate(table, label, 1 / step_s, stamps_hz, options)
            name = "text" if unit == "text" else f"units of {tick_s:g} s"
            time_s = (
                ticks if tick_s == 1 else long_arrays.mapped(partial(np.multiply, tick_s), ticks)
            )
            time_s = _without_clock_changes(time_s, step_s, unit)
            zones_s = (table.zone_s(at) for at in candidates if label == f"'{table.label(at)}'")
            zone_s = next(zones_s, 0.0) if unit == "text" else 0.0
            clock = Clock(time_s, f"{label}, in {name}", doubtful=doubtful, zone_s=zone_s)
            if not stamps:
                return clock
            coarse = clock  # unless a finer one follows
        elif (counted_hz := known_hz or usual.rate_hz) and not coarse:
            per_sample = round(step) if column.kind == "counter" and step >= 1 else step
            time_s = _counted_s(ticks, per_sample, counted_hz)
            return Clock(time_s, f"{label}, counted at {counted_hz:g} Hz", counted_hz)
        elif column.kind == "counter" or _counts_rows(ticks):
            problem = problem if len(candidates) > 1 else f"{label} only counts the samples"
        else:
            problem = f"the unit of {label} is unclear (it moves in steps of {step:g})"
    even_hz = known_hz or usual.rate_hz
    if coarse and not (even_hz and _follows(coarse.time_s, even_hz)):
        return coarse
    if even_hz:
        if candidates:
            table.repairs.append(f"rows spaced evenly at {even_hz:g} Hz, because {problem}")
        return _even(table, even_hz, f"rows, evenly spaced at {even_hz:g} Hz")
    also = f", or {setting('time_unit')}" if "unit of" in problem else ""
    raise InputError(
        f"{table.source}: the sampling rate is unknown, because {problem}. "
        f"Give {setting('rate_hz')}{also}."
    )


def arrival_s(table: Table, index: int, clock: Clock) -> float | None:
    """How far a receiver's column of dates is ahead of the clock, for the least delayed sample."""
    ticks, unit = _ticks(table, index, Column("time"))
    delays_s = ticks[:20_000] - clock.time_s[:20_000]
    return float(np.nanmin(delays_s)) if unit == "text" and np.isfinite(delays_s).any() else None


def _candidate_clocks(
    table: Table, candidates: dict[int, Column]
) -> Iterator[tuple[str, Column, np.ndarray, str | None]]:
    """Each candidate's label, column, ticks and unit. A clock split over columns comes first."""
    for index, column in candidates.items():
        if (fraction_s := clock_parts.fraction_s(table, index, column)) is None:
            continue
        label = f"'{table.label(index)}'"
        candidates = {at: other for at, other in candidates.items() if at != index}
        wholes = [(table.label(at), _ticks(table, at, c)[0]) for at, c in candidates.items()]
        for name, whole_s in [*clock_parts.time_of_day_s(table), *wholes]:
            if clock_parts.complete_each_other(whole_s, fraction_s):
                yield f"'{name}' with {label}", column, whole_s + fraction_s, "text"
        yield label, column, fraction_s, "fraction"
    for index, column in candidates.items():
        yield f"'{table.label(index)}'", column, *_ticks(table, index, column)


def _mostly_missing(ticks: np.ndarray) -> bool:
    """Counts only up to the last valid time, since a slower instrument's columns may end early."""
    missing = long_arrays.mapped(np.isnan, ticks)
    end = len(ticks) - int(missing[::-1].argmin())
    return bool(np.count_nonzero(missing[:end]) > end / 2)


def _counted_s(ticks: np.ndarray, per_sample: float, rate_hz: float) -> np.ndarray:
    return long_arrays.mapped(lambda own: own / per_sample / rate_hz, ticks)


def _even_s(count: int, rate_hz: float) -> np.ndarray:
    parts = (np.arange(rows.start, rows.stop) / rate_hz for rows in long_arrays.blocks(count))
    return long_arrays.joined(parts, count)


def _even(table: Table, rate_hz: float, description: str) -> Clock:
    return Clock(_even_s(len(table), rate_hz), description, rate_hz)


def _follows(coarse_s: np.ndarray, rate_hz: float) -> bool:
    """Do even steps stay within the resolution of a coarse clock?"""
    ahead_s = long_arrays.mapped(np.subtract, coarse_s, _even_s(len(coarse_s), rate_hz))
    return bool(np.nanmax(ahead_s) - np.nanmin(ahead_s) <= 1.5 * typical_step(coarse_s))


def _ticks(table: Table, index: int, column: Column) -> tuple[np.ndarray, str | None]:
    """The column as numbers, and their unit if the header or the format states it."""
    if index in table.dated:
        return dates.in_sequence(table.numbers(index), table.dated[index]), "text"
    if dates.holds_times(table.columns[index]):
        return dates.in_sequence(*dates.seconds_of(table.columns[index])), "text"
    try:
        ticks = table.numbers(index)
    except InputError:  # another column may do
        ticks = np.full(len(table), np.nan)
    if not np.isfinite(ticks).all():
        ticks = _in_packets(
            long_arrays.mapped(lambda t: np.where(np.isfinite(t), t, np.nan), ticks)
        )
    if (ticks[1:] < ticks[:-1]).any():
        ticks = _unwrapped(ticks)
        zero = ticks == 0  # a marker for no time, among stamps far from zero
        if zero.sum() > 1 and np.nanmin(ticks[~zero], initial=np.inf) > 1e4 * typical_step(ticks):
            ticks = np.where(zero, np.nan, ticks)
    if not column.unit and (unpacked_s := clock_parts.unpacked_s(ticks)) is not None:
        return unpacked_s, "text"
    return ticks, unit_named(column.unit, "time")


def _in_packets(ticks: np.ndarray) -> np.ndarray:
    """Fill in the times where only every so many rows have one."""
    if np.count_nonzero(np.isnan(ticks)) < len(ticks) / 4:
        return ticks
    stamped = np.flatnonzero(~np.isnan(ticks))
    sizes = np.diff(stamped, append=len(ticks))
    if len(sizes) > 2 and sizes[1] > 1 and np.mean(sizes == sizes[1]) > 0.8:
        ticks[stamped[0] :] = packet_times(ticks[stamped], sizes)
    return ticks


def _are_whole(ticks: np.ndarray) -> bool:
    return not (ticks[:1000] % 1 > 0).any()


def _counts_rows(ticks: np.ndarray) -> bool:
    steps = np.diff(ticks[:1000])
    return bool(_are_whole(ticks) and ticks[0] < 1e8 and np.mean(steps == 1) > 0.5)


def _unwrapped(ticks: np.ndarray) -> np.ndarray:
    """Undo the overflow of a counter of 8, 16, 24 or 32 unsigned bits."""
    known_ticks = long_arrays.masked(ticks, known := np.isfinite(ticks))
    most = known_ticks.max()
    period = next((2**bits for bits in (8, 16, 24, 32) if most < 2**bits), 0)
    if not period or not _are_whole(ticks):
        return ticks
    near = min(0.1 * period, 200 * typical_step(ticks))
    wraps = long_arrays.steps_where(known_ticks, lambda steps: steps + period < near)
    return _moved_on(ticks, known, wraps, np.full(len(wraps), period))


def _moved_on(
    times: np.ndarray, known: np.ndarray, jumps: np.ndarray, shifts: np.ndarray
) -> np.ndarray:
    """Add each shift to all times after its jump. `jumps` count only the `known` rows."""
    if not len(jumps):
        return times
    missing = np.flatnonzero(~known)
    lasts = jumps + np.searchsorted(missing - np.arange(len(missing)), jumps, side="right")
    totals = np.append(0, np.cumsum(shifts))
    parts = (
        times[rows] + totals[np.searchsorted(lasts, np.arange(rows.start, rows.stop))]
        for rows in long_arrays.blocks(len(times))
    )
    return long_arrays.joined(parts, len(times))


def _without_clock_changes(time_s: np.ndarray, step_s: float, unit: str | None) -> np.ndarray:
    """Undo daylight saving changes, and the wrap of a time of day at noon or at midnight."""
    first_s = np.nanmax(time_s[:1000], initial=-np.inf)
    if unit != "text" and not is_epoch(first_s):
        return time_s
    known = np.isfinite(time_s)
    own_s = long_arrays.masked(time_s, known)
    jumps = long_arrays.steps_where(own_s, lambda steps_s: np.abs(steps_s) > 0.9 * HOUR_S)
    if not 0 < len(jumps) <= max(2, len(own_s) // 100):
        return time_s
    near_s, shifts_s = max(1.5, 5 * step_s), np.zeros(len(jumps))
    for index, at in enumerate(jumps):
        jump_s = own_s[at + 1] - own_s[at]
        on_the_hour = abs((own_s[at + 1] + 900) % 1800 - 900) <= near_s
        if not is_epoch(first_s) and jump_s < -0.6 * DAY_S:
            shifts_s[index] = DAY_S
        elif on_the_hour:
            # An hour forward is a true gap on a clock in numbers, which is rarely local.
            for shift_s in (HOUR_S, DAY_S / 2, *([-HOUR_S] if unit == "text" else [])):
                if abs(jump_s + shift_s) <= near_s:
                    shifts_s[index] += shift_s
    return _moved_on(time_s, known, jumps[shifts_s != 0], shifts_s[shifts_s != 0])


def _coarse_stamps(table: Table, ticks: np.ndarray) -> int:
    """The number of distinct timestamps if many different samples share one, and otherwise 0."""
    first = ticks[:100_000]
    repeats = first[1:] == first[:-1]
    if np.count_nonzero(repeats) <= _MOST_REPEATS * len(repeats):
        return 0
    changed = np.zeros(len(repeats), dtype=bool)
    for column in table.columns:
        if column.dtype.kind == "f" and len(column):
            changed |= np.abs(np.diff(column.to_numpy()[: len(first)])) > 0
    coarse = (repeats & changed).mean() > _MOST_REPEATS or not changed.any()
    return int(np.count_nonzero(~repeats)) + 1 if coarse else 0


def _stated_tick_s(
    column: Column, unit: str | None, device: Device, options: ReadOptions
) -> float | None:
    if unit == "text":
        return 1.0
    if column.kind == "counter":
        return None
    if column.sensor == "sampletimefine" and not options.time_unit:
        return device.tick_s
    return TO_SI["time"].get(options.time_unit or unit or "")


def _unnamed_tick_s(
    ticks: np.ndarray, step: float, known_hz: float | None, options: ReadOptions
) -> tuple[float | None, bool]:
    """The unit that gives a date, the known rate or a likely rate; and whether doubt remains."""
    middle, whole = np.nanmedian(ticks[:1000]), _are_whole(ticks)
    fitting = [t for t in _TICKS_S if is_epoch(middle * t)]
    fitting += [DAY_S for days in _EPOCH_DAYS if _within(middle, days)]
    if dated := [t for t in fitting if _within(1 / (step * t), _PLAUSIBLE_HZ)]:
        return dated[0], False
    counted = whole or step > 10  # a device's ticks, of which some may be interpolated
    if known_hz:
        for tick_s in (*_TICKS_S, *(_RARE_TICKS_S if counted else (60, DAY_S))):
            if _agree(1 / (step * tick_s), known_hz):
                return tick_s, False
    if options.usual and options.usual.time_unit in TO_SI["time"]:
        return TO_SI["time"][options.usual.time_unit], False
    for tick_s in _TICKS_S:
        if _within(rate_hz := 1 / (step * tick_s), _INFERRED_HZ):
            return tick_s, tick_s == 1e-3 and rate_hz < _DOUBTFUL_HZ
    return 1.0 if not whole and _within(1 / step, _PLAUSIBLE_HZ) else None, False


def _within(value: float, bounds: tuple[float, float]) -> bool:
    return bounds[0] <= value <= bounds[1]


def _agree(rate_hz: float, other_hz: float) -> bool:
    return abs(rate_hz / other_hz - 1) <= _RATE_TOLERANCE


def _check_rate(
    table: Table, label: str, rate_hz: float, stamps_hz: float, options: ReadOptions
) -> None:
    """`stamps_hz` differs from `rate_hz` where rows share a stamp, or come in bursts."""

    def contradicts(other_hz: float | None) -> bool:
        return bool(other_hz and not _agree(rate_hz, other_hz) and not _agree(stamps_hz, other_hz))

    if contradicts(options.rate_hz):
        raise InputError(
            f"{table.source}: rate_hz is {options.rate_hz:g}, but {label} gives {rate_hz:.4g} Hz. "
            f"Leave rate_hz out, correct {setting('time_unit')}, or set that to 'ignore' to space "
            "the rows evenly."
        )
    if options.time_unit or options.rate_hz:
        return
    if not _within(rate_hz, _PLAUSIBLE_HZ):
        raise InputError(
            f"{table.source}: {label} gives a rate of {rate_hz:.4g} Hz, so the unit in its "
            f"name is probably wrong. Give {setting('time_unit')}."
        )
    if contradicts(table.stated_rate_hz):
        table.repairs.append(
            f"read at the {rate_hz:.4g} Hz of {label}, though the header says "
            f"{table.stated_rate_hz:g} Hz"
        )
