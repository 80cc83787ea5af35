"""Which segments share samples."""

import numpy as np
import pandas as pd

_RUN_SAMPLES = 8


class Timeline:
    """All segments' spans on one axis, on which no two recordings meet."""

    def __init__(self, table: pd.DataFrame) -> None:
        times_s = table[["start_s", "end_s"]].to_numpy().T
        distinct, ranks = np.unique(times_s, return_inverse=True)
        offset = pd.factorize(table["recording"])[0] * len(distinct)
        self.first, self.last = ranks.reshape(times_s.shape) + offset

    def overlaps(self, rows: np.ndarray, others: np.ndarray, touching: bool = True) -> np.ndarray:
        """For each of `rows`: does it share time with one of `others` in the same recording?

        `touching` counts a single shared instant, such as the border between two cycles.
        """
        slack = 0 if touching else 1
        begun = np.searchsorted(np.sort(self.first[others]), self.last[rows] - slack, side="right")
        over = np.searchsorted(np.sort(self.last[others]), self.first[rows] + slack, side="left")
        return begun > over


def overlaps(table: pd.DataFrame, rows: np.ndarray, others: np.ndarray) -> np.ndarray:
    return Timeline(table).overlaps(rows, others)


def share_a_run(segments: np.ndarray, others: np.ndarray) -> np.ndarray:
    """For each of `segments`: are its first or its last few samples in one of `others`, exactly?

    This finds windows that overlap, unless each was scaled or stretched on its own. Runs of few
    distinct samples, as at rest, are no evidence.
    """
    if segments.shape[2] < _RUN_SAMPLES:
        return np.zeros(len(segments), dtype=bool)
    factors = np.random.default_rng(0).integers(2**62, size=segments.shape[1] + _RUN_SAMPLES)
    factors = 2 * factors + 1

    def hashes(values: np.ndarray) -> np.ndarray:
        bits = np.ascontiguousarray(values, dtype=np.float32).view(np.int32)
        samples = np.einsum("sct,c->st", bits, factors[_RUN_SAMPLES:])
        return np.lib.stride_tricks.sliding_window_view(samples, _RUN_SAMPLES, axis=1)

    ends = hashes(segments)[:, [0, -1]]
    varied = (np.diff(np.sort(ends)) != 0).all(axis=2)
    known = np.sort(hashes(others) @ factors[:_RUN_SAMPLES], axis=None)
    wanted = ends @ factors[:_RUN_SAMPLES]
    return (varied & (known.take(known.searchsorted(wanted), mode="clip") == wanted)).any(axis=1)
