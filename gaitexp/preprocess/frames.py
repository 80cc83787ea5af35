"""Whole gait cycles, time-normalised to one length."""

from itertools import pairwise
from typing import Annotated, Literal

import numpy as np
import pandas as pd
from pydantic import Field
from scipy.interpolate import CubicSpline
from scipy.ndimage import gaussian_filter1d

from gaitexp.core.channels import GRAVITY_M_S2
from gaitexp.core.recording import Recording, require_recording
from gaitexp.core.segments import Segmenter, Segments
from gaitexp.core.settings import NonNegative, Positive, settings
from gaitexp.preprocess.strides import StrideSearch

Length = Annotated[int, Field(ge=2, le=100_000)]
# A stride whose range is below this share of the 90th percentile counts as standing.
_WEAK = 0.4
# The heel strikes within this share of a stride before mid-stance.
_STRIKE_TO_REST = 0.45
_STILLNESS_S = 0.12


@settings
class _Cycles(StrideSearch, Segmenter):
    """Cuts all sensors between the starts that a subclass finds, and resamples each cycle.

    Args:
        length: The number of samples that each cycle is resampled to.
        min_range_m_s2: A cycle counts only if the acceleration along some axis spans more than
            this, in m/s².
    """

    length: Length = 100
    min_range_m_s2: NonNegative = 1.0

    def starts(self, recording: Recording) -> list[np.ndarray]:
        """Return the starts of the cycles in samples: an array for each unbroken run."""
        raise NotImplementedError

    def cut(self, recording: Recording) -> Segments:
        """Return the gait cycles of one recording."""
        bounds = np.array([pair for run in self.starts(recording) for pair in pairwise(run)])
        bounds = self._plausible(recording, bounds.reshape(-1, 2))
        values = np.empty((0, self.length, len(recording.channels)))
        if len(bounds):
            spline = CubicSpline(np.arange(len(recording)), recording.values)
            values = spline(np.linspace(bounds[:, 0], bounds[:, 1], self.length, axis=1))
        # The end of a cycle is the start of the next, and belongs to that one.
        first, after = np.ceil(bounds).astype(int).T
        return Segments.of(recording, values.swapaxes(1, 2), first, after - 1, None)

    def _plausible(self, recording: Recording, bounds: np.ndarray) -> np.ndarray:
        """Drop cycles that are too weak to be strides, or are outliers in duration."""
        bounds = bounds[bounds[:, 1] - bounds[:, 0] >= 2]
        if not len(bounds):
            return bounds
        acc = recording.acc(self.sensor)
        ranges = np.array([np.ptp(acc[a:b], axis=0).max() for a, b in np.ceil(bounds).astype(int)])
        bounds = bounds[ranges > max(self.min_range_m_s2, _WEAK * np.percentile(ranges, 90))]
        durations = pd.Series(bounds[:, 1] - bounds[:, 0])
        median = durations.rolling(9, center=True, min_periods=1).median()
        return bounds[(np.abs(durations / median - 1) <= self.margin).to_numpy()]


@settings
class HeelOffCycles(_Cycles):
    """Cut whole strides that start as the heel lifts, for a heel sensor (Bichave et al. 2018).

    A cycle starts at the zero crossing before each stride's deepest minimum. No fixed level marks a
    minimum: there is one a stride period.

    Args:
        axis: The axis of acceleration to look at. One that does not cross zero in most strides,
            because gravity lies along it, is crossed at its mean.

    Example:
        >>> from gaitexp.datasets import Synthetic
        >>> walk, _ = Synthetic(n_subjects=1, locations=["right_heel"], duration_s=20).load()
        >>> cycles = HeelOffCycles()(walk)
        >>> cycles.values.shape[1:], 12 < len(cycles) < 20
        ((6, 283), True)
    """

    length: Length = 283
    axis: Literal["x", "y", "z"] = "z"
    min_period_s: Positive = 0.55

    def starts(self, recording: Recording) -> list[np.ndarray]:
        require_recording(self, recording)
        acc = recording.acc(self.sensor)
        signal = acc[:, "xyz".index(self.axis)]
        runs = [run for run in self.peaks(-signal, recording.rate_hz, acc) if len(run) > 1]
        strides = [signal[a : b + 1] for run in runs for a, b in pairwise(run)]
        ranges = np.array([np.ptp(stride) for stride in strides])
        crossing = np.array([stride[-1] < 0 < stride.max() for stride in strides])
        if strides and np.average(crossing, weights=ranges**2) < 0.8:
            signal = signal - signal.mean()
        before = np.flatnonzero((signal[:-1] >= 0) & (signal[1:] < 0))
        crossings = before + signal[before] / (signal[before] - signal[before + 1])
        latest = (np.searchsorted(crossings, run) - 1 for run in runs)
        return [crossings[index[index >= 0]] for index in latest]


@settings
class GaitFrames(_Cycles):
    """Cut whole strides from heel strike to heel strike of a leg (Akiduki et al. 2018, section 4).

    The paper does not say how it cuts. A leg has strong peaks at toe-off too, so this finds the
    stillest moment of each stride, mid-stance, and takes the highest acceleration shortly before.
    `sensor` should be on a foot or a shank.

    Example:
        >>> from gaitexp.datasets import Synthetic
        >>> walk, _ = Synthetic(n_subjects=1, locations=["right_shank"], duration_s=20).load()
        >>> frames = GaitFrames(length=100)(walk)
        >>> frames.values.shape[1:], 12 < len(frames) < 20
        ((6, 100), True)
    """

    length: Length = 134

    def starts(self, recording: Recording) -> list[np.ndarray]:
        require_recording(self, recording)
        acc = recording.acc_with_gravity(self, self.sensor)
        norm = np.linalg.norm(acc, axis=1)
        motion = gaussian_filter1d(np.abs(norm - GRAVITY_M_S2), _STILLNESS_S * recording.rate_hz)
        motion = np.minimum(motion, np.percentile(motion, 40))  # a dip in mid-swing is not stance
        starts = []
        for rests in self.peaks(-motion, recording.rate_hz, acc):
            if len(rests) > 1:
                reach = max(2, round(_STRIKE_TO_REST * np.median(np.diff(rests))))
                firsts = [(max(0, rest - reach), rest) for rest in rests]
                starts.append(np.array([a + np.argmax(norm[a:b]) for a, b in firsts]))
        return starts
