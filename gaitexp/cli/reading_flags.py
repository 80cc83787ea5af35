"""The flags for reading settings that a file does not state, such as its units."""

import argparse
import re
from typing import Any

from gaitexp.api.data import checked_reading
from gaitexp.core.errors import InputError

_FLAGS = {
    "rate_hz": "the sampling rate",
    "acc_unit": "m/s2, g, mg, ...",
    "gyr_unit": "rad/s, deg/s, ...",
    "time_unit": "s, ms, us or ns; 'ignore' spaces the rows evenly",
    "columns": "names or positions from 0, as in time=t,acc_x=1,acc_y=2,acc_z=3",
    "encoding": "such as cp1251",
    "variable": "one sheet, array or group of a file",
    "acc_counts_per_g": "for raw counts: how many make 1 g",
    "gyr_counts_per_deg_s": "for raw counts: how many make 1 deg/s",
}


def add_reading_flags(parser: argparse.ArgumentParser, with_pattern: bool = False) -> None:
    if with_pattern:
        parser.add_argument("--pattern", help="for a folder, like {subject}/{session}_{sensor}.csv")
    group = parser.add_argument_group("settings that the files do not state")
    for name, meaning in _FLAGS.items():
        group.add_argument(f"--{name.replace('_', '-')}", help=meaning)


def reading_settings(flags: argparse.Namespace) -> dict[str, Any]:
    """Return the given flags, validated, as arguments of `ReadOptions` or `Folder`."""
    given = {name: getattr(flags, name) for name in _FLAGS if getattr(flags, name) is not None}
    if "columns" in given:
        entries = given["columns"].strip("{}").split(",")
        pairs = [re.split("[=:]", entry, maxsplit=1) for entry in entries]
        if any(len(pair) != 2 for pair in pairs):
            raise InputError(f"--columns takes {_FLAGS['columns']}.")
        given["columns"] = {role.strip(): column.strip() for role, column in pairs}
    return checked_reading(given, as_flags=True)
