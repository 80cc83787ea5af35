"""Xsens MVN's .mvnx files: XML with a frame for each sample. The body model is left out."""

from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from gaitexp.core.errors import InputError
from gaitexp.reading.columns.table import NoSignalsError, Table, xyz_columns
from gaitexp.reading.columns.xsens import rotation_matrices
from gaitexp.reading.formats.libraries import failing_as
from gaitexp.reading.options import ReadOptions

# Older versions store what the sensor measured, and newer ones the free acceleration.
_MEASURED = {"sensorAcceleration": ("acc", "m/s2"), "sensorAngularVelocity": ("gyr", "rad/s")}
_FREE, _ORIENTATION = "sensorFreeAcceleration", "sensorOrientation"


def read(path: Path, title: str, options: ReadOptions) -> list[Table]:
    with path.open("rb") as file:
        start = file.read(4096).replace(b"\0", b"")
    if b"<mvnx" not in start or b"<!DOCTYPE" in start:  # a document type may define huge entities
        raise NoSignalsError(f"{path} is XML, but not Xsens's MVNX. Export it as CSV.")
    with failing_as(path, "an MVNX file"):
        sensors, time_s, signals = _parsed(path)
        if not sensors or not {_FREE, "sensorAcceleration"} & set(signals):
            raise InputError(
                f"{path} is an MVNX file with the body model alone. Export it again from MVN, "
                "with the sensors' free acceleration and orientation."
            )
        return list(_tables(path, title, sensors, time_s, signals))


def _parsed(path: Path) -> tuple[list[str], np.ndarray, dict[str, np.ndarray]]:
    """The sensors, the times, and each kind of signal as `(frames, sensors, values)`."""
    sensors, indices, rate_hz = [], [], np.nan
    rows: dict[str, list[np.ndarray]] = {}
    for _, element in ElementTree.iterparse(path):
        tag = element.tag.rpartition("}")[2]
        if tag == "sensor":
            sensors.append(element.attrib["label"])
        elif tag == "subject":
            if rate_hz > 0:
                raise InputError(f"{path} is an MVNX file of several people. Export one a file.")
            rate_hz = float(element.attrib["frameRate"])
        elif tag == "frame":
            if element.get("type") == "normal":  # the others are poses for calibration
                indices.append(int(element.attrib["index"]))
                for child in element:
                    if (name := child.tag.rpartition("}")[2]) in (*_MEASURED, _FREE, _ORIENTATION):
                        rows.setdefault(name, []).append(np.array(str(child.text).split(), float))
            element.clear()
    shape = len(indices), len(sensors)
    signals = {n: np.reshape(v, (*shape, 4 if n == _ORIENTATION else 3)) for n, v in rows.items()}
    return sensors, np.array(indices) / rate_hz, signals


def _tables(
    path: Path, title: str, sensors: list[str], time_s: np.ndarray, signals: dict[str, np.ndarray]
) -> Iterator[Table]:
    for index, sensor in enumerate(sensors):
        own = {name: values[:, index] for name, values in signals.items()}
        columns, repairs = {"time (s)": time_s}, []
        for name in filter(own.__contains__, _MEASURED):
            columns |= xyz_columns(_MEASURED[name][0], own[name], _MEASURED[name][1])
        if "sensorAcceleration" not in own:
            free = own[_FREE]
            if _ORIENTATION in own:
                free = np.einsum("nij,ni->nj", rotation_matrices(own[_ORIENTATION]), free)
            elif not index:
                repairs.append(
                    "the free acceleration is along the earth's axes, and not the sensors'. "
                    "Export their orientation too"
                )
            columns |= xyz_columns("linear", free, "m/s2")
        labels = {"sensor": sensor}
        yield Table.of(path, title, columns, format="MVNX", labels=labels, repairs=repairs)
