"""Is there movement in a window, and is it anything like what a model was trained on?"""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from gaitexp.core.recording import Recording, accelerometers
from gaitexp.core.segments import Segments

# Acceleration varies less than this in a sensor that lies on a table, or on someone who stands.
STILL_M_S2 = 0.25
# Some stretch of a walk has this autocorrelation a step or a stride later. After a stroke, a
# stride may take five seconds.
_STRETCHES_S, _RHYTHMIC = (6.0, 12.0), 0.4
# A window is unlike the training data if it varies this many times more, or less, than is usual.
_SPREAD_FACTOR = 5.0
# Or if it is nearly white noise, whose roughness is 1.41, and this many times rougher than usual.
_NOISY = 1.2
Ranges = Mapping[str, Sequence[float]]


def is_still(recording: Recording, sensors: Iterable[str], segments: Segments) -> np.ndarray:
    """From the recording itself, since preprocessing may rescale. False with no accelerometer."""
    accs = _accelerations(recording, sensors)
    firsts = np.searchsorted(recording.time_s, segments.table["start_s"], side="right") - 1
    lasts = np.searchsorted(recording.time_s, segments.table["end_s"])
    return np.array(
        [
            bool(accs) and all(_barely_varies(acc[a : b + 1]) for acc in accs)
            for a, b in zip(firsts.clip(0), lasts, strict=True)
        ]
    )


def _barely_varies(acc: np.ndarray) -> bool:
    return acc.var(axis=0).sum() < STILL_M_S2**2


def _accelerations(recording: Recording, sensors: Iterable[str]) -> list[np.ndarray]:
    return [recording.acc(sensor) for sensor in sensors if sensor in accelerometers(recording)]


def lacks_rhythm(recording: Recording, sensors: Iterable[str]) -> bool:
    """Does no stretch of movement repeat itself, as steps do? False with no accelerometer."""
    accs = _accelerations(recording, sensors)
    halves = [max(1, round(length_s * recording.rate_hz / 2)) for length_s in _STRETCHES_S]
    stretches = (
        acc[start : start + 2 * half]
        for half in halves
        for acc in accs
        for start in range(0, max(1, len(acc) - 2 * half + half // 2), max(1, half // 2))
    )
    return bool(accs) and not any(_rhythm(each) >= _RHYTHMIC for each in stretches)


def _rhythm(acc: np.ndarray) -> float:
    """The highest autocorrelation after the first negative one, up to half the length."""
    if (count := len(acc)) < 3 or any(map(_barely_varies, np.array_split(acc, 3))):
        return 0.0  # a knock may ring, but not for long
    power = (np.abs(np.fft.rfft(acc - acc.mean(axis=0), 2 * count, axis=0)) ** 2).sum(axis=1)
    products = (np.fft.irfft(power)[:count] / np.arange(count, 0, -1))[: count // 2]
    return float(products[np.minimum.accumulate(products) < 0].max(initial=0) / products[0])


def ranges_of(segments: Segments, target: str) -> dict[str, list[float]]:
    """What is usual in any of the classes. The pauses within a walk are not."""
    usual = pd.DataFrame(_measures(segments)).groupby(segments.table[target].to_numpy())
    low, high = usual.quantile(0.25).min(), usual.quantile(0.75).max()
    return {name: [float(low[name]), float(high[name])] for name in low.index}


def is_unlike(segments: Segments, ranges: Ranges) -> np.ndarray:
    unlike = np.zeros(len(segments), dtype=bool)
    for name, values in _measures(segments).items():
        if name in ranges and name.endswith("spread"):
            low, high = ranges[name]
            unlike |= (values < low / _SPREAD_FACTOR) | (values > high * _SPREAD_FACTOR)
        elif name in ranges:
            unlike |= values > _NOISY * max(1, ranges[name][1])
    return unlike


def _measures(segments: Segments) -> dict[str, np.ndarray]:
    """For each instrument, how much a window varies, and the share of that from sample to sample.

    Neither changes when a sensor is turned.
    """
    measures = {}
    for instrument in ("acc", "gyr"):
        rows = [i for i, name in enumerate(segments.channels) if f".{instrument}_" in name]
        if rows:
            signals = [segments.values[:, row] for row in rows]
            spread = np.sqrt(sum(each.var(axis=1) for each in signals))
            steps = np.sqrt(sum(np.diff(each).var(axis=1) for each in signals))
            measures[f"{instrument}_spread"] = spread
            measures[f"{instrument}_roughness"] = steps / np.maximum(spread, 1e-9)
    return measures
