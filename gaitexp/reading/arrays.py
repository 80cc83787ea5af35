"""Arrays from .npy, .npz and .mat files. Nothing is ever unpickled."""

import math
import re
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gaitexp.errors import InputError, unknown_name
from gaitexp.reading.columns import column_named, kind_in, words_of
from gaitexp.reading.limits import MAX_VALUES, check_bytes, check_shape
from gaitexp.reading.options import ReadOptions, setting
from gaitexp.reading.table import Table

_RATE_NAME = r"(?i)(.*\.)?(fs|sr|rate|freq\w*|sampl\w*(rate|freq\w*))(_?hz)?"


def read_arrays(path: Path, kind: str, options: ReadOptions) -> Table:
    arrays = _load(path, kind)
    rates = [
        a.item() for name, a in arrays.items() if a.size == 1 and re.fullmatch(_RATE_NAME, name)
    ]
    arrays = {name: array for name, array in arrays.items() if array.size > 1}
    if options.variable is not None and kind != "npy":
        chosen = {n: a for n, a in arrays.items() if f"{n}.".startswith(f"{options.variable}.")}
        if not chosen:
            raise unknown_name(f"variable of {path}", options.variable, arrays)
        arrays = chosen
    table = _table(path, arrays)
    table.preamble = f"rate {rates[0]} Hz" if len(set(rates)) == 1 else ""
    return table


def _load(path: Path, kind: str) -> dict[str, np.ndarray]:
    try:
        if kind == "npy":
            # Mapped, so that a header that promises too much takes no memory.
            return dict(_numeric("", np.load(path, mmap_mode="r", allow_pickle=False)))
        if kind == "npz":
            with zipfile.ZipFile(path) as archive:
                check_bytes(path, sum(member.file_size for member in archive.infolist()))
            with np.load(path, allow_pickle=False) as stored:
                return dict(_numeric("", dict(stored)))
        from scipy import io

        for _, shape, _ in io.whosmat(path, appendmat=False):
            check_bytes(path, math.prod(shape) * 8, MAX_VALUES * 8)
        return dict(_numeric("", io.loadmat(path, appendmat=False, simplify_cells=True)))
    except InputError:
        raise
    except NotImplementedError:
        raise InputError(f"{path} is a MATLAB 7.3 file. Save it with save(..., '-v7').") from None
    except Exception as error:  # each of these readers has its own errors for a damaged file
        if re.search("pickle|Python objects", str(error)):
            raise InputError(
                f"{path} holds pickled Python objects, which could run code and are not loaded. "
                "Save a plain numeric array: np.save(file, np.asarray(data, dtype=float))."
            ) from None
        raise InputError(f"{path} is damaged ({error}). Save it again.") from None


def _numeric(name: str, value: Any) -> Iterator[tuple[str, np.ndarray]]:
    """The real-valued arrays in a variable, with the fields of structs named `outer.inner`."""
    if isinstance(value, np.ndarray) and value.dtype.names:
        value = {field: value[field] for field in value.dtype.names}
    if isinstance(value, Mapping):
        for key, inner in value.items():
            if not key.startswith("__"):
                yield from _numeric(f"{name}.{key}".lstrip("."), inner)
    elif isinstance(value, np.ndarray | int | float) and np.asarray(value).dtype.kind in "iuf":
        yield name, np.asarray(value)


def _table(path: Path, arrays: dict[str, np.ndarray]) -> Table:
    if not arrays:
        raise InputError(f"{path} holds no array of real numbers. Save samples x channels.")
    blocks = {name: _samples_by_channels(path, array) for name, array in arrays.items()}
    named: dict[str, np.ndarray] = {}
    for name, (values, _) in blocks.items():
        if values.shape[1] == 1:
            named[name] = values[:, 0]
        elif values.shape[1] == 3 and kind_in(words_of(name)):
            named |= {f"{name} {axis}": values[:, index] for index, axis in enumerate("xyz")}
    if any((column := column_named(name)) and column.axis for name in named) or (
        len(named) == len(blocks) > 2
    ):
        length = max(map(len, named.values()))
        if any(len(values) != length and column_named(name) for name, values in named.items()):
            raise InputError(f"{path}: its arrays differ in length. Save one file an instrument.")
        named = {name: values for name, values in named.items() if len(values) == length}
        cycle_samples = max((cycle or 0) for _, cycle in blocks.values()) or None
        names, columns = list(named), list(named.values())
    else:
        matrices = [name for name, (values, _) in blocks.items() if values.shape[1] > 1]
        if len(matrices) != 1:
            found = ", ".join(
                f"{name or 'an array'} {array.shape}" for name, array in arrays.items()
            )
            raise InputError(
                f"{path} holds {found}, and which is the recording is unclear. Choose one with "
                f"{setting('variable')}, or save samples x channels."
            )
        values, cycle_samples = blocks[matrices[0]]
        clocks = [v for n, v in named.items() if len(v) == len(values) and column_named(n)]
        names, columns = [], [*clocks[:1], *values.T]
    series = [pd.Series(np.array(column)) for column in columns]
    return Table(str(path), path.stem, names, series, cycle_samples=cycle_samples)


def _samples_by_channels(path: Path, array: np.ndarray) -> tuple[np.ndarray, int | None]:
    """Channels are the shorter axis. Cycles are laid end to end, and their length given too."""
    if array.ndim > 3:
        raise InputError(
            f"{path} holds an array of shape {array.shape}. Save samples x channels, "
            "or cycles x samples x channels."
        )
    if array.ndim < 3:
        values = array.reshape(len(array), -1)
        values = values.T if values.shape[1] > values.shape[0] else values
        check_shape(path, *values.shape)
        return values, None
    if array.shape[1] == array.shape[2] or min(array.shape[1:]) % 3:
        raise InputError(
            f"{path} holds an array of shape {array.shape}, whose axes are unclear. Save it as "
            "cycles x samples x channels, with three channels an instrument."
        )
    cycles = array.swapaxes(1, 2) if array.shape[1] < array.shape[2] else array
    check_shape(path, cycles.shape[0] * cycles.shape[1], cycles.shape[2])
    return cycles.reshape(-1, cycles.shape[2]), cycles.shape[1]
