"""Stride length and left or right from the lower back, which vaults over each leg in turn.

This is the inverted pendulum of Zijlstra and Hof (2003). The trunk is slowest where it is highest,
which tells forward from backward however the sensor is turned.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from gaitexp.gait.track import Track, norm

# Their correction for the part of a step that both feet are down, which is no pendulum.
_CORRECTION = 1.25
# The skin of the lower back is about this far behind the body's centre of mass.
_BEHIND_M = 0.1
# It does not fit if the height varies this many times more once a stride than once a step.
_LIMPING = 1.5
_MARGIN_STRIDES, _POINTS = 2, 33
_VOTING_STEPS, _AGREEING = 3.0, 0.3


class Vault(NamedTuple):
    """One bout's motion. `contacts` index the curves, which have a margin at both ends.

    `coupling` is the correlation of forward acceleration with falling, which is high in walking.
    """

    contacts: np.ndarray
    height_m: np.ndarray
    leftward_m_s: np.ndarray
    coupling: float


def vault(track: Track, contacts: np.ndarray) -> Vault:
    stride = np.median(contacts[2:] - contacts[:-2])
    margin, stride_s = round(_MARGIN_STRIDES * stride), stride / track.rate_hz
    first = max(0, int(contacts[0]) - margin)
    track, at = track.part(first, int(contacts[-1]) + margin), contacts.astype(int) - first
    assert track.acc is not None

    def fast(signal: np.ndarray, strides: float = 0.5) -> np.ndarray:
        return signal - track.smoothed(signal, strides * stride_s)

    def integral(signal: np.ndarray) -> np.ndarray:
        signal = fast(signal)
        return fast((np.cumsum(signal, axis=0) - signal / 2) / track.rate_hz)

    up = track.smoothed(track.acc, stride_s / 2)
    rocking_rad = np.zeros_like(up) if track.gyr is None else integral(track.gyr)
    up -= np.cross(rocking_rad, up)
    up /= np.maximum(norm(up), 1e-9)[:, None]
    lift = (track.acc * up).sum(axis=1)
    level, rising = track.acc - up * lift[:, None], integral(lift)

    during = slice(at[0], at[-1])
    falling = -fast(rising, 1 / 6)[during]  # at the rate of steps, without a limp's share
    forward = falling @ level[during]
    ahead = track.smoothed(level @ forward, 0.05)[during]
    coupling = falling @ ahead / (np.linalg.norm(falling) * np.linalg.norm(ahead) + 1e-12)
    left = np.cross(up[during].mean(axis=0), forward / (np.linalg.norm(forward) + 1e-12))
    # When the pelvis tips forward, the sensor behind it rises and the body does not.
    height_m = integral(rising) - _BEHIND_M * rocking_rad @ left
    return Vault(at, height_m, integral(level @ left), float(coupling))


def stride_lengths_m(motion: Vault, leg_m: float) -> np.ndarray:
    """For every second contact. A step is the chord of the arc that lifts the trunk that far.

    The two steps' heights are averaged first. That cancels what repeats only once a stride, such
    as a hitched hip, which lifts the trunk and does not move it forward.
    """
    rise_m = np.ptp(_halves(motion).mean(axis=0), axis=1).clip(max=leg_m)
    step_m = _CORRECTION * 2 * np.sqrt(2 * leg_m * rise_m - rise_m**2)
    return 2 * step_m


def limps(motion: Vault) -> bool:
    first, second = _halves(motion)
    once, twice = (np.median((each**2).mean(axis=1)) for each in (first - second, first + second))
    return bool(once > _LIMPING**2 * twice)


def _halves(motion: Vault) -> np.ndarray:
    """The height through the two halves of each stride, as `(2, strides, points)`."""
    starts = motion.contacts[::2, None]
    phases = (np.linspace(0, 1, _POINTS) + np.arange(2)[:, None, None]) / 2
    samples = starts[:-1] + np.diff(starts, axis=0) * phases
    return np.interp(samples, np.arange(len(motion.height_m)), motion.height_m)


def sides(motion: Vault) -> np.ndarray:
    """For each contact: 1 for left, -1 for right, and 0 where that is unclear.

    The trunk is on its way to the side of the foot that lands. Feet alternate, so the steps nearby
    vote too.
    """
    at = motion.contacts
    early = at[:, None] + np.arange(1 + np.median(np.diff(at)) // 3, dtype=int)
    sway = motion.leftward_m_s.take(early, mode="clip").mean(axis=1)
    alternate = (-1) ** np.arange(len(at))
    votes, total = (
        gaussian_filter1d(each, _VOTING_STEPS) for each in (sway * alternate, abs(sway))
    )
    return np.sign(votes) * alternate * (np.abs(votes) > _AGREEING * total)
