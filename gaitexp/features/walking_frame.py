"""Waveforms along axes that the walk itself defines."""

from collections.abc import Iterator

import numpy as np
from scipy.ndimage import gaussian_filter1d

from gaitexp.features.gravity import GravityComponents, _unit

# Impacts differ from step to step, and would swing the forward axis about.
_SMOOTHED_SAMPLES = 2


class WalkingFrame(GravityComponents):
    """`GravityComponents`, and for each sensor the motion forward and sideways, with its sign.

    Forward is the horizontal direction that correlates with a rising vertical acceleration. On a
    trunk that is along the path. It turns with the sensor, so all channels are rotation-invariant.
    Each sensor's channels of acceleration come first, and are the same without a gyroscope.

    Example:
        >>> import numpy as np
        >>> X = np.random.default_rng(0).normal(size=(1, 3, 100)) + [[0], [0], [9.8]]
        >>> upright, turned = (WalkingFrame().transform(x) for x in (X, X[:, [2, 0, 1]]))
        >>> upright.shape, np.allclose(upright, turned, atol=1e-2)
        ((1, 8, 100), True)
    """

    def _about_gravity(self, acc: np.ndarray, gyr: np.ndarray | None) -> Iterator[np.ndarray]:
        waveforms = list(super()._about_gravity(acc, gyr))
        up, vertical = _unit(acc.mean(axis=2, keepdims=True)), waveforms[0]
        horizontal = acc - vertical[:, None] * up
        rising = gaussian_filter1d(vertical, _SMOOTHED_SAMPLES * 2**0.5, axis=1, order=1)
        forward = _unit(horizontal @ rising[..., None])
        axes = forward, np.cross(up, forward, axis=1)
        yield from ((acc * axis).sum(axis=1) for axis in axes)
        yield from waveforms
        if gyr is not None:
            yield from ((gyr * axis).sum(axis=1) for axis in axes)
