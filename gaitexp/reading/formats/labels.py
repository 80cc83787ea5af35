"""Small tables of text: manifests, subjects, spans and events."""

import csv
import io
import logging
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from gaitexp.core.errors import InputError
from gaitexp.core.labels import clean, listed, plain_number
from gaitexp.reading.columns.names import letters_of
from gaitexp.reading.formats.workbook import XLS_START, sheets
from gaitexp.reading.limits import MAX_LABEL_FILE_BYTES, check_file
from gaitexp.reading.text.encoding import readings, unicode_encoding

log = logging.getLogger(__name__)


class NoHeaderError(InputError):
    """A file lacks the columns that would make it a table of labels."""


class Row(NamedTuple):
    """`where` names the file and the line, for messages. Absent cells are empty.

    `others` has the heading and the cell of each column that was not asked for.
    """

    where: str
    cells: dict[str, str]
    others: tuple[tuple[str, str], ...] = ()

    def number(self, name: str) -> float:
        text = self.cells[name]
        if not re.fullmatch(r"[+\-]?(\d+\.?\d*|\.\d+)([eE][+\-]?\d{1,2})?", plain_number(text)):
            raise InputError(f"{self.where}: {name} is {text!r}. Give a plain number, like 12.5.")
        return float(plain_number(text))


def read_rows(
    path: Path,
    columns: Mapping[str, str],
    required: Sequence[str],
    encoding: str | None = None,
    fits: Callable[[list[Row]], bool] = lambda rows: True,
) -> list[Row]:
    """`columns` maps each name to a pattern for its other spellings, in letters only.

    A file in an unmarked code page is read in the likeliest one whose rows pass `fits`.
    """
    check_file(path, MAX_LABEL_FILE_BYTES)
    data = path.read_bytes()
    if data.startswith((b"PK\3\4", XLS_START)):
        return _workbook_rows(path, columns, required)
    if known := encoding or unicode_encoding(data + b"\n\n\n"):
        try:
            return rows_in(path, data.decode(known), columns, required)
        except UnicodeDecodeError as error:
            if encoding or not known.startswith("utf-8"):
                raise InputError(
                    f"{path} is not in {known} ({error.reason}). Save it as UTF-8."
                ) from None
    candidates = {n: rows_in(path, text, columns, required) for n, text in readings(data).items()}
    name = next((name for name, rows in candidates.items() if fits(rows)), next(iter(candidates)))
    cells = (cell for row in candidates[name] for cell in row.cells.values())
    if example := next((cell for cell in cells if not cell.isascii()), None):
        log.warning(
            "%s is not UTF-8 and was read as %s, which gives '%s'. If that is wrong, set "
            "dataset.encoding or save the file as UTF-8.",
            path,
            name,
            example,
        )
    return candidates[name]


def _workbook_rows(path: Path, columns: Mapping[str, str], required: Sequence[str]) -> list[Row]:
    """Those of the first sheet that has the header."""
    found: dict[str, list[Row]] = {}
    for name, data in sheets(path, MAX_LABEL_FILE_BYTES).items():
        with suppress(InputError if found else NoHeaderError):
            found[name] = rows_in(path, data.decode(), columns, required)
    if not found:
        raise _no_header(path, columns, required)
    first, *others = found
    if others:
        said = "%s: only the sheet '%s' is read, and not %s. Put all rows on one sheet."
        log.warning(said, path, first, listed(f"'{name}'" for name in others))
    return found[first]


def _no_header(path: Path | str, columns: Mapping[str, str], required: Sequence[str]) -> InputError:
    return NoHeaderError(
        f"{path} has no header with the column(s) {', '.join(required or list(columns)[:1])}. "
        f"Start it with a line such as {','.join(list(columns)[:5])}."
    )


def rows_in(
    path: Path | str, text: str, columns: Mapping[str, str], required: Sequence[str]
) -> list[Row]:
    """As `read_rows`, for text. `path` names it in messages."""
    patterns = {name: f"{name.replace('_', '')}|{others}" for name, others in columns.items()}

    def meaning(cell: str) -> str | None:
        letters = letters_of(cell)
        return next((n for n, p in patterns.items() if letters and re.fullmatch(p, letters)), None)

    best: tuple[int, str, int] = (0, ",", 0)
    lines = io.StringIO(text.replace("\0", ""), newline="").readlines()
    try:
        for separator in ",;\t|":
            for index, line in enumerate(lines[:50]):
                found = set(map(meaning, next(csv.reader([line], delimiter=separator), [])))
                if set(required) <= found and len(found - {None}) > best[0]:
                    best = (len(found - {None}), separator, index)
        if not best[0]:
            raise _no_header(path, columns, required)
        _, separator, start = best
        records = _records(path, lines, start, separator)
        header = next(records)[1]
        names = [meaning(cell) for cell in header]
        if twice := {name for name in names if name and names.count(name) > 1}:
            raise InputError(f"{path} has two columns for {', '.join(twice)}. Keep one.")
        rows = []
        for where, cells in records:
            if cells == header:  # tables that were pasted together
                continue
            if not any(cells) or (cells[0].startswith(("#", "```")) and not any(cells[1:])):
                continue
            if any(cells[len(header) :]):
                raise InputError(
                    f"{where} has more fields than the header. Quote text that holds '{separator}'."
                )
            named = {name: cell for name, cell in zip(names, cells, strict=False) if name}
            others = zip(names, header, cells + [""] * len(header), strict=False)
            rest = tuple((heading, cell) for name, heading, cell in others if not name)
            rows.append(Row(where, dict.fromkeys(columns, "") | named, rest))
    except csv.Error as error:
        raise InputError(f"{path} cannot be parsed: {error}. Look for a stray quote.") from None
    return rows


def _records(
    path: Path | str, lines: list[str], at: int, separator: str
) -> Iterator[tuple[str, list[str]]]:
    """Yield the header and each row, with its place. A stray quote takes no other row along."""

    def split(line: str) -> list[str]:
        ended = line.rstrip("\r\n") + "\n"
        return next(csv.reader([ended], delimiter=separator, skipinitialspace=True), [])

    # Prose has a space after each comma, and most tables have none.
    between = re.escape(separator) + ("" if f"{separator} " in lines[at] else "(?! )")
    width = 0
    while at < len(lines):
        where, cells, used = f"{path}, line {at + 1}", split(lines[at]), 1
        if cells and cells[-1].endswith("\n"):  # the line ends inside a quote
            if whole := _cell_of_several_lines(lines, at, separator, between, len(cells) - 1):
                cells, used = whole
            else:
                log.warning("%s: a quote is never closed, and is ignored.", where)
                rest = cells.pop()
                is_last = len(cells) + 1 == width
                cells += [rest.rstrip(f"{separator}\n")] if is_last else rest.split(separator)
        yield where, [clean(cell) for cell in cells]
        at, width = at + used, width or len(cells)


def _cell_of_several_lines(
    lines: list[str], at: int, separator: str, between: str, column: int
) -> tuple[list[str], int] | None:
    """The row and its number of lines. None if the quote stays open, or closes rows later."""
    rest = (lines[index] for index in range(at, len(lines)))
    reader = csv.reader(rest, delimiter=separator, skipinitialspace=True, strict=True)
    try:
        cells = next(reader)
    except csv.Error:
        return None
    first, *inside = cells[column].splitlines()
    holds_a_row = any(len(re.findall(between, line)) >= max(column, 1) for line in inside)
    if holds_a_row or (column == 0 and re.search(between, first)):
        return None
    return cells, reader.line_num
