"""Work out the separator, the header and the decimal sign from the first lines of a text."""

import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import chain, zip_longest

from gaitexp.core.errors import InputError
from gaitexp.reading.columns.names import UNUSED, column_named, kind_in, words_of
from gaitexp.reading.columns.table import NoSignalsError
from gaitexp.reading.limits import MAX_COLUMNS, check_shape
from gaitexp.reading.units import TO_SI, unit_named

WHITESPACE = r"\s+"
SEPARATORS = ("\t", ";", ",", "|", WHITESPACE)
_NUMBER = re.compile(r"[+\-\u2212]?(\d+([.,]\d*)?|[.,]\d+)([eE][+\-]?\d+)?")
# In a line that is split at another separator, "1," is a number with its comma.
_WHOLE_CELL = re.compile(_NUMBER.pattern + "(?<!,)")
_SCORED_LINES = 12


@dataclass(frozen=True)
class Layout:
    separator: str
    # None where the first lines do not show it.
    decimal: str | None
    first_data_line: int
    # The number of columns to read, of fields that most rows fill, and of the longest first row.
    width: int
    usual_fields: int
    most_fields: int
    names: list[str]
    preamble: str
    heading: list[list[str]]
    # A character that ends each row, such as WISDM's semicolon.
    terminator: str | None
    # No open quote and no empty line above the data, where a parser would count lines differently.
    plain_start: bool
    spaced: bool
    # The digits after the decimal sign in the last field, if all first rows have as many.
    last_decimals: int | None


def cells(line: str, separator: str) -> list[str]:
    if separator == WHITESPACE:
        line, separator = re.sub(r"\s+", " ", line.strip()), " "
    try:
        row = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []
    return [cell.strip() for cell in row]


def _numbers(row: Sequence[str]) -> int:
    return len(list(filter(_WHOLE_CELL.fullmatch, row)))


def _filled(row: Sequence[str]) -> int:
    """The width without the empty cells at the end."""
    if row and row[-1]:
        return len(row)
    return max((index + 1 for index, cell in enumerate(row) if cell), default=0)


def decimals(cell: str) -> int | None:
    match = re.fullmatch(r"[+\-]?\d*(?:[.,](\d*))?", cell)
    return len(match[1] or "") if match else None


def has_samples(lines: Sequence[str]) -> bool:
    """Do the lines reach well into the rows of numbers?"""
    last = [line for line in lines if line.strip()][-_SCORED_LINES:]
    return all(len(re.findall(r"\d", line)) > len(re.findall(r"[^\W\d]", line)) for line in last)


def find_layout(source: str, lines: Sequence[str], wanted: Collection[str]) -> Layout:
    """`wanted` are column names that the user gave, which help to find the header."""
    with_digits = [line for line in lines if re.search(r"\d", line)][-_SCORED_LINES:]
    ended = [line for line in with_digits if re.fullmatch(r"([^;,]*,){2}[^;]*;\s*", line)]
    if terminator := ";" if len(ended) > len(with_digits) / 2 else None:
        lines = [line.split(";")[0] for line in lines]
        with_digits = [line.split(";")[0] for line in with_digits]

    def share_of_numbers(separator: str) -> float:
        rows = [cells(line, separator) for line in with_digits]
        return sum(n / sum(map(bool, row)) for row in rows if (n := _numbers(row)) >= 2)

    separator = max(SEPARATORS, key=lambda each: round(share_of_numbers(each), 6))
    rows = [cells(line, separator) for line in lines]
    numeric = [index for index, row in enumerate(rows) if _numbers(row) >= 2]
    check_shape(source, 0, max((len(rows[index]) for index in numeric), default=0))
    if not numeric:
        raise NoSignalsError(
            f"{source} has no rows of numbers. Export it again with a row a sample, "
            "such as time_s,acc_x,acc_y,acc_z."
        )

    header = _header_line(rows, numeric, wanted)
    first = next(index for index in numeric if header is None or index > header)
    if header is None:  # export details may hold numbers too, but have another width
        usual = Counter(len(rows[index]) for index in numeric).most_common(1)[0][0]
        first = next(index for index in numeric if len(rows[index]) == usual)
    # Rows that lack numbers may come first, and are samples all the same.
    while first - 1 > (-1 if header is None else header) and _is_blank_sample(rows[first - 1]):
        first -= 1
    data = [rows[index] for index in numeric if index >= first]
    usual, names = Counter(map(_filled, data)).most_common(1)[0][0], []
    if header is not None:
        if _filled(rows[header]) > max(map(len, data)):
            rows[header] = _without_extras(rows[header], separator)
        names = _names(rows[:header], rows[header], rows[header + 1 : first])
    # Between spaces a name of two words, or a missing value, moves all that follows.
    if names and separator == WHITESPACE and len(names) > max(map(len, data)):
        raise InputError(
            f"{source}: the header has {len(names)} words and the rows have {usual} fields, so "
            "they cannot be matched. Write each name as one word, or separate by commas."
        )
    if names and usual > len(names):
        raise InputError(
            f"{source}: the header has {len(names)} names and the rows have {usual} fields. Give "
            "each column a name; with decimal commas, separate the fields by semicolons."
        )
    width = len(names) or usual
    check_shape(source, 0, width)  # pandas takes seconds over a very wide header
    ends = {decimals(row[width - 1]) for row in data[:-1] if len(row) >= width}
    return Layout(
        separator=separator,
        decimal=_decimal_sign(data, separator),
        first_data_line=first,
        width=width,
        usual_fields=usual,
        most_fields=min(max(map(len, rows[first:])), MAX_COLUMNS),
        names=names,
        preamble="\n".join(lines[: first if header is None else header]),
        heading=rows[:first],
        terminator=terminator,
        plain_start=all(line.strip() and line.count('"') % 2 == 0 for line in lines[:first]),
        spaced=any(" " in line for line in lines[first:]),
        last_decimals=ends.pop() if len(ends) == 1 and len(data) > 5 else None,
    )


def _is_blank_sample(row: Sequence[str]) -> bool:
    blank = [cell.lower() in ("", "nan", "na", "n/a", "null", "inf", "-inf") for cell in row]
    filled = _filled(row)
    return filled > 1 and sum(blank) + _numbers(row) >= len(row) - 1 and any(blank[:filled])


def _header_line(rows: list[list[str]], numeric: list[int], wanted: Collection[str]) -> int | None:
    """The row that names the most known columns, or else the last row of words above the data."""
    given = {name.strip().casefold() for name in wanted}

    def known(row: Sequence[str]) -> int:
        return sum(cell.casefold() in given or column_named(cell) is not None for cell in row)

    body = set(numeric)
    words = [i for i in range(numeric[-1]) if i not in body and _filled(rows[i]) >= 2]
    words = [i for i in words if not re.match(r"#\s*\{", rows[i][0])]  # a comment of JSON
    best = max(words, key=lambda index: known(rows[index]), default=None)
    width = _filled(rows[numeric[len(numeric) // 2]])
    if best is not None and known(rows[best]) >= (1 if _filled(rows[best]) == width else 2):
        return best
    start = next(index for index in numeric if _filled(rows[index]) == width)
    above = [i for i in words if i < start and not _is_blank_sample(rows[i])]
    return above[-1] if above and _filled(rows[above[-1]]) >= width - 1 else None


def _without_extras(row: list[str], separator: str) -> list[str]:
    """A header's cells without a comment marker, and with each unit beside its name."""
    if re.fullmatch(r"(?i)[#%;/]+\s*(headers?|columns?|fields?)?:?|(columns|fields):", row[0]):
        row = row[1:]
    if separator == WHITESPACE:
        row = re.split(r"\0(?![(\[])", "\0".join(row))
    return [name.replace("\0", " ") for name in row]


def _names(above: list[list[str]], row: list[str], below: list[list[str]]) -> list[str]:
    """Join in a row of units below, and a row of groups above where the names need it."""
    names = [unicodedata.normalize("NFC", name) for name in row[: _filled(row)]]
    names[0] = names[0].lstrip("#%/ ")
    vectors = [c for c in map(column_named, names) if c and c.axis and c.kind not in UNUSED]
    repeated = len(set(vectors)) < len(vectors)
    bare = any(not column.kind and not column.unit for column in vectors)
    # Other lines above bare axes are details of the export.
    grouped = above and (repeated or (bare and any(kind_in(words_of(c)) for c in above[-1])))
    if grouped and 1 < _filled(above[-1]) <= len(names):
        group = ""
        for index, (name, cell) in enumerate(zip_longest(names, above[-1][: len(names)])):
            group = cell or group
            if (column := column_named(name)) and column.axis:
                names[index] = f"{group} {name}".strip()
    for units in below:
        for index, unit in enumerate(units[: len(names)]):
            if any(unit_named(unit, quantity) for quantity in TO_SI):
                names[index] += f" ({re.sub(r'[][()]', '', unit)})"
            elif unit.upper() in ("CAL", "RAW", "UNCAL"):  # Shimmer has a row of these
                names[index] += f" {unit}"
    return names


def _decimal_sign(data: list[list[str]], separator: str) -> str | None:
    numbers = "".join(filter(_NUMBER.fullmatch, chain.from_iterable(data)))
    commas, points = numbers.count(","), numbers.count(".")
    if commas > points:
        return ","
    return "." if points or separator == "," else None
