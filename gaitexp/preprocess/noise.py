"""White noise on the accelerometer."""

import zlib
from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from gaitexp.core.channels import ACC, GRAVITY_M_S2
from gaitexp.core.errors import InputError
from gaitexp.core.recording import Recording, require_recording
from gaitexp.core.settings import Natural, settings
from gaitexp.preprocess.arrays import require_array


@settings
class GaussianNoise:
    """Add white noise to every acceleration, to test a method's robustness.

    This follows Bichave et al. 2018, section IV. As an experiment's `noise` it is added to the
    segments, training and test, afresh in each repeat. As a preprocessing step it is added once to
    the recordings.

    Args:
        variance_db: The variance is 10^(variance_db / 10) g², so -20 is a standard deviation of
            0.1 g. None adds no noise.
        before_preprocessing: As an experiment's `noise`, add it once to the recordings instead.
        seed: The random seed of the noise that is added to recordings.

    Example:
        >>> from gaitexp.datasets import Synthetic
        >>> walk, _ = Synthetic(n_subjects=1, duration_s=20, idle_fraction=0).load()
        >>> noise = GaussianNoise(variance_db=-20)(walk).acc() - walk.acc()
        >>> round(float(noise.std()), 1)  # m/s²
        1.0
    """

    applies_to_cycles = True

    variance_db: Annotated[float, Field(ge=-200, le=100)] | None = None
    before_preprocessing: bool = False
    seed: Natural = 0

    def __call__(self, recording: Recording) -> Recording:
        require_recording(self, recording)
        piece = zlib.crc32(f"{recording.name} {recording.time_s[0]}".encode())
        random = np.random.default_rng([self.seed, piece])
        return replace(recording, values=self.added(recording.values, recording.channels, random))

    def added(
        self, values: np.ndarray, channels: Sequence[str], random: np.random.Generator
    ) -> np.ndarray:
        """Return `values` with noise added. Their second axis is the channel."""
        require_array(self, values, channels, dimensions=[2, 3])
        if self.variance_db is None:
            return values
        deviation_m_s2 = GRAVITY_M_S2 * 10 ** (self.variance_db / 20)
        scale = np.array([deviation_m_s2 * name.endswith(ACC) for name in channels], np.float32)
        if not scale.any():
            raise InputError(
                "Noise is added to acceleration, and there is none. Set noise.variance_db=null."
            )
        noise = _standard_normal(values.size, random).reshape(values.shape)
        noise *= scale.reshape(-1, *[1] * (values.ndim - 2))
        return np.add(values, noise, out=noise if values.dtype == noise.dtype else None)


def _standard_normal(count: int, random: np.random.Generator) -> np.ndarray:
    """The Box-Muller transform. With SIMD, it takes a third of the time of numpy's sampler."""
    bits = random.integers(2**64, size=-(-count // 2), dtype=np.uint64)
    pairs = bits.view(np.int32).astype(np.float32).reshape(2, -1)
    radius, angle = pairs
    np.abs(radius, out=radius)
    radius += 0.5
    radius *= 2.0**-31  # above 0, and up to 1
    np.log(radius, out=radius)
    radius *= -2
    np.sqrt(radius, out=radius)
    angle *= np.pi * 2.0**-31
    cosine = np.cos(angle)
    np.sin(angle, out=angle)
    angle *= radius
    radius *= cosine
    return pairs.ravel()[:count]
