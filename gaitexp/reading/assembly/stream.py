"""One instrument's samples, in SI units and in order of time."""

import logging
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from gaitexp.core import long_arrays
from gaitexp.reading.columns.plausibility import Turning
from gaitexp.reading.columns.scaling import Unit
from gaitexp.reading.options import ReadOptions

log = logging.getLogger(__name__)
# Marks a warning that says what was inferred, and not what is wrong.
NOTE = ": note: "
_STRETCHES, _STRETCH_S = 30, 20.0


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
    zone_s: float = 0.0

    def shifted(self, by_s: float) -> "Stream":
        return replace(self, time_s=long_arrays.mapped(lambda own_s: own_s + by_s, self.time_s))

    def lively(self) -> "Stream":
        """The stream itself; of a long one, the minutes with most movement, which show its unit."""
        if not long_arrays.is_long(count := len(self.time_s)):
            return self
        width = min(count, max(2, round(_STRETCH_S * self.rate_hz)))
        spreads = [
            self.values[at : at + width].std(axis=0).sum()
            for rows in long_arrays.blocks(count)
            for at in range(
                -(-rows.start // width) * width, min(rows.stop, count - width + 1), width
            )
        ]
        chosen = np.sort(np.argsort(spreads)[-_STRETCHES:])
        rows = (width * chosen[:, None] + np.arange(width)).ravel()
        time_s, values = (long_arrays.taken(each, rows) for each in (self.time_s, self.values))
        return replace(self, time_s=time_s, values=values)

    def turning(self, acc: "Stream") -> Turning:
        return Turning(self.time_s, self.values, acc.time_s, acc.values)

    def convert(self, unit: Unit) -> None:
        for rows in long_arrays.blocks(len(self.values)) if unit.factor != 1 else ():
            self.values[rows] *= unit.factor
        self.understood["unit"] = unit.name
        if unit.note:
            log.warning("%s%s%s.", self.source, NOTE, unit.note)
        if unit.warning:
            log.warning("%s: %s.", self.source, unit.warning)
