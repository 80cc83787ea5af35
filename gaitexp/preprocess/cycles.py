"""Windows that start at a gait cycle."""

import numpy as np

from gaitexp.errors import InputError
from gaitexp.preprocess.strides import stride_peaks
from gaitexp.preprocess.windows import window_samples, windows_at
from gaitexp.recording import Recording
from gaitexp.segments import Segments
from gaitexp.settings import Fraction, Positive, settings


@settings
class CycleWindows:
    """A window from each stride's strongest peak of the acceleration norm (Nelson 2020, 3.3).

    Windows longer than a stride overlap. `sensor` decides for all; by default it is the first.
    """

    window_s: Positive = 2.0
    min_period_s: Positive = 0.65
    max_period_s: Positive = 1.8
    margin: Fraction = 0.2
    sensor: str | None = None

    def __post_init__(self) -> None:
        if self.min_period_s >= self.max_period_s:
            raise InputError("min_period_s must be below max_period_s.")

    def cut(self, recording: Recording) -> Segments:
        norm = np.linalg.norm(recording.acc(self.sensor), axis=1)
        runs = stride_peaks(
            norm, recording.rate_hz, self.min_period_s, self.max_period_s, self.margin
        )
        starts = np.concatenate([np.empty(0, dtype=int), *runs])
        return windows_at(recording, starts, window_samples(self.window_s, recording))
