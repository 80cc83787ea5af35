"""A table as it is in a file, before its columns have a meaning."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_numeric_dtype

from gaitexp.core import long_arrays
from gaitexp.core.errors import InputError
from gaitexp.reading.columns.dates import Style, zone_s
from gaitexp.reading.columns.names import kind_in, words_of
from gaitexp.reading.units import unit_named

_MISSING = r"(?i)|nan|na|n/a|null|none|nat|-+|\?|#.*"
# More text than this among numbers is an unknown format, and not a stray error.
_MOST_UNREADABLE = 0.02
_NUMBER = r"(\d{1,6}(?:[.,]\d+)?)"
_RATE_WORDS = (
    r"(?:update|output|data|sampl\w*|acquisition|measurement)[ _]?(?:rate|freq\w*)"
    r"|\b(?:fs|odr)\b|^\W{0,9}(?:rate|freq\w*)"
)
_RATE = re.compile(
    rf"(?im)(?:{_RATE_WORDS})(?:[\W_]{{0,9}}hz\W{{0,9}}{_NUMBER}|\W{{0,9}}{_NUMBER}\W{{0,9}}(?:hz|$))"
    rf"|\bat ?{_NUMBER} ?hz"
)
_PERIOD = re.compile(rf"(?i)sampl\w*[ _]?(?:rate|period|interval)\W{{0,9}}{_NUMBER} ?(m?s)\b")

_UNIT = re.compile(r"(?i)([\w ]{0,40})units?\b[ :=,;\t]+(.{1,40})")
_GONE = pd.Series([], dtype=float)


class NoSignalsError(InputError):
    """A file or a sheet holds no accelerometer and no gyroscope."""


@dataclass
class Table:
    """`names` is empty where the file has no header. `repairs` counts what was left out.

    `source` names the file in messages, `title` is the file's or sheet's own name, and `member`
    the file's path in its folder or archive. `heading` has the cells of the lines above the data.
    A 3-D array's cycles lie end to end, each `cycle_samples` long. `labels` are those that all
    rows share, and `format` is set by the adapter of a file that is not plain text.
    """

    source: str
    title: str
    names: list[str]
    columns: list[pd.Series]
    preamble: str = ""
    decimal: str | None = "."
    cycle_samples: int | None = None
    repairs: list[str] = field(default_factory=list)
    heading: list[list[str]] = field(default_factory=list)
    member: str = ""
    format: str = ""
    labels: dict[str, str] = field(default_factory=dict)
    # The title is the instrument that a column gave these rows.
    instrument: bool = False
    notes: list[str] = field(default_factory=list)
    # A long file's text is not kept: its dates are seconds already, and parse errors are stored.
    dated: dict[int, Style] = field(default_factory=dict)
    faults: dict[int, InputError] = field(default_factory=dict)
    zones_s: dict[int, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._rows = len(self.columns[0]) if self.columns else 0

    @classmethod
    def of(cls, source: object, title: str, columns: Mapping[str, Any], **more: Any) -> "Table":
        series = [pd.Series(column, copy=False) for column in columns.values()]
        return cls(str(source), title, list(columns), series, **more)

    @classmethod
    def of_frame(cls, source: object, title: str, frame: pd.DataFrame, **more: Any) -> "Table":
        if not isinstance(frame.index, pd.RangeIndex):
            frame = frame.reset_index(allow_duplicates=True)
        columns = [column for _, column in frame.items()]
        return cls(str(source), title, list(map(str, frame.columns)), columns, **more)

    def __len__(self) -> int:
        return self._rows

    def label(self, index: int) -> str:
        return (self.names[index] if self.names else "") or f"column {index}"

    def part(self, rows: np.ndarray, **labels: str) -> "Table":
        columns = [column.iloc[rows].reset_index(drop=True) for column in self.columns]
        return replace(self, columns=columns, labels=self.labels | labels, repairs=[], notes=[])

    def at_rate(self, rate_hz: float) -> "Table":
        """With a rate that the file states in a way of its own."""
        return replace(self, preamble=f"rate {rate_hz:.9f} Hz\n{self.preamble}")

    def release(self, indices: Collection[int]) -> None:
        """Free the memory of columns that will not be read again."""
        self.columns = [_GONE if i in indices else column for i, column in enumerate(self.columns)]

    def numbers(self, index: int, first_row: int = 1) -> np.ndarray:
        """A column's values, with NaN for what is missing."""
        column = self.columns[index]
        if index in self.faults:
            raise self.faults[index]
        if is_numeric_dtype(column):
            if long_arrays.is_long(len(column)) and column.dtype != np.float64:
                parts = (
                    column.iloc[rows].to_numpy(np.float64)
                    for rows in long_arrays.blocks(len(column))
                )
                return long_arrays.joined(parts, len(column))
            return column.to_numpy(dtype=np.float64)
        values, unreadable = self.parsed(index)
        if unreadable.sum() > max(2, _MOST_UNREADABLE * len(self)):
            row = int(unreadable.argmax())
            raise InputError(
                f"{self.source}: {unreadable.sum()} values of '{self.label(index)}' are not plain "
                f"numbers, such as {str(column.iloc[row])[:40]!r} in data row {row + first_row}. "
                "Save them like -1234.5, without units, brackets or thousands separators."
            )
        return values

    def zone_s(self, index: int) -> float:
        """How far a column's dates are ahead of UTC, where they say so."""
        return self.zones_s[index] if index in self.zones_s else zone_s(self.columns[index])

    def parsed(self, index: int) -> tuple[np.ndarray, np.ndarray]:
        """A column of text as numbers, and where it holds neither a number nor a blank."""
        column = self.columns[index].astype(object)
        values = np.array(pd.to_numeric(column, errors="coerce"), dtype=np.float64)
        is_text = column.map(type).eq(str).to_numpy()
        # Beside decimal commas, 1.234 has a thousands separator, so it must not parse as a decimal.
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
        if match := _RATE.search(self.preamble):
            return float((match[1] or match[2] or match[3]).replace(",", ".")) or None
        if (match := _PERIOD.search(self.preamble)) and (step := float(match[1].replace(",", "."))):
            return (1000 if match[2].lower() == "ms" else 1) / step
        return None

    def stated_unit(self, quantity: str) -> str | None:
        """A unit in the lines above the header, as in `Accelerometer unit: g` or `Units: g`."""
        found = set()
        for subject, text in _UNIT.findall(self.preamble):
            if kind_in(words_of(subject)) in (quantity, None) and "range" not in subject.lower():
                found |= {unit_named(word, quantity) for word in re.split(r"[\s,;]+", text)}
        found.discard(None)
        return found.pop() if len(found) == 1 else None


def xyz_columns(name: str, values: Any, unit: str = "") -> dict[str, Any]:
    """An array `(samples, 3)` as columns with names such as `acc x (g)`."""
    return {f"{name} {a}{unit and f' ({unit})'}": values[:, i] for i, a in enumerate("xyz")}
