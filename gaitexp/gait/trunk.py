"""Initial contacts from the lower back, and strides from anywhere else on the body.

Time is counted in strides, so that one filter suits a run and a slow walk after a stroke.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, uniform_filter1d
from scipy.signal import find_peaks

from gaitexp.core.movement import STILL_M_S2
from gaitexp.core.recording import true_runs
from gaitexp.gait.alignment import aligned_contacts
from gaitexp.gait.pendulum import vault
from gaitexp.gait.rhythm import USUAL_STRIDE_S, Rhythm, rhythm_of
from gaitexp.gait.track import Track, norm, peak_at, runs_between

_POINTS = 64  # samples per stride
_JERK_S, _NEARBY_S = 0.04, 120.0
# An autocorrelation this high gives the stride time, and contacts may deviate by this fraction.
_CLEAR, _OFF_RHYTHM = 0.33, 0.25
# With a lower one, steps need this peak prominence. And they must repeat and vault: the sum of
# the two correlations, times the root of the number of steps, is seldom this high by chance.
_FIRM_M_S2, _EVIDENCE, _MOST_STEPS = 0.5, 1.5, 36
# A vibration has under this share of its variance at the rate of steps.
_SLOW_SHARE = 0.1
# From the first stride time on, the trunk's bumps may not be its steps. From the second, they
# seldom are.
_SLOW_S, _TOO_SLOW_S = 1.8, 2.5
_BOUNCE_M_S2, _SHARE_OF_NEIGHBOURS = 0.15, 0.1
_SMOOTHING, _NEAREST = 0.06, 0.3  # strides


class Marks(NamedTuple):
    """Each bout's stride marks as sample indices, and the signal that they were found in."""

    bouts: list[np.ndarray]
    signal: np.ndarray


def upward(track: Track) -> np.ndarray:
    """The vertical at each sample, as a unit vector. Without gravity, the first principal axis."""
    return track.cached(_upward)


def _upward(track: Track) -> np.ndarray:
    assert track.acc is not None
    if not track.has_gravity:
        bounce = track.smoothed(track.acc, 0.05)
        axis = np.linalg.eigh(bounce.T @ bounce)[1][:, -1]
        return np.tile(axis * (1 if np.sum((track.acc @ axis) ** 3) > 0 else -1), (len(track), 1))
    gravity = track.smoothed(track.acc, 0.7)
    return gravity / np.maximum(norm(gravity), 1e-9)[:, None]


def vertical(track: Track) -> np.ndarray:
    along = (track.acc * upward(track)).sum(axis=1)
    return along - track.smoothed(along, 0.7)


class Contacts(NamedTuple):
    """Each bout's contacts as sample indices. `unclear` says that much of the walking has none."""

    bouts: list[np.ndarray]
    lift_m_s2: np.ndarray
    unclear: bool


def initial_contacts(track: Track, least: int = 5, all_walking: bool = False) -> Contacts:
    """Each step lifts the trunk once. The contact is where that acceleration rises fastest."""
    rhythm, lift = rhythm_of(track, _CLEAR), vertical(track)
    clear = rhythm.strength >= _CLEAR
    # Short indoor bouts have no measurable rhythm, so they get a typical stride time.
    often = uniform_filter1d(clear.astype(float), track.samples(_NEARBY_S)) > 1 / 3
    stride_s = np.where(clear | often, rhythm.stride_s, USUAL_STRIDE_S)
    contacts, sizes = _bounces(track, lift, _by_strides(track, stride_s))
    if all_walking:
        return Contacts([aligned_contacts(track, contacts)], lift, unclear=False)
    missed = np.diff(contacts) > 0.9 * track.rate_hz * stride_s[contacts[1:].astype(int)]
    smooth, bouts = track.smoothed(lift, _SMOOTHING * USUAL_STRIDE_S), []
    for run in runs_between(missed, least):
        own = contacts[run]
        during, stride = slice(int(own[0]), int(own[-1])), np.median(own[2:] - own[:-2])
        if clear[during].mean() > 0.5:
            usual_s = np.median(stride_s[during])
            walks = (
                abs(stride / track.rate_hz / usual_s - 1) < _OFF_RHYTHM and usual_s < _TOO_SLOW_S
            )
        else:
            wave, step = smooth[during], round(stride / 2)
            repeats = wave[step:] @ wave[:-step] / (wave @ wave)
            walks = (
                np.median(sizes[run]) > _FIRM_M_S2
                and wave.var() > _SLOW_SHARE * lift[during].var()
                and (repeats + vault(track, own).coupling) * min(len(own), _MOST_STEPS) ** 0.5
                > _EVIDENCE
            )
        if walks:
            bouts.append(aligned_contacts(track, own))
    lacking = 0.6 * clear.sum() - sum(own[-1] - own[0] for own in bouts)
    return Contacts(bouts, lift, unclear=lacking > track.samples(8.0))


def slow_strides(track: Track, stepping: list[np.ndarray], least: int) -> list[np.ndarray]:
    """Bouts of stride marks where the trunk sways slowly and evenly, outside `stepping`."""
    rhythm = rhythm_of(track, _CLEAR)
    free = rhythm.stride_s > _SLOW_S
    for contacts in stepping:
        free[int(contacts[0]) : int(contacts[-1]) + 1] = False
    found = []
    for start, stop in true_runs(free):
        own = slice(start, stop)
        if (rhythm.strength[own] >= _CLEAR).sum() > track.samples(least * _SLOW_S):
            part, local = track.part(start, stop), Rhythm(*(each[own] for each in rhythm))
            assert part.acc is not None
            found += [start + marks for marks in _marks(part, part.acc, local, least).bouts]
    return found


def _bounces(track: Track, lift: np.ndarray, at: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each peak of vertical acceleration, the sample of its contact and its prominence."""
    even = np.interp(at, np.arange(len(lift)), track.smoothed(lift, 0.015))
    peaks, found = find_peaks(
        gaussian_filter1d(even, _SMOOTHING * _POINTS),
        prominence=_BOUNCE_M_S2,
        distance=_NEAREST * _POINTS,
        wlen=_POINTS + 1,
    )
    sizes = np.zeros(len(at))
    sizes[peaks] = found["prominences"]
    largest_nearby = maximum_filter1d(sizes, 2 * _POINTS)[peaks]
    peaks = peaks[sizes[peaks] >= _SHARE_OF_NEIGHBOURS * largest_nearby]
    jerk, contacts = track.smoothed(lift, _JERK_S, order=1), []
    for peak in peaks:
        first, last = round(at[max(0, peak - round(0.2 * _POINTS))]), round(at[peak])
        contacts.append(peak_at(jerk, first + int(jerk[first : last + 1].argmax())))
    return np.array(contacts), sizes[peaks]


def stride_marks(track: Track, least: int) -> Marks:
    """One mark per stride, at an arbitrary phase: the peaks of the stride's odd harmonics."""
    return _marks(track, track.signals[:, -3:], rhythm_of(track, _CLEAR), least)


def _marks(track: Track, signals: np.ndarray, rhythm: Rhythm, least: int) -> Marks:
    at = _by_strides(track, rhythm.stride_s)
    even = np.column_stack([np.interp(at, np.arange(len(track)), each) for each in signals.T])
    half = _POINTS // 2
    odd = even - (np.roll(even, half, axis=0) + np.roll(even, -half, axis=0)) / 2
    odd = gaussian_filter1d(odd, _POINTS / 8, axis=0)
    # Normalise the amplitude, or a few turns would decide the principal axis.
    size = np.sqrt(gaussian_filter1d(norm(odd) ** 2, _POINTS / 2))
    odd /= np.maximum(size, 0.2 * np.percentile(size, 90) + 1e-12)[:, None]
    wave = odd @ np.linalg.eigh(odd.T @ odd)[1][:, -1]
    wave *= 1 if np.sum(wave**3) >= 0 else -1
    height = 0.2 * np.percentile(np.abs(wave), 95)
    peaks, _ = find_peaks(wave, height=height, distance=0.7 * _POINTS)
    marks = np.interp([peak_at(wave, peak) for peak in peaks], np.arange(len(at)), at)
    kept = rhythm.strength[marks.astype(int)] >= _CLEAR
    if track.acc is not None:
        motion = track.smoothed(norm(track.acc - track.smoothed(track.acc, 0.5)), 0.3)
        kept &= motion[marks.astype(int)] > STILL_M_S2
    off_rhythm = np.abs(np.diff(peaks[kept]) / _POINTS - 1) > _OFF_RHYTHM
    bouts = [marks[kept][run] for run in runs_between(off_rhythm, least)]
    return Marks(bouts, np.interp(np.arange(len(track)), at, wave))


def headings_deg(track: Track) -> np.ndarray | None:
    """The heading: the rotation about the vertical since the track began."""
    if track.gyr is None or track.acc is None or not track.has_gravity:
        return None
    return np.degrees(np.cumsum((track.gyr * upward(track)).sum(axis=1)) / track.rate_hz)


def _by_strides(track: Track, stride_s: np.ndarray) -> np.ndarray:
    """The sample numbers of `_POINTS` even points in each stride."""
    strides = np.cumsum(1 / stride_s) / track.rate_hz
    return np.interp(np.arange(0, strides[-1], 1 / _POINTS), strides, np.arange(len(strides)))
