"""What an inertial sensor measures on a moving part of the body."""

from collections.abc import Sequence

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation

from gaitexp.core.channels import GRAVITY_M_S2
from gaitexp.datasets.simulator.signature import PHASE, Signature
from gaitexp.datasets.simulator.timeline import Bout

_ACC_NOISE_M_S2, _GYR_NOISE_RAD_S = 0.06, 0.01
_GAIN_VARIATION = 0.08
# The amplitude of aperiodic motion, relative to that of the periodic motion.
_IRREGULARITY = 0.22
_STEP_S = 1e-4


def measure(
    time_s: np.ndarray,
    motions: Sequence[tuple[Bout, Signature]],
    left: bool,
    mounting: Rotation,
    random: np.random.Generator,
) -> np.ndarray:
    """Specific force and angular velocity `(samples, 6)` in the sensor's axes.

    Both derive from one orientation, so gravity's direction is consistent with the gyroscope.
    """
    acc = np.tile([0.0, 0.0, GRAVITY_M_S2], (len(time_s), 1))
    gyr = np.zeros_like(acc)
    for bout, signature in motions:
        during = slice(*np.searchsorted(time_s, [bout.start_s, bout.end_s]))
        if during.stop > during.start:
            acc[during], gyr[during] = _moving(time_s[during], bout, signature, left, random)
    to_sensor = mounting.as_matrix()
    noise = random.normal(size=(len(time_s), 6)) * np.repeat([_ACC_NOISE_M_S2, _GYR_NOISE_RAD_S], 3)
    return np.hstack([acc @ to_sensor, gyr @ to_sensor]) + noise


def _moving(
    time_s: np.ndarray, bout: Bout, signature: Signature, left: bool, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    curves = np.vstack([signature.acceleration_m_s2, signature.angles_rad]).T
    stride = CubicSpline([*PHASE, 1], np.vstack([curves, curves[0]]), bc_type="periodic")
    count = len(bout.heel_strikes_s)
    gain = _smooth_noise(count, 1, np.full(6, _GAIN_VARIATION), random)
    size = np.repeat([curves[:, :3].std(), 0.1 * curves[:, 3:].std()], 3)
    irregular = _smooth_noise(count, 8, _IRREGULARITY * size, random)

    def state(at_s: np.ndarray) -> np.ndarray:
        strides = bout.strides_at(at_s)
        regular = stride(strides - bout.gait.lag * left) * (1 + gain(strides))
        return bout.effort(strides)[:, None] * (regular + irregular(strides))

    now = state(time_s)
    roll, pitch, yaw = now[:, 3:].T
    d_roll, d_pitch, d_yaw = (state(time_s + _STEP_S) - now)[:, 3:].T / _STEP_S
    gyr = np.column_stack(
        [
            d_roll - d_yaw * np.sin(pitch),
            d_pitch * np.cos(roll) + d_yaw * np.cos(pitch) * np.sin(roll),
            d_yaw * np.cos(pitch) * np.cos(roll) - d_pitch * np.sin(roll),
        ]
    )
    force = now[:, :3] + [0, 0, GRAVITY_M_S2]
    for angle, (a, b) in ((yaw, (0, 1)), (pitch, (2, 0)), (roll, (1, 2))):
        cos, sin = np.cos(angle), np.sin(angle)
        force[:, a], force[:, b] = (
            cos * force[:, a] + sin * force[:, b],
            cos * force[:, b] - sin * force[:, a],
        )
    return force, gyr


def _smooth_noise(
    strides: int, knots_per_stride: int, size: np.ndarray, random: np.random.Generator
) -> CubicSpline:
    knots = np.arange(-knots_per_stride, (strides + 1) * knots_per_stride) / knots_per_stride
    return CubicSpline(knots, size * random.normal(size=(len(knots), len(size))))
