"""Find files, and open them whatever their kind."""

import io
import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from gaitexp.errors import InputError, unknown_name
from gaitexp.reading.arrays import read_arrays
from gaitexp.reading.limits import check_file
from gaitexp.reading.options import ReadOptions
from gaitexp.reading.table import NoSignalsError, Table
from gaitexp.reading.text import read_text
from gaitexp.reading.workbook import sheets

SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".npy", ".npz", ".mat")


def visible_files(folder: Path) -> Iterator[Path]:
    """Files under a folder, without hidden ones and what archivers and spreadsheets leave."""
    seen = set()
    for parent, folders, files in os.walk(folder, followlinks=True):
        if (real := os.path.realpath(parent)) in seen:  # a link back up
            folders.clear()
            continue
        seen.add(real)
        folders[:] = sorted(name for name in folders if not name.startswith((".", "__MACOSX")))
        yield from (Path(parent, n) for n in sorted(files) if not n.startswith((".", "~$")))


def read_tables(path: Path, options: ReadOptions) -> list[Table]:
    """The kind of file is told by its first bytes, because names are often wrong."""
    check_file(path)
    try:
        with path.open("rb") as file:
            start, suffix = file.read(8), path.suffix.lower()
            if start.startswith(b"\x93NUMPY") or suffix == ".npy":
                return [read_arrays(path, "npy", options)]
            if start.startswith(b"PK\3\4"):
                return (
                    [read_arrays(path, "npz", options)]
                    if suffix == ".npz"
                    else _sheets(path, options)
                )
            if suffix == ".mat":
                return [read_arrays(path, "mat", options)]
            if start[0] == 0x80 and start[1:2] in b"\2\3\4\5":
                raise InputError(
                    f"{path} is a pickle, which could run code. Save it as .npy or CSV."
                )
            if start.startswith(b"\xd0\xcf\x11\xe0"):
                raise InputError(f"{path} is an old .xls workbook. Save it as .xlsx or CSV.")
            file.seek(0)
            return [read_text(file, str(path), path.stem, options)]
    except OSError as error:
        raise InputError(
            f"{path} cannot be read: {error.strerror}. Check its permissions."
        ) from None


def _sheets(path: Path, options: ReadOptions) -> list[Table]:
    texts = sheets(path)
    if options.variable is not None:
        if options.variable not in texts:
            raise unknown_name(f"sheet of {path}", options.variable, texts)
        texts = {options.variable: texts[options.variable]}
    tables = []
    for name, text in texts.items():
        source, title = (
            (f"{path} [{name}]", name) if len(texts) > 1 else (str(path), f"{path.stem} {name}")
        )
        try:
            tables.append(
                read_text(io.BytesIO(text), source, title, replace(options, encoding="utf-8"))
            )
        except NoSignalsError:
            continue  # a sheet of notes
    if not tables:
        raise NoSignalsError(f"{path} has no sheet with rows of numbers. Export it again.")
    return tables
