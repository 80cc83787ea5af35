"""One person's curves at one body location, as they are on one day."""

import zlib
from dataclasses import dataclass

import numpy as np

from gaitexp.datasets.simulator.body import TOE_OFF, Bumps, Part
from gaitexp.datasets.simulator.gaits import Gait

PHASE = np.arange(512) / 512
_HARMONICS = np.arange(1, 7)


def generator(seed: int, *key: object) -> np.random.Generator:
    """Return a generator for this key alone, so adding a sensor or a person changes no other."""
    return np.random.default_rng([seed, zlib.crc32("/".join(map(str, key)).encode())])


@dataclass
class Traits:
    """Standard normal traits of a person, shifted by `day_change` of that spread in a session."""

    person: np.random.Generator
    day: np.random.Generator
    day_change: float

    def draw(self, *shape: int) -> np.ndarray:
        traits = self.person.normal(size=shape) + self.day_change * self.day.normal(size=shape)
        return np.clip(traits, -3, 3)


@dataclass(frozen=True)
class Signature:
    """Curves over `PHASE`: acceleration in the walking frame, and roll, pitch and yaw."""

    acceleration_m_s2: np.ndarray
    angles_rad: np.ndarray


def signature(part: Part, gait: Gait, traits: Traits) -> Signature:
    part = gait.parts.get(part.limb, part)
    # Pitching nose-down is positive about y, so a forward swing is negative.
    pitch_rad = -np.cumsum(_curve(part.turning_rad_s, gait, traits)) / len(PHASE)
    pitch_rad -= pitch_rad[round(gait.stance / 2 * len(PHASE))]
    flat = np.zeros_like(PHASE)
    forward, upward = (_curve(b, gait, traits) for b in (part.forward_m_s2, part.upward_m_s2))
    acceleration = np.array([forward, flat, upward]) + part.sway_m_s2 * _ripples(traits, 0.7)
    angles = np.array([flat, pitch_rad, flat]) + part.sway_rad * _ripples(traits, 1.8)
    # A limb that turns about another axis than y moves sideways, and not forward.
    if gait.about != "y":
        acceleration = acceleration[[1, 0, 2]]
        angles = angles[[1, 0, 2] if gait.about == "x" else [0, 2, 1]]
    return Signature(gait.vigour * acceleration, gait.vigour**0.3 * angles)


def _curve(bumps: Bumps, gait: Gait, traits: Traits) -> np.ndarray:
    centre, width, height = np.array(bumps).T
    shift, stretch, gain = traits.draw(3, len(bumps))
    # Sharp bumps move little, so impacts stay on the true events.
    centre = centre + 0.15 * width * shift
    centre = np.interp(centre % 1, [0, TOE_OFF, 1], [0, gait.stance, 1])
    distance = (PHASE[:, None] - centre + 0.5) % 1 - 0.5
    shapes = np.exp(-0.5 * (distance / (width * np.exp(0.1 * stretch))) ** 2)
    height = height * np.exp(0.14 * gain)
    # Balance the areas: a stride ends at the speed and the angle that it began with.
    area = height * shapes.sum(axis=0)
    balance = np.sqrt(-area[area < 0].sum() / area[area > 0].sum())
    return shapes @ (height * np.where(area > 0, balance, 1 / balance))


def _ripples(traits: Traits, falloff: float) -> np.ndarray:
    weights = traits.draw(2, 3, len(_HARMONICS)) / _HARMONICS**falloff / 2
    angle = 2 * np.pi * np.outer(_HARMONICS, PHASE)
    return weights[0] @ np.cos(angle) + weights[1] @ np.sin(angle)
