"""Who is simulated, doing what, with which sensors."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

Orientation = Literal["aligned", "random"]


@dataclass(frozen=True, kw_only=True)
class Study:
    n_subjects: int = 6
    sessions: tuple[str, ...] = ("day1", "day2")
    activities: tuple[str, ...] = ("walk",)
    # Sensor name -> body location.
    locations: Mapping[str, str] = field(default_factory=lambda: {"pocket": "right_pocket"})
    gyroscope: bool = True
    rate_hz: float = 50.0
    duration_s: float = 90.0
    orientation: Orientation = "aligned"
    jitter: float = 0.0
    idle_fraction: float = 0.1
    day_change: float = 0.5


# A twin has the design of a paper's study. Nothing in it is tuned toward the paper's results.
TWINS = {
    "mcgill": Study(
        n_subjects=20,
        gyroscope=False,
        rate_hz=25.0,
        duration_s=900.0,
        orientation="random",
        jitter=0.2,
    ),
}
