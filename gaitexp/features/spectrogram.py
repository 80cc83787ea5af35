"""Short-time Fourier transform."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import get_window

from gaitexp.core.errors import InputError
from gaitexp.core.settings import Count
from gaitexp.features.base import StatelessFeature, norms
from gaitexp.features.estimator import with_init


@with_init
class Spectrogram(StatelessFeature):
    """An image of each instrument's magnitude by frequency and time (Nelson 2020, section 4.3.1).

    It is the amplitude of a short-time Fourier transform, with Hann windows that lie wholly inside
    the segment.

    Args:
        window_samples: The length of a window. A longer one gives finer frequencies.
        hop_samples: The samples from one window to the next.
        log: Take log(1 + amplitude).

    Example:
        >>> import numpy as np
        >>> Spectrogram().transform(np.ones((5, 3, 100))).shape  # 13 frequencies, 39 windows
        (5, 1, 13, 39)
    """

    window_samples: Count = 24
    hop_samples: Count = 2
    log: bool = True

    def compute(self, segments: np.ndarray) -> np.ndarray:
        if self.window_samples > segments.shape[2]:
            raise InputError(
                f"The STFT window of {self.window_samples} samples is longer than a segment of "
                f"{segments.shape[2]}. Lower features.window_samples or use longer segments."
            )
        frames = sliding_window_view(norms(segments), self.window_samples, axis=2)
        tapered = frames[:, :, :: self.hop_samples] * get_window("hann", self.window_samples)
        amplitude = np.abs(np.fft.rfft(tapered)).swapaxes(2, 3)
        return np.log1p(amplitude) if self.log else amplitude
