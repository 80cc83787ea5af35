"""HDF5 files: APDM's Opal recordings, frames that pandas stored, and any other named arrays."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from gaitexp.core.errors import InputError
from gaitexp.core.labels import clean
from gaitexp.reading.columns.names import label_named
from gaitexp.reading.columns.table import Table, xyz_columns
from gaitexp.reading.formats import arrays
from gaitexp.reading.formats.libraries import failing_as
from gaitexp.reading.limits import check_unpacked
from gaitexp.reading.options import ReadOptions
from gaitexp.reading.units import SI, TO_SI, unit_named


def read(path: Path, title: str, options: ReadOptions) -> list[Table]:
    import h5py

    with failing_as(path, "an HDF5 file"), h5py.File(path, "r", locking=False) as file:
        datasets = own_datasets(path, file)
        if tables := list(_apdm(path, title, file, datasets)):
            return tables
        datasets = arrays.chosen(path, datasets, options.variable)
        found: dict[str, np.ndarray] = {}
        units = {}
        for name, dataset in datasets.items():
            if dataset.shape is not None and (dataset.dtype.names or dataset.dtype.kind in "iuf"):
                found |= dict(arrays.numeric(name, dataset[()]))
                found |= dict(_rates(dataset))
                units[name] = _unit(dataset)
        found = _frames(path, datasets, found) or found
    return arrays.tables_of(path, title, found, "HDF5", units)


def own_datasets(path: Path, file: Any) -> dict[str, Any]:
    """All data sets, named `group.name`, if they are within the limits and within this file."""
    import h5py

    links: list[tuple[str, Any]] = []
    file.visititems_links(lambda name, link: links.append((name, link)))
    items = {name: file[name] for name, link in links if isinstance(link, h5py.HardLink)}
    datasets = {name: item for name, item in items.items() if isinstance(item, h5py.Dataset)}
    outside = [name for name, link in links if isinstance(link, h5py.ExternalLink)]
    if outside := outside or [n for n, d in datasets.items() if d.external or d.is_virtual]:
        raise InputError(
            f"{path}: '{outside[0]}' points into another file, which is not followed. Save the "
            "recording in one file."
        )
    size = sum((dataset.size or 0) * dataset.dtype.itemsize for dataset in datasets.values())
    check_unpacked(path, size, path.stat().st_size)
    return {name.replace("/", "."): dataset for name, dataset in datasets.items()}


def _text(value: Any) -> str:
    value = np.ravel(value)[0] if np.size(value) == 1 else b"".join(np.ravel(value))
    return clean(value.decode(errors="replace") if isinstance(value, bytes) else str(value))


def _unit(dataset: Any) -> str:
    for name in dataset.attrs:
        if re.fullmatch("(?i)units?", name) and np.size(dataset.attrs[name]) == 1:
            text = re.sub(r"[][()]", "", _text(dataset.attrs[name]))
            return next(filter(None, (unit_named(text, quantity) for quantity in TO_SI)), text)
    return ""


def _rates(item: Any) -> Iterator[tuple[str, np.ndarray]]:
    """Rates in the attributes of a data set and of the groups above it."""
    while True:
        for name in filter(arrays.RATE_NAME.fullmatch, item.attrs):
            value = item.attrs[name]
            if number := np.size(value) == 1 and re.match(r"\d+(\.\d+)?", _text(value)):
                yield f"{item.name.replace('/', '.')}.rate".lstrip("."), np.array(float(number[0]))
        if item.name == "/":
            return
        item = item.parent


def _apdm(path: Path, title: str, file: Any, datasets: Mapping[str, Any]) -> Iterator[Table]:
    """Version 5 keeps its monitors under Sensors; older ones list them in two attributes."""
    monitors = {}
    if "FileFormatVersion" in file.attrs and "Sensors" in file:
        for name, group in file["Sensors"].items():
            settings = group["Configuration"].attrs if "Configuration" in group else {}
            label = _text(settings.get("Label 0", "")) or name
            monitors[f"Sensors.{name}"] = label, "Accelerometer", "Gyroscope"
    elif "CaseIdList" in file.attrs and "MonitorLabelList" in file.attrs:
        cases, labels = (np.ravel(file.attrs[n]) for n in ("CaseIdList", "MonitorLabelList"))
        for case, label in zip(map(_text, cases), map(_text, labels), strict=False):
            monitors[case] = label or case, "Calibrated.Accelerometers", "Calibrated.Gyroscopes"
    taken = [label for label, *_ in monitors.values()]
    for group, (label, *names) in monitors.items():
        if f"{group}.Time" not in datasets:
            continue
        columns = {"time (us)": np.ravel(datasets[f"{group}.Time"][()])}
        for kind, name in zip(("acc", "gyr"), names, strict=True):
            if (dataset := datasets.get(f"{group}.{name}")) is not None and dataset.size:
                if dataset.shape != (len(columns["time (us)"]), 3):
                    raise ValueError(f"{dataset.name} has the shape {dataset.shape}")
                columns |= xyz_columns(kind, dataset, _unit(dataset) or SI[kind])
        sensor = label if taken.count(label) == 1 else f"{label} {group.rpartition('.')[2]}"
        source = f"{path} [{sensor}]"
        yield Table.of(source, title, columns, format="APDM", labels={"sensor": sensor})


def _frames(
    path: Path, datasets: Mapping[str, Any], found: Mapping[str, np.ndarray]
) -> dict[str, np.ndarray]:
    """The columns of frames in pandas's fixed format. Its table format pickles their names."""
    if any(".values_block_" in name for name in found):
        raise InputError(
            f"{path} holds a pandas table whose column names are pickled, and pickles are not "
            "loaded. Save it with to_parquet, or with to_hdf(format='fixed')."
        )
    columns = {}
    for name, items in datasets.items():
        if match := re.fullmatch(r"(.*)\.(block\d+)_items", name):
            group, values = match[1], datasets[f"{match[1]}.{match[2]}_values"]
            index = datasets.get(f"{group}.axis1")
            if index is not None and _text(index.attrs.get("kind", "")).startswith("datetime"):
                columns[f"{group}.time"] = index[()]
            if values.dtype.kind in "iuf":
                names = (f"{group}.{_text(item)}" for item in items[()])
                columns |= dict(zip(names, values[()].T, strict=True))
            elif any(label_named(_text(item)) for item in items[()]):
                raise InputError(
                    f"{path} holds labels that pandas pickled, and pickles are not loaded. Save "
                    "the frame with to_parquet."
                )
    return columns
