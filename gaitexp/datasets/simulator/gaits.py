"""The simulated activities: gaits, and the other actions of Gong et al. 2014."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

from gaitexp.datasets.simulator.body import Limb, Part


@dataclass(frozen=True)
class Gait:
    """`parts` replaces a limb's walking curves. `about` is the axis that the limbs turn about."""

    stride_s: float
    stance: float = 0.6
    vigour: float = 1.0
    # Relative standard deviations of the stride time: between strides, and between people.
    variation: float = 0.025
    spread: float = 0.05
    parts: Mapping[Limb, Part] = field(default_factory=dict)
    about: Literal["x", "y", "z"] = "y"
    # The share of a stride by which the left side follows the right.
    lag: float = 0.5

    @property
    def has_steps(self) -> bool:
        return not self.parts

    def impaired(self, severity: float) -> "Gait":
        """At 1, a walk is about as slow and uneven as `impaired_walk`."""
        return replace(
            self,
            stride_s=self.stride_s * (1 + 0.4 * severity),
            stance=self.stance + 0.08 * severity,
            vigour=self.vigour * (1 - 0.6 * severity),
            variation=self.variation * (1 + 2 * severity),
        )


def _swaying(limb: Limb, turning_rad_s: float, acceleration_m_s2: float) -> Part:
    def there_and_back(at: float, height: float) -> tuple[tuple[float, float, float], ...]:
        return (at, 0.09, height), (at + 0.5, 0.09, -height)

    return Part(
        limb,
        there_and_back(0.25, turning_rad_s),
        there_and_back(0.0, acceleration_m_s2),
        there_and_back(0.1, acceleration_m_s2 / 3),
        sway_m_s2=acceleration_m_s2 / 5,
        sway_rad=turning_rad_s / 30,
    )


def _jumping(limb: Limb, turning_rad_s: float) -> Part:
    return Part(
        limb,
        ((0.04, 0.04, -turning_rad_s), (0.5, 0.05, turning_rad_s)),
        ((0.02, 0.03, -6), (0.5, 0.06, 4)),
        ((0.03, 0.03, 24), (0.48, 0.07, 12), (0.8, 0.12, -11)),
        sway_m_s2=1.2,
        sway_rad=0.05,
    )


_PUNCH = Part(
    "arm",
    ((0.1, 0.03, 8), (0.3, 0.05, -5)),
    ((0.06, 0.025, 30), (0.17, 0.015, -55), (0.38, 0.05, 10)),
    ((0.08, 0.04, 5), (0.3, 0.06, -4)),
    sway_m_s2=1.5,
    sway_rad=0.1,
)

GAITS = {
    "walk": Gait(stride_s=1.08),
    "jog": Gait(stride_s=0.8, stance=0.44, vigour=1.7),
    "run": Gait(stride_s=0.72, stance=0.36, vigour=2.2),
    "impaired_walk": Gait(stride_s=1.5, stance=0.68, vigour=0.35, variation=0.08, spread=0.12),
    "sideways": Gait(
        stride_s=1.2,
        about="x",
        lag=0.3,
        parts={
            "leg": Part(
                "leg",
                ((0.02, 0.03, -1.8), (0.75, 0.07, 1.8)),
                ((0.65, 0.05, 5), (0.97, 0.03, -7)),
                ((0.01, 0.02, 7), (0.8, 0.07, -3)),
                0.8,
                0.04,
            ),
            "arm": _swaying("arm", 0.5, 1.2),
            "trunk": _swaying("trunk", 0.3, 1.5),
        },
    ),
    "jump": Gait(
        stride_s=0.85,
        lag=0,
        parts={
            "leg": _jumping("leg", 2.5),
            "arm": _jumping("arm", 5),
            "trunk": _jumping("trunk", 1),
        },
    ),
    "punch": Gait(
        stride_s=1.1,
        parts={
            "arm": _PUNCH,
            "leg": _swaying("leg", 0.2, 0.4),
            "trunk": _swaying("trunk", 0.8, 1.5),
        },
    ),
    "rotate": Gait(
        stride_s=1.7,
        about="z",
        lag=0,
        parts={
            "arm": _swaying("arm", 4.5, 7),
            "leg": _swaying("leg", 1, 0.6),
            "trunk": _swaying("trunk", 2.5, 1.5),
        },
    ),
}
# The activity "actions" is these in turn, with a break after each.
ACTION_SEQUENCE = ("walk", "run", "jump", "sideways", "punch", "rotate")
