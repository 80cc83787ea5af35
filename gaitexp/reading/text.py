"""Delimited text. The layout comes from the first lines; pandas parses the rest."""

import io
import re
import warnings
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pandas as pd
from pandas.errors import ParserError, ParserWarning

from gaitexp.errors import InputError
from gaitexp.reading.encoding import unicode_encoding
from gaitexp.reading.layout import Layout, cells, decimals, find_layout
from gaitexp.reading.limits import MAX_SAMPLES, check_shape
from gaitexp.reading.options import ReadOptions
from gaitexp.reading.table import Table

_HEAD_BYTES, _HEAD_LINES, _TAIL_BYTES = 2**19, 120, 2**15
# A last column that is empty more often than this is sparse by design.
_RARE = 0.05
_LINE_END = re.compile(r"\r\n|\r|\n")


def read_text(file: BinaryIO, source: str, title: str, options: ReadOptions) -> Table:
    head = file.read(_HEAD_BYTES)
    size = file.seek(0, io.SEEK_END)
    # Only the header can hold letters outside ASCII, and units are matched however those came out.
    encoding = options.encoding or unicode_encoding(head) or "cp1252"
    lines = _LINE_END.split(head.decode(encoding, "replace").lstrip("\ufeff"), _HEAD_LINES)
    if "\0" in "".join(lines[:2]):
        raise InputError(f"{source} is not text. Export it as CSV, .xlsx, .npy or .mat.")
    whole = len(lines) <= _HEAD_LINES and size <= _HEAD_BYTES
    lines = lines if whole or len(lines) == 1 else lines[:-1]
    wanted = [name for name in (options.columns or {}).values() if isinstance(name, str)]
    layout = find_layout(source, lines, wanted)
    line_bytes = np.mean([len(line) + 1 for line in lines[layout.first_data_line :]])
    if size / line_bytes > MAX_SAMPLES / 2:  # only then is it worth counting the lines first
        file.seek(0)
        chunks = iter(lambda: file.read(2**24), b"")
        check_shape(source, sum(c.count(b"\n") or c.count(b"\r") for c in chunks), layout.width)

    frame, too_long = _parse(file, source, encoding, layout)
    repairs = []
    # Spare columns catch rows with a field too many, whose values may have slipped.
    slipped = np.zeros(len(frame), dtype=bool)
    for spare in frame.columns[layout.width :]:
        slipped |= frame.pop(spare).notna().to_numpy()
    empty = frame[0].isna().to_numpy()
    if empty.any():
        empty = frame.isna().all(axis=1).to_numpy() & ~slipped
    if len(frame) > 1 and _ends_cut_off(file, size, head, encoding, layout):
        empty = np.append(empty[:-1], True)
        repairs.append("1 cut-off last line left out")
    if too_long + slipped.sum():
        repairs.append(f"{too_long + slipped.sum()} row(s) with too many fields left out")
    # A row that ends early may have lost any of its fields, so none of them can be trusted.
    short = frame[layout.usual_fields - 1].isna().to_numpy() & ~empty & ~slipped
    if 0 < short.sum() <= max(2, _RARE * len(frame)):
        repairs.append(f"{short.sum()} row(s) with missing values at their end left out")
        slipped |= short
    if slipped.any():  # emptied and not dropped: in a file with no clock, they still take time
        frame = frame.mask(np.broadcast_to(slipped[:, None], frame.shape))
    if empty.any():
        frame = frame[~empty].reset_index(drop=True)
    check_shape(source, len(frame), layout.width)
    columns = [frame[index] for index in range(layout.width)]
    return Table(
        source, title, layout.names, columns, layout.preamble, layout.decimal, repairs=repairs
    )


def _parse(file: BinaryIO, source: str, encoding: str, layout: Layout) -> tuple[pd.DataFrame, int]:
    """The rows, and the number that were skipped for having too many fields."""
    width = max(layout.width, layout.most_fields)
    read = partial(
        pd.read_csv,
        sep=layout.separator,
        decimal="," if layout.decimal == "," and layout.separator != "," else ".",
        header=None,
        skipinitialspace=layout.spaced,
        keep_default_na=False,
        na_values=[""],
    )
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        # Given a path and no leave to skip rows, pandas parses the bytes directly, on all cores.
        if encoding == "utf-8" and hasattr(file, "name") and layout.plain_start:
            with suppress(ParserError, UnicodeError):
                path, skipped = Path(file.name).resolve(), layout.first_data_line
                return read(path, names=range(width), skiprows=skipped, compression=None), 0
        file.seek(0)
        text = io.TextIOWrapper(file, encoding, errors="replace")
        try:
            for _ in range(layout.first_data_line):
                text.readline()
            frame = read(text, names=range(width + 1), on_bad_lines="warn")
        except (ParserError, UnicodeError) as error:
            raise InputError(
                f"{source} cannot be parsed: {str(error).strip()}. Look for a stray quote there."
            ) from None
        finally:
            text.detach()
    skips = (str(w.message).count("Skipping line") for w in caught if w.category is ParserWarning)
    return frame, sum(skips)


def _ends_cut_off(file: BinaryIO, size: int, head: bytes, encoding: str, layout: Layout) -> bool:
    """Does the file end in mid-line: before the last field, or before its usual last digit?"""
    file.seek(max(0, size - _TAIL_BYTES) // 4 * 4)
    # UTF-16 and UTF-32 need the mark at the start to know their byte order.
    *_, last = _LINE_END.split((head[:4] + file.read()).decode(encoding, "ignore"))
    row = cells(last, layout.separator)
    if not any(row):
        return False
    if len(row) < layout.usual_fields:
        return True
    if layout.last_decimals is None or len(row) != layout.width:
        return False
    return (decimals(row[-1]) or 0) < layout.last_decimals
