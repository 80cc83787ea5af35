"""Settle the unit of a signal, and check it against gravity and against what a body can do."""

import numpy as np

from gaitexp.errors import InputError
from gaitexp.reading.options import setting
from gaitexp.reading.units import TO_SI
from gaitexp.recording import GRAVITY_M_S2

# A sprinter's foot turns at up to about 20 rad/s; a slow walker's trunk reaches 20 deg/s.
_FASTEST_RAD_S = 22.0
_SAMPLED_BLOCKS = 200


def steady_part(values: np.ndarray, rate_hz: float) -> float:
    """The size of what stays over a second, which in an accelerometer is gravity."""
    width = min(len(values), max(1, round(rate_hz)))
    starts = np.arange(0, len(values) - width + 1, max(width, len(values) // _SAMPLED_BLOCKS))
    means = values[starts[:, None] + np.arange(width)].mean(axis=1)
    sizes = np.linalg.norm(means, axis=1)
    return float(np.median(sizes[sizes > 0])) if sizes.any() else 0.0


def looks_like_gravity(size_m_s2: float) -> bool:
    return 0.6 < size_m_s2 / GRAVITY_M_S2 < 1.6


def gravity_problem(size: float, unit: str) -> str | None:
    """What is wrong if the steady part has this size in this unit."""
    if looks_like_gravity(size * TO_SI["acc"][unit]):
        return None
    fitting = [name for name, factor in TO_SI["acc"].items() if looks_like_gravity(size * factor)]
    cause = f"The values look like {fitting[0]}" if fitting else "Gravity may have been removed"
    if not fitting and size * TO_SI["acc"][unit] > GRAVITY_M_S2:
        cause = "The values may be raw counts, which need converting"
    return f"gravity reads {size:.3g}, which does not match the unit {unit}. {cause}"


def is_other_acc_unit(size: float, values: np.ndarray, unit: str) -> bool:
    """Is this steady part gravity in another unit, and not the drift of a signal without any?"""
    typical = np.median(np.linalg.norm(_sampled(values), axis=1))
    size_m_s2 = size * TO_SI["acc"][unit]
    elsewhere = looks_like_gravity(size_m_s2 * GRAVITY_M_S2) or size_m_s2 > 2.5 * GRAVITY_M_S2
    return bool(elsewhere and size > 0.25 * typical)


def _sampled(values: np.ndarray) -> np.ndarray:
    return values[:: max(1, len(values) // 5000)]


def speed_problem(values: np.ndarray, unit: str) -> str | None:
    fast = float(np.percentile(np.linalg.norm(_sampled(values), axis=1), 99))
    if fast * TO_SI["gyr"][unit] <= _FASTEST_RAD_S:
        return None
    return f"the gyroscope reaches {fast:.3g}, too fast for a body in {unit}. It may be in deg/s"


def unclear(source: str, problem: str, quantity: str) -> InputError:
    return InputError(f"{source} names no unit, and {problem}. Give {setting(f'{quantity}_unit')}.")
