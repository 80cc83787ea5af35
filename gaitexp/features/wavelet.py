"""Continuous wavelet transform, also with the Haar wavelet, which `pywt.cwt` rejects."""

from functools import lru_cache

import numpy as np
import pywt

from gaitexp.core.errors import InputError, unknown_name
from gaitexp.core.settings import Count, Positive
from gaitexp.features.base import StatelessFeature, norms, row_images
from gaitexp.features.estimator import with_init

_PRECISION = 12


@with_init
class Scaleogram(StatelessFeature):
    """An image of each instrument's magnitude by time scale and time (Nelson 2020, section 4.3.2).

    It holds the coefficients of a continuous wavelet transform. The segment's mean is removed
    first, or gravity would make a step at each end.

    Args:
        wavelet: `haar`, or a continuous wavelet of PyWavelets such as `morl`. A complex one gives
            its modulus.
        min_scale: The scale of the first row. A Haar wavelet of scale s is s samples long.
        max_scale: The scale of the last row.
        n_scales: The number of rows, whose scales are evenly spaced.

    Example:
        >>> import numpy as np
        >>> Scaleogram(n_scales=8).transform(np.ones((5, 3, 100))).shape
        (5, 1, 8, 100)
    """

    wavelet: str = "haar"
    min_scale: Positive = 2
    max_scale: Positive = 64
    n_scales: Count = 32

    def compute(self, segments: np.ndarray) -> np.ndarray:
        if self.min_scale > self.max_scale:
            raise InputError("features.min_scale is above features.max_scale. Swap them.")
        scales = tuple(np.linspace(self.min_scale, self.max_scale, self.n_scales))
        signals = norms(segments)
        signals -= signals.mean(axis=2, keepdims=True)
        images = row_images(signals, wavelet_operators(self.wavelet, scales, segments.shape[2]))
        return np.abs(images) if np.iscomplexobj(images) else images


@lru_cache(maxsize=4)
def wavelet_operators(name: str, scales: tuple[float, ...], length: int) -> np.ndarray:
    """A `(length, length)` matrix per scale, with the sign, alignment and zero padding of pywt.

    A sample counts as constant over its interval, so its weight is the wavelet's integral there.
    """
    try:
        wavelet = pywt.DiscreteContinuousWavelet(name)
    except (ValueError, TypeError):
        raise unknown_name("wavelet", name, ["haar", *pywt.wavelist(kind="continuous")]) from None
    *integrals, grid = pywt.integrate_wavelet(wavelet, precision=_PRECISION)
    integral = np.conj(integrals[0])
    offsets = np.arange(length) - np.arange(length)[:, None]
    operators = np.zeros((len(scales), length, length), dtype=integral.dtype)
    for row, scale in enumerate(scales):
        edges = np.arange(scale * (grid[-1] - grid[0]) + 1) / (scale * (grid[1] - grid[0]))
        edges = edges.astype(int)
        sampled = integral[edges[edges < len(integral)]]
        if len(sampled) < 3:
            raise InputError(f"Scale {scale:g} is too small for {name}. Raise features.min_scale.")
        weights = np.sqrt(scale) * np.diff(sampled, prepend=0, append=0)
        taps = offsets + (len(sampled) + 1) // 2
        inside = (taps >= 0) & (taps < len(weights))
        operators[row][inside] = weights[taps[inside]]
    operators[np.abs(operators) < 1e-20] = 0  # subnormal numbers make the product slow
    return operators.astype(np.complex64 if np.iscomplexobj(operators) else np.float32)
