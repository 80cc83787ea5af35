"""Make an SQLite store ready: create it, or check and upgrade it."""

import logging
import shlex
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from sqlalchemy import make_url

from gaitexp.core.errors import InputError, means_disk_full
from gaitexp.tracking import empty_store, internals
from gaitexp.tracking.location import sqlite_uri
from gaitexp.tracking.relocation import follow_move

log = logging.getLogger(__name__)
_ELSEWHERE = "or set GAITEXP_HOME or MLFLOW_TRACKING_URI to another place"


class UnusableStoreError(InputError):
    """The store cannot be opened, and a retry would not help."""


def database_file(uri: str) -> Path | None:
    name = make_url(uri).database if uri.startswith("sqlite") else None
    return None if not name or name == ":memory:" else Path(name).resolve()


def make_ready(uri: str, path: Path, home: Path) -> None:
    try:
        if not (path.exists() and path.stat().st_size):
            _create(path)
        newest = empty_store.read()[0] or internals.schema_versions()[0]
        if (version := _schema_version(path)) != newest:
            _upgrade(uri, path, version, is_ours=path.parent == home)
        follow_move(path, home)
    except (sqlite3.Error, OSError) as error:
        if means_disk_full(error) or "locked" in str(error) or "is full" in str(error):
            raise OSError(str(error)) from error
        raise UnusableStoreError(
            f"The run store {path} cannot be opened ({error}). Check that it is an MLflow "
            f"database that you may write to. Restore it from a backup, move it away, {_ELSEWHERE}."
        ) from None


def _create(path: Path) -> None:
    """Make a new database under another name, so that no interruption leaves half a store."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".new-store-") as folder:
        new = Path(folder) / path.name
        if database := empty_store.read()[1]:
            new.write_bytes(database)
        else:
            internals.create_tables(sqlite_uri(new.as_posix()))
            empty_store.write(_schema_version(new), new.read_bytes())
        internals.reconnect(sqlite_uri(new.as_posix()), path.parent / "artifacts")
        new.replace(path)


def _schema_version(path: Path) -> str:
    with closing(sqlite3.connect(path, timeout=20)) as database:
        return " ".join(version for (version,) in database.execute(internals.SCHEMA_QUERY))


def _upgrade(uri: str, path: Path, version: str, is_ours: bool) -> None:
    if version not in internals.schema_versions():
        raise UnusableStoreError(
            f"The run store {path} has the schema version '{version}', which this MLflow does not "
            f"know. A newer one may have written it: pip install --upgrade mlflow, {_ELSEWHERE}."
        )
    command = [sys.executable, "-m", "mlflow", "db", "upgrade", uri]
    advice = f"Copy it, then run: {shlex.join(command[2:])}"
    if not is_ours:  # other installations may use it, and could not open it afterwards
        raise UnusableStoreError(f"The run store {path} is from an older MLflow. {advice}")
    backup = path.with_name(f"{path.name}.{version}.backup")
    log.info("Upgrading the run store of an older MLflow. Its backup is %s", backup)
    _copy(path, backup)
    # On a copy, because a migration that is interrupted cannot be finished or undone.
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".new-store-") as folder:
        _copy(path, new := Path(folder) / path.name)
        command[-1] = sqlite_uri(new.as_posix())
        done = subprocess.run(command, capture_output=True, text=True, errors="replace")
        if done.returncode:
            cause = done.stderr.strip().rpartition("\n")[2]
            raise UnusableStoreError(
                f"The run store {path} could not be upgraded ({cause}), and is unchanged. {advice}"
            )
        _copy(new, path)


def _copy(source: Path, target: Path) -> None:
    with closing(sqlite3.connect(source)) as old, closing(sqlite3.connect(target)) as new:
        old.backup(new)
