"""MLflow stores the absolute address of every file, so these must follow a home that has moved."""

import logging
import re
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path
from urllib.parse import unquote, urlsplit
from urllib.request import url2pathname

from gaitexp.tracking import internals
from gaitexp.tracking.location import outbox_folder, sqlite_uri

log = logging.getLogger(__name__)


def follow_move(path: Path, home: Path) -> None:
    """Each step is idempotent, and the database changes last, in one transaction."""
    here = home / "artifacts"
    with closing(sqlite3.connect(path, timeout=20)) as database, database:
        for root, belongs in _other_roots(database, here, path.parent == home).items():
            below = [
                address.removeprefix(f"{root}/")
                for (address,) in database.execute(internals.FILE_ADDRESSES_QUERY)
                if address.startswith(f"{root}/") and ".." not in address.removeprefix(root)
            ]
            if not (belongs or any((here / each).exists() for each in below)):
                continue  # another home that shares this store
            for each in below:
                _copy_left_behind(_folder(root) / each, here / each)
            if path.parent == home:
                _adopt_outbox(home, root, path)
            for table, column in internals.ADDRESS_COLUMNS:
                database.execute(
                    f"update {table} set {column} = :new || substr({column}, length(:old) + 1) "
                    f"where substr({column} || '/', 1, length(:old) + 1) = :old || '/'",
                    {"old": root, "new": here.as_uri()},
                )
            internals.forget_addresses()
            log.info("This home was %s. Its runs now use the files here.", _folder(root).parent)


def _other_roots(database: sqlite3.Connection, here: Path, in_home: bool) -> dict[str, bool]:
    """Map each other home's artifact root to whether the database was moved from there."""
    roots: dict[str, bool] = {}
    for number, address in database.execute(internals.EXPERIMENT_ADDRESSES_QUERY):
        # MLflow's own first experiment was put beside the database when that was created.
        root = (address or "").removesuffix("/0") if number == 0 else address or ""
        if re.fullmatch("file:.*/artifacts", root) and root != here.as_uri():
            came_from = in_home and (number == 0 or not _folder(root).parent.exists())
            roots[root] = roots.get(root, False) or came_from
    return roots


def _folder(address: str) -> Path:
    return Path(url2pathname(urlsplit(address).path))


def _copy_left_behind(old: Path, new: Path) -> None:
    """Earlier releases went on writing to the old place."""
    if old.is_dir() and not new.exists():
        partial = new.with_name(f".{new.name}.partial")
        shutil.copytree(old, partial, dirs_exist_ok=True)
        partial.rename(new)


def _adopt_outbox(home: Path, root: str, path: Path) -> None:
    # The old path may be another system's, as in file:///C:/Users.
    old_home = re.sub("^/(?=[A-Za-z]:)", "", unquote(urlsplit(root).path)).removesuffix("artifacts")
    old = outbox_folder(home, sqlite_uri(old_home + path.name))
    new = outbox_folder(home, sqlite_uri(path.as_posix()))
    if old.is_dir() and old != new:
        shutil.copytree(old, new, dirs_exist_ok=True)
        shutil.rmtree(old)
