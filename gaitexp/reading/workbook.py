"""Sheets of an .xlsx file, as CSV text for the same parser."""

import csv
import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from gaitexp.errors import InputError
from gaitexp.reading.limits import MAX_COLUMNS, MAX_FILE_BYTES, check_bytes

_EXCEL_ROWS = 2**20


def sheets(path: Path, most_bytes: int = MAX_FILE_BYTES) -> dict[str, bytes]:
    """Each sheet that holds anything, by name. Formulas give their stored values."""
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            check_bytes(path, sum(member.file_size for member in archive.infolist()), most_bytes)
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            texts = {sheet.title: _as_csv(sheet) for sheet in book.worksheets}
    except InputError:
        raise
    except Exception as error:  # openpyxl raises whatever its XML parser met
        raise InputError(
            f"{path} is not a sound .xlsx workbook ({error}). Unpack it if it is a zip archive, "
            "or save it again as .xlsx or CSV."
        ) from None
    return {name: text.encode() for name, text in texts.items() if text}


def _as_csv(sheet: Any) -> str:
    sheet.reset_dimensions()  # the stored size is often wrong
    text = io.StringIO()
    csv.writer(text, delimiter="\t").writerows(_rows(sheet))
    return text.getvalue()


def _rows(sheet: Any) -> Iterator[list[str]]:
    for row in islice(sheet.iter_rows(), _EXCEL_ROWS):
        texts = [_shown(cell) for cell in row[: MAX_COLUMNS + 1]]
        if any(texts):
            yield texts


def _shown(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime.datetime) and "h" not in cell.number_format.lower():
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, int) and re.fullmatch("0+", cell.number_format):
        return str(value).zfill(len(cell.number_format))  # subject 007
    return "" if value is None else " ".join(str(value).splitlines())
