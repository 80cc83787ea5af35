"""One instrument's samples, in SI units and in order of time."""

import logging
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from gaitexp.reading.columns.plausibility import Turning
from gaitexp.reading.columns.scaling import Unit
from gaitexp.reading.options import ReadOptions

log = logging.getLogger(__name__)
# Marks a warning that says what was inferred, and not what is wrong.
NOTE = ": note: "


@dataclass(eq=False, kw_only=True)
class Stream:
    """`kind` is acc, gyr, linear or gravity. `sensor` is the header's name for it, or empty.

    `time_s` is on the file's own clock. `understood` says how the file was read. `labels` come
    from the file itself, and `part` tells the recordings of one file or archive apart.
    """

    path: Path
    kind: str
    sensor: str
    time_s: np.ndarray
    values: np.ndarray
    rate_hz: float
    cycle_samples: int | None
    understood: dict[str, str]
    source: str = ""
    member: str = ""
    labels: dict[str, str] = field(default_factory=dict)
    part: str = ""
    gravity_removed: bool = False
    lost: int = 0
    restarts: int = 0
    # Set for a gyroscope whose unit can be inferred only once its accelerometer has been read.
    unsettled: ReadOptions | None = None
    # Whether other devices share this clock, if the file says; and how far a phone's is ahead.
    synchronised: bool | None = None
    arrival_s: float | None = None

    def turning(self, acc: "Stream") -> Turning:
        return Turning(self.time_s, self.values, acc.time_s, acc.values)

    def convert(self, unit: Unit) -> None:
        if unit.factor != 1:
            self.values *= unit.factor
        self.understood["unit"] = unit.name
        if unit.note:
            log.warning("%s%s%s.", self.source, NOTE, unit.note)
        if unit.warning:
            log.warning("%s: %s.", self.source, unit.warning)
