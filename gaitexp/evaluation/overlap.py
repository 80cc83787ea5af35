"""Which segments share samples."""

import numpy as np
import pandas as pd


def overlaps(table: pd.DataFrame, rows: np.ndarray, others: np.ndarray) -> np.ndarray:
    """For each of `rows`: does it share time with one of `others` in the same recording?"""
    recording = pd.factorize(table["recording"])[0]
    start_s, end_s = table["start_s"].to_numpy(), table["end_s"].to_numpy()
    found = np.zeros(len(rows), dtype=bool)
    for code in np.intersect1d(recording[rows], recording[others]):
        here = recording[rows] == code
        theirs = others[recording[others] == code]
        begun = np.searchsorted(np.sort(start_s[theirs]), end_s[rows[here]], side="right")
        over = np.searchsorted(np.sort(end_s[theirs]), start_s[rows[here]], side="left")
        found[here] = begun > over
    return found
