"""Fast readers of text files whose columns are known, for data sets of hundreds of files."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from gaitexp.core.errors import InputError

_TO_SPACES = str.maketrans(',;"', "   ")
_UTF16_MARKS = (b"\xff\xfe", b"\xfe\xff")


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


def matrix_in(path: Path, header_lines: int = 0) -> np.ndarray:
    """Return all of a file's numbers, `(rows, columns)`, between commas, semicolons or spaces."""
    try:
        content = path.read_bytes()
        text = content.decode("utf-16" if content[:2] in _UTF16_MARKS else "utf-8-sig", "replace")
        text = "\n".join(text.splitlines()[header_lines:])
        if "." not in text and (";" in text or "\t" in text):  # as a spreadsheet may have saved it
            text = text.replace(",", ".")
        lines = [line for line in text.translate(_TO_SPACES).splitlines() if line.strip()]
        rows = np.loadtxt(lines or ["nan"], ndmin=2, comments=None)
    except (FileNotFoundError, ValueError) as error:
        cause = str(error).partition(";")[0]
        raise InputError(f"{path} is missing or damaged ({cause}). Unpack it again.") from None
    if not np.isfinite(rows).all():
        raise InputError(f"{path} is damaged: it lacks some numbers. Unpack it again.")
    return rows
