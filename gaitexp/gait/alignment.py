"""Time each contact at the back by the whole waveform around it (Woody 1967).

A step may lift the trunk in two peaks, of which now one is the steeper and now the other. Matching
the waveform to the mean of the same foot's other steps marks the same instant in all of them.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import gaussian_filter1d

from gaitexp.gait.track import Track, peak_at

_HALF_WINDOW, _REACH = 0.2, 0.24  # strides
_SMOOTHING_S, _NEIGHBOURS, _ROUNDS = 0.02, 8.0, 3
# A step that correlates less with the mean, as in a turn, stays where it was.
_ALIKE = 0.6
_FEWEST = 4


def aligned_contacts(track: Track, contacts: np.ndarray) -> np.ndarray:
    """One bout's contacts, as fractional sample indices."""
    assert track.acc is not None
    if len(contacts) < 2 * _FEWEST:
        return contacts
    stride = np.median(contacts[2:] - contacts[:-2])
    half, reach = (max(1, round(share * stride)) for share in (_HALF_WINDOW, _REACH))
    around = np.arange(-half - reach, half + reach + 1)
    samples = contacts.round().astype(int)[:, None] + around
    signals = track.cached(_smooth_acc).take(samples, axis=0, mode="clip")
    moved = contacts.copy()
    for foot in (slice(0, None, 2), slice(1, None, 2)):
        shifts, alike = _best_shifts(signals[foot], 2 * half + 1)
        moved[foot] = np.where(alike, samples[foot, 0] + half + shifts, contacts[foot])
    return moved.clip(0, len(track) - 1) if (np.diff(moved) > 0).all() else contacts


def _smooth_acc(track: Track) -> np.ndarray:
    assert track.acc is not None
    return track.smoothed(track.acc, _SMOOTHING_S)


def _best_shifts(signals: np.ndarray, width: int) -> tuple[np.ndarray, np.ndarray]:
    """Where a window fits best in each of `(steps, time, axes)`, and whether it fits well."""
    windows = sliding_window_view(signals, width, axis=1)  # steps, shifts, axes, time
    power = np.einsum("ijkl,ijkl->ij", windows, windows) - (windows.sum(3) ** 2).sum(2) / width
    sizes, steps = np.sqrt(np.maximum(power, 1e-12)), np.arange(len(signals))
    best = np.full(len(signals), windows.shape[1] // 2)
    own_weight = 1 / (_NEIGHBOURS * np.sqrt(2 * np.pi))
    for _ in range(_ROUNDS):
        chosen = windows[steps, best]
        chosen = (chosen - chosen.mean(axis=2, keepdims=True)) / sizes[steps, best, None, None]
        mean = gaussian_filter1d(chosen, _NEIGHBOURS, axis=0, mode="constant") - own_weight * chosen
        mean /= np.linalg.norm(mean, axis=(1, 2), keepdims=True) + 1e-12
        correlations = np.einsum("ijkl,ikl->ij", windows, mean) / sizes
        best = correlations.argmax(axis=1)
    shifts = np.array([peak_at(row, at) for row, at in zip(correlations, best, strict=True)])
    return shifts, correlations[steps, best] > _ALIKE
