"""Clocks whose hours, minutes, seconds and fractions are in separate columns or digits."""

import re
from collections.abc import Iterator

import numpy as np

from gaitexp.reading.columns.names import Column, letters_of
from gaitexp.reading.columns.table import Table
from gaitexp.reading.units import TO_SI, unit_named

_SAMPLED = 20_000


def fraction_s(table: Table, index: int, column: Column) -> np.ndarray | None:
    """The column in seconds, if it holds fractions of a second and wraps each second."""
    tick_s = TO_SI["time"].get(unit_named(column.unit, "time") or "s", 1)
    if tick_s >= 1 or table.columns[index].dtype.kind not in "iuf" or index in table.dated:
        return None
    first_s = table.columns[index].head(_SAMPLED).dropna().to_numpy(float) * tick_s
    if ((first_s >= 0) & (first_s < 1)).all() and (np.diff(first_s) < -0.5).any():
        return table.numbers(index) * tick_s
    return None


def time_of_day_s(table: Table) -> Iterator[tuple[str, np.ndarray]]:
    """The whole seconds of columns such as hour, minute and second, if there are such."""
    names = list(map(letters_of, table.names))
    found = [
        next((index for index, name in enumerate(names) if re.fullmatch(part, name)), -1)
        for part in ("hours?|hh?|hr", "min(ute)?s?|mm", "sec(ond)?s?|ss?")
    ]
    if min(found) >= 0:
        hours, minutes, seconds = map(table.numbers, found)
        yield ", ".join(map(table.label, found)), hours * 3600 + minutes * 60 + seconds


def complete_each_other(whole_s: np.ndarray, fraction_s: np.ndarray) -> bool:
    """Do the whole seconds advance exactly where the fraction wraps?"""
    steps_s, wraps = np.diff(whole_s[:_SAMPLED]), np.diff(fraction_s[:_SAMPLED]) < -0.5
    return bool(np.count_nonzero(steps_s[wraps] == 1) > 0.5 * np.count_nonzero(steps_s))


def unpacked_s(ticks: np.ndarray) -> np.ndarray | None:
    """Seconds from HHMMSS numbers, recognised by jumps such as 100559.98 to 100600.00."""
    first = ticks[:_SAMPLED]
    if not 0 <= first[0] < 240_000 or not len(jumps := np.flatnonzero(np.diff(first) > 40)):
        return None
    before, after = first[jumps] % 100, first[jumps + 1] % 100
    if (first % 100 >= 60).any() or not ((before > 59) & (after < 1)).any():
        return None
    return ticks // 10_000 * 3600 + ticks // 100 % 100 * 60 + ticks % 100
