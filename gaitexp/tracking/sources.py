"""Identify the code behind a `_target_`, so that a change to it is noticed."""

import ast
import hashlib
import logging
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib import metadata
from importlib.machinery import PathFinder
from importlib.util import find_spec, resolve_name
from pathlib import Path
from typing import Any

log = logging.getLogger(__name__)
_INSTALLED = {"site-packages", "dist-packages"}
_first_seen: dict[str, tuple[object, str]] = {}


def targets(node: Any) -> Iterator[str]:
    if isinstance(node, dict):
        if isinstance(target := node.get("_target_"), str):
            yield target
        node = list(node.values())
    for child in node if isinstance(node, list) else ():
        yield from targets(child)


def identities(target: str) -> dict[str, str]:
    """For the target's module and all that it imports: a library's version, or a file's hash."""
    found: dict[str, str] = {}
    waiting = [target]
    while waiting:
        name = waiting.pop()
        top = name.partition(".")[0]
        if top == "gaitexp" or top in sys.stdlib_module_names:
            continue
        for module, path in files_along(name):
            if module in found:
                continue
            if _INSTALLED & set(path.parts) and (version := _published_version(top)):
                found[top] = version
                break
            source = path.read_bytes()
            found[module] = _imported_hash(module, hashlib.sha256(source).hexdigest())
            package = module if path.stem == "__init__" else module.rpartition(".")[0]
            with suppress(SyntaxError, ValueError):  # a compiled module has only its bytes
                waiting += _imports(ast.parse(source), package)
    return found


def files_along(name: str) -> Iterator[tuple[str, Path]]:
    """The files of `a`, `a.b` and `a.b.c`, as far as those are modules. None is imported."""
    parts, locations = name.split("."), None
    for depth, part in enumerate(parts, start=1):
        module = ".".join(parts[:depth])
        try:
            spec = find_spec(part) if depth == 1 else PathFinder.find_spec(part, locations)
        except (ImportError, ValueError):
            return
        if spec and spec.has_location and spec.origin:
            yield module, Path(spec.origin)
        if not (spec and (locations := list(spec.submodule_search_locations or ()))):
            return


def _imports(tree: ast.AST, package: str) -> Iterator[str]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and (package or not node.level):
            base = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{base}.{alias.name}" for alias in node.names)


@cache
def _published_version(top: str) -> str | None:
    """None for a package installed from a folder or git, which may change under one version."""
    names = ["scikit-learn"] if top == "sklearn" else _distributions().get(top, [])
    found = [metadata.distribution(name) for name in names]
    origins = (each.read_text("direct_url.json") for each in found)
    if any(origin and "archive_info" not in origin for origin in origins):
        return None
    return " ".join(each.version for each in found) or None


# This reads every installed package's file list, so the usual case above does without it.
_distributions = cache(metadata.packages_distributions)


def _imported_hash(module: str, on_disk: str) -> str:
    """Python keeps a module that it has imported, so a notebook may run older code than the file.

    Such a job must not get the fingerprint of the new code.
    """
    spec = getattr(sys.modules.get(module), "__spec__", None)  # a reload makes a new one
    known_spec, imported = _first_seen.get(module, (None, on_disk))
    if spec is None or (known_spec is not None and known_spec is not spec):
        imported = on_disk
    _first_seen[module] = (spec, imported)
    if imported == on_disk:
        return on_disk
    log.warning(
        "%s has changed since it was imported, and its old code runs. Restart Python, or use "
        "importlib.reload.",
        module,
    )
    return f"{imported} while the file is {on_disk}"
