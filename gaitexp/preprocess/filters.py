"""Smoothing."""

from dataclasses import replace
from functools import lru_cache
from typing import Annotated

import numpy as np
from pydantic import Field
from scipy import signal
from scipy.ndimage import uniform_filter1d

from gaitexp.core.errors import InputError
from gaitexp.core.recording import Recording, require_recording
from gaitexp.core.settings import Count, Positive, settings


@settings
class Butterworth:
    """Remove fast noise from every channel with a low-pass filter.

    Args:
        order: The filter's order. A higher one cuts off more sharply.
        cutoff_hz: Frequencies above this are damped. It must be below half the sampling rate.
        zero_phase: Run forwards and backwards, which delays nothing. The two passes square the
            gain, so it is 1/2 at the cutoff. False runs one pass.

    Example:
        >>> import numpy as np
        >>> wave = np.sin(2 * np.pi * 8 * np.arange(500) / 100)
        >>> shaken = Recording.from_numpy(9.8 + np.c_[wave, wave, wave], rate_hz=100)
        >>> round(float(Butterworth(cutoff_hz=8)(shaken).values.std() / wave.std()), 1)
        0.5
    """

    order: Annotated[Count, Field(le=20)] = 3
    cutoff_hz: Positive = 8.0
    zero_phase: bool = True

    def __call__(self, recording: Recording) -> Recording:
        require_recording(self, recording)
        nyquist_hz = recording.rate_hz / 2
        if self.cutoff_hz >= nyquist_hz:
            raise InputError(
                f"The low-pass cutoff of {self.cutoff_hz:g} Hz is not below the Nyquist frequency "
                f"of {recording.name}: {nyquist_hz:g} Hz, half of its rate. Set cutoff_hz below "
                f"{nyquist_hz:g}, or resample to more than {2 * self.cutoff_hz:g} Hz first."
            )
        values = lowpass(
            recording.values, recording.rate_hz, self.cutoff_hz, self.order, self.zero_phase
        )
        return replace(recording, values=values)


@lru_cache(maxsize=32)
def _sections(order: int, cutoff_hz: float, rate_hz: float) -> np.ndarray:
    return signal.butter(order, cutoff_hz, fs=rate_hz, output="sos")


def lowpass(
    values: np.ndarray, rate_hz: float, cutoff_hz: float, order: int, zero_phase: bool = True
) -> np.ndarray:
    """Butterworth filter along the first axis."""
    sections = _sections(order, cutoff_hz, rate_hz)
    if zero_phase:
        padding = min(len(values) - 1, round(3 * rate_hz / cutoff_hz))
        return signal.sosfiltfilt(sections, values, axis=0, padlen=padding)
    # Starting from rest at the first value keeps gravity from ringing.
    return signal.sosfilt(sections, values - values[0], axis=0) + values[0]


@settings
class MovingAverage:
    """Smooth every channel by the mean of neighbouring samples (Bichave et al. 2018, eq. 1).

    Args:
        width_samples: The odd number of samples in each mean. At the ends there are fewer.

    Example:
        >>> knock = Recording.from_numpy([[x, 0, 9.8] for x in (0, 0, 3, 0, 0)], rate_hz=50)
        >>> MovingAverage(width_samples=3)(knock).values[:, 0].tolist()
        [0.0, 1.0, 1.0, 1.0, 0.0]
    """

    width_samples: Count = 5

    def __post_init__(self) -> None:
        if self.width_samples % 2 == 0:
            raise InputError(f"width_samples must be odd. Use {self.width_samples + 1}.")

    def __call__(self, recording: Recording) -> Recording:
        require_recording(self, recording)
        width = min(self.width_samples, 2 * len(recording) + 1)
        sums, counts = (
            uniform_filter1d(x, width, axis=0, mode="constant", output=float)
            for x in (recording.values, np.ones((len(recording), 1)))
        )
        return replace(recording, values=sums / counts)
