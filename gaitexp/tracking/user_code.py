"""The user's own code behind a config: where it is, its git commit, and a copy to read."""

import ast
import re
import subprocess
import sys
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from importlib.util import decode_source, resolve_name
from pathlib import Path

from gaitexp.core.folders import home_folder
from gaitexp.tracking.location import redacted
from gaitexp.tracking.sources import files_along, identities

_MOST_REEXPORTS = 5


@dataclass(frozen=True)
class UserCode:
    """`sources` has the text of the modules that define the targets, by relative path.

    What those import is only hashed, as it may be a file of passwords.
    """

    modules: dict[str, str]
    libraries: dict[str, str]
    sources: dict[str, str]
    import_folders: list[str]
    commit: str | None

    @classmethod
    def behind(cls, targets: Iterable[str], config_dir: Path | None) -> "UserCode":
        modules, libraries, sources = {}, {}, {}
        folders: dict[str, None] = {}
        paths: list[Path] = []
        for target in targets:
            own = {}
            for module, identity in identities(target).items():
                if re.match("[0-9a-f]{64}", identity):
                    own[module] = path = dict(files_along(module))[module]
                    folders[str(root := _import_folder(module, path))] = None
                    modules[path.relative_to(root).as_posix()] = identity
                else:
                    libraries[module] = identity
            paths += own.values()
            if (module := _defining_module(target)) in own and own[module].suffix == ".py":
                name = own[module].relative_to(_import_folder(module, own[module])).as_posix()
                sources[name] = _without_credentials(decode_source(own[module].read_bytes()))
        commit = _commit([*paths, *filter(None, [config_dir])])
        return cls(modules, libraries, sources, list(folders), commit)

    def copy_to(self, folder: Path) -> None:
        for name, text in self.sources.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(text, encoding="utf-8")


def _import_folder(module: str, path: Path) -> Path:
    return path.parents[module.count(".") + (path.stem == "__init__")]


def _defining_module(target: str) -> str:
    """A package may hand on a class of its submodule. The job has imported both by now."""
    module = next(reversed(dict(files_along(target))), "")
    found = getattr(sys.modules.get(module), target[len(module) + 1 :].partition(".")[0], None)
    return getattr(found, "__module__", module)


def _without_credentials(text: str) -> str:
    return re.sub(r"(://)[^\s/@'\"]+@", r"\1***@", redacted(text))


def _commit(paths: list[Path]) -> str | None:
    """Of the first path's repository. Its remotes are left out, as they may hold a token."""

    def git(*arguments: str | Path) -> str:
        command = ["git", "--no-optional-locks", "--literal-pathspecs", "-C", folder, *arguments]
        return subprocess.check_output(
            command, stderr=subprocess.DEVNULL, encoding="utf-8", errors="replace"
        ).strip()

    with suppress(OSError, subprocess.CalledProcessError, IndexError):
        folder = paths[0] if paths[0].is_dir() else paths[0].parent
        top, commit = git("rev-parse", "--show-toplevel", "HEAD").splitlines()
        inside = [path.resolve() for path in paths if path.resolve().is_relative_to(top)]
        changes = git("status", "--porcelain", "--untracked-files=all", "--", *inside).splitlines()
        is_dirty = any(line.rstrip('"').endswith((".py", ".yaml")) for line in changes)
        return commit + "-dirty" * is_dirty
    return None


def is_class_in(name: str, config_dir: Path) -> bool:
    """Does a file in the config folder, or beside it, define this class? Nothing is imported.

    So a name cannot reach what such a file merely imports, nor a run's stored copy.
    """
    for _ in range(_MOST_REEXPORTS):
        module, _, own = name.rpartition(".")
        path = dict(files_along(module)).get(module) if module else None
        if not path or _import_folder(module, path) not in (config_dir, config_dir.parent):
            return False
        if _is_stored(path):
            return False
        try:
            statements = ast.parse(path.read_bytes()).body
        except (SyntaxError, ValueError):
            return False
        if any(isinstance(each, ast.ClassDef) and each.name == own for each in statements):
            return True
        package = module if path.stem == "__init__" else module.rpartition(".")[0]
        imported = {
            alias.asname or alias.name: f"{'.' * each.level}{each.module}.{alias.name}"
            for each in statements
            if isinstance(each, ast.ImportFrom) and each.module and (package or not each.level)
            for alias in each.names
        }
        name = resolve_name(imported.get(own, ""), package)
    return False


def _is_stored(path: Path) -> bool:
    """In the home's runs, or in those of another store on this disk."""
    path = path.resolve()
    in_home = any(path.is_relative_to(home_folder() / name) for name in ("artifacts", "outbox"))
    return in_home or bool(re.search("/[0-9a-f]{32}/artifacts/", path.as_posix()))
