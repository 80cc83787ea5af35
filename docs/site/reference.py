"""The reference of the API, the commands and the config keys, from the code."""

import inspect
import io
import json
import re
from collections.abc import Iterator, Mapping
from contextlib import redirect_stdout, suppress
from importlib import import_module
from pkgutil import resolve_name
from typing import Any

from gaitexp.cli.main import COMMANDS, main
from gaitexp.config.composer import Composer
from gaitexp.core.environment import environment
from gaitexp.core.folders import shipped_folder

MODULES = {
    "gaitexp": "Functions and results",
    "gaitexp.datasets": "Data sets",
    "gaitexp.preprocess": "Preprocessing steps",
    "gaitexp.features": "Features",
    "gaitexp.models": "Models",
    "gaitexp.evaluation": "Protocols and tasks",
    "gaitexp.interfaces": "Interfaces for your own parts",
}
_TITLES = {"commands": "Commands", "config": "Config keys", **MODULES}
LINKS = ": " + ", ".join(
    f"[{title.lower()}](reference/{name.replace('.', '_')}.md)" for name, title in _TITLES.items()
)
_GROUPS = ("dataset", "preprocess", "features", "model", "augment", "protocol", "task")
# The engine's, or scikit-learn's.
_HIDDEN = (
    "check, check_input, evaluate, prepare, array_bytes, segments, fit_outputs, fit_tables, "
    "set_fit_request, set_score_request, set_predict_request, set_transform_request, set_output, "
    "of, of_sweep, joined, count, index"
)


def pages() -> dict[str, str]:
    bodies = {"commands": _commands(), "config": _config()}
    bodies |= {module: _api(module) for module in MODULES}
    return {
        f"reference/{name.replace('.', '_')}.md": "\n\n".join([f"# {_TITLES[name]}", *body]) + "\n"
        for name, body in bodies.items()
    }


def _api(module: str) -> Iterator[str]:
    yield f"The public names of `{module}`."
    package = import_module(module)
    hidden = "count, index, of" if module == "gaitexp.interfaces" else _HIDDEN
    for name in sorted(package.__all__, key=lambda name: (name[0].isupper(), name.lower())):
        if inspect.isclass(getattr(package, name)):
            body = f".. autoclass:: {module}.{name}\n   :members:\n   :exclude-members: {hidden}"
        else:
            body = f".. autofunction:: {module}.{name}"
        yield f"```{{eval-rst}}\n{body}\n```"


def arguments_of(kind: Any) -> dict[str, str]:
    """What the docstrings of a class and of its bases say of each argument."""
    found: dict[str, str] = {}
    for each in getattr(kind, "__mro__", [kind]):
        text = inspect.cleandoc(vars(each).get("__doc__") or "")
        for section in re.findall(r"(?m)^Args:\n((?: .*\n?)+)", text):
            for name, said in re.findall(r"(?m)^    \**(\w+): (.*(?:\n     .*)*)", section):
                found.setdefault(name, " ".join(said.split()))
    return found


def _signature(code: Any) -> inspect.Signature:
    """Without the old names that a renamed argument also takes."""
    function = code.__init__ if inspect.isclass(code) else code
    if "__signature__" not in getattr(function, "__dict__", ()):
        return inspect.signature(code)
    own = inspect.signature(function.__wrapped__)
    return own.replace(parameters=[p for p in own.parameters.values() if p.name != "self"])


def with_present_names(
    app: Any, what: str, name: str, code: Any, options: Any, shown: str | None, returns: str | None
) -> tuple[str, None] | None:
    if not (shown and callable(code)) or _signature(code) == inspect.signature(code):
        return None
    bare = (p.replace(annotation=p.empty) for p in _signature(code).parameters.values())
    return str(inspect.Signature(list(bare))), None


def with_inherited_arguments(
    app: Any, what: str, name: str, kind: Any, options: Any, lines: list[str]
) -> None:
    if what != "class" or issubclass(kind, Exception):
        return
    own = set(re.findall(r"(?m)^    (\w+):", "\n".join(lines)))
    taken = _signature(kind).parameters
    more = [f"    {n}: {s}" for n, s in arguments_of(kind).items() if n in taken and n not in own]
    if more and "Args:" not in lines:
        at = lines.index("Example:")
        lines[at:at] = ["Args:", ""]
    if more:
        at = [*lines, ""].index("", lines.index("Args:"))
        lines[at:at] = more


def _commands() -> Iterator[str]:
    yield "The exit status is 0 when all is done, 2 for wrong input, and 1 for any other failure."
    actions = {"data": ["data list", "data fetch", "data inspect"]}
    for command in (each for name in COMMANDS for each in actions.get(name, [name])):
        with (
            redirect_stdout(out := io.StringIO()),
            environment({"COLUMNS": "96"}),
            suppress(SystemExit),
        ):
            main([*command.split(), "--help"])
        text = out.getvalue().partition("== Config groups ==")[0].strip()
        yield f"## gaitexp {command}\n\n```text\n{text}\n```"


def _config() -> Iterator[str]:
    conf, composer = shipped_folder("conf"), Composer()
    yield "Choose an option with `GROUP=OPTION`, and set any of its keys with `KEY=VALUE`."
    top = (conf / "config.yaml").read_text(encoding="utf-8").partition("\nhydra:")[0]
    yield f"## Defaults and top-level keys\n\n```yaml\n{top}```"
    for group in _GROUPS:
        yield f"## {group}"
        for path in sorted((conf / group).glob("*.yaml")):
            yield f"### {group}={path.stem}"
            text = path.read_text(encoding="utf-8")
            node = composer.job([f"{group}={path.stem}"]).config.get(group) or {}
            yield " ".join(re.findall(r"(?m)^# (?!@)(.*)", text.partition("_target_")[0]))
            if made_by := [_link(target) for target in dict.fromkeys(_targets(node))]:
                yield f"Made by {', '.join(made_by)}."
            if rows := list(_rows(group, node, text)):
                yield "\n".join(["| key | default | meaning |", "| --- | --- | --- |", *rows])
    yield "## experiment"
    for path in sorted((conf / "experiment").glob("*.yaml")):
        yield f"### experiment={path.stem}\n\n```yaml\n{path.read_text(encoding='utf-8')}```"


def _targets(node: Any) -> Iterator[str]:
    for key, value in node.items() if isinstance(node, Mapping) else ():
        yield from [value] if key == "_target_" else _targets(value)


def _link(target: str) -> str:
    is_public = target.rpartition(".")[0] in MODULES
    return f"{{py:class}}`~{target}`" if is_public else f"`{target}`"


def _rows(prefix: str, node: Mapping[str, Any], text: str) -> Iterator[str]:
    target = node.get("_target_", "")
    said = arguments_of(resolve_name(target)) if target else {}
    for key, value in node.items():
        if isinstance(value, Mapping) and "_target_" in value:
            yield from _rows(f"{prefix}.{key}", value, text)
        elif not key.startswith("_"):
            comments = re.findall(rf"(?m)^\s*{key}:.*  # (.*)", text)
            meaning = (
                said.get(key)
                or "".join(comments)
                or "As in scikit-learn." * ("gaitexp" not in target)
            )
            yield f"| `{prefix}.{key}` | `{json.dumps(value)}` | {meaning.replace('|', '/')} |"
