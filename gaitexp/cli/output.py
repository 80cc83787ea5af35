"""Results go to standard output: in colour on a terminal, and plain when they are piped."""

import sys
from pathlib import Path

_STYLES = {
    r"(?m)^.*\n(?=-[- ]*$)": "bold",
    r"(?m)^-[- ]*$": "dim",
    r"(?m)^\*  .*": "bold green",
    r"(?m)^(Leakage|Confound|What looks wrong):": "bold yellow",
    r"(?m)^Next:.*(\n  .*)*": "cyan",
}


def show(result: object) -> None:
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
    """Say where the result is, and what one might do next."""
    from gaitexp.reports.tables.terminal import wrapped

    first, *others = steps
    more = "".join(f"\n      {step}" for step in others)
    show(f"\n{wrapped([done])}\nNext: {first}{more}".replace("\n\n", "\n"))


def near(path: object) -> str:
    """From the working directory, if it lies below that."""
    whole, here = Path(str(path)), Path.cwd()
    return str(whole.relative_to(here) if whole.is_relative_to(here) and whole != here else path)
