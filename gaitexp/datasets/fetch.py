"""Download a data set, check it, and unpack it atomically."""

import hashlib
import logging
import os
import shutil
import tarfile
import tempfile
import zipfile
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Any

import requests
import urllib3

from gaitexp.core.errors import InputError
from gaitexp.core.progress import progress

log = logging.getLogger(__name__)
_CHUNK_BYTES = 2**20
_WINDOWS = os.name == "nt"
MAX_UNPACKED_BYTES = 20 * 2**30


def fetch(url: str, sha256: str | None, target: Path) -> None:
    """Put the contents of the archive at `url` in the folder `target`, which must be empty."""
    if target.exists() and (not target.is_dir() or any(target.iterdir())):
        raise InputError(f"{target} already exists. Move it away to download the data again.")
    target.parent.mkdir(parents=True, exist_ok=True)
    # Beside the target, so that the last step is a rename within one file system.
    with tempfile.TemporaryDirectory(dir=target.parent, prefix=f".{target.name}-") as scratch:
        archive, unpacked = Path(scratch, "archive"), Path(scratch, "unpacked")
        found = _download(url, archive)
        if sha256 is None:
            log.warning("No hash is known for this download. Its SHA-256 is %s.", found)
        elif found != sha256.lower():
            raise InputError(
                f"The download is not the expected file: its SHA-256 is {found}, not {sha256}. "
                "Nothing was kept. Try again; if you trust this file, pass its hash as --sha256."
            )
        unpacked.mkdir()
        try:
            _unpack(archive, unpacked)
        except (tarfile.TarError, zipfile.BadZipFile, EOFError) as error:
            raise InputError(
                f"The download is not a sound tar or zip archive ({error}). Nothing was kept. "
                "Check the address, or give another with --url."
            ) from None
        if target.is_dir():
            target.rmdir()
        unpacked.rename(target)


def _download(url: str, path: Path) -> str:
    digest = hashlib.sha256()
    try:
        # Some servers label a .tar.gz as gzip-encoded; the hash is of the bytes as they are stored.
        headers = {"Accept-Encoding": "identity"}
        with requests.get(url, headers=headers, stream=True, timeout=60) as response:
            response.raise_for_status()
            size_mb = -(-int(response.headers.get("Content-Length", 0)) // _CHUNK_BYTES)
            with path.open("wb") as file, progress(size_mb, "megabytes") as advance:
                for chunk in response.raw.stream(_CHUNK_BYTES, decode_content=False):
                    file.write(chunk)
                    digest.update(chunk)
                    advance()
    except (requests.RequestException, urllib3.exceptions.HTTPError) as error:
        raise InputError(
            f"The download failed: {error}. Nothing was kept. Try again, give another address "
            "with --url, or download and unpack the archive yourself."
        ) from None
    return digest.hexdigest()


def _leaves_folder(part: str) -> bool:
    """On Windows a drive starts the path anew at any depth, and a colon names a hidden stream."""
    is_drive = bool(PureWindowsPath(part).drive)
    return part.startswith("/") or is_drive or not part.strip(". ") or (_WINDOWS and ":" in part)


def _unpack(archive: Path, folder: Path) -> None:
    """Write regular files only, so that no link or device can reach outside the folder."""
    members: list[tuple[str, int, Callable[[], Any]]]
    with ExitStack() as stack:
        if zipfile.is_zipfile(archive):
            zipped = stack.enter_context(zipfile.ZipFile(archive))
            members = [
                (m.filename, m.file_size, partial(zipped.open, m))
                for m in zipped.infolist()
                if not m.is_dir()
            ]
        else:
            tar = stack.enter_context(tarfile.open(archive))
            members = [(m.name, m.size, partial(tar.extractfile, m)) for m in tar if m.isfile()]
        if sum(size for _, size, _ in members) > MAX_UNPACKED_BYTES:
            raise InputError("The archive unpacks to over 20 GB. Check that it is the right one.")
        for name, _, open_member in members:
            parts = PurePosixPath(name.replace("\\", "/")).parts
            if not parts or any(map(_leaves_folder, parts)):
                raise InputError(
                    f"The archive would write outside its folder ({name}). Nothing was kept. "
                    "Get the data from its publisher."
                )
            path = folder.joinpath(*parts)
            path.parent.mkdir(parents=True, exist_ok=True)
            with open_member() as source, path.open("wb") as file:
                shutil.copyfileobj(source, file)
