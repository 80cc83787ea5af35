"""An empty, migrated database in the user's cache: migrating takes longer than a small run.

The file holds the schema version on one line and then the database. It is compressed with gzip,
whose checksum reveals any damage. A cache that cannot be read or written only costs time.
"""

import gzip
import tempfile
import zlib
from contextlib import suppress
from pathlib import Path

from platformdirs import user_cache_path

from gaitexp.tracking import internals


def _path() -> Path:
    folder = user_cache_path("gaitexp")
    if not folder.is_absolute():  # "~" stays as it is for a user without a home directory
        raise FileNotFoundError(folder)
    return folder / f"empty-store-{internals.schema_key()}.gz"


def read() -> tuple[str, bytes]:
    """Return the schema version and the database. Both are empty if there is no sound copy."""
    try:
        version, _, database = gzip.decompress(_path().read_bytes()).partition(b"\n")
        return (version.decode(), database) if database else ("", b"")
    except (OSError, RuntimeError, EOFError, ValueError, zlib.error):
        return "", b""


def write(version: str, database: bytes) -> None:
    """Replace the copy atomically, so that concurrent processes need no lock."""
    with suppress(OSError, RuntimeError):
        (path := _path()).parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent) as folder:
            partial = Path(folder, path.name)
            partial.write_bytes(gzip.compress(f"{version}\n".encode() + database))
            partial.replace(path)
