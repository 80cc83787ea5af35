"""Data augmentation: random changes that imitate a recording on another day."""

from collections.abc import Sequence
from functools import cache
from typing import Annotated

import numpy as np
from pydantic import Field
from scipy import fft
from scipy.spatial.transform import Rotation

from gaitexp.core.channels import ACC, GYR, columns_of, sensors_of
from gaitexp.core.errors import InputError
from gaitexp.core.settings import Count, NonNegative, settings
from gaitexp.moved import alias
from gaitexp.preprocess.arrays import require_array

# A random curve over time or frequency passes through this many independent points.
_KNOTS = 9
# Clothes and shoes change the impacts, and hardly the stride, so `ringing` grows up to here.
_RINGING_HZ = 6.0
# A mirror across x reverses acceleration along x, and rotation about the other two axes.
_MIRRORED = dict(zip(ACC + GYR, (-1, 1, 1, 1, -1, -1), strict=True))


@settings
class Augmentation:
    """Change the training segments at random, so that a model generalises to other days.

    Each setting but `copies` is the size of one random change, and 0 switches it off.

    Args:
        speed: The largest relative change of the pace.
        amplitude: The largest change of the motion's size, as the logarithm of a factor: 0.2 is
            about 20%.
        distortion: The standard deviation of a random linear map of the motion about its mean, as
            when the sensor sits elsewhere on the limb.
        wobble_rad: How far a loose sensor tilts to and fro, in radians.
        ringing: The standard deviation of a random filter's log gain and phase, as with new shoes.
        mirror: The chance that a segment is reflected, as in the other pocket.
        rotation: The share of a random rotation's angle; 1 gives any orientation.
        copies: The number of augmented copies of each segment. A network gets new ones in every
            epoch instead, and `WhitenedNeighbours` always takes two.

    Example:
        >>> import numpy as np
        >>> X = np.random.default_rng(0).normal(size=(4, 3, 100)).astype("float32")
        >>> channels = ["imu.acc_x", "imu.acc_y", "imu.acc_z"]
        >>> copies = Augmentation().augment(X, channels, 50, np.random.default_rng(0))
        >>> copies.shape, np.allclose(copies, X)
        ((4, 3, 100), False)
    """

    speed: Annotated[float, Field(ge=0, le=0.5)] = 0.12
    amplitude: NonNegative = 0.2
    distortion: NonNegative = 0.2
    wobble_rad: NonNegative = 0.125
    ringing: NonNegative = 0.4
    mirror: Annotated[float, Field(ge=0, le=1)] = 0.25
    rotation: Annotated[float, Field(ge=0, le=1)] = 0.0
    copies: Count = 2

    varied = alias("augment")

    def augment(
        self,
        values: np.ndarray,
        channels: Sequence[str],
        rate_hz: float | None,
        random: np.random.Generator,
    ) -> np.ndarray:
        """Return an augmented copy of `values`. Without a rate, a segment lasts one second."""
        require_array(self, values, channels, dimensions=[3])
        values = self._time_scaled(values, random) if self.speed else values
        mean = values.mean(axis=2, keepdims=True)
        motion = values - mean
        if self.ringing:
            motion = self._filtered(motion, rate_hz or values.shape[2], random)
        motion *= np.exp(self.amplitude * random.uniform(-1, 1, (len(values), 1, 1)))
        out, mirrored = np.empty_like(motion), random.random(len(values)) < self.mirror
        for sensor in sensors_of(channels):
            columns = columns_of(channels, [sensor])
            axes = tuple(channels[column].rpartition(".")[2] for column in columns)
            if axes not in (ACC, GYR, ACC + GYR):
                raise InputError(
                    f"Augmentation needs x, y and z of each instrument, and {sensor} has "
                    f"{', '.join(axes)}. Keep all three, or set augment=none."
                )
            moved = self._remounted(mean[:, columns], motion[:, columns], axes[:3] == ACC, random)
            moved[mirrored] *= np.array([[_MIRRORED[axis]] for axis in axes], dtype=np.float32)
            out[:, columns] = moved
        return out

    def _time_scaled(self, values: np.ndarray, random: np.random.Generator) -> np.ndarray:
        count, _, length = values.shape
        last = length - 1
        speed = 1 + self.speed * random.uniform(-1, 1, (count, 1))
        at = speed * np.arange(length) + random.random((count, 1)) * last * (1 - speed)
        # A faster walk needs more signal than the segment has, so its ends are mirrored.
        at = last - np.abs(last - np.abs(at))
        before = np.minimum(at.astype(int), last - 1)[:, None]
        left, right = (np.take_along_axis(values, before + step, axis=2) for step in (0, 1))
        return left + (right - left) * (at[:, None] - before).astype(np.float32)

    def _filtered(
        self, motion: np.ndarray, rate_hz: float, random: np.random.Generator
    ) -> np.ndarray:
        spectrum, length = fft.rfft(motion), motion.shape[2]
        size = self.ringing * np.minimum(fft.rfftfreq(length, 1 / rate_hz) / _RINGING_HZ, 1.5)
        gain, phase = size.astype(np.float32) * _curves((2, *spectrum.shape), random)
        return fft.irfft(spectrum * np.exp(gain) * (np.cos(phase) + 1j * np.sin(phase)), length)

    def _remounted(
        self, mean: np.ndarray, motion: np.ndarray, has_acc: bool, random: np.random.Generator
    ) -> np.ndarray:
        count, _, length = motion.shape
        vectors = motion.reshape(count, -1, 3, length)
        skew = self.distortion * random.standard_normal((count, 1, 3, 3), dtype=np.float32)
        vectors = vectors + skew @ vectors + mean.reshape(count, -1, 3, 1)
        if self.wobble_rad and has_acc:
            tilt_rad = self.wobble_rad * _curves((count, 3, length), random)
            vectors[:, 0] += np.cross(tilt_rad, vectors[:, 0], axis=1)
        if self.rotation:
            turns = self.rotation * Rotation.from_quat(random.normal(size=(count, 4))).as_rotvec()
            vectors = Rotation.from_rotvec(turns).as_matrix()[:, None].astype(np.float32) @ vectors
        return vectors.reshape(motion.shape)


def _curves(shape: tuple[int, ...], random: np.random.Generator) -> np.ndarray:
    """Linear interpolation of standard normal knots, along the last axis."""
    knots = random.standard_normal((*shape[:-1], _KNOTS), dtype=np.float32)
    return knots @ _linear_basis(shape[-1])


@cache
def _linear_basis(length: int) -> np.ndarray:
    distances = np.abs(np.linspace(0, _KNOTS - 1, length) - np.arange(_KNOTS)[:, None])
    return np.maximum(1 - distances, 0).astype(np.float32)
