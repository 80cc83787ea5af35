"""The command of a job or a sweep, as the user would type it."""

import ast
import json
import re
import shlex
from collections.abc import Sequence

# An object stands in an override as '<label>'.
_OBJECT = re.compile(r"'<((?:\\.|[^\\'])*)>'")
_VALUE = re.compile(r"(?:'(?:\\.|[^\\'])*'|\[.*?\]|[^,])+")


def command_text(words: Sequence[str], with_objects: bool) -> str:
    """No shell command can give a Python object, so a job that has one shows its call."""
    if not (with_objects and any(map(_OBJECT.search, words))):
        return " ".join(["gaitexp", *map(_for_shell, words)])
    function, *rest = words
    texts: list[str] = []
    keywords: list[str] = []
    grid: list[str] = []
    remaining = iter(rest)
    for word in remaining:
        key, _, value = word.partition("=")
        if word == "-m":
            function = "sweep"
        elif word in ("--force", "--quick"):
            keywords.append(f"{word[2:]}=True")
        elif word.startswith("--"):
            keywords.append(f"{word[2:].replace('-', '_')}={_quoted(next(remaining))}")
        elif not _OBJECT.search(value):
            texts.append(_quoted(word))
        elif len(values := list(map(_python, _VALUE.findall(value)))) > 1:
            grid.append(f"{_quoted(key)}: [{', '.join(values)}]")
        elif key.isidentifier():
            keywords.append(f"{key}={values[0]}")
        else:
            texts.append(f"{{{_quoted(key)}: {values[0]}}}")
    keywords += [f"grid={{{', '.join(grid)}}}"] * bool(grid)
    return f"gaitexp.{function}({', '.join([*texts, *keywords])})"


def _for_shell(word: str) -> str:
    """Around Hydra's single quotes, double ones read better than `shlex.quote`'s escapes."""
    return f'"{word}"' if "'" in word and not set(word) & set('"$`\\!') else shlex.quote(word)


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _python(value: str) -> str:
    """A label that is no expression, such as `6 x Recording`, stays in angle brackets."""
    if not (found := _OBJECT.fullmatch(value)):
        return _quoted(value) if value.isidentifier() else value
    label = found[1].replace("\\'", "'")
    try:
        ast.parse(label, mode="eval")
    except (SyntaxError, ValueError):
        return f"<{label}>"
    return label


def keys_in(command: str) -> list[str]:
    """The keys that a stored command sets, and perhaps some further words."""
    if command.startswith("gaitexp."):
        return re.findall(r'([\w.@/]+)(?:=|":)', command)
    try:
        return [word.partition("=")[0].lstrip("+~") for word in shlex.split(command)[2:]]
    except ValueError:  # it was cut inside a quotation
        return []
