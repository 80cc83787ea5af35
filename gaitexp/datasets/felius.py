"""Felius's test-retest walks: healthy people and people after a stroke, on two days."""

import logging
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.ndimage import median_filter

from gaitexp.core.channels import GRAVITY_M_S2, channel_names
from gaitexp.core.errors import InputError, unknown_name
from gaitexp.core.labels import natural_key
from gaitexp.core.recording import Recording
from gaitexp.core.settings import settings
from gaitexp.datasets.base import About, FileDataset, Take, with_progress
from gaitexp.datasets.columns import numbers_in
from gaitexp.reading.options import ReadOptions

log = logging.getLogger(__name__)
SENSORS = ("lowback", "leftfoot", "rightfoot")
_DAYS = {"test": "day1", "hertest": "day2"}
_COLUMNS = ["T", "ax", "ay", "az", "gx", "gy", "gz"]
_TO_SI = np.repeat([GRAVITY_M_S2, np.pi / 180], 3)
_TICK_S = 1e-4
_NOMINAL_RATES_HZ = (104.0, 52.0)
# Over twice the longest burst of misplaced rows, which is 20.
_NEIGHBOURS = 51


@settings
class Felius(FileDataset):
    """Healthy people and people after a stroke, walking on two days.

    Sessions are `day1` and `day2`. The label `group` is `healthy` or `stroke`.

    Args:
        sensor: `lowback` (the default), `leftfoot` or `rightfoot`. They share no clock, so one is
            read at a time.

    Example:
        >>> data = Felius(sensor="leftfoot")
        >>> data.about.name, data.about.access
        ('felius', 'public')
        >>> recordings = data.load()  # doctest: +SKIP
    """

    about = About(
        name="felius",
        title="healthy people and people after a stroke on two days, lower back and feet",
        access="public",
        citation="Felius et al., data of Exploring Unsupervised Feature Extraction of IMU-Based "
        "Gait Data in Stroke Rehabilitation using a Variational Autoencoder, 2024, "
        "doi:10.5281/zenodo.11044903",
        licence="MIT",
        page="https://github.com/RichardFel/VAE",
        url="https://github.com/RichardFel/VAE/archive/HEAD.zip",
    )
    cacheable = True
    reading = ReadOptions(acc_unit="g", gyr_unit="deg/s")

    sensor: str | None = None

    def read(self) -> Iterator[Recording]:
        sensor = self.sensor or SENSORS[0]
        if "+" in sensor:
            raise InputError(
                f"The sensors of felius share no clock, so {sensor} cannot be cut at the same "
                f"instants. Choose one of {', '.join(SENSORS)}."
            )
        if sensor not in SENSORS:
            raise unknown_name("sensor of felius", sensor, SENSORS)
        outliers = []
        for take in with_progress(self.chosen(self._takes(sensor))):
            rows = _rows(take.path)
            kept = rows[_without_outliers(rows[:, 0])]
            outliers.append(len(rows) - len(kept))
            time_s = (kept[:, 0] - kept[0, 0]) * _TICK_S
            rate_hz = 1 / np.median(np.diff(time_s))
            yield take.recording(
                take.path.name,
                time_s,
                kept[:, 1:] * _TO_SI,
                channels=channel_names([sensor]),
                rate_hz=min(_NOMINAL_RATES_HZ, key=lambda nominal: abs(nominal - rate_hz)),
                labels={"group": "stroke" if "_stroke_" in take.path.name.lower() else "healthy"},
            )
        if any(outliers):
            message = "%d row(s) with an outlying timestamp are left out, in %d of felius's files."
            log.warning(message, sum(outliers), np.count_nonzero(outliers))

    def read_every_sensor(self) -> Iterator[Recording]:
        sensors = [self.sensor] if self.sensor else SENSORS
        every = [each for sensor in sensors for each in replace(self, sensor=sensor).read()]
        return iter(sorted(every, key=lambda each: (natural_key(each.subject), each.session)))

    def _takes(self, sensor: str) -> list[Take]:
        files = self.find(
            r"(?P<folder>[^/]*)/(?P<subject>[a-z0-9]+)_(?:Healthy|Stroke)_TestRetest_"
            rf"(?P<day>Test|Hertest)_(?P<aid>Yes|No)_{sensor}\.csv",
            f"H1_Healthy_TestRetest_Test_No_{sensor}.csv",
        )
        # By name, as one person's files are in the folders of both groups.
        by_name = {
            path.name: Take(path, at["subject"], _DAYS[at["day"].lower()], "walk")
            for path, at in files
        }
        return sorted(by_name.values(), key=lambda t: (natural_key(t.subject), t.session))


def _rows(path: Path) -> np.ndarray:
    rows = numbers_in(path, _COLUMNS, _NEIGHBOURS)
    rows = rows[np.isfinite(rows).all(axis=1)]
    if np.median(np.diff(rows[:, 0])) <= 0:
        raise InputError(f"{path} is damaged: its clock does not advance. Unpack it again.")
    return rows


def _without_outliers(ticks: np.ndarray) -> np.ndarray:
    """Return the rows whose timestamp is within one step of what their neighbours predict."""
    step = np.median(np.diff(ticks))
    ahead = ticks - step * np.arange(len(ticks))
    rows = np.flatnonzero(np.abs(ahead - median_filter(ahead, _NEIGHBOURS, mode="mirror")) < step)
    return rows[np.diff(np.maximum.accumulate(ticks[rows]), prepend=-np.inf) > 0]
