"""How each part of the body moves through one stride, on average over people.

A curve is a sum of Gaussian bumps `(phase, width, height)`. Phase 0 is the heel strike of the
part's side and `TOE_OFF` its toe-off. Axes: x forward, y left, z up; turning is about y, forward
swing positive. The shapes are sketches of textbook curves, not fits to any data set.
"""

from dataclasses import dataclass
from typing import Literal

from gaitexp.core.errors import unknown_name

Bumps = tuple[tuple[float, float, float], ...]
Limb = Literal["leg", "trunk", "arm"]
TOE_OFF = 0.6


@dataclass(frozen=True)
class Part:
    limb: Limb
    turning_rad_s: Bumps
    forward_m_s2: Bumps
    upward_m_s2: Bumps
    # The size of the sideways motion and of each person's individual harmonics.
    sway_m_s2: float
    sway_rad: float


def _both_steps(*bumps: tuple[float, float, float]) -> Bumps:
    return bumps + tuple((phase + 0.5, width, height) for phase, width, height in bumps)


_FOOT = Part(
    limb="leg",
    turning_rad_s=((0.015, 0.016, -3.8), (0.55, 0.05, -3.5), (0.6, 0.018, -4.5), (0.8, 0.08, 5)),
    forward_m_s2=((0.005, 0.008, -9), (0.62, 0.04, 15), (0.93, 0.04, -14)),
    upward_m_s2=((0.004, 0.008, 24), (0.55, 0.035, 14), (0.69, 0.03, -25), (0.9, 0.05, 6)),
    sway_m_s2=1.2,
    sway_rad=0.05,
)
_SHANK = Part(
    limb="leg",
    turning_rad_s=((0.015, 0.016, -2.6), (0.3, 0.16, -1), (0.6, 0.02, -3.4), (0.82, 0.075, 5.5)),
    forward_m_s2=((0.01, 0.012, -10), (0.62, 0.05, 7), (0.9, 0.05, -5)),
    upward_m_s2=((0.005, 0.012, 13), (0.56, 0.04, 6), (0.72, 0.055, -7), (0.94, 0.03, -3)),
    sway_m_s2=1.0,
    sway_rad=0.04,
)
_THIGH = Part(
    limb="leg",
    turning_rad_s=((0.03, 0.03, 0.7), (0.3, 0.12, -1.4), (0.7, 0.08, 2.4), (0.95, 0.04, -0.5)),
    forward_m_s2=((0.02, 0.025, -6), (0.12, 0.04, 3), (0.58, 0.05, 4), (0.88, 0.05, -2)),
    upward_m_s2=((0.01, 0.03, 10), (0.3, 0.07, -4), (0.53, 0.05, 5), (0.85, 0.07, -6)),
    sway_m_s2=0.9,
    sway_rad=0.04,
)
_TRUNK = Part(
    limb="trunk",
    turning_rad_s=_both_steps((0.03, 0.04, -0.3), (0.25, 0.07, 0.2)),
    forward_m_s2=_both_steps((0.03, 0.03, -2.5), (0.4, 0.08, 1.5)),
    upward_m_s2=_both_steps((0.04, 0.045, 5.5), (0.29, 0.08, -3.2)),
    sway_m_s2=0.5,
    sway_rad=0.035,
)
_HEAD = Part(
    limb="trunk",
    turning_rad_s=_both_steps((0.08, 0.06, -0.15), (0.3, 0.08, 0.12)),
    forward_m_s2=_both_steps((0.06, 0.06, -0.8), (0.35, 0.08, 0.6)),
    upward_m_s2=_both_steps((0.06, 0.06, 4), (0.3, 0.08, -3)),
    sway_m_s2=0.3,
    sway_rad=0.015,
)
_UPPER_ARM = Part(
    limb="arm",
    turning_rad_s=((0.25, 0.13, 1), (0.75, 0.13, -1)),
    forward_m_s2=((0.0, 0.12, 1.5), (0.5, 0.12, -1.5)),
    upward_m_s2=_both_steps((0.06, 0.06, 4), (0.3, 0.08, -3)),
    sway_m_s2=0.5,
    sway_rad=0.05,
)
_WRIST = Part(
    limb="arm",
    turning_rad_s=((0.27, 0.12, 2), (0.77, 0.12, -2)),
    forward_m_s2=((0.02, 0.11, 3.5), (0.52, 0.11, -3.5)),
    upward_m_s2=_both_steps((0.1, 0.07, 4), (0.36, 0.08, -3)),
    sway_m_s2=0.7,
    sway_rad=0.08,
)

PARTS = {
    **dict.fromkeys(["foot", "heel"], _FOOT),
    **dict.fromkeys(["ankle", "shank", "calf"], _SHANK),
    **dict.fromkeys(["thigh", "pocket"], _THIGH),
    **dict.fromkeys(["hip", "waist", "back", "lower_back", "chest", "torso"], _TRUNK),
    "head": _HEAD,
    "upper_arm": _UPPER_ARM,
    **dict.fromkeys(["forearm", "wrist", "hand"], _WRIST),
}


def locate(location: str) -> tuple[Part, bool]:
    """Return the part for a name such as `left_wrist`, and whether it is on the left."""
    name = location.removeprefix("left_").removeprefix("right_")
    if name not in PARTS:
        raise unknown_name("body location (left_ or right_ may precede it)", name, PARTS)
    return PARTS[name], location.startswith("left_")
