"""When a person moves, and the heel strikes and toe-offs."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.signal import lfilter

from gaitexp.core.recording import Event
from gaitexp.datasets.simulator.gaits import Gait

# Motion fades in over this share of a stride before the first heel strike, and out after the last.
_FADE = 0.35


@dataclass(frozen=True)
class Bout:
    """Uninterrupted strides, given by the right foot's heel strikes."""

    heel_strikes_s: np.ndarray
    gait: Gait

    @property
    def start_s(self) -> float:
        return float(self.time_at(-_FADE))

    @property
    def end_s(self) -> float:
        return float(self.time_at(len(self.heel_strikes_s) - 1 + _FADE))

    def _knots(self) -> tuple[np.ndarray, np.ndarray]:
        times_s = np.pad(self.heel_strikes_s, 1, mode="reflect", reflect_type="odd")
        return times_s, np.arange(len(times_s)) - 1.0

    def time_at(self, strides: np.ndarray | float) -> np.ndarray:
        times_s, counts = self._knots()
        return np.interp(strides, counts, times_s)

    def strides_at(self, time_s: np.ndarray) -> np.ndarray:
        """Strides since the first heel strike; the fraction is the phase."""
        return PchipInterpolator(*self._knots())(time_s)

    def effort(self, strides: np.ndarray) -> np.ndarray:
        """1 while striding, fading to 0 at either end."""
        inside = np.minimum(strides, len(self.heel_strikes_s) - 1 - strides) / _FADE + 1
        return np.sin(np.pi / 2 * np.clip(inside, 0, 1)) ** 2

    def events(self) -> list[Event]:
        last = len(self.heel_strikes_s) - 1
        events = []
        for side, lag in (("right", 0.0), ("left", self.gait.lag)) if self.gait.has_steps else ():
            for kind, phase in (("heel_strike", lag), ("toe_off", (lag + self.gait.stance) % 1)):
                times_s = self.time_at(np.arange(phase, last + 1e-9))
                events += [Event(float(time_s), kind, side) for time_s in times_s]
        return sorted(events)


def bout(
    start_s: float, end_s: float, stride_s: float, gait: Gait, random: np.random.Generator
) -> Bout | None:
    """Return as many strides as fit, with AR(1) durations; None if there is no room."""
    noise = random.normal(size=int(1.5 * (end_s - start_s) / stride_s) + 2)
    durations_s = stride_s * np.exp(gait.variation * lfilter([0.6], [1, -0.8], noise))
    strikes_s = start_s + _FADE * durations_s[0] + np.cumsum([0, *durations_s])
    strikes_s = strikes_s[strikes_s < end_s - 1.2 * _FADE * stride_s]
    return Bout(strikes_s, gait) if len(strikes_s) >= 2 else None


def moving_stretches(
    duration_s: float, idle_fraction: float, count: int | None, random: np.random.Generator
) -> np.ndarray:
    """`(start_s, end_s)` rows with standing around them; by default about one a minute."""
    count = count or (max(1, round(duration_s / 60)) if idle_fraction else 1)
    lengths_s = np.empty(2 * count + 1)
    lengths_s[0::2] = idle_fraction * duration_s * random.dirichlet(np.full(count + 1, 8.0))
    lengths_s[1::2] = (1 - idle_fraction) * duration_s * random.dirichlet(np.full(count, 8.0))
    return np.cumsum(lengths_s)[:-1].reshape(-1, 2)
