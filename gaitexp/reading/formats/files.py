"""Open a file of any format, detected by its magic bytes because suffixes are often wrong."""

import logging
import re
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path, PurePosixPath

from gaitexp.core.errors import InputError
from gaitexp.reading.columns.names import kind_in, words_of
from gaitexp.reading.columns.table import NoSignalsError, Table
from gaitexp.reading.formats import (
    actigraph,
    archives,
    arrays,
    axivity,
    edf,
    geneactiv,
    hdf5,
    json_logs,
    matlab,
    mvnx,
    parquet,
    phyphox,
    workbook,
)
from gaitexp.reading.formats.exports import SUFFIXES, recording_files_in, title_of, visible_files
from gaitexp.reading.limits import check_file
from gaitexp.reading.options import ReadOptions
from gaitexp.reading.text import delimited as text

__all__ = ["SUFFIXES", "each_table", "read_tables", "visible_files"]
log = logging.getLogger(__name__)
Adapter = Callable[[Path, str, ReadOptions], list[Table]]

# Each takes the file, its title and the options. A new binary format is one more entry.
ADAPTERS: dict[bytes, Adapter] = {
    rb"\x93NUMPY": arrays.read_npy,
    rb"(?s)MATLAB.{118}(\0[\x01\x02]IM|[\x01\x02]\0MI)": matlab.read,
    rb"\x89HDF": hdf5.read,
    rb"PAR1": parquet.read,
    rb"MD\xfc[\x03\xff]": axivity.read,
    rb"Device Identity": geneactiv.read,
    rb"(?s)(0 {7}|\xffBIOSEMI).{160}(\d\d\D){2}\d{4}\D\d\d": edf.read,
    rb"(\xef\xbb\xbf)?\s*<(\?xml|mvnx)": mvnx.read,
    re.escape(workbook.XLS_START): workbook.read,
    rb'(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?[\s\0]*(\[[\s\0]*[{[]|\{[\s\0]*")': json_logs.read,
}
# Where the first bytes say nothing. MATLAB 4 has no magic bytes.
_BY_SUFFIX: dict[str, Adapter] = {".npy": arrays.read_npy, ".mat": matlab.read}
# By the name of a file in the archive.
_IN_ZIP: dict[str, Adapter] = {
    r"xl/workbook\.xml": workbook.read,
    r"(log|activity)\.bin": actigraph.read,
}
_REFUSED = {
    rb"\x80[\x02-\x05]": "a pickle, which could run code. Save it as .npy or CSV",
    rb"Rar!|7z\xbc\xaf|\xfd7zXZ|BZh\d1AY|(?s:.{257})ustar": "an archive of a kind that is not read "
    "here. Unpack it first, or pack it as a zip",
    rb"\x02P(?s:.{0,22})\0": "a C3D file. Export the sensors' channels as CSV",
    rb"\xfa\xff": "an Xsens .mtb file. Export it as text in MT Manager",
    rb"SQLite format": "an SQLite database. Export its recordings as CSV",
    rb"version https://git-lfs": "a pointer of Git LFS. Fetch the file with `git lfs pull`",
}


def read_tables(path: Path, options: ReadOptions) -> list[Table]:
    """The tables of a file, or of all recording files in an archive or a folder."""
    return list(each_table(path, options))


def each_table(path: Path, options: ReadOptions) -> Iterable[Table]:
    """As `read_tables`, but a folder's next file is read only when it is asked for."""
    if path.is_dir():
        members = ((file, file.relative_to(path).as_posix()) for file in recording_files_in(path))
        return _of_members(str(path), members, options, None)
    return _of_file(path, title_of(path), options, archives.Allowance(path))


def _of_members(
    source: str,
    members: Iterable[tuple[Path, str]],
    options: ReadOptions,
    allowance: archives.Allowance | None,
) -> Iterator[Table]:
    for file, name in members:
        shown, title = f"{source}/{name}", title_of(PurePosixPath(name))
        try:
            if file.is_file() and not file.stat().st_size:
                raise NoSignalsError(f"{file} is empty.")
            found = _of_file(file, title, options, allowance or archives.Allowance(file))
        except NoSignalsError as refusal:
            if kind_in(words_of(title)) not in (None, "other"):
                log.warning("Skipped: %s", str(refusal).replace(str(file), shown))
        except InputError as error:
            raise _renamed(error, file, shown) from None
        else:
            yield from [_within(table, file, shown, name) for table in found]


def _renamed(error: InputError, file: Path, shown: str) -> InputError:
    return type(error)(str(error).replace(str(file), shown))


def _within(table: Table, file: Path, shown: str, name: str = "") -> Table:
    member = "/".join(filter(None, [name, table.member]))
    return replace(table, source=table.source.replace(str(file), shown), member=member)


def _of_file(
    path: Path, title: str, options: ReadOptions, allowance: archives.Allowance
) -> list[Table]:
    check_file(path)
    try:
        with path.open("rb") as file:
            start = file.read(300)
        if start.startswith((b"PK\3\4", b"PK\5\6")):
            return _of_zip(path, title, options, allowance)
        if start.startswith(b"\x1f\x8b"):
            return _of_gzip(path, title, options, allowance)
        for mark, cause in _REFUSED.items():
            if re.match(mark, start):
                raise InputError(f"{path} is {cause}.")
        known = (adapter for mark, adapter in ADAPTERS.items() if re.match(mark, start))
        tables = next(known, _BY_SUFFIX.get(path.suffix.lower(), text.read))(path, title, options)
        if (events := path.parent / phyphox.EVENTS_FILE).is_file():
            with events.open("rb") as file:
                listed = file.read(phyphox.MOST_BYTES)
            return [phyphox.with_pauses(table, listed) for table in tables]
        return tables
    except OSError as error:
        raise InputError(
            f"{path} cannot be read: {error.strerror or error}. Check its permissions, and for an "
            "archive that the temporary folder has room."
        ) from None


def _of_zip(
    path: Path, title: str, options: ReadOptions, allowance: archives.Allowance
) -> list[Table]:
    with archives.opened_zip(path) as archive:
        names = archive.namelist()
        size = sum(member.file_size for member in archive.infolist())
        events = {
            PurePosixPath(posix).parents[1]: archive.open(name).read(phyphox.MOST_BYTES)
            for name in names
            if PurePosixPath(posix := name.replace("\\", "/")).match(phyphox.EVENTS_FILE)
        }
    found = (a for mark, a in _IN_ZIP.items() if any(re.fullmatch(mark, name) for name in names))
    is_npz = path.suffix.lower() != ".zip" and names and all(n.endswith(".npy") for n in names)
    if adapter := next(found, arrays.read_npz if is_npz else None):
        allowance.spend(size)
        return adapter(path, title, options)
    with allowance.inside(path), _temporary_folder() as folder:
        members = archives.unzip(path, folder, allowance)
        tables = list(_of_members(str(path), members, options, allowance))
    return [phyphox.with_pauses(t, events.get(PurePosixPath(t.member).parent, b"")) for t in tables]


def _of_gzip(
    path: Path, title: str, options: ReadOptions, allowance: archives.Allowance
) -> list[Table]:
    with allowance.inside(path), _temporary_folder() as folder:
        file = folder / f"member{Path(path.stem).suffix}"
        archives.gunzip(path, file, allowance)
        try:
            return [_within(t, file, str(path)) for t in _of_file(file, title, options, allowance)]
        except InputError as error:
            raise _renamed(error, file, str(path)) from None


@contextmanager
def _temporary_folder() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="gaitexp-", ignore_cleanup_errors=True) as folder:
        yield Path(folder)
