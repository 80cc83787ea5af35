"""MATLAB's files: arrays, structs, tables and timetables, up to version 7.3."""

import math
from collections.abc import Iterator, Mapping
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gaitexp.reading.columns import delsys
from gaitexp.reading.columns.table import Table
from gaitexp.reading.formats import arrays, hdf5
from gaitexp.reading.formats.libraries import failing_as
from gaitexp.reading.limits import check_unpacked
from gaitexp.reading.options import ReadOptions

_VERSION_7_3 = (b"\0\2IM", b"\2\0MI")
_NO_OBJECTS = (b"\0" * 8, b" " * 8)


def read(path: Path, title: str, options: ReadOptions) -> list[Table]:
    # Importing mat-io changes, for the whole process, how pandas 2 stores text.
    option, older = "future.infer_string", pd.__version__.startswith("2.")
    restore_pandas = pd.option_context(option, pd.get_option(option)) if older else nullcontext()
    with failing_as(path, "a MATLAB file"), restore_pandas:
        loaded = variables_in(path)
        if table := delsys.of_mat(str(path), title, loaded):
            return [table]
        variables = dict(_leaves("", loaded))
    variables = arrays.chosen(path, variables, options.variable)
    frames = {name: v for name, v in variables.items() if isinstance(v, pd.DataFrame)}
    if not frames:
        return arrays.tables_of(path, title, variables, "MATLAB")
    # MATLAB Mobile has a timetable an instrument, and only their names tell which.
    rates = [v for n, v in variables.items() if arrays.RATE_NAME.fullmatch(n) and v.size == 1]
    preamble = f"rate {rates[0].item()} Hz" if len(rates) == 1 else ""
    return [
        Table.of_frame(f"{path} [{name}]", name, frame, format="MATLAB", preamble=preamble)
        for name, frame in frames.items()
        if len(frame)
    ]


def variables_in(path: Path) -> Mapping[str, Any]:
    with path.open("rb") as file:
        header = file.read(128)
    if header[124:] in _VERSION_7_3:
        import h5py

        with h5py.File(path, "r", locking=False) as file:
            hdf5.own_datasets(path, file)
    elif not header.startswith(b"MATLAB") or header[116:124] in _NO_OBJECTS:
        from scipy import io

        size = sum(math.prod(shape) for _, shape, _ in io.whosmat(path, appendmat=False))
        check_unpacked(path, size * 8, path.stat().st_size)
        return io.loadmat(path, appendmat=False, simplify_cells=True)
    import matio

    return matio.load_from_mat(str(path))


def _leaves(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """Frames and real-valued arrays, with the fields of structs named `outer.inner`."""
    if isinstance(value, np.ndarray) and value.dtype.names and value.size == 1:
        value = {field: value[field].item() for field in value.dtype.names}
    if isinstance(value, Mapping):
        for key, inner in value.items():
            if not key.startswith("__"):
                yield from _leaves(f"{name}.{key}".lstrip("."), inner)
    elif isinstance(value, pd.DataFrame):
        # A variable of three columns comes as name_1 to name_3.
        axes = {
            f"{c[:-1]}{i + 1}": f"{c[:-1]}{a}"
            for c in map(str, value)
            if c.endswith("_3") and f"{c[:-1]}4" not in value
            for i, a in enumerate("xyz")
        }
        yield name, value.rename(columns=axes)
    else:
        yield from arrays.numeric(name, value)
