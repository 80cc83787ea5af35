"""Exports that keep their names, rate or clock in a place of their own. Columns stay in place."""

import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd

from gaitexp.reading.columns.names import letters_of
from gaitexp.reading.columns.table import Table

# A browser's accelerationIncludingGravity, in letters only.
WITH_GRAVITY = r".*acc(el|eleration)?(g|(incl(uding)?|with)grav(ity)?)"


def is_empatica(table: Table) -> bool:
    """Each column starts with the date, in seconds or as text, and then the rate."""
    if len(table.columns) != 3 or len(table) < 4 or len(set(table.names)) > 1:
        return False
    rows = np.array([table.part(np.arange(2)).parsed(index)[0] for index in range(3)]).T
    dated = bool(table.names and re.match(r"\d{4}-\d\d-\d\d", table.names[0]))
    starts, rates = ([2e9], rows[0]) if dated else rows
    return bool(len(set(starts)) == len(set(rates)) == 1 and 1e9 < starts[0] < 5e9 and rates[0] > 0)


def empatica(table: Table) -> Table:
    first = table.part(np.arange(2)).parsed(0)[0]
    if table.names:
        start = pd.to_datetime(table.names[0], errors="coerce", utc=True)
        start_s, rate_hz, skipped = 0 if pd.isna(start) else start.timestamp(), first[0], 1
    else:
        start_s, rate_hz, skipped = first[0], first[1], 2
    columns = [column.iloc[skipped:].reset_index(drop=True) for column in table.columns]
    columns.append(pd.Series(start_s + np.arange(len(table) - skipped) / rate_hz))
    return replace(table, names=["acc_x", "acc_y", "acc_z", "time (s)"], columns=columns)


def nexus(table: Table) -> Table:
    """Samples are counted in sub-frames of the cameras' frames. Other sections may follow."""
    names = list(map(letters_of, table.names))
    frames, parts = (table.parsed(names.index(name))[0] for name in ("frame", "subframe"))
    counted = np.flatnonzero(np.isfinite(frames) & np.isfinite(parts))
    restarts = np.flatnonzero(np.diff(frames[counted]) < 0)
    if restarts.size:
        counted = counted[: restarts[0] + 1]
        table = table.part(np.arange(counted[-1] + 1))
    # A section's title stands above its rate.
    rates = re.findall(r'(?im)^\W*Devices\W*\n"?(\d+(?:\.\d+)?)', table.preamble)
    if not counted.size or not float(rates[-1]):
        return table
    samples = (frames - 1) * (parts[counted].max() + 1) + parts
    time_s = pd.Series(samples[: len(table)] / float(rates[-1]))
    return replace(table, names=[*table.names, "time (s)"], columns=[*table.columns, time_s])


def opensignals(table: Table) -> Table:
    """A comment in JSON lists each device's columns. Joined files keep only the first nSeq."""
    try:
        text = table.preamble[table.preamble.index("{") :]
        text = text.replace('""', '"') if '""column' in text else text  # as a spreadsheet quotes
        devices = list(json.JSONDecoder().raw_decode(text)[0].values())
        names = [str(name) for device in devices for name in device["column"]]
        rate_hz = float(devices[0].get("sampling rate", 0))
    except (ValueError, KeyError, TypeError, IndexError, RecursionError):
        return table
    if len(names) > len(table.columns):
        names = [name for index, name in enumerate(names) if name != "nSeq" or not index]
    if len(names) != len(table.columns):
        return table
    # Under this name the phone writes its time, and PLUX's devices a counter.
    if names[0] == "nSeq" and np.mean(np.diff(table.numbers(0)[:1000]) == 1) < 0.5:
        names[0] = "time"
    return replace(table, names=names).at_rate(rate_hz)


def motion_events(table: Table) -> Table:
    """A browser's orientation events may have rows of their own, between those of motion."""
    names = map(letters_of, table.names)
    index = next(i for i, name in enumerate(names) if re.fullmatch(f"{WITH_GRAVITY}x", name))
    moved = np.isfinite(table.numbers(index))
    if moved.mean() > 0.9 or not moved.any():
        return table
    return replace(table.part(np.flatnonzero(moved)), repairs=table.repairs)
