"""Windows of a fixed duration."""

import numpy as np

from gaitexp.core.errors import InputError
from gaitexp.core.recording import Recording, require_recording
from gaitexp.core.segments import Segmenter, Segments
from gaitexp.core.settings import Positive, Probability, settings


@settings
class FixedWindows(Segmenter):
    """Cut evenly spaced windows of one length, regardless of the strides.

    Args:
        window_s: A window's length in seconds.
        overlap: The share of a window that it has in common with the next, from 0 to below 1.

    Example:
        >>> from gaitexp.datasets import Synthetic
        >>> walk, _ = Synthetic(n_subjects=1, duration_s=20, idle_fraction=0).load()
        >>> FixedWindows(window_s=8, overlap=0.5)(walk).table["start_s"].tolist()
        [0.0, 4.0, 8.0, 12.0]
    """

    window_s: Positive = 2.0
    overlap: Probability = 0.0

    def cut(self, recording: Recording) -> Segments:
        """Return the windows of one recording."""
        require_recording(self, recording)
        width = window_samples(self.window_s, recording)
        hop = max(1, round(width * (1 - self.overlap)))
        return windows_at(recording, np.arange(0, len(recording), hop), width)


def window_samples(window_s: float, recording: Recording) -> int:
    width = round(window_s * recording.rate_hz)
    if width < 2:
        raise InputError(
            f"A window of {window_s:g} s holds fewer than two samples at "
            f"{recording.rate_hz:g} Hz. Raise preprocess.segment.window_s."
        )
    return width


def windows_at(recording: Recording, starts: np.ndarray, width: int) -> Segments:
    """Return the windows that start at the given samples and fit in the recording."""
    width = min(width, len(recording) + 1)  # a window that cannot fit allocates nothing
    starts = starts[starts + width <= len(recording)]
    values = recording.values[starts[:, None] + np.arange(width)].transpose(0, 2, 1)
    return Segments.of(recording, values, starts, starts + width - 1, recording.rate_hz)
