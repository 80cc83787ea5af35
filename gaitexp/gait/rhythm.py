"""The stride time at each moment, from the autocorrelation of the signals."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import irfft, next_fast_len, rfft
from scipy.ndimage import median_filter

from gaitexp.gait.track import Track

_RATE_HZ, _WINDOW_S, _HOP_S = 25.0, 12.0, 2.0
_SHORTEST_S, _LONGEST_S = 0.55, 5.0
# The peak at two strides is about as high as that at one, so the first high peak is taken.
_NEARLY_AS_HIGH = 0.8
# Regularises the whitening: an axis with less than this fraction of the variance is mostly noise.
_FLOOR = 0.03
RHYTHMIC, USUAL_STRIDE_S = 0.2, 1.2
_BATCH_WINDOWS = 256


class Rhythm(NamedTuple):
    """For each sample. `strength` is the autocorrelation a stride later, from 0 to 1."""

    stride_s: np.ndarray
    strength: np.ndarray


def rhythm_of(track: Track, least: float = RHYTHMIC) -> Rhythm:
    """The axes are whitened, so that the sway of a stride outweighs the bounce of a step.

    Where the strength is under `least`, the stride time is interpolated from the windows nearby.
    """
    middles, stride_s, strength = track.cached(_by_window)
    samples = np.arange(len(track))
    if not (clear := strength >= least).any():
        return Rhythm(np.full(len(track), USUAL_STRIDE_S), np.zeros(len(track)))
    usual_s = median_filter(stride_s[clear], min(7, clear.sum() - 1 | 1), mode="mirror")
    smooth_s = np.interp(samples, middles[clear], usual_s)
    return Rhythm(smooth_s, np.interp(samples, middles, strength))


def _by_window(track: Track) -> np.ndarray:
    """Three rows: each sliding window's middle sample, stride time and strength."""
    step = max(1, round(track.rate_hz / _RATE_HZ))
    rate_hz, coarse = track.rate_hz / step, track.smoothed(track.signals, 0.04)[::step]
    coarse = coarse - Track(rate_hz=rate_hz).smoothed(coarse, 0.6)
    width, hop = min(len(coarse), round(_WINDOW_S * rate_hz)), round(_HOP_S * rate_hz)
    windows = sliding_window_view(coarse, width, axis=0)[::hop]
    batches = np.split(windows, range(_BATCH_WINDOWS, len(windows), _BATCH_WINDOWS))
    found = np.hstack([_autocorrelation_peaks(batch, rate_hz) for batch in batches])
    return np.vstack([step * (hop * np.arange(len(windows)) + width / 2), found])


def _autocorrelation_peaks(windows: np.ndarray, rate_hz: float) -> np.ndarray:
    """The stride time and the strength of each of `(windows, channels, time)`."""
    count, _, width = windows.shape
    vectors = (windows - windows.mean(axis=2, keepdims=True)).reshape(count, -1, 3, width)
    variances, axes = np.linalg.eigh(vectors @ vectors.swapaxes(2, 3))
    scales = np.sqrt(variances + _FLOOR * variances.sum(axis=2, keepdims=True) + 1e-12)
    whitened = axes.swapaxes(2, 3) @ vectors / scales[..., None]
    size = next_fast_len(2 * width)
    products = irfft((np.abs(rfft(whitened, size)) ** 2).sum(axis=(1, 2)), size)
    lags = np.arange(1, min(round(_LONGEST_S * rate_hz), round(0.6 * width)))
    curve = products / (products[:, :1] + 1e-12)
    peaks = (curve[:, lags] > curve[:, lags - 1]) & (curve[:, lags] >= curve[:, lags + 1])
    heights = np.where(peaks & (lags >= _SHORTEST_S * rate_hz), curve[:, lags], 0).clip(0)
    best = np.argmax(heights >= _NEARLY_AS_HIGH * heights.max(axis=1, keepdims=True), axis=1)
    lag = lags[best]
    return np.array([lag / rate_hz, heights[np.arange(count), best] / (1 - lag / width)])
