"""What Xsens's text exports leave to the reader: the kind of device, the rate and the frame."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from gaitexp.core.channels import GRAVITY_M_S2
from gaitexp.reading.columns.names import letters_of
from gaitexp.reading.columns.table import Table, xyz_columns

_FREE = re.compile(r"(?i)(.*?)free[\W_]?acc")
# FreeAcc's axes, in the order of the earth's x, y and z.
_EARTH_AXES = ("xyz", "enu", "nwu", "ned")
_QUATERNIONS = ("quatw quatx quaty quatz", "quatq0 quatq1 quatq2 quatq3")
_EULER_ANGLES = ("eulerz eulery eulerx", "yaw pitch roll")


def is_dot(table: Table) -> bool:
    """Tell DOT from MT by the step in ticks: no MT is under 10 Hz, and no DOT over 800 Hz."""
    index = list(map(letters_of, table.names)).index("sampletimefine")
    steps = np.diff(table.numbers(index)[:20_000])
    slow = (steps > 0).any() and np.median(steps[steps > 0]) > 1100
    return bool(slow) and not table.preamble.lstrip('"').startswith("//")


def prepared(table: Table) -> Table:
    return in_sensor_frame(_with_rate(table))


def _block(table: Table, names: str, sensor: str = "") -> np.ndarray | None:
    """The sensor's columns of these names, if all are there and hold values."""
    known = list(map(letters_of, table.names))
    wanted = [letters_of(sensor) + name for name in names.split()]
    if not set(wanted) <= set(known):
        return None
    values = np.column_stack([table.numbers(known.index(name)) for name in wanted])
    return values if np.isfinite(values).any() else None


def _with_rate(table: Table) -> Table:
    """Awinda's exports may have no times. VelInc is the acceleration times the step."""
    if table.stated_rate_hz or _block(table, "sampletimefine") is not None:
        return table
    acc, increments = _block(table, "accx accy accz"), _block(table, "velincx velincy velincz")
    if acc is None or increments is None:
        return table
    sizes, steps = (np.linalg.norm(values[:20_000], axis=1) for values in (acc, increments))
    if not (known := (sizes > 0) & (steps > 1e-6) & np.isfinite(sizes + steps)).any():
        return table
    low, rate_hz, high = np.percentile(sizes[known] / steps[known], [25, 50, 75])
    if high > 1.02 * low:
        return table
    table.notes.append(f"the rate is not stated, and Acc over VelInc gives {rate_hz:.0f} Hz")
    return table.at_rate(round(rate_hz))


def in_sensor_frame(table: Table) -> Table:
    """FreeAcc is along the earth's axes and lacks gravity. The orientation undoes both."""
    added: dict[str, np.ndarray] = {}
    for sensor in dict.fromkeys(m[1] for m in map(_FREE.match, table.names) if m):
        if _block(table, "accx accy accz", sensor) is None:
            added |= _from_free(table, sensor)
    columns = [*table.columns, *map(pd.Series, added.values())]
    return replace(table, names=[*table.names, *added], columns=columns)


def _from_free(table: Table, sensor: str) -> dict[str, np.ndarray]:
    """The columns to add for a sensor that has no Acc."""
    blocks = {e: _block(table, " ".join(f"freeacc{a}" for a in e), sensor) for e in _EARTH_AXES}
    axes, free = next(((axes, v) for axes, v in blocks.items() if v is not None), ("", None))
    if free is None:
        return {}
    stored = (_block(table, names, sensor) for names in (*_QUATERNIONS, *_EULER_ANGLES))
    if (orientation := next((values for values in stored if values is not None), None)) is None:
        table.repairs.append(
            "FreeAcc is along the earth's axes, and no orientation turns it to the sensor's, so "
            "only its magnitude compares with other recordings. Export Acc or the orientation too"
        )
        return xyz_columns(f"{sensor}FreeAcc", free) if axes != "xyz" else {}
    table.notes.append(
        "FreeAcc is along the earth's axes; gravity is added, and the orientation turns it to the "
        "sensor's"
    )
    down = axes == "ned" or re.search(r"(?i)coordinate system\W+NED", table.preamble)
    whole = free + np.array([0, 0, -GRAVITY_M_S2 if down else GRAVITY_M_S2])
    turned = np.einsum("nij,ni->nj", rotation_matrices(orientation), whole)
    return xyz_columns(f"{sensor} total acc".strip(), turned, "m/s2")


def rotation_matrices(values: np.ndarray) -> np.ndarray:
    """From the sensor to the earth, for rows of w, x, y, z or of yaw, pitch and roll in degrees.

    A row that is no orientation gives NaN.
    """
    from scipy.spatial.transform import Rotation

    matrices, valid = np.full((len(values), 3, 3), np.nan), (np.abs(values) <= 360).all(axis=1)
    if values.shape[1] == 4:
        valid[valid] = np.abs(np.linalg.norm(values[valid], axis=1) - 1) < 0.1
    if valid.any() and values.shape[1] == 4:
        matrices[valid] = Rotation.from_quat(values[valid], scalar_first=True).as_matrix()
    elif valid.any():
        matrices[valid] = Rotation.from_euler("ZYX", values[valid], degrees=True).as_matrix()
    return matrices
