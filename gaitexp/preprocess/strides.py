"""Find the stride period and one peak a stride (Nelson 2020, section 3.3)."""

import numpy as np
from scipy.signal import find_peaks

from gaitexp.core.errors import InputError
from gaitexp.core.settings import Fraction, Positive, settings

# The period is estimated anew over this much signal, so that the pace may change.
_BLOCK_S = 20.0
# The autocorrelation peaks at multiples of the period too, so the first peak this high is taken.
_NEARLY_AS_HIGH = 0.85
# Tracking moves to the other step of the stride once it is this much stronger, this often.
_STRONGER, _STRIDES_BEFORE_MOVING = 1.2, 3


@settings
class StrideSearch:
    """The settings of a segmenter that finds strides. A stride is two steps.

    Args:
        min_period_s: The shortest stride time to look for, in seconds.
        max_period_s: The longest stride time to look for, in seconds.
        margin: The share by which a stride's time may differ from that of the strides around it.
        sensor: The sensor in which strides are detected; by default the data set's timing sensor.
    """

    min_period_s: Positive = 0.65
    max_period_s: Positive = 1.8
    margin: Fraction = 0.2
    sensor: str | None = None

    def __post_init__(self) -> None:
        if self.min_period_s >= self.max_period_s:
            raise InputError("min_period_s must be below max_period_s.")

    def peaks(
        self, signal: np.ndarray, rate_hz: float, periodic: np.ndarray | None = None
    ) -> list[np.ndarray]:
        """Return one peak of `signal` a stride, in samples: an array for each unbroken run."""
        return stride_peaks(
            signal, rate_hz, self.min_period_s, self.max_period_s, self.margin, periodic
        )


def stride_period(signal: np.ndarray, shortest: float, longest: float) -> int | None:
    """The period in samples, from the circular autocorrelation; None where there is no peak.

    The thesis doubles the mean distance between peaks. That fails where the two steps of a
    stride differ, as in a pocket, so this takes the highest peak in the range of stride times.
    """
    power = np.abs(np.fft.rfft(signal - signal.mean(axis=0), axis=0)) ** 2
    correlation = np.fft.irfft(power.reshape(len(power), -1).sum(axis=1), len(signal))
    lags, _ = find_peaks(correlation[: len(signal) // 2 + 2], height=1e-9 * len(signal))
    lags = lags[(lags >= shortest) & (lags <= longest)]
    if not lags.size:
        return None
    heights = correlation[lags]
    return int(lags[np.argmax(heights >= _NEARLY_AS_HIGH * heights.max())])


def stride_peaks(
    signal: np.ndarray,
    rate_hz: float,
    min_period_s: float,
    max_period_s: float,
    margin: float,
    periodic: np.ndarray | None = None,
) -> list[np.ndarray]:
    """Runs of peaks, each the most prominent within `margin` of a period after the one before.

    A run ends where no peak follows in time, or where tracking moves to a stronger peak.
    The period is that of the signal, or of `periodic`, which may have several axes.
    """
    shortest, longest = min_period_s * rate_hz, max_period_s * rate_hz
    blocks = np.array_split(
        signal if periodic is None else periodic, max(1, round(len(signal) / (_BLOCK_S * rate_hz)))
    )
    block_ends = np.cumsum([len(block) for block in blocks])
    periods = [stride_period(block, shortest, longest) for block in blocks]
    peaks, found = find_peaks(signal, prominence=0, wlen=max(3, round(longest)))
    strength = found["prominences"]

    def strongest(first: float, last: float) -> int | None:
        low, high = np.searchsorted(peaks, [first, last + 0.5])
        return int(low + np.argmax(strength[low:high])) if high > low else None

    runs: list[np.ndarray] = []
    search_from = 0
    while (candidate := int(np.searchsorted(peaks, search_from))) < len(peaks):
        block = int(np.searchsorted(block_ends, peaks[candidate], side="right"))
        if (period := periods[block]) is None:
            search_from = block_ends[block]
            continue
        current = strongest(peaks[candidate], peaks[candidate] + period)
        run, times_weaker = [], 0
        while current is not None and times_weaker < _STRIDES_BEFORE_MOVING:
            at = peaks[current]
            run.append(at)
            period = periods[np.searchsorted(block_ends, at, side="right")] or period
            rival = strongest(at + 1, at + (1 - margin) * period - 1)
            weaker = rival is not None and strength[rival] > _STRONGER * strength[current]
            times_weaker = times_weaker + 1 if weaker else 0
            current = strongest(at + (1 - margin) * period, at + (1 + margin) * period)
        runs.append(np.array(run))
        search_from = run[-1] + max(1, round(margin * period))
    return runs
