"""Results go to standard output: in colour on a terminal, and plain when they are piped."""

import sys
from pathlib import Path

from gaitexp.core.notes import show_held_warnings

_STYLES = {
    r"(?m)^.*\n(?=-[- ]*$)": "bold",
    r"(?m)^-[- ]*$": "dim",
    r"(?m)^\*  .*": "bold green",
    r"(?m)^(Leakage|Confound|What looks wrong):": "bold yellow",
    r"(?m)^Next:.*(\n  .*)*": "cyan",
}


def show(result: object) -> None:
    show_held_warnings()
    if not sys.stdout.isatty():
        print(result)
        return
    from rich.console import Console
    from rich.text import Text

    text = Text(str(result))  # which, unlike a string, is never read as markup
    for pattern, style in _STYLES.items():
        text.highlight_regex(pattern, style)
    Console(soft_wrap=True).print(text)


def finish(done: str, *steps: str) -> None:
    """Print where the result is, and suggested next steps."""
    from gaitexp.reports.tables.terminal import wrapped

    following = "\n      ".join(steps)
    show(f"\n{wrapped([done])}\nNext: {following}".replace("\n\n", "\n"))


def near(path: object) -> str:
    """Return the path relative to the working directory, if it is inside that."""
    whole, here = Path(str(path)), Path.cwd()
    return str(whole.relative_to(here) if whole.is_relative_to(here) and whole != here else path)
