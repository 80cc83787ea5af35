"""ZJU-GaitAcc: five accelerometers, on two days."""

import logging
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from gaitexp.core.channels import ACC, GRAVITY_M_S2, channel_names
from gaitexp.core.errors import InputError
from gaitexp.core.recording import Recording
from gaitexp.core.settings import Labels, settings
from gaitexp.datasets.base import About, FileDataset, Take, with_progress
from gaitexp.datasets.columns import matrix_in

log = logging.getLogger(__name__)
_SENSORS = ("right_wrist", "left_upper_arm", "right_pelvis", "left_thigh", "right_ankle")
_RATE_HZ = 100.0
_WALKS = "123456"


@settings
class Zju(FileDataset):
    """153 people in six walks on each of two days, with five accelerometers at 100 Hz.

    The days are the sessions `1` and `2`, and the label `walk` is the walk's number. Session `0`
    has 22 other people, who are named `s0_1` and so on. The sensors are `right_wrist`,
    `left_upper_arm`, `right_pelvis`, `left_thigh` and `right_ankle`. A walk with a damaged file is
    left out, with a warning. In the official protocol each walk in turn enrols, and the other
    day's walks are the probes.

    Args:
        sessions: Keep only these sessions; None keeps session 0 too.

    Example:
        >>> data = Zju(sessions=["0"])
        >>> data.about.name, data.about.access
        ('zju', 'public')
        >>> recordings = data.load()  # doctest: +SKIP
    """

    about = About(
        name="zju",
        title="153 people on two days, five accelerometers",
        access="public",
        citation="Zhang et al., IEEE Transactions on Cybernetics 45(9), 2015",
        licence="by agreement with its publishers",
        paper="field",
        page="https://www.ytzhang.net/datasets/zju-gaitacc/",
    )
    cacheable = True
    official_splits = tuple(
        ({"session": [day], "walk": [walk]}, {"session": [other]})
        for day, other in ("12", "21")
        for walk in _WALKS
    )

    sessions: Labels | None = ("1", "2")

    def read(self) -> Iterator[Recording]:
        files = self.find(
            r"session_(?P<session>\d)/subj_(?P<subject>\d+)/rec_(?P<walk>\d+)/3\.txt",
            "session_1/subj_001/rec_1/3.txt",
        )
        takes = [
            Take(path.parent, "s0_" * (day == "0") + str(int(at["subject"])), day, "walk")
            for path, at in files
            for day in at["session"]
        ]
        for take in with_progress(self.chosen(takes)):
            name = "/".join(take.path.parts[-3:])
            try:
                values = _values(take.path)
            except InputError as error:
                log.warning("The walk %s is left out: %s", name, error)
                continue
            yield take.recording(
                name,
                np.arange(len(values)) / _RATE_HZ,
                values,
                channels=channel_names(_SENSORS, ACC),
                rate_hz=_RATE_HZ,
                timing_sensor="right_pelvis",
                labels={"walk": int(take.path.name.rpartition("_")[2])},
            )


def _values(folder: Path) -> np.ndarray:
    """A file has a row for each axis, in g."""
    parts = [matrix_in(folder / f"{number}.txt") for number in range(1, len(_SENSORS) + 1)]
    lengths = [part.shape[1] for part in parts]
    if any(len(part) != len(ACC) for part in parts) or min(lengths) < 0.9 * max(lengths):
        raise InputError("its five files do not all have three rows of one length.")
    return GRAVITY_M_S2 * np.vstack([part[:, : min(lengths)] for part in parts]).T
