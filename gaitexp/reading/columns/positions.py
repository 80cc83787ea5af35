"""The columns of a table with no header, taken by position only where their values fit."""

import numpy as np
import pandas as pd

from gaitexp.core.errors import InputError
from gaitexp.reading.columns.names import Column, kind_in, words_of
from gaitexp.reading.columns.scaling import given_unit
from gaitexp.reading.columns.table import Table
from gaitexp.reading.options import ReadOptions, setting

_SAMPLED = 5000
# What a gyroscope at rest may show, in any unit.
_BIAS = 0.2


def by_position(table: Table, options: ReadOptions) -> dict[int, Column]:
    """3 columns are one instrument, 6 an accelerometer and a gyroscope; 4 or 7 start with time."""
    width = len(table.columns)
    if width not in (3, 4, 6, 7):
        return {}
    timed = width % 3
    first = table.columns[0].head(1000).dropna()
    if timed and first.dtype.kind in "iuf" and np.sum(np.diff(first) < 0) >= 0.1 * len(first):
        return {}
    signals = {index: _sampled(table.columns[index]) for index in range(timed, width)}
    for index, signal in signals.items():
        if not len(signal) or (len(signal) > 20 and np.mean(np.diff(signal) > 0) > 0.98):
            cause = "only rises, as a clock does" if len(signal) else "holds no numbers"
            raise _no_header_error(table, f"column {index} {cause}, so it is not a sensor axis")
    if width > 4:
        _check_gyroscope_last(table, list(signals.values()), options)
    kinds = ["acc", "gyr"] if width > 4 else [kind_in(words_of(table.title)) or "acc"]
    columns = [Column("time")] * timed + [Column(kind, axis) for kind in kinds for axis in "xyz"]
    return dict(enumerate(columns))


def _sampled(column: pd.Series) -> np.ndarray:
    few = column.iloc[:: max(1, len(column) // _SAMPLED)].astype(str).str.replace(",", ".")
    values = pd.to_numeric(few.str.replace("\u2212", "-"), errors="coerce").to_numpy(dtype=float)
    return values[np.abs(values) < 1e19]


def _is_gyroscope(axes: list[np.ndarray]) -> bool:
    """A gyroscope's axes all vary, and about zero. Gravity, a field or a temperature do not."""
    spans = np.array([np.percentile(axis, [2, 50, 98]) for axis in axes])
    about_zero = (spans[:, 0] < _BIAS) & (spans[:, 2] > -_BIAS)
    centred = np.abs(spans[:, 1]) <= np.maximum(_BIAS, 0.6 * (spans[:, 2] - spans[:, 0]))
    varied = all(len(np.unique(axis)) > min(2, len(axis) // 10) for axis in axes)
    return bool((about_zero & centred).all()) and varied


def _check_gyroscope_last(table: Table, axes: list[np.ndarray], options: ReadOptions) -> None:
    unit_given = given_unit(options, "gyr") or given_unit(options.usual, "gyr")
    before, after = _is_gyroscope(axes[:3]), _is_gyroscope(axes[3:])
    if not after and (before or not unit_given):
        last, swapped = len(table.columns) - 1, "may be the accelerometer, after a gyroscope"
        cause = swapped if before else "do not look like a gyroscope"
        raise _no_header_error(table, f"columns {last - 2} to {last} {cause}")


def _no_header_error(table: Table, cause: str) -> InputError:
    return InputError(
        f"{table.source} has no header, and {cause}. Name the columns by their positions from 0 "
        f"with {setting('columns')}, such as {{time: 0, acc_x: 1, acc_y: 2, acc_z: 3}}."
    )
