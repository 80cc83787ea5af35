"""whuGAIT: windows of a phone's signals, which its authors have cut and split."""

import logging
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import Field

from gaitexp.core.channels import ACC, GRAVITY_M_S2, GYR, channel_names
from gaitexp.core.errors import InputError
from gaitexp.core.segments import Segments
from gaitexp.core.settings import settings
from gaitexp.datasets.base import About, FileDataset
from gaitexp.datasets.columns import matrix_in
from gaitexp.datasets.selection import chosen_segments

log = logging.getLogger(__name__)
_SPLITS = ("train", "test")
# Sets 1 and 2 are two steps stretched to one length, and so have no rate.
_RATES_HZ = {3: 50.0, 4: 50.0}


@settings
class WhuGait(FileDataset):
    """118 people with a phone, in windows of 128 samples that are already cut.

    Its `load()` gives `Segments`. The one sensor is `phone`, and the label `split` is `train` or
    `test` as filed, which is the official split. The files do not tell a window's day or time.

    Args:
        number: Which of the authors' sets. 1 and 3 have 118 people, and windows that overlap; 2
            and 4 have 20 people. A window is two steps in 1 and 2, and 2.56 s in 3 and 4.

    Example:
        >>> data = WhuGait(number=2)
        >>> data.about.name, data.about.access
        ('whugait', 'public')
        >>> segments = data.load()  # doctest: +SKIP
    """

    about = About(
        name="whugait",
        title="118 people with a phone, already cut into windows",
        access="public",
        citation="Zou et al., IEEE Transactions on Information Forensics and Security 15, 2020",
        licence="for academic research",
        paper="field",
        page="https://github.com/qinnzou/Gait-Recognition-Using-Smartphones",
    )
    cacheable = True

    number: Annotated[int, Field(ge=1, le=4)] = 1

    def load(self) -> Segments:  # type: ignore[override]
        """Read the files, and return the windows in SI units."""
        parts = [_windows(self._labels_file(split), split) for split in _SPLITS]
        values, subjects = (np.concatenate(each) for each in zip(*parts, strict=True))
        # The authors name no unit. With gravity in it, the signal's size tells.
        if 0.5 < np.median(np.linalg.norm(values[:, : len(ACC)].mean(axis=2), axis=1)) < 2:
            log.warning("whugait's acceleration has the size of g, and is converted from that.")
            values[:, : len(ACC)] *= GRAVITY_M_S2
        segments = Segments.from_numpy(
            values,
            _RATES_HZ.get(self.number),
            channel_names(["phone"]),
            subject=subjects,
            activity="walk",
            split=np.repeat(_SPLITS, [len(own) for _, own in parts]),
        )
        return chosen_segments(self, segments)

    def _labels_file(self, split: str) -> Path:
        name = f"{split}/y_{split}"
        pattern = rf"(Dataset[ _]*#?{self.number})/{name}\.txt"
        return self.find(pattern, f"Dataset #{self.number}/{name}.txt")[0][0]


def _windows(labels_file: Path, split: str) -> tuple[np.ndarray, np.ndarray]:
    subjects = matrix_in(labels_file).ravel().astype(int)
    paths = [labels_file.parent / "Inertial Signals" / f"{split}_{axis}.txt" for axis in ACC + GYR]
    axes = [matrix_in(path).astype(np.float32) for path in paths]
    for path, rows in zip(paths, axes, strict=True):
        if rows.shape != (len(subjects), axes[0].shape[1]):
            raise InputError(
                f"{path} has {len(rows)} rows of {rows.shape[1]} values, for the {len(subjects)} "
                f"labels of {labels_file.name}. Unpack it again."
            )
    return np.stack(axes, axis=1), subjects
