"""Find a study's tables, and the files that they name."""

import logging
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from gaitexp.core.errors import InputError
from gaitexp.core.labels import class_key, folded, label_name
from gaitexp.reading.formats.labels import NoHeaderError, Row

log = logging.getLogger(__name__)
_READ = (".csv", ".tsv", ".xlsx", ".txt", ".xls")
_NOT_READ = (".ods", ".xlsm", ".numbers", ".sav")


def tables_named(folder: Path, titles: Sequence[str], endings: Sequence[str] = _READ) -> list[Path]:
    wanted = [title + ending for title in titles for ending in endings]
    found = (path for path in folder.glob("*") if path.name.lower() in wanted)
    return sorted(found, key=lambda path: (wanted.index(path.name.lower()), path))


def only_table(
    folder: Path, titles: Sequence[str], read: Callable[[Path], list[Row]]
) -> Path | None:
    """The table with one of these titles. If there are several, they must say the same."""
    paths = tables_named(folder, titles)
    for other in tables_named(folder, titles, _NOT_READ):
        if not paths or other.stat().st_mtime > paths[0].stat().st_mtime:
            instead = f", though it is newer than {paths[0].name}" if paths else ""
            log.warning("%s is not read%s. Save it as .csv or .xlsx.", other, instead)
    contents = {}
    for path in paths if len(paths) > 1 else ():
        with suppress(NoHeaderError):  # such as notes in a subjects.txt
            contents[path] = Counter(map(_content, read(path)))
    first = next(iter(contents or paths), None)
    for path, content in contents.items():
        if first and content != contents[first]:
            older, newer = sorted([first, path], key=lambda each: each.stat().st_mtime)
            raise InputError(
                f"{older} and {newer} differ, and either may be the study's table. {newer.name} "
                "was saved last. Remove or rename the one that is out of date."
            )
    return first


def _content(row: Row) -> frozenset[tuple[str, str]]:
    pairs = (*row.cells.items(), *row.others)
    return frozenset((label_name(name), class_key(cell)) for name, cell in pairs if cell)


class FileFinder:
    """Finds a path as Windows and macOS would: whatever its slashes, case and form of accents."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._listings: dict[Path, dict[str, list[str]]] = {}

    def find(self, name: str) -> Path | None:
        path = self.folder
        try:
            for part in Path(name.replace("\\", "/")).parts:
                if not (path / part).exists():
                    if len(alike := self._listing(path)[folded(part)]) != 1:
                        return None
                    part = alike[0]
                path /= part
        except (OSError, ValueError):
            return None
        return path

    def _listing(self, folder: Path) -> dict[str, list[str]]:
        if folder not in self._listings:
            self._listings[folder] = defaultdict(list)
            for path in folder.glob("*"):
                self._listings[folder][folded(path.name)].append(path.name)
        return self._listings[folder]
