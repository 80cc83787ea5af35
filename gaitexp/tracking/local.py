"""Make an SQLite store ready: create it, or check and upgrade it."""

import logging
import shlex
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing, suppress
from pathlib import Path

import mlflow
from sqlalchemy import make_url

from gaitexp.core.errors import InputError, means_disk_full
from gaitexp.tracking import internals
from gaitexp.tracking.location import sqlite_uri
from gaitexp.tracking.relocation import follow_move

log = logging.getLogger(__name__)
_ELSEWHERE = "or set GAITEXP_HOME or MLFLOW_TRACKING_URI to another place"
# Empty tables, kept like bytecode: MLflow's migrations take longer than a small run.
_PREPARED = Path(__file__).with_name("__pycache__") / f"empty-store-{mlflow.__version__}.db"


class UnusableStoreError(InputError):
    """Waiting would not help."""


def database_file(uri: str) -> Path | None:
    name = make_url(uri).database if uri.startswith("sqlite") else None
    return None if not name or name == ":memory:" else Path(name).resolve()


def make_ready(uri: str, path: Path, home: Path) -> None:
    try:
        if not (path.exists() and path.stat().st_size):
            _create_whole(path)
        if (version := _schema_version(path)) != _newest_version():
            _upgrade(uri, path, version, is_ours=path.parent == home)
        follow_move(path, home)
    except (sqlite3.Error, OSError) as error:
        if means_disk_full(error) or "locked" in str(error) or "is full" in str(error):
            raise OSError(str(error)) from error
        raise UnusableStoreError(
            f"The run store {path} cannot be opened ({error}). Check that it is an MLflow "
            f"database that you may write to. Restore it from a backup, move it away, {_ELSEWHERE}."
        ) from None


def _create_whole(path: Path) -> None:
    """Make a new database under another name, so that no interruption leaves half a store."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".new-store-") as folder:
        new = Path(folder) / path.name
        if _prepared_version():
            shutil.copyfile(_PREPARED, new)
        else:
            internals.create_tables(sqlite_uri(new.as_posix()))
            _keep_as_prepared(new)
        internals.reconnect(sqlite_uri(new.as_posix()), path.parent / "artifacts")
        new.replace(path)


def _keep_as_prepared(empty: Path) -> None:
    with suppress(OSError):  # an installation may be read-only
        _PREPARED.parent.mkdir(exist_ok=True)
        with tempfile.TemporaryDirectory(dir=_PREPARED.parent) as folder:
            Path(shutil.copy(empty, folder)).replace(_PREPARED)


def _prepared_version() -> str | None:
    with suppress(sqlite3.Error, OSError):
        return _schema_version(_PREPARED) if _PREPARED.exists() else None
    return None


def _newest_version() -> str:
    return _prepared_version() or internals.schema_versions()[0]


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
    mend = f"Copy it, then run: {shlex.join(command[2:])}"
    if not is_ours:  # other installations may use it, and could not open it afterwards
        raise UnusableStoreError(f"The run store {path} is from an older MLflow. {mend}")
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
                f"The run store {path} could not be upgraded ({cause}), and is unchanged. {mend}"
            )
        _copy(new, path)


def _copy(source: Path, target: Path) -> None:
    with closing(sqlite3.connect(source)) as old, closing(sqlite3.connect(target)) as new:
        old.backup(new)
