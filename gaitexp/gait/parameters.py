"""A walk's parameters, for each stride and on average."""

import numpy as np

from gaitexp.gait.steady import steady_strides
from gaitexp.gait.strides import FEWEST_STRIDES, TURN_DEG, Strides, Walk

PARAMETERS = (
    *("stride_time_s", "stride_time_cv", "cadence_spm", "stance_fraction"),
    *("stance_time_s", "swing_time_s", "swing_time_cv", "step_time_s"),
    *("double_support_s", "double_support_fraction"),
    *("stride_length_m", "stride_length_cv", "speed_m_s"),
    *("step_time_asymmetry", "swing_time_asymmetry"),
    *("heel_strike_angle_deg", "toe_off_angle_deg"),
)
_FEWEST_FOR_CV = 3
# Bouts differ in pace if that raises the standard deviation of stride time by this factor.
_BETWEEN_BOUTS = 1.5


def by_stride(walk: Walk) -> Strides:
    """A stride runs from a heel strike to the same foot's next. Its step is the last part of it."""
    own = walk.strides
    stride_s, stance_s = own["end_s"] - own["start_s"], own["toe_off_s"] - own["start_s"]
    if "steady" not in own:
        own["steady"] = steady_strides(own)
    found = {
        **{name: own[name] for name in ("bout", "start_s", "toe_off_s", "end_s")},
        "opposite_contact_s": own["opposite_contact_s"],
        "stride_time_s": stride_s,
        "step_time_s": own["end_s"] - own["opposite_contact_s"],
        "stance_time_s": stance_s,
        "swing_time_s": stride_s - stance_s,
        "stance_fraction": stance_s / stride_s,
        "double_support_s": own["double_support_s"],
        "double_support_fraction": own["double_support_s"] / stride_s,
        "stride_length_m": own["stride_length_m"],
        "speed_m_s": own["stride_length_m"] / stride_s,
        "turn_deg": own["turn_deg"],
        "turn": own["turn_deg"] > TURN_DEG,
        "first": own["first"],
        "last": own["last"],
        "steady": own["steady"],
        **{name: own[name] for name in ("heel_strike_angle_deg", "toe_off_angle_deg")},
    }
    return found | {name: np.full(len(walk), np.nan) for name in walk.withheld if name in found}


def has_few_steady(strides: Strides) -> bool:
    return strides["steady"].sum() < FEWEST_STRIDES


def counted(strides: Strides) -> np.ndarray:
    """The steady strides; if those are few, the straight ones, or else all."""
    used = strides["steady"] if not has_few_steady(strides) else ~strides["turn"]
    return used if used.any() else ~used


def spans_paces(times_s: np.ndarray, bouts: np.ndarray) -> bool:
    several = 1 < len(np.unique(bouts)) <= len(bouts) / _FEWEST_FOR_CV
    return several and times_s.std(ddof=1) / times_s.mean() > _BETWEEN_BOUTS * _cv(times_s, bouts)


def _cv(values: np.ndarray, groups: np.ndarray) -> float:
    """The coefficient of variation about each group's own mean, pooled."""
    labels, group = np.unique(groups, return_inverse=True)
    if (freedom := len(values) - len(labels)) < _FEWEST_FOR_CV - 1:
        return np.nan
    means = np.bincount(group, values) / np.bincount(group)
    return float(np.sqrt(np.sum((values / means[group] - 1) ** 2) / freedom))


def averaged(walk: Walk) -> dict[str, float]:
    """Means and CVs over the `counted` strides."""
    strides, found = by_stride(walk), dict.fromkeys(PARAMETERS, np.nan)
    used = counted(strides)
    strides = {name: each[used] for name, each in strides.items()}
    groups = strides["bout"] * spans_paces(strides["stride_time_s"], strides["bout"])
    for name in strides.keys() & found.keys():
        if (known := np.isfinite(strides[name])).any():
            found[name] = strides[name][known].mean()
            if (spread := f"{name.rpartition('_')[0]}_cv") in found:
                found[spread] = _cv(strides[name][known], groups[known])
    found["cadence_spm"] = 120 / found["stride_time_s"]
    if walk.place == "back" and len(walk):
        # The two steps are compared within each bout, since either foot may begin one.
        leads_s = np.nan_to_num(2 * strides["step_time_s"] - strides["stride_time_s"])
        lead_s = np.abs(np.bincount(strides["bout"], leads_s)).sum()
        found["step_time_asymmetry"] = lead_s / (strides["stride_time_s"].sum() / 2)
        found["step_time_s"] = found["stride_time_s"] / 2
    if walk.place == "other":  # its marks are smoothed over the stride
        found["stride_time_cv"] = np.nan
    return found | dict.fromkeys(walk.withheld, np.nan)


def add_asymmetry(left: dict[str, float], right: dict[str, float]) -> None:
    """Add the symmetry index to both: the sides' absolute difference over their mean."""
    for name in ("step_time", "swing_time"):
        a, b = left[f"{name}_s"], right[f"{name}_s"]
        left[f"{name}_asymmetry"] = right[f"{name}_asymmetry"] = abs(a - b) / ((a + b) / 2)
