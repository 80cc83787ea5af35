"""Delsys Trigno's exports. Each channel fills its column from the top, at its own rate."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import accumulate
from typing import NamedTuple

import numpy as np
import pandas as pd

from gaitexp.core.errors import InputError
from gaitexp.reading.columns.table import NoSignalsError, Table

_CHANNEL = re.compile(r"(?i)(?:(.*):)?\s*(acc|gyro)[\s.]*(?:\d+\.)?([xyz])\b(?! time)(.*)")
_TIME = re.compile(r"(?i)x ?\[s\](\.\d+)?|.*time series \(s\)")
_RATE = re.compile(r"(?i)(\d+(?:[.,]\d+)?) ?hz")
_LABEL = re.compile(r"Label:\s*(.{,200}?)\s+Sampling frequency:\s*([\d.,]+(?:e[+-]?\d+)?)")
# Trigno sends a whole number of samples in each frame, so a rounded rate can be made exact.
_FRAME_S = 0.0135


class _Channel(NamedTuple):
    name: str
    sensor: str
    values: pd.Series
    time_s: np.ndarray | None
    rate_hz: float | None


def is_export(table: Table) -> bool:
    timed = any(re.fullmatch(r"(?i)X ?\[s\]", name) for name in table.names)
    return "Trigno Discover" in table.preamble or timed or table.format == "Delsys Trigno"


def tables(table: Table) -> list[Table]:
    """One table for each accelerometer and gyroscope."""
    groups: dict[tuple[str, str], list[_Channel]] = {}
    for channel in _channels(table):
        groups.setdefault((channel.sensor, channel.name[:3]), []).append(channel)
    if not groups:
        raise NoSignalsError(
            f"{table.source} has no ACC or GYRO channel. Export it again with those channels."
        )
    return [_instrument(table, channels) for channels in groups.values()]


def _channels(table: Table) -> Iterator[_Channel]:
    width = len(table.columns)
    rows = [row + [""] * (width - len(row)) for row in table.heading if any(row)]
    if not rows:
        return
    at = int(np.argmax([sum(bool(_CHANNEL.match(cell)) for cell in row) for row in rows]))
    # Discover names each sensor above its first column, two rows above the channels.
    above = rows[max(0, at - 2)]
    owners = list(accumulate(above[1:], lambda left, cell: cell or left, initial=above[0]))
    listed = dict(_LABEL.findall(table.preamble))
    clock = None
    for index, name in enumerate(rows[at][:width]):
        if _TIME.fullmatch(name):
            clock = index
        elif match := _CHANNEL.match(name):
            sensor, kind, axis, rest = match.groups()
            if not (sensor or owners[index]) and any(above):
                raise InputError(
                    f"{table.source}: no sensor's name stands above or before '{name}'. Keep the "
                    "columns in the order that Delsys writes, or export the file again."
                )
            unit = re.search(r"[(\[](g|\S*/s\S*|dps)[)\]]", rest, re.IGNORECASE)
            rate = _RATE.search(" ".join([rest, *(row[index] for row in rows[at + 1 :])]))
            rate_text = rate[1] if rate else listed.get(name, "0")
            yield _Channel(
                f"{kind.lower()} {axis.lower()}" + (f" ({unit[1]})" if unit else ""),
                re.sub(r"[()]", "", sensor or owners[index]).strip(),
                pd.Series(table.numbers(index), copy=False),
                None if clock is None else table.numbers(clock),
                _exact_hz(rate_text),
            )


def _exact_hz(text: str) -> float | None:
    rate_hz = float(pd.to_numeric(text.replace(",", "."), errors="coerce"))
    if not 0 < rate_hz < 1e6:
        return None
    exact_hz = round(rate_hz * _FRAME_S) / _FRAME_S
    return exact_hz if abs(exact_hz - rate_hz) < 0.5 else rate_hz


def _instrument(table: Table, channels: list[_Channel]) -> Table:
    first = channels[0]
    # Slower channels end early, in empty cells or in zeros.
    filled = np.any([np.nan_to_num(channel.values) != 0 for channel in channels], axis=0)
    end = len(filled) - int(filled[::-1].argmax())
    columns = {"time (s)": first.time_s[:end]} if first.time_s is not None else {}
    if len({channel.name for channel in channels}) < len(channels):
        raise InputError(f"{table.source}: two sensors are named '{first.sensor}'. Rename one.")
    clocks = [np.array([]) if each.time_s is None else each.time_s[:end] for each in channels]
    if not all(np.array_equal(clock, clocks[0], equal_nan=True) for clock in clocks):
        raise InputError(
            f"{table.source}: the axes of '{first.sensor}' have different times. Each column of "
            "times must stand before its channel, as Delsys writes it. Export it again."
        )
    columns |= {channel.name: channel.values.to_numpy()[:end] for channel in channels}
    return replace(
        table,
        names=list(columns),
        columns=[pd.Series(column, copy=False) for column in columns.values()],
        preamble=f"rate {first.rate_hz:.9f} Hz" if first.rate_hz else "",
        labels={"sensor": first.sensor},
        repairs=[],
        dated={},
        faults={},
    )


def of_mat(source: str, title: str, variables: Mapping[str, np.ndarray]) -> Table | None:
    """A .mat export as the table that its CSV would give; None if it is another file."""
    if not {"Channels", "Data", "Time", "Fs"} <= set(variables):
        return None
    names = [str(name).strip() for name in np.ravel(variables["Channels"])]
    data, times = np.atleast_2d(variables["Data"]), np.atleast_2d(variables["Time"])
    if not len(names) == len(data) == len(times) or data.shape != times.shape:
        return None
    header = [cell for name in names for cell in ("X[s]", name)]
    columns = [pd.Series(row) for pair in zip(times, data, strict=True) for row in pair]
    return Table(source, title, header, columns, heading=[header], format="Delsys Trigno")
