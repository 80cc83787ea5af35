"""A walk's parameters, for each stride and on average."""

import numpy as np
from scipy.signal import detrend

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
# The pace changes if differences between bouts, and trends within them, raise the CV of stride
# time by this factor. In fewer strides, ordinary wandering would often pass for a trend.
_PACE_FACTOR, _FEWEST_FOR_TREND = 1.5, 60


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
    if len(np.unique(bouts)) > len(bouts) / _FEWEST_FOR_CV:
        return False
    return _cv(times_s) > _PACE_FACTOR * _cv_within(times_s, bouts)


def _cv(values: np.ndarray) -> float:
    return float(values.std(ddof=1) / values.mean()) if len(values) >= _FEWEST_FOR_CV else np.nan


def _cv_within(values: np.ndarray, bouts: np.ndarray) -> float:
    """The pooled CV about each bout's mean, or about its linear trend if it is long."""
    squares, freedom = 0.0, 0
    for own in np.split(values, np.flatnonzero(np.diff(bouts)) + 1):
        if len(own) > 1:
            is_long = len(own) >= _FEWEST_FOR_TREND
            squares += np.sum(((detrend(own) if is_long else own - own.mean()) / own.mean()) ** 2)
            freedom += len(own) - 1 - is_long
    return float(np.sqrt(squares / freedom)) if freedom >= _FEWEST_FOR_CV - 1 else np.nan


def averaged(walk: Walk) -> dict[str, float]:
    """Means and CVs over the `counted` strides."""
    strides, found = by_stride(walk), dict.fromkeys(PARAMETERS, np.nan)
    used = counted(strides)
    strides = {name: each[used] for name, each in strides.items()}
    within = spans_paces(strides["stride_time_s"], strides["bout"])
    for name in strides.keys() & found.keys():
        if (known := np.isfinite(strides[name])).any():
            values, bouts = strides[name][known], strides["bout"][known]
            found[name] = values.mean()
            if (spread := f"{name.rpartition('_')[0]}_cv") in found:
                found[spread] = _cv_within(values, bouts) if within else _cv(values)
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
