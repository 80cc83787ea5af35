"""The clock by which a sensor sampled, from timestamps that may be late, rounded or in bursts."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gaitexp.core import long_arrays

_SAMPLED = 20_000
# In typical steps: below the first a step is short, and above the second a sample is missing.
_SHORT, _LONG = 0.5, 1.5
_FEWEST_BURSTS, _LARGEST_BURST, _LARGEST_EVEN_BURST = 5, 1000, 50
# A longer gap ends a recording, and does not count as packet loss.
_LONGEST_LOSS_S = 1.0


class Pace(NamedTuple):
    """The mean sampling interval, the longest step that is no gap, and whether steps are even."""

    step: float
    routine: float
    even: bool


def _median(values: np.ndarray) -> float:
    # np.partition is slow where most values are equal, as the steps of a clock are.
    return float(np.sort(values)[(len(values) - 1) // 2])


def typical_step(times: np.ndarray) -> float:
    """The mean of the ordinary steps. Their median would be off where times are rounded."""
    first = times[:_SAMPLED]
    steps = np.abs(np.diff(first[np.isfinite(first)]))
    steps = steps[steps > 0]
    return float(steps[steps < 1.75 * _median(steps)].mean()) if steps.size else np.nan


def pace_of(times: np.ndarray, values: np.ndarray | None = None) -> Pace:
    """In any unit of time. `values` can show that long steps are pauses, and not bursts."""
    first = times[:_SAMPLED]
    first = first[np.isfinite(first)]
    steps = np.diff(first)
    if np.count_nonzero(steps < 0) > 0.05 * len(steps):
        steps, values = np.diff(np.sort(first)), None
    if not (steps > 0).any():
        return Pace(np.nan, np.nan, False)
    median = _median(np.abs(steps))
    if (long := _between_bursts(steps, median, values)).size:
        routine, whole = _median(steps[long]), steps[long[0] : long[-1]]
        return Pace(float(whole[np.abs(whole) <= 4 * routine].mean()), routine, False)
    if median and _is_regular(steps / median):
        return Pace(typical_step(first), median, True)
    routine = float(np.percentile(steps[steps > 0], 90, method="lower"))
    step = float(steps[(steps >= 0) & (steps <= 4 * routine)].mean())
    return Pace(step, routine, False)


def _between_bursts(steps: np.ndarray, median: float, values: np.ndarray | None) -> np.ndarray:
    """The steps from one burst to the next, if most of the time passes in such steps."""
    is_long, none = steps > 4 * median, np.array([], dtype=int)
    if len(long := np.flatnonzero(is_long)) < _FEWEST_BURSTS:
        return none
    routine, size = _median(steps[long]), _median(np.diff(long))
    within = steps[(steps >= 0) & ~is_long]
    steady = median > 0 and np.mean(np.abs(within / median - 1) < 0.25) > 0.9
    if (
        steps[is_long & (steps <= 4 * routine)].sum() <= within.sum()
        or steps[steps < 0].sum() < -0.5 * steps[long].sum()  # outliers: a jump, and a jump back
    ):
        return none
    # The signal is continuous from one burst to the next, but jumps across a real pause.
    if values is not None:
        values = values[: len(steps) + 1]
        changes = np.abs(np.diff(values, axis=0)).sum(axis=1)
        across, usual = _median(changes[long]), np.percentile(changes[~is_long], 75)
        if across > 3 * usual > 0:
            return none
        if across < 2 * usual < _median(np.abs(values - np.roll(values, 37, axis=0)).sum(axis=1)):
            return long
    return none if size > (_LARGEST_EVEN_BURST if steady else _LARGEST_BURST) else long


def _is_regular(steps: np.ndarray) -> bool:
    """Are these steps, in units of their median, free of jitter? Lost samples give integers."""
    if np.mean(np.abs(np.diff(steps, prepend=steps[0])) < 0.1 * steps) > 0.98:
        return True  # steady, even if the rate changes
    if np.count_nonzero(np.abs(steps) < _SHORT) > max(2, 0.01 * len(steps)):
        return False
    if np.count_nonzero(np.abs(steps - np.round(steps)) > 0.3) <= max(2, 0.1 * len(steps)):
        return True
    # A late stamp makes a long step and then a short one. Uneven sampling has no such pattern.
    centred = np.clip(steps, 0, 3) - np.clip(steps, 0, 3).mean()
    return bool((centred[1:] * centred[:-1]).sum() > -0.2 * (centred * centred).sum())


def stamps_are_true(time_s: np.ndarray, values: np.ndarray) -> bool:
    """Does linear interpolation predict samples better with the timestamps than with even steps?"""
    steps, values = np.diff(time_s[:_SAMPLED]), values[:_SAMPLED]
    if len(steps) < 2 or np.count_nonzero(steps <= 0) > 0.01 * len(steps):
        return False
    share = np.clip(steps[:-1] / np.maximum(steps[:-1] + steps[1:], 1e-12), 0, 1)[:, None]
    rise, change = values[1:-1] - values[:-2], values[2:] - values[:-2]
    return bool(np.abs(rise - share * change).sum() < 0.9 * np.abs(rise - change / 2).sum())


def recover_clock(time_s: np.ndarray, pace: Pace) -> tuple[np.ndarray, float]:
    """Evenly spaced times and their step. Gaps from missing samples are kept.

    A timestamp can be late but not early, so the clock follows the next second's minimum delay.
    That rises at once where samples were lost, and slowly where the clock drifts.
    """
    if not long_arrays.is_long(len(time_s)):
        return _recovered(time_s, pace)
    # The filters reach over seconds, so blocks with wide margins give nearly the whole's clock.
    steps_s: list[float] = []

    def parts() -> Iterator[np.ndarray]:
        last_s = -np.inf
        for rows in long_arrays.blocks(len(time_s)):
            first = max(0, rows.start - _SAMPLED)
            even_s, step_s = _recovered(time_s[first : rows.stop + _SAMPLED], pace)
            even_s = even_s[rows.start - first : rows.stop - first]
            even_s = np.maximum(even_s, last_s + 0.1 * step_s * np.arange(1, len(even_s) + 1))
            last_s = even_s[-1]
            steps_s.append(step_s)
            yield even_s

    return long_arrays.joined(parts(), len(time_s)), float(np.median(steps_s))


def _recovered(time_s: np.ndarray, pace: Pace) -> tuple[np.ndarray, float]:
    from scipy.ndimage import minimum_filter1d, uniform_filter1d

    start_s, step_s, count = time_s[0], pace.step, len(time_s)
    burst = min(count - 1, int(pace.routine / step_s) + 1)
    width = int(min(max(count // 4, burst + 1), max(32, 3 * burst, 1 / step_s)))
    index = np.arange(count, dtype=float)
    # Near the end fewer stamps follow, so their least delay rises without any drift.
    few = slice(None, max(2, count - width + 1), max(1, count // _SAMPLED))
    for _ in range(3):
        delay_s = time_s - start_s - index * step_s
        delay_s = minimum_filter1d(delay_s, width, mode="nearest", origin=-(width // 2))
        delay_s[count - burst :] = delay_s[count - burst - 1]  # the last burst may be cut short
        lost_s = np.diff(delay_s, prepend=delay_s[0])
        lost_s[lost_s < max(2.5 * step_s, 0.6 * pace.routine)] = 0
        delay_s -= np.cumsum(lost_s, out=lost_s)
        used_s = step_s
        step_s = max(step_s + np.polyfit(index[few], delay_s[few], 1)[0], step_s / 2)
    even_s = uniform_filter1d(delay_s, width, mode="nearest") + lost_s + index * used_s
    if (steps_s := np.diff(even_s)).min() < 0.1 * step_s:
        even_s[1:] = even_s[0] + np.cumsum(np.maximum(steps_s, 0.1 * step_s))
    # A clock in whole seconds is early: it drops the fraction.
    early_s = 0 if (time_s[few] % 1).any() else 1 - step_s
    return even_s + (start_s + early_s), step_s


def respace_late(time_s: np.ndarray, step_s: float) -> tuple[np.ndarray, int]:
    """Respace samples that were delayed and then stamped at once. Gives the times and a count."""
    late = np.flatnonzero(np.diff(time_s) < _SHORT * step_s)
    late = late[late > 0]
    if not late.size:
        return time_s, 0
    starts = np.flatnonzero(np.diff(late, prepend=-2) > 1)
    sizes = np.diff(starts, append=len(late))
    before = np.repeat(late[starts] - 1, sizes)
    after = before + np.repeat(sizes, sizes) + 1
    spacing_s = np.minimum((time_s[after] - time_s[before]) / (after - before), step_s)
    room = spacing_s > 0.7 * step_s
    time_s = time_s.copy()
    time_s[late[room]] = (time_s[after] - (after - late) * spacing_s)[room]
    return time_s, int(room.sum())


def packet_times(stamps: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """A time for each sample, from the stamp of each packet's first sample, in any unit."""
    step = typical_step(stamps) / _median(sizes) if len(stamps) > 1 else np.nan
    own = np.append(np.diff(stamps) / sizes[:-1], step)
    steps = np.where(np.abs(own / step - 1) < 0.2, own, step)
    place = np.arange(sizes.sum()) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    return np.repeat(stamps, sizes) + np.nan_to_num(place * np.repeat(steps, sizes))


def lost_samples(time_s: np.ndarray, step_s: float) -> int:
    """The number of samples missing in short gaps; 0 if the steps are too irregular to count."""
    at = long_arrays.steps_where(time_s, lambda steps_s: steps_s > _LONG * step_s)
    gaps_s = time_s[at + 1] - time_s[at]
    gaps_s = gaps_s[gaps_s <= _LONGEST_LOSS_S]
    if not gaps_s.size or np.percentile(np.diff(time_s[: _SAMPLED + 1]), 10) < 0.85 * step_s - 1e-3:
        return 0
    return int((np.round(gaps_s / step_s) - 1).sum())
