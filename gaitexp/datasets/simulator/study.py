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
    remounted: bool = True
    # Session -> its cadence relative to the person's natural one.
    paces: Mapping[str, float] = field(default_factory=dict)


# Each copies the design of a paper's study. Nothing is tuned toward the paper's results.
TWINS = {
    "mcgill": Study(
        n_subjects=20,
        gyroscope=False,
        rate_hz=25.0,
        duration_s=900.0,
        orientation="random",
        jitter=0.2,
    ),
    "rit_gait": Study(
        n_subjects=3,
        sessions=("1",),
        activities=("walk", "jog", "run"),
        locations={"heel": "right_heel"},
        gyroscope=False,
        rate_hz=200.0,
        duration_s=55.0,
    ),
    "ejust_ginr": Study(
        n_subjects=20,
        sessions=("1",),
        locations={
            "Back": "back",
            "LC": "left_calf",
            "LUA": "left_upper_arm",
            "LW": "left_wrist",
            "RC": "right_calf",
            "RUA": "right_upper_arm",
            "RW": "right_wrist",
            "Waist": "waist",
        },
        duration_s=870.0,
        idle_fraction=0.0,
    ),
    "toyohashi": Study(
        n_subjects=13,
        sessions=("N1", "N2", "S", "F", "N3"),
        locations={
            "S1": "right_shank",
            "S2": "left_thigh",
            "S3": "lower_back",
            "S4": "left_forearm",
        },
        rate_hz=100.0,
        duration_s=11.0,
        # One sitting: the sensors stay on between the walks.
        day_change=0.15,
        remounted=False,
        paces={"S": 0.85, "F": 1.15},
    ),
    "uva_bsn": Study(
        n_subjects=2,
        sessions=("correct",),
        activities=("actions",),
        locations={
            "LA": "left_ankle",
            "LW": "left_wrist",
            "RA": "right_ankle",
            "RW": "right_wrist",
        },
        rate_hz=128.0,
        duration_s=240.0,
    ),
}
