"""Named arrays as tables, and the .npy and .npz files that hold them. Nothing is unpickled."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from gaitexp.core.errors import InputError, unknown_name
from gaitexp.reading.columns.names import UNUSED, column_named, kind_in, words_of
from gaitexp.reading.columns.table import NoSignalsError, Table, xyz_columns
from gaitexp.reading.formats.libraries import failing_as
from gaitexp.reading.limits import check_shape
from gaitexp.reading.options import ReadOptions, setting

RATE_NAME = re.compile(r"(?i)(.*\.)?(fs|sr|rate|freq\w*|sampl\w*[ _]?(rate|freq\w*))([ _]?hz)?")
_VALUES = (np.ndarray, np.generic, int, float)
T = TypeVar("T")


def read_npy(path: Path, title: str, options: ReadOptions) -> list[Table]:
    with failing_as(path, "a NumPy file"):
        # Mapped, so that a header that promises too much takes no memory.
        arrays = dict(numeric("", np.load(path, mmap_mode="r", allow_pickle=False)))
    return tables_of(path, title, arrays, "NumPy")


def read_npz(path: Path, title: str, options: ReadOptions) -> list[Table]:
    with failing_as(path, "a NumPy file"), np.load(path, allow_pickle=False) as stored:
        arrays = dict(numeric("", dict(stored)))
    return tables_of(path, title, chosen(path, arrays, options.variable), "NumPy")


def numeric(name: str, value: Any) -> Iterator[tuple[str, np.ndarray]]:
    """The real-valued arrays in a variable, with the fields of structs named `outer.inner`."""
    if isinstance(value, np.ndarray) and value.dtype.names:
        value = {field: value[field] for field in value.dtype.names}
    if isinstance(value, Mapping):
        for key, inner in value.items():
            if not key.startswith("__"):
                yield from numeric(f"{name}.{key}".lstrip("."), inner)
    elif isinstance(value, _VALUES) and np.asarray(value).dtype.kind in "iufMm":
        yield name, np.asarray(value)


def chosen(path: Path, variables: Mapping[str, T], variable: str | None) -> dict[str, T]:
    """The variable that the user named, with its fields and any rate."""
    if variable is None:
        return dict(variables)
    wanted = variable.strip("/").replace("/", ".")
    own = {n: v for n, v in variables.items() if f"{n}.".startswith(f"{wanted}.")}
    if not own:
        raise unknown_name(f"variable of {path}", variable, list(variables)[:50])
    return {n: v for n, v in variables.items() if RATE_NAME.fullmatch(n)} | own


def tables_of(
    path: Path,
    title: str,
    arrays: Mapping[str, np.ndarray],
    kind: str,
    units: Mapping[str, str] | None = None,
) -> list[Table]:
    """One table; or one for each length, where each length has its own clock."""
    rates = {n: a.item() for n, a in arrays.items() if a.size == 1 and RATE_NAME.fullmatch(n)}
    blocks = {n: _samples_by_channels(path, a) for n, a in arrays.items() if a.size > 1}
    if not blocks:
        raise NoSignalsError(f"{path} holds no array of real numbers. Save samples x channels.")
    named: dict[str, np.ndarray] = {}
    for name, (values, _) in blocks.items():
        unit = (units or {}).get(name, "")
        if values.shape[1] == 1:
            named[f"{name} ({unit})" if unit else name] = values[:, 0]
        elif values.shape[1] == 3 and kind_in(words_of(name)):
            named |= xyz_columns(name, values, unit)
    roles = {name: column for name in named if (column := column_named(name))}
    signals = {n: len(named[n]) for n, c in roles.items() if c.axis and c.kind not in UNUSED}
    if not signals and not len(named) == len(blocks) > 2:
        matrices = [name for name, (values, _) in blocks.items() if values.shape[1] > 1]
        if len(matrices) != 1:
            found = ", ".join(f"{name or 'an array'} {arrays[name].shape}" for name in blocks)
            raise InputError(
                f"{path} holds {found[:600]}, and which is the recording is unclear. Choose one "
                f"with {setting('variable')}, or save samples x channels."
            )
        (values, cycle), rate = blocks[matrices[0]], _rate_near(matrices[0], rates)
        times = [named[name] for name in roles if len(named[name]) == len(values)]
        columns = [pd.Series(_owned(column), copy=False) for column in (*times[:1], *values.T)]
        return [Table(str(path), title, [], columns, rate, cycle_samples=cycle, format=kind)]
    tables, clocks = [], {name for name, column in roles.items() if column.kind == "time"}
    lengths = dict.fromkeys(signals.values()) or [max(map(len, named.values()))]
    for length in lengths:
        own = {name: _owned(values) for name, values in named.items() if len(values) == length}
        if (clocks or len(lengths) > 1) and not clocks & set(own):
            raise InputError(
                f"{path}: its arrays differ in length. Choose one group of them with "
                f"{setting('variable')}, or save one file an instrument."
            )
        cycle = max((c or 0) for v, c in blocks.values() if len(v) == length) or None
        rate = _rate_near(next(iter(own)), rates)
        tables.append(Table.of(path, title, own, cycle_samples=cycle, preamble=rate, format=kind))
    return tables


def _owned(values: np.ndarray) -> np.ndarray:
    """A copy in this machine's byte order, which lets a mapped file close."""
    return np.array(values, dtype=values.dtype.newbyteorder("="))


def _rate_near(name: str, rates: Mapping[str, float]) -> str:
    """The rate that is stored nearest to an array, as a line for a table's preamble."""

    def nearness(other: str) -> int:
        return len(set(other.lower().split(".")) & set(re.split(r"[. ]", name.lower())))

    nearest = {rate for n, rate in rates.items() if nearness(n) == max(map(nearness, rates))}
    return f"rate {nearest.pop()} Hz" if len(nearest) == 1 else ""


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
