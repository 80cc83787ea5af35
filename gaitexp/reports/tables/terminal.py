"""Tables and notes as text that fits a terminal. The command line adds the colour."""

import io
import re
import shutil
import sys
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest

from rich.cells import cell_len, set_cell_size
from rich.console import Console
from rich.text import Text

Grid = Sequence[Sequence[str]]
USUAL_WIDTH, _NARROWEST = 100, 60
BEST = "*"
_GAP, _LONG_TEXT = 2, 28
# Columns that stay with the one before them when a table is split.
_ATTACHED = ("published", "difference", "run id")


def width() -> int:
    """Return the terminal's width, or a fixed one if the output is piped."""
    columns = shutil.get_terminal_size().columns if sys.stdout.isatty() else USUAL_WIDTH
    return max(columns, _NARROWEST)


def one_line(text: str) -> str:
    """Replace line breaks and terminal control characters with a space."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]+", " ", text)


def short_id(run_id: str) -> str:
    """Return a prefix of the id, which every command accepts."""
    return run_id[:8]


def wrapped(texts: Iterable[str], indent: int = 2) -> str:
    """Wrap each text with a hanging indent. A long path stays whole, so that it can be copied."""
    wrapper = textwrap.TextWrapper(
        width(), subsequent_indent=" " * indent, break_long_words=False, break_on_hyphens=False
    )
    return "\n".join(wrapper.fill(one_line(text)) for text in texts)


def titled(title: str, grids: Sequence[Grid], notes: Iterable[str]) -> str:
    """Return the tables as text, with a title above and notes below."""
    return "\n\n".join(filter(None, [wrapped([title]), *map(table, grids), wrapped(notes)]))


def table(grid: Grid) -> str:
    """Long texts and headings wrap. Columns that still do not fit go into a table below."""
    columns = [[one_line(cell) for cell in column] for column in zip(*grid, strict=True)]
    return "\n\n".join(_block(block) for block in _blocks(columns))


def _min_width(column: Sequence[str]) -> int:
    words = re.split(r"(?<=/)| ", column[0])
    return min(_LONG_TEXT, max(map(cell_len, [*words, *column[1:], " "])))


def _total(widths: Iterable[int]) -> int:
    return sum(each + _GAP for each in widths) - _GAP


def _blocks(columns: list[list[str]]) -> Iterator[list[list[str]]]:
    labels = 2 if set(columns[0]) <= {"", BEST} else 1
    groups: list[list[list[str]]] = []
    for column in columns[labels:]:
        if groups and column[0] in _ATTACHED:
            groups[-1].append(column)
        else:
            groups.append([column])
    block = columns[:labels]
    for group in groups:
        if len(block) > labels and _total(map(_min_width, block + group)) > width():
            yield block
            block = columns[:labels]
        block = block + group
    yield block


def _block(columns: list[list[str]]) -> str:
    widths, least = [max(map(cell_len, c)) for c in columns], list(map(_min_width, columns))
    while _total(widths) > width():
        spare = [now - low for now, low in zip(widths, least, strict=True)]
        widths[spare.index(max(spare)) if max(spare) > 0 else widths.index(max(widths))] -= 1
    console, lines = Console(file=io.StringIO()), []
    for number, row in enumerate(zip(*columns, strict=True)):
        cells = [_lines(cell, size, console) for cell, size in zip(row, widths, strict=True)]
        for texts in zip_longest(*cells, fillvalue=""):
            lines.append((" " * _GAP).join(map(set_cell_size, texts, widths)).rstrip())
        if not number:
            lines.append((" " * _GAP).join("-" * size for size in widths))
    return "\n".join(lines)


def _lines(cell: str, size: int, console: Console) -> list[str]:
    if cell_len(cell) <= size:
        return [cell]
    if " " not in cell and "/" in cell:  # a metric or a path
        lines = Text(cell.replace("/", "/ ")).wrap(console, size + 1, overflow="fold")
        parts = [line.plain.replace(" ", "") for line in lines]
        if max(map(cell_len, parts)) <= size:
            return parts
    return [line.plain.rstrip() for line in Text(cell).wrap(console, size, overflow="fold")]
