"""Badly worn sensors (Gong et al. 2014, section 2)."""

import zlib
from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field
from scipy import signal
from scipy.spatial.transform import Rotation

from gaitexp.core.channels import columns_of
from gaitexp.core.errors import InputError
from gaitexp.core.recording import Recording, require_recording
from gaitexp.core.settings import Fraction, Natural, NonNegative, Positive, settings

# Straps differ: each node's resonance lies within this share of `resonance_hz`.
_STRAP_SPREAD = 0.15


@settings
class Mounting:
    """Simulate badly worn sensors: turned the wrong way, or swinging on a loose strap.

    The two faults are those of Gong et al. 2014, section 2. A sensor keeps its rotation and its
    strap through a person's session.

    Args:
        wrong: The share of a fixed random rotation's angle that is applied; 1 gives any
            orientation.
        insecure: Scales the motion of a lightly damped spring that the body's motion drives; 0 is
            a tight strap and 1 a loose one.
        resonance_hz: The spring's frequency. Each strap's lies within 15% of this.
        damping: The spring's damping ratio, between 0 and 1.
        seed: The random seed of the rotations and the straps.

    Example:
        >>> import numpy as np
        >>> from gaitexp.datasets import Synthetic
        >>> walk, _ = Synthetic(n_subjects=1, duration_s=20, idle_fraction=0).load()
        >>> before, after = walk.acc(), Mounting(wrong=1)(walk).acc()
        >>> np.allclose(before, after), np.allclose((before**2).sum(1), (after**2).sum(1))
        (False, True)
    """

    applies_to_cycles = True

    wrong: Annotated[float, Field(ge=0, le=1)] = 0.0
    insecure: NonNegative = 0.0
    resonance_hz: Positive = 8.0
    damping: Fraction = 0.08
    seed: Natural = 0

    def __bool__(self) -> bool:
        return bool(self.wrong or self.insecure)

    def __call__(self, recording: Recording) -> Recording:
        require_recording(self, recording)
        values = recording.values.astype(float)
        for sensor in recording.sensors:
            node = f"{recording.subject or recording.name}/{recording.session}/{sensor}"
            random = np.random.default_rng([self.seed, zlib.crc32(node.encode())])
            full_turn = Rotation.from_quat(random.normal(size=4)).as_rotvec()
            turn = Rotation.from_rotvec(self.wrong * full_turn).as_matrix()
            columns = columns_of(recording.channels, [sensor])
            axes = values[:, columns]
            if self.insecure:
                axes += self.insecure * self._swing(axes, recording, random.uniform(-1, 1))
            values[:, columns] = (axes.reshape(len(axes), -1, 3) @ turn).reshape(axes.shape)
        return replace(recording, values=values)

    def _swing(self, values: np.ndarray, recording: Recording, strap: float) -> np.ndarray:
        """The node's motion relative to the limb: -s² / (s² + 2ζωs + ω²) times the limb's."""
        rate_hz = recording.rate_hz
        if (1 + _STRAP_SPREAD) * self.resonance_hz >= rate_hz / 2:
            raise InputError(
                f"A strap resonance near {self.resonance_hz:g} Hz is above the Nyquist frequency "
                f"of {recording.name}. Set mounting.resonance_hz below {rate_hz / 2.4:.3g}."
            )
        detuning = 1 + _STRAP_SPREAD * strap
        omega = 2 * rate_hz * np.tan(np.pi * self.resonance_hz * detuning / rate_hz)  # prewarped
        b, a = signal.bilinear([-1, 0, 0], [1, 2 * self.damping * omega, omega**2], rate_hz)
        return signal.lfilter(b, a, values - values[0], axis=0)
