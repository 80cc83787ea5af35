"""A fast reader of CSV files whose columns are known, for data sets of hundreds of files."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from gaitexp.core.errors import InputError


def numbers_in(path: Path, columns: Sequence[str], fewest_rows: int) -> np.ndarray:
    """Return an array `(rows, columns)`. An empty cell is NaN, and its row is kept."""
    try:
        with path.open(encoding="utf-8-sig", errors="replace") as file:
            header, first = file.readline(), file.readline()
        separator = max(",;\t", key=header.count)  # a spreadsheet may have saved it
        decimal = "," if separator != "," and "," in first else "."
        wanted = [name.lower() for name in columns]
        table = pd.read_csv(path, sep=separator, decimal=decimal, skipinitialspace=True)
        rows = table.rename(columns=lambda name: name.strip().lower())[wanted].to_numpy(float)
    except (FileNotFoundError, ValueError, KeyError) as error:
        raise InputError(f"{path} is missing or damaged ({error}). Unpack it again.") from None
    if np.isfinite(rows).all(axis=1).sum() < fewest_rows:
        raise InputError(f"{path} is damaged: it has under {fewest_rows} rows. Unpack it again.")
    return rows
