"""The OU-ISIR inertial data set: a few seconds of walking from each of many people."""

import logging
import re
from collections.abc import Iterator
from typing import Literal

import numpy as np

from gaitexp.core.channels import ACC, GRAVITY_M_S2, GYR, channel_names
from gaitexp.core.errors import InputError
from gaitexp.core.recording import Recording
from gaitexp.core.settings import settings
from gaitexp.datasets.base import About, FileDataset, Take, with_progress
from gaitexp.datasets.columns import matrix_in

log = logging.getLogger(__name__)
_RATE_HZ = 100.0
_AUTOMATIC = r"T0_ID(?P<subject>\d+)_Center_(?P<walk>seq[01])\.csv"
_MANUAL = r"T0_ID(?P<subject>\d+)_(?P<walk>Walk[12]|SlopeUp|SlopeDown)\.csv"
_SPLITS = {"seq0": "train", "seq1": "test", "walk1": "train", "walk2": "test"}
_ACTIVITIES = {"slopeup": "slope_up", "slopedown": "slope_down"}


@settings
class OuIsir(FileDataset):
    """744 people in two level walks of about 5 s, with a sensor on a belt at 100 Hz.

    The session is the walk, such as `seq0` or `Walk1`, and the one sensor is `waist`. The label
    `split` is `train` for the first level walk and `test` for the second, which is the usual
    split. `sex` and `age` are labels where `IDGenderAgelist.csv` has them.

    Args:
        part: `automatic` has the 744 people. The others are the sensors of the manually cut walks,
            of about 495 people and also on a slope. `Android` has no gyroscope.

    Example:
        >>> data = OuIsir(part="Android")
        >>> data.about.name, data.about.access
        ('ou_isir', 'public')
        >>> recordings = data.load()  # doctest: +SKIP
    """

    about = About(
        name="ou_isir",
        title="744 people in two short walks of one visit, a sensor at the waist",
        access="public",
        citation="Ngo et al., Pattern Recognition 47(1), 2014",
        licence="by agreement with its publishers",
        paper="field",
        page="http://www.am.sanken.osaka-u.ac.jp/BiometricDB/InertialGait.html",
    )
    cacheable = True

    part: Literal["automatic", "IMUZCenter", "IMUZLeft", "IMUZRight", "Android"] = "automatic"

    def read(self) -> Iterator[Recording]:
        if self.part == "automatic":
            files = self.find(_AUTOMATIC, "T0_ID000104_Center_seq0.csv")
        else:
            files = self.find(f"{self.part}/{_MANUAL}", f"{self.part}/T0_ID000104_Walk1.csv")
        takes = [
            Take(path, str(int(at["subject"])), walk, _ACTIVITIES.get(walk.lower(), "walk"))
            for path, at in files
            for walk in [at["walk"]]
        ]
        people, axes = self._people(), ACC if self.part == "Android" else ACC + GYR
        log.warning("ou_isir's walks are from one visit, and say little about another day.")
        for take in with_progress(self.chosen(takes)):
            rows = matrix_in(take.path, header_lines=2)
            if rows.shape[1] != len(ACC + GYR):
                raise InputError(f"{take.path} is damaged: it lacks six columns. Unpack it again.")
            values = np.column_stack([GRAVITY_M_S2 * rows[:, 3:], rows[:, :3]])  # gyroscope first
            yield take.recording(
                take.path.name,
                np.arange(len(rows)) / _RATE_HZ,
                values[:, : len(axes)],
                channels=channel_names(["waist"], axes),
                rate_hz=_RATE_HZ,
                labels={"split": _SPLITS.get(take.session.lower()), **people.get(take.subject, {})},
            )

    def _people(self) -> dict[str, dict[str, str]]:
        """From lines of an id, 0 for female or 1 for male, and an age."""
        lists = [path for path in self.files() if path.name.lower() == "idgenderagelist.csv"]
        text = lists[0].read_text("utf-8-sig", errors="replace") if lists else ""
        lines = re.findall(r'(?m)^\D{0,6}(\d+)"?[,;\t]\s*"?([01])"?[,;\t]\s*"?(\d*)', text)
        return {str(int(who)): {"sex": "FM"[int(sex)], "age": age} for who, sex, age in lines}
