"""The flags that say outright what a file leaves open."""

import argparse
import re
from typing import Any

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


def add_reading_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("what the files leave open")
    for name, meaning in _FLAGS.items():
        group.add_argument(f"--{name.replace('_', '-')}", help=meaning)


def reading_settings(flags: argparse.Namespace) -> dict[str, Any]:
    """The given flags, checked, as arguments of `ReadOptions` or `Folder`."""
    from pydantic import ValidationError

    from gaitexp.reading.options import ReadOptions

    given = {name: getattr(flags, name) for name in _FLAGS if getattr(flags, name) is not None}
    if "columns" in given:
        pairs = [
            re.split("[=:]", pair, maxsplit=1) for pair in given["columns"].strip("{}").split(",")
        ]
        if any(len(pair) != 2 for pair in pairs):
            raise InputError(f"--columns takes {_FLAGS['columns']}.")
        given["columns"] = {role.strip(): column.strip() for role, column in pairs}
    try:
        options = ReadOptions(**given)
    except ValidationError as error:
        problem = error.errors()[0]
        flag = str(problem["loc"][0]).replace("_", "-")
        raise InputError(f"--{flag}: {problem['msg'].removeprefix('Value error, ')}") from None
    return {name: getattr(options, name) for name in given}
