"""Zip and gzip files, unpacked into a private folder that is removed again."""

import gzip
import re
import shutil
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from gaitexp.core.errors import InputError
from gaitexp.core.progress import progress
from gaitexp.reading.formats.exports import is_visible, recording_files
from gaitexp.reading.formats.libraries import damaged_file
from gaitexp.reading.limits import MAX_FILE_BYTES, check_unpacked

_BLOCK_BYTES = 2**22
_MOST_MEMBERS, _DEEPEST = 100_000, 3
_DAMAGE = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, ValueError)


@dataclass
class Allowance:
    """Counts the unpacked bytes and the nesting depth of one file, against their limits."""

    path: Path
    unpacked: int = 0
    depth: int = 0

    def spend(self, size: int, packed: int | None = None) -> None:
        self.unpacked += size
        whole = packed is None or self.depth > 1
        check_unpacked(self.path, self.unpacked, self.path.stat().st_size if whole else packed or 0)

    @contextmanager
    def inside(self, path: Path) -> Iterator[None]:
        if self.depth == _DEEPEST:
            raise InputError(f"{path} lies in {_DEEPEST} other archives. Unpack the outer ones.")
        self.depth += 1
        try:
            yield
        finally:
            self.depth -= 1


@contextmanager
def opened_zip(path: Path, most_bytes: int = MAX_FILE_BYTES) -> Iterator[zipfile.ZipFile]:
    """Open a zip of any format, after checking its size, its compression and its member paths."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
            if len(members) > _MOST_MEMBERS:
                raise InputError(f"{path} holds over {_MOST_MEMBERS:,} files. Unpack it first.")
            for member in members:
                name = member.filename.replace("\\", "/")
                if re.match(r"/|[A-Za-z]:", name) or ".." in name.split("/"):
                    raise InputError(
                        f"{path} holds the path '{name[:200]}', which leaves the archive's folder. "
                        "Pack the files again from within their folder."
                    )
                if member.flag_bits & 1:
                    raise InputError(f"{path} is locked with a password. Unpack it first.")
                # zipfile unpacks these a whole block at a time, whatever size that has.
                if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise InputError(f"{path} is packed by an unusual method. Unpack it first.")
            # zipfile reads no more of a member than its stated size.
            check_unpacked(path, sum(m.file_size for m in members), path.stat().st_size, most_bytes)
            yield archive
    except InputError:
        raise
    except (*_DAMAGE, NotImplementedError) as error:
        raise damaged_file(path, "a zip archive", error) from None


def unzip(path: Path, folder: Path, allowance: Allowance) -> Iterator[tuple[Path, str]]:
    """Unpack each recording in turn to a fixed name, and give that and its path in the archive."""
    with opened_zip(path) as archive:
        members = {
            name: member
            for member in sorted(archive.infolist(), key=lambda member: member.filename)
            if (name := PurePosixPath(member.filename.replace("\\", "/"))).name
            and not member.is_dir()
            and all(map(is_visible, name.parts))
        }
        wanted = recording_files({name: member.file_size for name, member in members.items()})
        if not wanted:
            has = ", ".join(map(str, list(members)[:5]))[:300] or "nothing"
            raise InputError(f"{path} is a zip archive with no recording in it; it holds {has}.")
        allowance.spend(sum(members[name].file_size for name in wanted))
        for name in wanted:
            target = folder / f"member{name.suffix.lower()}"
            with archive.open(members[name]) as packed, target.open("wb") as unpacked:
                shutil.copyfileobj(packed, unpacked, _BLOCK_BYTES)
            yield target, str(name)


def gunzip(path: Path, target: Path, allowance: Allowance) -> None:
    size = path.stat().st_size
    try:
        with (
            path.open("rb") as file,
            gzip.open(file) as packed,
            target.open("wb") as unpacked,
            progress(size // _BLOCK_BYTES, "unpacking") as advance,
        ):
            # gzip does not state its size, so the limit grows with what has been read of it.
            shown = 0
            while block := packed.read(_BLOCK_BYTES):
                allowance.spend(len(block), file.tell())
                unpacked.write(block)
                while shown < file.tell() // _BLOCK_BYTES:
                    shown += 1
                    advance()
    except InputError:
        raise
    except _DAMAGE as error:
        raise damaged_file(path, "a gzip file", error) from None
