"""What a sensor cannot measure reliably, and the signs that a value may mislead."""

import numpy as np

from gaitexp.gait.parameters import by_stride, counted, spans_paces
from gaitexp.gait.shank import IMPACT_RATE_HZ
from gaitexp.gait.steady import stride_to_stride_sd
from gaitexp.gait.strides import Walk

_LENGTHS = ("stride_length_m", "stride_length_cv", "speed_m_s")
_ANGLES = ("heel_strike_angle_deg", "toe_off_angle_deg")
_DOUBLE_SUPPORT = ("double_support_s", "double_support_fraction")
_PHASES = ("stance_fraction", "stance_time_s", "swing_time_s", "swing_time_cv", *_DOUBLE_SUPPORT)
_STEPS = ("step_time_s", "step_time_asymmetry", "swing_time_asymmetry")
# docs/validation.md has the errors at lower rates.
_LOW_RATE_HZ = 25
_LOWEST_RATES_HZ: dict[str, dict[int, tuple[str, ...]]] = {
    "foot": {40: (*_LENGTHS, "stride_time_cv"), _LOW_RATE_HZ: (*_ANGLES, *_PHASES, *_STEPS)},
    "shank": {IMPACT_RATE_HZ: (*_PHASES, *_STEPS, "stride_time_cv")},
    "back": {_LOW_RATE_HZ: (*_LENGTHS, "stride_time_cv")},
}
_NEVER = {
    "shank": dict.fromkeys(_DOUBLE_SUPPORT, "not reliable from the shanks, so use the feet"),
    "back": dict.fromkeys(
        ("step_time_asymmetry", "stride_length_cv"), "not reliable from the back, so use the feet"
    ),
}
# As shares of a stride. Its two double supports differ by under the first in a healthy walk. In a
# limp they may differ as much as the swings do, up to the second.
_UNEQUAL_SUPPORT = 0.04, 0.1
_DRIFTING, _FEWEST_FOR_DRIFT = 2.5, 20


def unreliable(walk: Walk) -> dict[str, str]:
    """The parameters that this sensor cannot give for any stride, each with its reason."""
    found: dict[str, str] = {}
    for lowest_hz, names in _LOWEST_RATES_HZ.get(walk.place, {}).items():
        if np.round(walk.rate_hz) < lowest_hz:
            why = f"needs a sampling rate of {lowest_hz} Hz or more, and has {walk.rate_hz:.3g} Hz"
            found |= dict.fromkeys(names, why)
    return found | _NEVER.get(walk.place, {})


def unrepresentative(walk: Walk) -> dict[str, str]:
    """The parameters that most of the back's strides lack, so that the summary gives none."""
    if walk.place != "back" or not len(walk):
        return {}
    used = counted(by_stride(walk))
    if walk.strides["sway_only"][used].mean() > 0.5:
        why = "the steps are too slow to show at the back, so strides are timed by its sway"
        return dict.fromkeys(("stride_time_cv", *_LENGTHS), why)
    if walk.strides["limping"][used].mean() > 0.5:
        why = "the back rises far more in one step than in the other, so its model does not fit"
        return dict.fromkeys(_LENGTHS, why)
    return {}


def sensor_notes(walk: Walk) -> list[str]:
    notes = []
    if np.round(walk.rate_hz) < _LOW_RATE_HZ:
        notes.append(f"a sampling rate of {walk.rate_hz:.3g} Hz is too low for most parameters")
    if len(walk) and walk.place == "shank" and "stance_fraction" not in walk.withheld:
        notes.append("the stance fraction from a shank may be off by 0.03")
    if (walk.strides["sway_only"] == 1).any():
        notes.append("very slow strides are timed by the trunk's sway, and uneven ones are missed")
    return notes


def pace_notes(walk: Walk) -> list[str]:
    """Say so if the variability that is left is mostly a change of pace."""
    strides = by_stride(walk)
    times_s, bouts = (strides[name][counted(strides)] for name in ("stride_time_s", "bout"))
    if spans_paces(times_s, bouts):
        return ["the pace changes, so the means mix paces, and the CVs are about each bout's trend"]
    if len(times_s) >= _FEWEST_FOR_DRIFT and times_s.std() > max(
        _DRIFTING * stride_to_stride_sd(times_s), 0.01 * times_s.mean()
    ):
        return ["the pace wanders, which makes up most of the CVs"]
    return []


def clock_notes(one: Walk, other: Walk) -> list[str]:
    """Say so if the paired feet's timing looks like an offset between their clocks.

    A step is a double support and a swing. An offset leaves the swings alone, and moves time from
    one double support to the other. A limp can do that too, so this cannot be proved.
    """
    first, second = by_stride(one), by_stride(other)
    supports_s = [each["step_time_s"] - each["swing_time_s"] for each in (first, second)]
    if not all(np.isfinite(each).any() for each in supports_s):
        return []
    apart_s = abs(np.nanmedian(supports_s[0]) - np.nanmedian(supports_s[1]))
    limp_s = abs(np.median(first["swing_time_s"]) - np.median(second["swing_time_s"]))
    least_s, most_s = np.median(first["stride_time_s"]) * np.array(_UNEQUAL_SUPPORT)
    if apart_s < np.clip(limp_s, least_s, most_s):
        return []
    return [
        f"the legs' steps differ by {apart_s:.2f} s more than their swings explain, as they would "
        f"if the clocks were {apart_s / 2:.2f} s apart: unless the sensors were synchronised, "
        "ignore step times and their asymmetry, or use --separate-clocks"
    ]
