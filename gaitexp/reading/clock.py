"""Each row's time in seconds, from a time column, a counter or the rate."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from pandas.api.types import is_numeric_dtype

from gaitexp.errors import InputError
from gaitexp.reading.columns import Column
from gaitexp.reading.devices import WRAPS, Device
from gaitexp.reading.options import ReadOptions, setting
from gaitexp.reading.table import Table
from gaitexp.reading.units import TO_SI, unit_named

# Units are 1000 apart, so at most one of them puts the rate in this range.
_INFERRED_HZ = (4.0, 999.0)
_BELIEVED_HZ = (1.0, 5000.0)
_EPOCH_S = (3e8, 5e9)
_RATE_TOLERANCE = 0.2
_MOST_REPEATS = 0.2


@dataclass(frozen=True)
class Clock:
    """NaN marks a row with no time. `rate_hz` is set where it was not measured from the times."""

    time_s: np.ndarray
    description: str
    rate_hz: float | None = None


def is_epoch(time_s: float) -> bool:
    return _EPOCH_S[0] < time_s < _EPOCH_S[1]


def typical_step(times: np.ndarray) -> float:
    """The mean of the ordinary steps. Their median would be off where times are rounded."""
    first = times[:20_000]
    steps = np.abs(np.diff(first[np.isfinite(first)]))
    steps = steps[steps > 0]
    if not steps.size:
        return np.nan
    median = np.partition(steps, (len(steps) - 1) // 2)[(len(steps) - 1) // 2]
    return float(steps[steps < 1.75 * median].mean())


def read_clock(
    table: Table, candidates: dict[int, Column], device: Device, options: ReadOptions
) -> Clock:
    usual = options.usual or ReadOptions()
    rate_hz = options.rate_hz or table.stated_rate_hz
    if table.cycle_samples:  # a cycle needs no rate, and counts as a second
        return _even(table, rate_hz or table.cycle_samples, "cycles that are already cut")
    problem = "it has no time column"
    for index, column in {} if options.time_unit == "ignore" else candidates.items():
        label = f"'{table.label(index)}'"
        ticks, unit = _ticks(table, index, column)
        step = typical_step(ticks)
        if np.count_nonzero(np.isnan(ticks)) > len(ticks) / 2 or np.isnan(step):
            problem = f"{label} holds no times that can be read, such as 0.02 or ISO 8601 text"
            continue
        if _is_coarse(table, ticks):
            problem = f"many rows share their value of {label}, so it is too coarse to time them"
            continue
        tick_s = _tick_s(column, unit, device, options)
        if tick_s is None and column.kind == "time" and not (step == 1 and ticks[0] < 1e8):
            tick_s = TO_SI["time"].get(usual.time_unit or "") or _inferred_tick_s(ticks, step)
            if tick_s and options.rate_hz and not _agree(1 / (step * tick_s), options.rate_hz):
                tick_s = None
        if tick_s is not None:
            _check_rate(table, label, 1 / (step * tick_s), options)
            name = "text" if unit == "text" else f"units of {tick_s:g} s"
            return Clock(ticks * tick_s, f"{label}, in {name}")
        if counted_hz := rate_hz or usual.rate_hz:
            counts = ticks / (round(step) if column.kind == "counter" and step >= 1 else step)
            return Clock(counts / counted_hz, f"{label}, counted at {counted_hz:g} Hz", counted_hz)
        problem = f"the unit of {label} is unclear (it moves in steps of {step:g})"
    if even_hz := rate_hz or usual.rate_hz:
        if candidates and options.time_unit != "ignore":
            table.repairs.append(f"rows spaced evenly at {even_hz:g} Hz, because {problem}")
        return _even(table, even_hz, f"rows, evenly spaced at {even_hz:g} Hz")
    also = f", or {setting('time_unit')}" if candidates else ""
    raise InputError(
        f"{table.source}: the sampling rate is unknown, because {problem}. "
        f"Give {setting('rate_hz')}{also}."
    )


def _even(table: Table, rate_hz: float, description: str) -> Clock:
    return Clock(np.arange(len(table)) / rate_hz, description, rate_hz)


def _ticks(table: Table, index: int, column: Column) -> tuple[np.ndarray, str | None]:
    """The column as numbers, and their unit if the header or the format tells it."""
    cells = table.columns[index]
    if (
        not is_numeric_dtype(cells)
        and cells.dropna().head(50).astype(str).str.contains(":").mean() > 0.5
    ):
        return _from_text(cells.astype("string").str.strip().str.replace(",", ".")), "text"
    ticks = table.numbers(index)
    if not np.isfinite(ticks).all():
        ticks = np.where(np.isfinite(ticks), ticks, np.nan)
    if (period := WRAPS.get(column.sensor)) and np.isfinite(ticks).any():
        ticks = _unwrapped(ticks, period) if np.nanmax(ticks) < period else ticks
    return ticks, unit_named(column.unit, "time")


def _unwrapped(ticks: np.ndarray, period: float) -> np.ndarray:
    known = np.isfinite(ticks)
    wraps = np.cumsum(np.diff(ticks[known], prepend=0) < -0.9 * period)
    ticks = ticks.copy()
    ticks[known] += wraps * period
    return ticks


def _from_text(cells: pd.Series) -> np.ndarray:
    # Some apps put a colon before the milliseconds.
    cells = cells.str.replace(r"(\d:\d\d:\d\d):(\d{3})\b", r"\1.\2", regex=True)
    if cells.head(50).str.fullmatch(r"[\d:.]+").mean() > 0.5:  # a time of day, or a duration
        cells = cells.str.replace(r"^(\d+:[\d.]+)$", r"0:\1", regex=True)
        seconds = pd.to_timedelta(cells, errors="coerce").dt.total_seconds().to_numpy()
        return _unwrapped(seconds, 86_400)
    readings = [_epoch_s(cells, "ISO8601")]
    if np.isnan(readings[0]).mean() > 0.5:
        # Day or month first matters only at midnight, where the wrong one jumps by a month.
        cells = cells.str.replace(r"^(\d+)[./-](\d+)[./-](\d+)", r"\1/\2/\3", regex=True)
        cells = cells.str.replace(r"(:\d\d:\d\d)$", r"\1.0", regex=True)
        readings += [_epoch_s(cells, f"{day}/%Y %H:%M:%S.%f") for day in ("%d/%m", "%m/%d")]
    return min(readings, key=lambda s: (np.isnan(s).sum(), np.ptp(np.nan_to_num(s))))


def _epoch_s(cells: pd.Series, style: str) -> np.ndarray:
    moments = pd.to_datetime(cells, format=style, errors="coerce", utc=True)
    return (moments - pd.Timestamp(0, tz="UTC")).dt.total_seconds().to_numpy()


def _is_coarse(table: Table, ticks: np.ndarray) -> bool:
    """Do many rows repeat the time of the row before, and differ from it otherwise?"""
    repeats = ticks[1:] == ticks[:-1]
    if np.count_nonzero(repeats) <= _MOST_REPEATS * len(repeats):
        return False
    changed = np.zeros(len(repeats), dtype=bool)
    for column in table.columns:
        if column.dtype.kind == "f":
            changed |= np.abs(np.diff(column.to_numpy())) > 0
    return bool((repeats & changed).mean() > _MOST_REPEATS or not changed.any())


def _tick_s(column: Column, unit: str | None, device: Device, options: ReadOptions) -> float | None:
    if unit == "text":
        return 1.0
    if column.kind == "counter":
        return None
    if column.sensor == "sampletimefine" and not options.time_unit:
        return device.tick_s
    return TO_SI["time"].get(options.time_unit or unit or "")


def _inferred_tick_s(ticks: np.ndarray, step: float) -> float | None:
    middle = np.nanmedian(ticks[:1000])
    ticks_s = [TO_SI["time"][unit] for unit in ("s", "ms", "us", "ns")]
    dated = [t for t in ticks_s if is_epoch(middle * t) and _within(1 / (step * t), _BELIEVED_HZ)]
    return next(iter(dated or [t for t in ticks_s if _within(1 / (step * t), _INFERRED_HZ)]), None)


def _within(value: float, bounds: tuple[float, float]) -> bool:
    return bounds[0] <= value <= bounds[1]


def _agree(rate_hz: float, other_hz: float) -> bool:
    return abs(rate_hz / other_hz - 1) <= _RATE_TOLERANCE


def _check_rate(table: Table, label: str, rate_hz: float, options: ReadOptions) -> None:
    if options.rate_hz and not _agree(rate_hz, options.rate_hz):
        raise InputError(
            f"{table.source}: rate_hz is {options.rate_hz:g}, but {label} gives {rate_hz:.4g} Hz. "
            f"Leave rate_hz out, correct {setting('time_unit')}, or set that to 'ignore' to space "
            "the rows evenly."
        )
    if not (options.time_unit or options.rate_hz or _within(rate_hz, _BELIEVED_HZ)):
        raise InputError(
            f"{table.source}: {label} gives a rate of {rate_hz:.4g} Hz, so it is hardly in the "
            f"unit that its name says. Give {setting('time_unit')}."
        )
