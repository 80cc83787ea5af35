"""Santos's short walks: a phone and an IMU on one leg, on two days."""

from collections.abc import Iterator

import numpy as np

from gaitexp.core.channels import ACC, channel_names
from gaitexp.core.errors import InputError
from gaitexp.core.recording import Recording
from gaitexp.core.settings import settings
from gaitexp.datasets.base import About, FileDataset, Take, with_progress
from gaitexp.datasets.columns import numbers_in
from gaitexp.reading.options import ReadOptions

_AXES = ["acc x", "acc y", "acc z"]
_RATE_HZ = 100.0


@settings
class Santos(FileDataset):
    """Up to 25 people in short walks on two days, with a phone and an IMU on one leg.

    Sessions are `day1` and `day2`, and a recording is a walk. The accelerometers are `nexus`, the
    phone, and `imu`. A walk's two files cover the same seconds, so they are joined at their first
    sample.

    Example:
        >>> data = Santos(sessions=["day1"])
        >>> data.about.name, data.about.access
        ('santos', 'public')
        >>> recordings = data.load()  # doctest: +SKIP
    """

    about = About(
        name="santos",
        title="up to 25 people in short walks on two days, a phone and an IMU on one leg",
        access="public",
        citation="Santos et al., Scientific Data 2022, doi:10.1038/s41597-022-01638-2",
        licence="none stated (the repository)",
        page="https://github.com/geisekss/gait_reliability_investigation",
        url="https://github.com/geisekss/gait_reliability_investigation/archive/HEAD.zip",
    )
    cacheable = True
    reading = ReadOptions(rate_hz=_RATE_HZ, acc_unit="m/s2")

    def read(self) -> Iterator[Recording]:
        files = self.find(
            r"capture_user(?P<subject>\d+)_day(?P<day>\d)_(?P<walk>\d+)_nexus_walk\.csv",
            "capture_user01_day1_0001_nexus_walk.csv",
        )
        takes = [Take(p, str(int(at["subject"])), f"day{at['day']}", "walk") for p, at in files]
        for take in with_progress(self.chosen(takes)):
            yield _recording(take)


def _recording(take: Take) -> Recording:
    name = take.path.name.rsplit("_", 2)[0]
    imu_path = take.path.with_name(f"{name}_imu_walk.csv")
    phone, imu = numbers_in(take.path, _AXES, 2), numbers_in(imu_path, ["frame", *_AXES], 2)
    imu = imu[np.isfinite(imu).all(axis=1)]
    frames = imu[:, 0] - imu[0, 0]
    if (np.diff(frames) <= 0).any():
        raise InputError(f"{imu_path} is damaged: its frames are out of order. Unpack it again.")
    rows = np.flatnonzero(np.isfinite(phone).all(axis=1) & (np.arange(len(phone)) <= frames[-1]))
    # The IMU skips a few frames, which would shift the rest of its walk against the phone's.
    values = np.column_stack([phone[rows], *(np.interp(rows, frames, x) for x in imu.T[1:])])
    channels = channel_names(("nexus", "imu"), ACC)
    return take.recording(name, rows / _RATE_HZ, values, channels=channels, rate_hz=_RATE_HZ)
