"""A walk's parameters, for each stride and on average."""

import numpy as np

from gaitexp.gait.strides import FEWEST_STRIDES, TURN_DEG, Strides, Walk

PARAMETERS = (
    *("stride_time_s", "stride_time_cv", "cadence_spm", "stance_fraction"),
    *("stance_time_s", "swing_time_s", "swing_time_cv", "step_time_s"),
    *("double_support_s", "double_support_fraction"),
    *("stride_length_m", "stride_length_cv", "speed_m_s"),
    *("step_time_asymmetry", "swing_time_asymmetry"),
)
_FEWEST_FOR_CV = 3


def by_stride(walk: Walk) -> Strides:
    """A stride runs from a heel strike to the same foot's next. Its step is the last part of it."""
    own = walk.strides
    stride_s, stance_s = own["end_s"] - own["start_s"], own["toe_off_s"] - own["start_s"]
    turn = own["turn_deg"] > TURN_DEG
    # The strides beside a turn are disturbed too: one foot waits while the other turns.
    by_turn = turn | (np.roll(turn, 1) & ~own["first"]) | (np.roll(turn, -1) & ~own["last"])
    return {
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
        "turn": turn,
        "first": own["first"],
        "last": own["last"],
        "steady": ~(by_turn | own["first"] | own["last"]),
    }


def has_few_steady(strides: Strides) -> bool:
    return strides["steady"].sum() < FEWEST_STRIDES


def averaged(walk: Walk) -> dict[str, float]:
    """Means and CVs over the steady strides; if those are few, over the straight ones, or all."""
    strides, found = by_stride(walk), dict.fromkeys(PARAMETERS, np.nan)
    used = strides["steady"] if not has_few_steady(strides) else ~strides["turn"]
    strides = {name: each[used if used.any() else ~used] for name, each in strides.items()}
    for name in strides.keys() & found.keys():
        if len(values := strides[name][np.isfinite(strides[name])]):
            found[name] = values.mean()
        if (spread := f"{name.rpartition('_')[0]}_cv") in found and len(values) >= _FEWEST_FOR_CV:
            found[spread] = values.std(ddof=1) / values.mean()
    found["cadence_spm"] = 120 / found["stride_time_s"]
    if walk.place == "back" and len(walk):
        # Which foot begins a bout is unknown, so the two steps are compared within each.
        lead_s = np.bincount(strides["bout"], 2 * strides["step_time_s"] - strides["stride_time_s"])
        found["step_time_asymmetry"] = np.abs(lead_s).sum() / (strides["stride_time_s"].sum() / 2)
        found["step_time_s"] = found["stride_time_s"] / 2
    if walk.place == "other":  # its marks are smoothed over the stride
        found["stride_time_cv"] = np.nan
    return found


def add_asymmetry(left: dict[str, float], right: dict[str, float]) -> None:
    """Add the symmetry index to both: the sides' absolute difference over their mean."""
    for name in ("step_time", "swing_time"):
        a, b = left[f"{name}_s"], right[f"{name}_s"]
        left[f"{name}_asymmetry"] = right[f"{name}_asymmetry"] = abs(a - b) / ((a + b) / 2)
