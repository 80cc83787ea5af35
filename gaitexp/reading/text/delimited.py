"""Delimited text. The layout comes from the first lines; pandas parses the rest."""

import io
import re
import warnings
from collections import Counter
from collections.abc import Generator, Iterator
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pandas as pd
from pandas.errors import ParserError, ParserWarning

from gaitexp.core.errors import InputError
from gaitexp.reading.columns.names import label_named
from gaitexp.reading.columns.table import NoSignalsError, Table
from gaitexp.reading.limits import check_shape
from gaitexp.reading.options import ReadOptions
from gaitexp.reading.text import android_events, serial_logs
from gaitexp.reading.text.encoding import unicode_encoding
from gaitexp.reading.text.layout import Layout, cells, decimals, find_layout, has_samples
from gaitexp.reading.text.long_text import joined

_HEAD_BYTES, _TAIL_BYTES = 2**19, 2**15
# Delsys writes four lines a channel above its header.
_HEAD_LINES = (120, 2000)
# A larger file is parsed in parts of so many values, to keep no more than its numbers in memory.
LARGE_BYTES, PART_VALUES = 2**27, 2**22
# A last column that is empty more often than this is sparse by design.
_RARE = 0.05
# Text that becomes a table only once it is rewritten.
_LOGS = [(log.is_one, log.as_table) for log in (android_events, serial_logs)]
_LINE_END = re.compile(r"\r\n|\r|\n")
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19\x1c-\x1f]")


def read(path: Path, title: str, options: ReadOptions) -> list[Table]:
    with path.open("rb") as file:
        return [read_text(file, str(path), title, options)]


def read_text(file: BinaryIO, source: str, title: str, options: ReadOptions) -> Table:
    head = file.read(_HEAD_BYTES)
    size = file.seek(0, io.SEEK_END)
    # Only the header can hold letters outside ASCII, and units are matched even if garbled.
    encoding = options.encoding or unicode_encoding(head) or "cp1252"
    start = head.decode(encoding, "replace").lstrip("\ufeff")
    for is_one, as_table in _LOGS if hasattr(file, "name") and size <= LARGE_BYTES else ():
        if is_one(start):
            file.seek(0)
            table_text = as_table(file.read().decode(encoding, "replace").lstrip("\ufeff"))
            as_csv = io.BytesIO(table_text.encode())
            return read_text(as_csv, source, title, replace(options, encoding=None))
    layout = _layout(source, start, size <= _HEAD_BYTES, options)
    cut_off = _ends_cut_off(file, size, head, encoding, layout)
    counts: Counter[str] = Counter()
    large = size > LARGE_BYTES
    most_rows = _count_lines(file, source, layout) if large else None

    def tables() -> Iterator[Table]:
        frames = _frames(file, source, encoding, layout, counts, large, "\0" in start)
        with closing(frames):
            frame = next(frames)
            for following in frames:
                yield table(frame, cut_off=False)
                frame = following
        yield table(frame, cut_off)

    def table(frame: pd.DataFrame, cut_off: bool) -> Table:
        frame = _valid_rows(frame, layout, cut_off, counts)
        columns = [frame[index] for index in range(layout.width)]
        return Table(source, title, layout.names, columns, layout.preamble, layout.decimal)

    whole = joined(tables(), most_rows, _part_rows(layout)) if most_rows else next(tables())
    check_shape(source, len(whole), layout.width, in_pieces=True)
    if not len(whole):
        raise NoSignalsError(f"{source} has no rows of numbers. Export it again.")
    if len(whole) == 1:
        raise NoSignalsError(f"{source} has fewer than two complete samples. Export it again.")
    whole.heading = layout.heading
    whole.repairs += [f"{count} {what} left out" for what, count in counts.items() if count]
    return whole


def _layout(source: str, start: str, whole: bool, options: ReadOptions) -> Layout:
    first = start[:2000]
    if len(_CONTROL.findall(first)) > 0.03 * len(first) + 2 or first.count("\0") > 0.6 * len(first):
        raise NoSignalsError(
            f"{source} is not text, and in no format that is read here. Export it as CSV."
        )
    for most in _HEAD_LINES:
        lines = _LINE_END.split(start, most)
        lines = lines if (whole and len(lines) <= most) or len(lines) == 1 else lines[:-1]
        if has_samples(lines):
            break
    wanted = [name for name in (options.columns or {}).values() if isinstance(name, str)]
    return find_layout(source, [line.replace("\0", "") for line in lines], wanted)


def _count_lines(file: BinaryIO, source: str, layout: Layout) -> int:
    """An upper bound on the rows. A file with too many is refused before it is parsed."""
    file.seek(0)
    lines = 1
    while block := file.read(2**24):
        lines += max(block.count(b"\n"), block.count(b"\r"))
        check_shape(source, lines, layout.width, in_pieces=True)
    return lines


def _part_rows(layout: Layout) -> int:
    return max(1, PART_VALUES // layout.width)


def _valid_rows(
    frame: pd.DataFrame, layout: Layout, cut_off: bool, counts: Counter[str]
) -> pd.DataFrame:
    # Spare columns catch rows with a field too many, whose values may have shifted.
    malformed = np.zeros(len(frame), dtype=bool)
    for spare in frame.columns[layout.width :]:
        malformed |= frame.pop(spare).notna().to_numpy()
    empty = frame[0].isna().to_numpy()
    if empty.any():
        empty = frame.isna().all(axis=1).to_numpy() & ~malformed
    if cut_off and len(frame) > 1:
        empty = np.append(empty[:-1], True)
        counts["cut-off last line"] += 1
    counts["row(s) with too many fields"] += int(malformed.sum())
    # A row that ends early may have lost any of its fields, so none of them can be trusted.
    short = frame[layout.usual_fields - 1].isna().to_numpy() & ~empty & ~malformed
    if 0 < short.sum() <= max(2, _RARE * len(frame)):
        counts["row(s) with missing values at their end"] += int(short.sum())
        malformed |= short
    if malformed.any():  # emptied and not dropped: in a file with no clock, they still take time
        frame = frame.mask(np.broadcast_to(malformed[:, None], frame.shape))
    return frame[~empty].reset_index(drop=True) if empty.any() else frame


def _frames(
    file: BinaryIO,
    source: str,
    encoding: str,
    layout: Layout,
    counts: Counter[str],
    large: bool,
    padded: bool,
) -> Generator[pd.DataFrame, None, None]:
    """All rows at once, or in parts. `padded` text has NUL bytes, on which pandas may fail."""
    width = max(layout.width, layout.most_fields)
    read = partial(
        pd.read_csv,
        sep=layout.separator,
        decimal="," if layout.decimal == "," and layout.separator != "," else ".",
        header=None,
        skipinitialspace=layout.spaced,
        keep_default_na=False,
        na_values=[""],
        comment=layout.terminator,
        # Subject 007 stays 007.
        dtype={i: "str" for i, name in enumerate(layout.names) if label_named(name)} or None,
    )
    # The fast path: given a file name and no bad lines to skip, pandas parses the bytes directly.
    plain = encoding == "utf-8" and layout.plain_start and not (large or padded)
    if plain and hasattr(file, "name"):
        path, skipped = Path(file.name).resolve(), layout.first_data_line
        with suppress(ParserError, UnicodeError, OverflowError):
            with warnings.catch_warnings(action="ignore"):  # about a column of mixed types
                frame = read(path, names=range(width), skiprows=skipped, compression=None)
            yield frame
            return
    file.seek(0)
    text = io.TextIOWrapper(file, encoding, errors="replace")
    try:
        for _ in range(layout.first_data_line):
            text.readline()
        parts = read(text, names=range(width + 1), on_bad_lines="warn", iterator=True)
        while True:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                frame = parts.read(_part_rows(layout) if large else None)
            skips = (str(w.message) for w in caught if w.category is ParserWarning)
            counts["row(s) with too many fields"] += "".join(skips).count("Skipping line")
            yield frame.reset_index(drop=True)
            if not large:
                return
    except StopIteration:
        return
    except (ParserError, UnicodeError, OverflowError) as error:
        raise InputError(
            f"{source} cannot be parsed: {str(error).strip()}. Look for a stray quote there."
        ) from None
    finally:
        text.detach()


def _ends_cut_off(file: BinaryIO, size: int, head: bytes, encoding: str, layout: Layout) -> bool:
    """Does the file end in mid-line: before the last field, or before its usual last digit?"""
    file.seek(max(0, size - _TAIL_BYTES) // 4 * 4)
    # UTF-16 and UTF-32 need the mark at the start to know their byte order.
    *_, last = _LINE_END.split((head[:4] + file.read()).decode(encoding, "ignore"))
    row = cells(last.split(layout.terminator or "\n")[0], layout.separator)
    if not any(row):
        return False
    if len(row) < layout.usual_fields:
        return True
    if layout.last_decimals is None or len(row) != layout.width:
        return False
    return (decimals(row[-1]) or 0) < layout.last_decimals
