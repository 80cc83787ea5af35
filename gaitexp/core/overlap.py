"""Which segments share samples."""

import numpy as np
import pandas as pd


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
