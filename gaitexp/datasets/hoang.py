"""Hoang's walks: a phone in a pocket, many short walks a person."""

import logging
from collections.abc import Iterator
from dataclasses import replace

from gaitexp.core.recording import Recording
from gaitexp.core.settings import settings
from gaitexp.datasets.base import About, FileDataset, Take
from gaitexp.reading.options import ReadOptions

log = logging.getLogger(__name__)
_NOMINAL_RATE_HZ = 25.0


@settings
class Hoang(FileDataset):
    """38 people in 721 walks of about 36 s, with a phone in a pocket.

    The session is the walk's number, and the one accelerometer is `pocket`. The label `split` is
    `train` for an even number and `test` for an odd one, which is the official split. `sex` is a
    label too.

    Example:
        >>> data = Hoang(subjects=["1", "2"])
        >>> data.about.name, data.about.access
        ('hoang', 'public')
        >>> recordings = data.load()  # doctest: +SKIP
    """

    about = About(
        name="hoang",
        title="38 people in many short walks, phone in a pocket",
        access="public",
        citation="Hoang, Choi and Nguyen, SECRYPT 2015, doi:10.5220/0005572001480159",
        licence="for research only",
        paper="field",
        page="https://github.com/thanghoang/GaitAuth",
        url="https://github.com/thanghoang/GaitAuth/archive/HEAD.zip",
    )
    cacheable = True
    # Its README says g, but the values are m/s².
    reading = ReadOptions(
        columns={"time": 0, "acc_x": 1, "acc_y": 2, "acc_z": 3}, time_unit="ms", acc_unit="m/s2"
    )

    def read(self) -> Iterator[Recording]:
        files = self.find(
            r"ID(?P<subject>\d+)_(?P<sex>[MF])_(?P<time>[^/]*?)_[^/_]*Accelerometer_(?P<k>\d+)\.txt",
            "ID01_M_14465_[NexusOne]BMA 150 3-axis Accelerometer_9.txt",
        )
        sexes = {path: at["sex"].upper() for path, at in files}
        takes = self.chosen(
            [Take(path, str(int(at["subject"])), str(int(at["k"])), "walk") for path, at in files]
        )
        log.warning("Nearly all of hoang's walks are from one day, and say little about another.")
        walks = self.one_file_each(takes, "pocket", lambda path: path.name)
        for take, walk in zip(takes, walks, strict=True):
            labels = {"sex": sexes[take.path], "split": ("train", "test")[int(take.session) % 2]}
            yield replace(walk, rate_hz=_NOMINAL_RATE_HZ, labels=labels)
