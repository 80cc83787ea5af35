"""Bring irregular samples onto a regular grid."""

from dataclasses import replace

import numpy as np
from scipy.interpolate import CubicSpline, PchipInterpolator

from gaitexp.core.channels import MAX_GAP_S
from gaitexp.core.errors import InputError
from gaitexp.core.recording import Recording, require_recording
from gaitexp.core.settings import Positive, settings
from gaitexp.preprocess.filters import lowpass

MAX_RESAMPLED_SAMPLES = 250_000_000
# In sampling intervals. A spline overshoots through samples this close, or across such a gap.
_CROWDED, _HOLE = 0.3, 10


@settings
class SplineResample:
    """Resample to one even rate, by cubic splines (Nelson 2020, section 3.1.1).

    The thesis only raises the rate. Where it is lowered, the signal is first low-passed, so that
    impacts do not alias. Samples that are very close together or far apart cause no overshoot.

    Args:
        rate_hz: The new rate. None keeps each recording's nominal rate.
        max_gap_s: A gap of more seconds than this is not bridged, and splits the recording.

    Example:
        >>> from gaitexp.datasets import Synthetic
        >>> walk, _ = Synthetic(n_subjects=1, duration_s=20, idle_fraction=0).load()
        >>> [(len(piece), piece.rate_hz) for piece in SplineResample(rate_hz=25)(walk)]
        [(500, 25.0)]
    """

    resamples = True

    rate_hz: Positive | None = 50.0
    max_gap_s: Positive = MAX_GAP_S

    def __call__(self, recording: Recording) -> list[Recording]:
        require_recording(self, recording)
        rate_hz = self.rate_hz or recording.rate_hz
        pieces = [piece for piece in recording.split_at_gaps(self.max_gap_s) if len(piece) > 1]
        if rate_hz < 0.9 * recording.rate_hz:
            pieces = [_without_aliases(piece, rate_hz) for piece in pieces]
        return [_on_grid(piece, rate_hz) for piece in pieces]


def _without_aliases(recording: Recording, target_hz: float) -> Recording:
    even = _on_grid(recording, recording.rate_hz)
    return replace(even, values=lowpass(even.values, even.rate_hz, 0.45 * target_hz, order=8))


def _on_grid(recording: Recording, rate_hz: float) -> Recording:
    elapsed_s = recording.time_s - recording.time_s[0]
    count = int(elapsed_s[-1] * rate_hz + 1e-3) + 1
    if count > MAX_RESAMPLED_SAMPLES:
        raise InputError(
            f"{recording.name} would have {count:,} samples at {rate_hz:g} Hz, above the limit "
            f"of {MAX_RESAMPLED_SAMPLES:,}. Lower preprocess.resample.rate_hz or split the file."
        )
    grid_s = np.arange(count) / rate_hz
    if count == len(recording) and np.abs(grid_s - elapsed_s).max() < 1e-3 / rate_hz:
        return replace(recording, rate_hz=rate_hz)
    steps = np.diff(elapsed_s, prepend=-1 / recording.rate_hz) * recording.rate_hz
    crowded = steps < _CROWDED
    # A few crowded samples can be dropped. For many, use a curve that cannot overshoot.
    curve = PchipInterpolator if crowded.mean() > 0.01 else CubicSpline
    kept = ~crowded if curve is CubicSpline and crowded.any() else slice(None)
    in_holes = np.flatnonzero((steps > _HOLE)[np.searchsorted(elapsed_s[:-1], grid_s)])
    values = np.empty((count, len(recording.channels)))
    for column, signal in enumerate(recording.values.T):  # a spline takes 4x the memory
        values[:, column] = curve(elapsed_s[kept], signal[kept])(grid_s)
        values[in_holes, column] = np.interp(grid_s[in_holes], elapsed_s, signal)
    return replace(recording, time_s=recording.time_s[0] + grid_s, values=values, rate_hz=rate_hz)
