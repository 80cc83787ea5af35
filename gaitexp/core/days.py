"""The days of a recording: by the dates of its file's clock, or else counted from its start."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gaitexp.core.recording import Recording

DAY_S = 86_400
# A recording that lasts longer than this is summarised by day.
BY_DAY_FROM_S = 3 * 3600
BY_DATE, FROM_START = "midnight on the file's clock", "24 hours from the start"


def is_epoch(time_s: float) -> bool:
    """Is it a likely date, in seconds since 1970?"""
    return 3e8 < time_s < 5e9


class Calendar(NamedTuple):
    """Day 1 begins at `first_s` on the recording's clock, and has the date `first_date`."""

    first_s: float
    first_date: np.datetime64 | None = None

    @classmethod
    def of(cls, recording: Recording) -> "Calendar":
        start_s, zero_s = float(recording.time_s[0]), recording.clock_start_s
        if is_epoch(start_s):
            zero_s = 0.0
        if zero_s is None:
            return cls(start_s)
        days = int((zero_s + start_s) // DAY_S)
        return cls(days * DAY_S - zero_s, np.datetime64(days, "D"))

    @property
    def basis(self) -> str:
        """What divides the days."""
        return FROM_START if self.first_date is None else BY_DATE

    def days(self, time_s: Any) -> Any:
        return ((time_s - self.first_s) // DAY_S).astype(int) + 1

    def moments(self, time_s: np.ndarray) -> Any:
        """As dates with the time of day, or empty."""
        if self.first_date is None:
            return ""
        return (self.first_date + (time_s - self.first_s).astype("m8[s]")).astype(str)

    def columns(self, days: Any) -> dict[str, Any]:
        """`day`, `date` and `days_by`, for a table."""
        dates = "" if self.first_date is None else (self.first_date + (days - 1)).astype(str)
        return {"day": days, "date": dates, "days_by": self.basis}


class Wear(NamedTuple):
    """When a recording was made. `recorded_s` has the time with samples, for each day with any."""

    calendar: Calendar
    recorded_s: dict[int, float]
    is_long: bool

    @classmethod
    def of(cls, pieces: Sequence[Recording]) -> "Wear":
        calendar, recorded_s = Calendar.of(pieces[0]), dict[int, float]()
        for piece in pieces:
            start = 0
            while start < len(piece):
                day = int(calendar.days(piece.time_s[start]))
                stop = int(np.searchsorted(piece.time_s, calendar.first_s + day * DAY_S))
                count = max(1, stop - start)
                recorded_s[day] = recorded_s.get(day, 0) + count / piece.rate_hz
                start += count
        return cls(
            calendar, recorded_s, pieces[-1].time_s[-1] - pieces[0].time_s[0] > BY_DAY_FROM_S
        )
