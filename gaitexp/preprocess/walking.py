"""Tell walking from standing."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from gaitexp.recording import GRAVITY_M_S2, Recording
from gaitexp.settings import NonNegative, Positive, settings


@settings
class WalkingDetection:
    """Keep the stretches where the mean of |norm - g| is above a threshold (Nelson 2020, 6.3).

    The mean slides over `window_s`, and stretches shorter than that are dropped. `sensor`
    decides for all sensors; by default it is the first.
    """

    threshold_m_s2: NonNegative = 1.1
    window_s: Positive = 2.0
    sensor: str | None = None

    def __call__(self, recording: Recording) -> list[Recording]:
        width = max(1, round(self.window_s * recording.rate_hz))
        deviation = np.abs(np.linalg.norm(recording.acc(self.sensor), axis=1) - GRAVITY_M_S2)
        walking = uniform_filter1d(deviation, width) > self.threshold_m_s2
        edges = np.flatnonzero(np.diff(walking, prepend=False, append=False)).reshape(-1, 2)
        return [recording.piece(start, stop) for start, stop in edges if stop - start >= width]
