"""A person's leg length, which turns the rise and fall of the back into a stride length."""

import re
from collections.abc import Mapping
from numbers import Real
from typing import NamedTuple

from gaitexp.core.errors import InputError
from gaitexp.core.labels import plain_number

USUAL_HEIGHT_M = 1.7
# The hip's height as a share of the body's (Drillis and Contini 1966).
_LEG_SHARE = 0.53
# For each size: its spellings, its range in metres, and the leg's share of it.
_SIZES = {
    "leg_length": ("leg_?length", (0.4, 1.3), 1.0),
    "height": ("(body_?)?(height|stature)", (0.9, 2.4), _LEG_SHARE),
}
_UNITS_M = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254, "inches": 0.0254}
_UNIT = f"(?P<unit>{'|'.join(_UNITS_M)})"


class Leg(NamedTuple):
    """`note` is for the user, if the length had to be assumed."""

    length_m: float
    note: str = ""


def given_leg(height_m: float | None, leg_length_m: float | None) -> Leg | None:
    found: list[Leg] = []
    for name, value in (("leg_length", leg_length_m), ("height", height_m)):
        _, (low, high), share = _SIZES[name]
        if value is not None:
            if not (isinstance(value, Real) and low <= value <= high):
                raise InputError(f"{name}_m is {value!r}. Give metres, from {low} to {high}.")
            found.append(Leg(share * float(value)))
    return found[0] if found else None


def leg_of(labels: Mapping[str, str]) -> Leg:
    """From a label such as `height_cm`. With no unit, only one metric unit gives a human size."""
    unusable = ""
    for spelling, (low, high), share in _SIZES.values():
        for name, text in labels.items():
            if not (text and (named := re.fullmatch(rf"{spelling}(_(in_)?{_UNIT})?", name))):
                continue
            if cell := re.fullmatch(rf"(?P<size>\d+\.?\d*) ?{_UNIT}?", plain_number(text).lower()):
                stated = cell["unit"] or named["unit"]
                for unit in [stated] if stated else ["m", "cm", "mm"]:
                    if low <= (size_m := float(cell["size"]) * _UNITS_M[unit]) <= high:
                        return Leg(share * size_m)
            unusable = f"the label {name} is no plausible length"
    why = unusable or "no height_m or leg_length_m is given"
    assumed = f"stride length and speed assume a height of {USUAL_HEIGHT_M:.2f} m, as {why}"
    return Leg(_LEG_SHARE * USUAL_HEIGHT_M, assumed)
