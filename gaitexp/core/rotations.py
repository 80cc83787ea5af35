"""Integrate a gyroscope's samples to orientations."""

import numpy as np
from scipy.spatial.transform import Rotation


def cumulative_rotations(steps_rad: np.ndarray, position: np.ndarray) -> Rotation:
    """The running products of the rotation vectors `(n, 3)`, restarted where `position` is 0.

    `position` counts the steps within each run. This is a prefix scan over quaternions: each pass
    doubles the number of steps in a product.
    """
    parts, span = np.ascontiguousarray(Rotation.from_rotvec(steps_rad).as_quat().T), 1
    while span <= position.max():
        (ax, ay, az, aw), (bx, by, bz, bw) = parts[:, :-span], parts[:, span:]
        product = [
            aw * bx + ax * bw + ay * bz - az * by,
            aw * by - ax * bz + ay * bw + az * bx,
            aw * bz + ax * by - ay * bx + az * bw,
            aw * bw - ax * bx - ay * by - az * bz,
        ]
        np.copyto(parts[:, span:], product, where=position[span:] >= span)
        span *= 2
    return Rotation.from_quat(parts.T)
