"""Windows that start at a gait cycle."""

import numpy as np

from gaitexp.core.recording import Recording, require_recording
from gaitexp.core.segments import Segmenter, Segments
from gaitexp.core.settings import Positive, settings
from gaitexp.preprocess.strides import StrideSearch
from gaitexp.preprocess.windows import window_samples, windows_at


@settings
class CycleWindows(StrideSearch, Segmenter):
    """Cut windows that all start at the same point of a stride (Nelson 2020, section 3.3).

    That point is each stride's strongest peak of the acceleration norm.

    Args:
        window_s: A window's length in seconds. Windows longer than a stride overlap.

    Example:
        >>> from gaitexp.datasets import Synthetic
        >>> walk, _ = Synthetic(n_subjects=1, duration_s=20, idle_fraction=0).load()
        >>> starts_s = CycleWindows()(walk).table["start_s"]
        >>> round(float(starts_s.diff().median()), 1)  # the stride time
        1.1
    """

    window_s: Positive = 2.0

    def cut(self, recording: Recording) -> Segments:
        """Return a window for each stride of one recording."""
        require_recording(self, recording)
        norm = np.linalg.norm(recording.acc(self.sensor), axis=1)
        starts = np.concatenate([np.empty(0, dtype=int), *self.peaks(norm, recording.rate_hz)])
        return windows_at(recording, starts, window_samples(self.window_s, recording))
