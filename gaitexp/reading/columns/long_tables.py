"""Split a table whose rows belong to several people, activities, sensors or instruments."""

import re
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from gaitexp.core import long_arrays
from gaitexp.core.channels import GRAVITY_M_S2
from gaitexp.core.errors import InputError
from gaitexp.core.labels import clean
from gaitexp.reading.columns.devices import Device
from gaitexp.reading.columns.names import kind_in, label_named, words_of
from gaitexp.reading.columns.roles import LABEL_KEYS, position_of
from gaitexp.reading.columns.table import Table
from gaitexp.reading.options import ReadOptions, setting

_BOUT_LABELS = ("session", "activity", "take")
# Labels that change faster than this mark events or gait phases, and not recordings.
_SHORTEST_BOUT_ROWS, _SHORTEST_VAGUE_BOUT_ROWS = 20, 200
_MOST_PARTS = 20_000
# No activity changes the usual size of an acceleration with gravity by this factor.
_OTHER_SIZE = 4


def split(
    table: Table, device: Device, options: ReadOptions, settled: Collection[str]
) -> list[Table]:
    """A table for each recording and instrument. `settled` labels do not split a take."""
    if long_arrays.is_long(len(table)) and _has_one_of_each_label(table, options):
        first = replace(table.part(np.arange(min(len(table), 1000))), notes=table.notes)
        return [
            replace(table, labels=part.labels, title=part.title, instrument=part.instrument)
            for part in _split(first, device, options, settled)
        ]
    return _split(table, device, options, settled)


def _has_one_of_each_label(table: Table, options: ReadOptions) -> bool:
    """Then the first rows tell the labels, which saves grouping millions of rows."""
    given = [
        position_of(table, at) for key, at in (options.columns or {}).items() if key in LABEL_KEYS
    ]
    named = [index for index, name in enumerate(table.names) if label_named(name)]
    columns = long_arrays.releasing(table.columns[index] for index in {*given, *named})
    return all(column.eq(column.iloc[0]).all() or column.isna().all() for column in columns)


def _split(
    table: Table, device: Device, options: ReadOptions, settled: Collection[str]
) -> list[Table]:
    if not (found := _label_columns(table, device, options, settled)):
        return [table]
    labels = pd.DataFrame({label: values for label, (_, values) in found.items()})
    several = [table.label(found[name][0]) for name in labels if labels[name].nunique() > 1]
    kinds = _kinds(labels, device)
    if kinds is None and (labels["instrument"].nunique() > 1):
        raise _mixed(table, several, "Replace the instrument numbers by names such as acc and gyr")
    given = options.columns or {}
    one_instrument = any("_" in key for key in given) and not {"sensor", "instrument"} & set(given)
    if kinds and len(set(kinds.values())) > 1 and one_instrument:
        raise _mixed(table, several, "Leave columns out, or save a file for each")

    groups = []
    for rows, own in _groups(table, labels):
        sensor, instrument = own.pop("sensor", ""), own.pop("instrument", "")
        written = device.instruments.get(instrument, instrument) or sensor
        title = ""
        if kinds:
            title, sensor = _instrument_and_sensor(sensor, instrument, device)
        if title or not kinds:  # the others are a thermometer, a barometer or the like
            groups.append((rows, own, title, sensor))
        elif not _kind(written):
            table.notes.append(f"the rows of '{written}' are no known instrument's, and left out")
    # Names that differ only between instruments, as those of their chips do, are one sensor.
    sensors = {(title, sensor) for *_, title, sensor in groups}
    several_sensors = len(sensors) > len({title for title, _ in sensors})
    parts = []
    for rows, own, title, sensor in groups:
        own |= {"sensor": sensor} if sensor and several_sensors else {}
        if len(rows) == len(table):
            part = replace(table, labels=table.labels | own)
        else:
            part = table.part(rows, **own)
            part.source += f" [{', '.join(filter(None, [*own.values(), title]))}]"
        parts.append(replace(part, title=title or table.title, instrument=bool(title)))
    if len(parts) > 1 or (parts and len(parts[0]) < len(table)):
        parts[0].repairs, parts[0].notes = table.repairs, table.notes
    return parts


def _mixed(table: Table, names: list[str], fix: str) -> InputError:
    quoted = " and ".join(f"'{name}'" for name in names)
    return InputError(
        f"{table.source}: {quoted} {'have' if len(names) > 1 else 'has'} several values, so the "
        f"rows are not one instrument's. {fix}."
    )


def _label_columns(
    table: Table, device: Device, options: ReadOptions, settled: Collection[str]
) -> dict[str, tuple[int, pd.Series]]:
    """For each label its column, and that column as text."""
    columns = options.columns or (options.usual.columns if options.usual else None) or {}
    given = {key: position_of(table, where) for key, where in (options.columns or {}).items()}
    found = {key: (i, _as_labels(table, i)) for key, i in given.items() if key in LABEL_KEYS}
    for index, name in enumerate(table.names if device.labelled else []):
        label = label_named(name)
        if not label or label in found or index in given.values() or name in columns.values():
            continue
        values = _as_labels(table, index)
        bouts = np.count_nonzero(np.diff(values.cat.codes)) + 1
        if label in _BOUT_LABELS:
            vague = name.strip().lower() in ("label", "class") and "subject" not in found
            least = _SHORTEST_VAGUE_BOUT_ROWS if vague else _SHORTEST_BOUT_ROWS
            if label in settled or (len(table) < least * bouts if bouts > 1 else vague):
                continue
        elif values.nunique() > len(table) / 2 or (
            name.strip().lower() == "type" and not any(map(_kind, values.cat.categories))
        ):
            continue
        found[label] = index, values
    return found


def _as_labels(table: Table, index: int) -> pd.Series:
    codes, values = pd.factorize(table.columns[index])
    texts = [f"{v:.15g}" if isinstance(v, float) else clean(str(v)) for v in values]
    texts = [re.sub(r"^(\d+)\.0$", r"\1", text) for text in texts]
    blank = ("null", "nan", "none", table.label(index).casefold())
    texts = ["" if text.casefold() in blank else text for text in texts]
    again, distinct = pd.factorize(np.array([*texts, ""]))
    labels = pd.Series(pd.Categorical.from_codes(again[codes], distinct))
    # Some write a label once, above its rows; others have a stray one in a damaged row.
    sparse = (labels == "").mean() > 0.9
    counts = labels.value_counts()
    doubtful = labels == "" if sparse else labels.isin(counts.index[counts == 1])
    if label_named(table.label(index)) in ("subject", "session"):
        doubtful |= labels == ""
    if doubtful.any() and not doubtful.all():
        # Where the labels alternate, the row above says nothing about this one.
        alternating = not sparse and np.diff(labels.cat.codes).astype(bool).mean() > 0.25
        labels = labels.mask(doubtful, "") if alternating else labels.mask(doubtful).ffill().bfill()
    return labels.cat.remove_unused_categories()


def _kind(text: str) -> str | None:
    return kind_in([word for word in words_of(text) if word != "uncalibrated"])


def _kinds(labels: pd.DataFrame, device: Device) -> dict[str, str | None] | None:
    """The instrument that each value names; empty if none does, and None if they are codes."""
    for column in ("instrument", "sensor"):
        if column in labels:
            kinds = {v: _kind(device.instruments.get(v, v)) for v in labels[column].cat.categories}
            if set(kinds.values()) - {None, "other"}:
                return kinds
    return None if "instrument" in labels else {}


def _instrument_and_sensor(sensor: str, instrument: str, device: Device) -> tuple[str, str]:
    """In a value such as `left_gyro`, the words that name no instrument name the sensor."""
    title = device.instruments.get(instrument, instrument)
    if not _kind(title):
        rest = [w for w in words_of(sensor) if not kind_in([w]) and w not in ("total", "sensor")]
        title, sensor = sensor, "_".join(rest)
    return (title if _kind(title) not in (None, "other") else ""), sensor


def _groups(table: Table, labels: pd.DataFrame) -> Iterator[tuple[np.ndarray, dict[str, str]]]:
    """Rows with the same labels. Where those return later in the file, that is another take."""
    devices = [name for name in ("sensor", "instrument") if name in labels]
    others = [name for name in labels if name not in devices]
    group = labels.groupby(list(labels), observed=True, sort=False).ngroup().to_numpy()
    if group.max() >= _MOST_PARTS:
        raise InputError(
            f"{table.source} has over {_MOST_PARTS:,} combinations of {', '.join(labels)}. Rename "
            f"the column that is no label, or name the right one with {setting('columns')}."
        )
    device = labels.groupby(devices or np.zeros(len(labels)), observed=True, sort=False).ngroup()
    for own in device.groupby(device).indices.values():
        cuts = np.flatnonzero(np.diff(group[own])) + 1
        if others and len(own) < _SHORTEST_BOUT_ROWS * len(cuts):  # side by side, not in bouts
            own = own[np.argsort(group[own], kind="stable")]
            cuts = np.flatnonzero(np.diff(group[own])) + 1
        seen: Counter[int] = Counter()
        for rows in np.split(own, cuts):
            seen[group[rows[0]]] += 1
            found = {name: str(labels[name].iat[rows[0]]) for name in labels}
            if (bout := seen[group[rows[0]]]) > 1:
                found["take"] = f"{found.get('take', '')} #{bout}".strip()
            yield rows, {name: value for name, value in found.items() if value}


def refuse_hidden_labels(table: Table, signals: Collection[int], spare: Collection[int]) -> None:
    """Raise if sorting the rows by some other column makes the signals much smoother."""
    rows = min(len(table), 2000)
    numeric = [i for i in signals if table.columns[i].dtype.kind in "iuf"]
    for index in spare if numeric else []:
        codes, values = pd.factorize(table.columns[index].iloc[:rows])
        if not 2 <= len(values) <= 32 or np.count_nonzero(np.diff(codes)) < 16:
            continue
        samples = np.column_stack([table.columns[i].to_numpy()[:rows] for i in numeric])
        samples = np.clip(np.nan_to_num(samples.astype(float)), -1e7, 1e7)
        apart = samples[np.argsort(codes, kind="stable")]
        if np.abs(np.diff(apart, axis=0)).sum() < 0.5 * np.abs(np.diff(samples, axis=0)).sum():
            name = re.sub(r"^column ", "", table.label(index))
            fix = f"If it names the sensor, add sensor={name} to {setting('columns')}"
            raise _mixed(table, [name], fix)


def refuse_hidden_instruments(
    table: Table, signals: Collection[int], spare: Collection[int]
) -> None:
    """Raise if the signals show gravity for one value of some other column, but not for another."""
    if any(table.columns[index].dtype.kind not in "iuf" for index in signals):
        return
    some = slice(None, None, max(1, len(table) // 5000))
    for index in long_arrays.releasing(spare):
        codes, values = pd.factorize(table.columns[index].iloc[some])
        if not 2 <= len(values) <= 8:
            continue
        samples = np.column_stack(
            [long_arrays.thinned(table.columns[i].to_numpy(), 5000) for i in signals]
        )
        known = (np.abs(samples) < 1e7).all(axis=1) & samples.any(axis=1)
        groups = (samples[known & (codes == code)].astype(float) for code in range(len(values)))
        sizes = [_size_and_gravity(group) for group in groups if len(group) >= _SHORTEST_BOUT_ROWS]
        gravity = next((size for size, is_gravity in sizes if is_gravity), None)
        if gravity and any(not 1 / _OTHER_SIZE < size / gravity < _OTHER_SIZE for size, _ in sizes):
            name = re.sub(r"^column ", "", table.label(index))
            fix = "Save a file for each, or name the instruments in a column 'instrument'"
            raise _mixed(table, [name], fix)


def _size_and_gravity(samples: np.ndarray) -> tuple[float, bool]:
    """The median norm of the samples, and whether that is gravity, in g or in m/s2."""
    lengths = np.linalg.norm(samples, axis=1)
    low, size, high = np.percentile(lengths, [25, 50, 75])
    fits = any(0.8 < size / unit < 1.25 for unit in (1, GRAVITY_M_S2))
    steady = high < 1.1 * low or np.linalg.norm(samples.mean(axis=0)) > 0.7 * size
    return float(size), bool(fits and steady)


def alternates(values: np.ndarray) -> bool:
    """Are sensors interleaved? Then a row is much nearer to one a few rows on than to the next."""
    first = values[:2000]
    lags = range(1, min(9, len(first) // 4))
    change = [np.abs(first[lag:] - first[:-lag]).mean() for lag in lags]
    return len(change) > 1 and bool(change[0] > 3 * min(change[1:]))
