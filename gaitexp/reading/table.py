"""A table as it is in a file, before its columns have a meaning."""

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from pandas.api.types import is_numeric_dtype

from gaitexp.errors import InputError

_MISSING = r"(?i)|nan|na|n/a|null|none|nat|-+|\?|#.*"
# More text than this among numbers is a format that we do not know, and not a slip.
_MOST_UNREADABLE = 0.02


class NoSignalsError(InputError):
    """A file or a sheet holds no accelerometer and no gyroscope."""


@dataclass
class Table:
    """`names` is empty where the file has no header. `repairs` counts what was left out.

    `source` names the file in messages, and `title` is the file's or sheet's own name. A 3-D
    array's cycles lie end to end, each `cycle_samples` long.
    """

    source: str
    title: str
    names: list[str]
    columns: list[pd.Series]
    preamble: str = ""
    decimal: str | None = "."
    cycle_samples: int | None = None
    repairs: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.columns[0])

    def label(self, index: int) -> str:
        return self.names[index] if self.names else f"column {index}"

    def numbers(self, index: int) -> np.ndarray:
        """A column's values, with NaN for what is missing."""
        column = self.columns[index]
        if is_numeric_dtype(column):
            return column.to_numpy(dtype=np.float64)
        values, unreadable = self.parsed(index)
        if unreadable.sum() > max(2, _MOST_UNREADABLE * len(self)):
            row = int(unreadable.argmax())
            raise InputError(
                f"{self.source}: {unreadable.sum()} values of '{self.label(index)}' are not plain "
                f"numbers, such as {str(column.iloc[row])[:40]!r} in data row {row + 1}. Save them "
                "like -1234.5, without units, brackets or thousands separators."
            )
        return values

    def parsed(self, index: int) -> tuple[np.ndarray, np.ndarray]:
        """A column of text as numbers, and where it holds neither a number nor a blank."""
        column = self.columns[index]
        values = np.array(pd.to_numeric(column, errors="coerce"), dtype=np.float64)
        is_text = column.map(type).eq(str).to_numpy()
        # Beside decimal commas, 1.234 is a thousand and not a number to take as it stands.
        doubtful = is_text if self.decimal == "," else is_text & np.isnan(values)
        text = column[doubtful].astype(str).str.normalize("NFKC").str.strip(" \t\x00'")
        plain = text.str.replace("\u2212", "-")
        if self.decimal != ".":
            plain = plain.str.replace(".", "x" if self.decimal else ".").str.replace(",", ".")
        values[doubtful] = pd.to_numeric(plain, errors="coerce")
        unreadable = np.zeros(len(column), dtype=bool)
        unreadable[doubtful] = np.isnan(values[doubtful]) & ~text.str.fullmatch(_MISSING).to_numpy()
        return values, unreadable

    @property
    def stated_rate_hz(self) -> float | None:
        """A rate in the lines above the header, such as Xsens's `// Update Rate: 100.0Hz`."""
        words = r"(?:update|output|sampl\w*|acquisition)[ _]?(?:rate|freq\w*)|\bfs\b|^\W*rate"
        pattern = rf"(?im)(?:{words})(?:\W*hz\W*(\d+(?:[.,]\d+)?)|\W*(\d+(?:[.,]\d+)?)\W*(?:hz|$))"
        match = re.search(pattern, self.preamble)
        return float((match[1] or match[2]).replace(",", ".")) or None if match else None
