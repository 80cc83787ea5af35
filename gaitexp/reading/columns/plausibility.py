"""Physical checks of units: the magnitude of gravity, and how it rotates with the sensor."""

from typing import NamedTuple

import numpy as np

from gaitexp.core import long_arrays
from gaitexp.core.channels import GRAVITY_M_S2

_SAMPLED_BLOCKS = 200
_WINDOWS, _WINDOW_SAMPLES = 16, 300


class Steady(NamedTuple):
    """A signal's mean over one second, which in an accelerometer is gravity.

    `size` is its median norm, `share` that over a sample's median norm, and `spread` IQR / median.
    """

    size: float
    share: float
    spread: float

    @property
    def is_gravity(self) -> bool:
        """In whatever unit. The drift of a signal without gravity is small and uneven."""
        return self.share > 0.4 and self.spread < 0.5

    @property
    def is_one_g(self) -> bool:
        return self.is_gravity and 0.8 < self.size < 1.35


def steady_part(values: np.ndarray, rate_hz: float) -> Steady:
    width = min(len(values), max(1, round(rate_hz)))
    starts = np.arange(0, len(values) - width + 1, max(width, len(values) // _SAMPLED_BLOCKS))
    rows = starts[:, None] + np.arange(width)
    sizes = np.sqrt(sum(long_arrays.taken(axis, rows).mean(axis=1) ** 2 for axis in values.T))
    if not (sizes := sizes[sizes > 0]).size:
        return Steady(0, 0, 0)
    low, size, high = np.sort(sizes)[[len(sizes) // 4, len(sizes) // 2, 3 * len(sizes) // 4]]
    norms = np.sort(np.linalg.norm(sampled(values), axis=1))
    share = size / (norms[len(norms) // 2] or size)
    # A foot's swing adds up to another g, but its rests make one size far commoner than others.
    tenth = len(norms) // 10
    widths = (norms[tenth:] - norms[: len(norms) - tenth]) / np.maximum(norms[tenth:], 1e-12)
    commonest = norms[widths.argmin() + tenth // 2]
    is_g = any(abs(commonest / g - 1) < 0.07 for g in (1, GRAVITY_M_S2))
    rests = tenth >= 10 and widths.min() < 0.08 and is_g and 0.35 < commonest / size < 0.9
    return Steady(float(commonest if rests else size), share, (high - low) / size)


def looks_like_gravity(size_m_s2: float) -> bool:
    return 0.6 < size_m_s2 / GRAVITY_M_S2 < 1.6


def sampled(values: np.ndarray) -> np.ndarray:
    return long_arrays.thinned(values, 2000)


def size_of(values: np.ndarray, quantile: float) -> float:
    squares = np.square(sampled(values)).sum(axis=1)
    at = round(quantile * (len(squares) - 1))
    return float(np.sqrt(np.partition(squares, at)[at]))


def are_whole(values: np.ndarray) -> bool:
    return not (sampled(values) % 1).any()


class Turning:
    """The windows in which a gyroscope moves most, to test its scale against an accelerometer.

    Rotated into a fixed frame with the right scale, the acceleration averages to gravity. With a
    scale that is too large, it points in all directions and averages to little.
    """

    def __init__(self, gyr_s: np.ndarray, gyr: np.ndarray, acc_s: np.ndarray, acc: np.ndarray):
        first, end = np.searchsorted(gyr_s, [acc_s[0], acc_s[-1]])
        rate_hz = 1 / np.median(np.diff(gyr_s[:1000]))
        width = min(end - first, max(8, round(3 * rate_hz), _WINDOW_SAMPLES * (rate_hz < 25)))
        count = min(4 * _WINDOWS, 1 + 2 * (end - first) // max(1, width))
        starts = np.linspace(first, end - width, count)
        rows = starts.astype(int)[:, None] + np.arange(0, width, max(1, width // _WINDOW_SAMPLES))
        if width >= 8:
            rows = rows[gyr_s[rows[:, -1]] - gyr_s[rows[:, 0]] < 1.5 * width / rate_hz]
            rows = rows[np.argsort(np.abs(gyr[rows[:, ::8]]).sum(axis=(1, 2)))[-_WINDOWS:]]
        self.known = width >= 8 and len(rows) > 0
        if self.known:
            rates, steps_s = gyr[rows], np.diff(gyr_s[rows])[..., None]
            self._turns = (rates[:, 1:] + rates[:, :-1]) / 2 * steps_s
            self._acc = acc[np.minimum(np.searchsorted(acc_s, gyr_s[rows[:, 1:]]), len(acc) - 1)]
            long_arrays.release()

    def reach(self) -> float:
        """The largest angle that the sensor would turn by in a typical stretch, at a scale of 1."""
        return float(np.median(np.abs(self._turns.cumsum(axis=1)).max(axis=(1, 2))))

    def smoothness(self) -> float:
        """The gyroscope's lag-1 autocorrelation: for walking, over 0.95 only above 20 Hz."""
        turns = self._turns - self._turns.mean(axis=1, keepdims=True)
        return float((turns[:, 1:] * turns[:, :-1]).sum() / max((turns**2).sum(), 1e-12))

    def unrest(self) -> float:
        """How much the acceleration varies, as a share of its size."""
        few = self._acc[:, :: max(1, self._acc.shape[1] // 40)]
        size = np.linalg.norm(few, axis=2).mean()
        return float(np.median(np.linalg.norm(few.std(axis=1), axis=1)) / max(size, 1e-12))

    def steadiness(self, scale: float) -> float:
        """From 0 to 1: the rotated mean's norm over the mean norm. `scale` converts to rad/s."""
        size = np.linalg.norm(self._acc, axis=2).mean(axis=1)
        return float(np.median(self._means(scale) / np.maximum(size, 1e-12)))

    def gravity_g(self, scale: float) -> float:
        """The rotated mean's norm, in g. With the right scale it is 1, on a foot too."""
        return float(np.median(self._means(scale)) / GRAVITY_M_S2)

    def _means(self, scale: float) -> np.ndarray:
        from gaitexp.core.rotations import cumulative_rotations  # scipy is slow to import

        windows, width, _ = self._turns.shape
        position = np.tile(np.arange(width), windows)
        turned = cumulative_rotations(scale * self._turns.reshape(-1, 3), position)
        acc = turned.apply(self._acc.reshape(-1, 3)).reshape(self._acc.shape)
        return np.linalg.norm(acc.mean(axis=1), axis=1)
