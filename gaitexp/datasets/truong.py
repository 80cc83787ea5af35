"""Truong's walks of healthy people and of orthopaedic and neurological patients."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from gaitexp.core.channels import GRAVITY_M_S2, channel_names
from gaitexp.core.errors import InputError
from gaitexp.core.recording import Recording
from gaitexp.core.settings import settings
from gaitexp.datasets.base import About, FileDataset, Take, with_progress
from gaitexp.datasets.columns import numbers_in
from gaitexp.reading.options import ReadOptions

_RATE_HZ = 100.0
_SENSORS = ("left_foot", "right_foot")
_COLUMNS = [f"{foot}{instrument}{axis}" for foot in "LR" for instrument in "AR" for axis in "XYZ"]
_TO_SI = np.tile(np.repeat([GRAVITY_M_S2, np.pi / 180], 3), 2)
_LABELS = {
    "group": "PathologyGroup",
    "age": "Age",
    "device": "Sensor",
    "gender": "Gender",
    "height_m": "Height",
    "weight_kg": "Weight",
    "bmi": "BMI",
    "laterality": "Laterality",
}


@settings
class Truong(FileDataset):
    """Up to 230 healthy people and orthopaedic or neurological patients, walking 10 m and back.

    The sensors are `left_foot` and `right_foot`, with gravity removed. The session is the trial.
    The labels are `group`, `age`, `device`, `gender`, `height_m`, `weight_kg`, `bmi` and
    `laterality`. The groups differ in age and in the device that they wore.

    Example:
        >>> data = Truong(sessions=["1"])
        >>> data.about.name, data.about.access
        ('truong', 'public')
        >>> recordings = data.load()  # doctest: +SKIP
    """

    about = About(
        name="truong",
        title="up to 230 healthy, orthopaedic and neurological walkers, 10 m and back, both feet",
        access="public",
        citation="Truong et al., A Data Set for the Study of Human Locomotion with Inertial "
        "Measurements Units, IPOL 2019, doi:10.5201/ipol.2019.265",
        licence="CC BY-NC-SA",
        page="https://www.ipol.im/pub/art/2019/265/",
    )
    cacheable = True
    reading = ReadOptions(rate_hz=_RATE_HZ, acc_unit="g", gyr_unit="deg/s")

    def read(self) -> Iterator[Recording]:
        files = self.find(r"(?P<subject>\d+)-(?P<trial>\d+)\.csv", "1-1.csv")
        takes = self.chosen([Take(p, at["subject"], at["trial"], "walk") for p, at in files])
        for take in with_progress(takes):
            rows = numbers_in(take.path, _COLUMNS, fewest_rows=100)
            kept = np.flatnonzero(np.isfinite(rows).all(axis=1))
            yield take.recording(
                take.path.stem,
                kept / _RATE_HZ,
                rows[kept] * _TO_SI,
                channels=channel_names(_SENSORS),
                rate_hz=_RATE_HZ,
                gravity_removed=_SENSORS,
                labels=_labels(take),
            )


def _labels(take: Take) -> dict[str, Any]:
    path = take.path.with_suffix(".json")
    try:
        notes = json.loads(path.read_bytes())
        labels = {name: notes.get(key) for name, key in _LABELS.items()}
        labels["group"] = notes["PathologyGroup"].lower()
    except (OSError, ValueError, KeyError, AttributeError) as error:
        raise InputError(f"{path} is missing or damaged ({error!r}). Unpack it again.") from None
    return {name: None if value in ("NC", "nc") else value for name, value in labels.items()}
