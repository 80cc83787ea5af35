"""Sheets of an .xlsx or .xls file, as CSV text for the same parser."""

import csv
import datetime
import io
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

from gaitexp.core.errors import InputError, unknown_name
from gaitexp.reading.columns.table import NoSignalsError, Table
from gaitexp.reading.formats import phyphox
from gaitexp.reading.formats.archives import opened_zip
from gaitexp.reading.formats.libraries import failing_as
from gaitexp.reading.limits import MAX_COLUMNS, MAX_FILE_BYTES
from gaitexp.reading.options import ReadOptions
from gaitexp.reading.text.delimited import read_text

XLS_START = b"\xd0\xcf\x11\xe0"
_EXCEL_ROWS = 2**20


def read(path: Path, title: str, options: ReadOptions) -> list[Table]:
    texts = sheets(path)
    events = texts.get(phyphox.EVENTS_SHEET, b"")
    if options.variable is not None:
        if options.variable not in texts:
            raise unknown_name(f"sheet of {path}", options.variable, texts)
        texts = {options.variable: texts[options.variable]}
    tables, options = [], replace(options, encoding="utf-8")
    for name, text in texts.items():
        source, own = (f"{path} [{name}]", name) if len(texts) > 1 else (path, f"{title} {name}")
        with suppress(NoSignalsError):  # a sheet of notes
            tables.append(read_text(io.BytesIO(text), str(source), own, options))
    if not tables:
        raise NoSignalsError(f"{path} has no sheet with rows of numbers. Export it again.")
    return [phyphox.with_pauses(table, events) for table in tables]


def sheets(path: Path, most_bytes: int = MAX_FILE_BYTES) -> dict[str, bytes]:
    """Each sheet that holds anything, by name. Formulas give their stored values."""
    with path.open("rb") as file:
        old = file.read(4) == XLS_START
        file.seek(0)
        if not old:
            with opened_zip(path, most_bytes) as archive:
                if "xl/workbook.xml" not in archive.namelist():
                    raise InputError(f"{path} is a zip archive, and no workbook. Unpack it first.")
        with failing_as(path, "an Excel workbook"):
            texts = {name: _as_csv(rows) for name, rows in (_xls if old else _xlsx)(file)}
    return {name: text.encode() for name, text in texts.items() if text}


def _xls(file: io.BufferedReader) -> Iterator[tuple[str, Iterable[list[str]]]]:
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_filelike(file)
    for name in book.sheet_names:
        rows = book.get_sheet_by_name(name).to_python()
        yield name, ([_shown(value, "h") for value in row] for row in rows)


def _xlsx(file: io.BufferedReader) -> Iterator[tuple[str, Iterable[list[str]]]]:
    """openpyxl is the slower one, but knows a cell's format."""
    import openpyxl

    for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
        sheet.reset_dimensions()  # the stored size is often wrong
        rows = (row[: MAX_COLUMNS + 1] for row in islice(sheet.iter_rows(), _EXCEL_ROWS))
        yield sheet.title, ([_shown(c.value, c.number_format) for c in row] for row in rows)


def _as_csv(rows: Iterable[list[str]]) -> str:
    text = io.StringIO()
    csv.writer(text, delimiter="\t").writerows(filter(any, rows))
    return text.getvalue()


def _shown(value: Any, number_format: str) -> str:
    if isinstance(value, datetime.datetime) and "h" not in number_format.lower():
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, int) and re.fullmatch("0+", number_format):
        return str(value).zfill(len(number_format))  # subject 007
    return "" if value is None else " ".join(str(value).splitlines())
