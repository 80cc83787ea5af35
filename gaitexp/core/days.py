"""The days of a recording: by the dates of its file's clock, or else counted from its start."""

from typing import NamedTuple

import numpy as np

from gaitexp.core.recording import Recording

DAY_S = 86_400
# A recording that lasts longer than this is summarised by day.
BY_DAY_FROM_S = 3 * 3600
BY_DATE, FROM_START = "midnight on the file's clock", "24 hours from the start"


class Calendar(NamedTuple):
    """Day 1 begins at `first_s` on the recording's clock, and has the date `first_date`."""

    first_s: float
    first_date: np.datetime64 | None = None

    @classmethod
    def of(cls, recording: Recording) -> "Calendar":
        start_s, zero_s = float(recording.time_s[0]), recording.clock_start_s
        if zero_s is None:
            return cls(start_s)
        days = int((zero_s + start_s) // DAY_S)
        return cls(days * DAY_S - zero_s, np.datetime64(days, "D"))

    @property
    def basis(self) -> str:
        """What divides the days."""
        return FROM_START if self.first_date is None else BY_DATE

    def days(self, time_s: np.ndarray) -> np.ndarray:
        return ((time_s - self.first_s) // DAY_S).astype(int) + 1

    def columns(self, days: np.ndarray) -> dict[str, np.ndarray | str]:
        """`day`, `date` and `days_by`, for a table."""
        dates = "" if self.first_date is None else (self.first_date + (days - 1)).astype(str)
        return {"day": days, "date": dates, "days_by": self.basis}
