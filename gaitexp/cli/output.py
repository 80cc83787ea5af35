"""Results go to standard output: in colour on a terminal, and plain when they are piped."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING

from gaitexp.core.notes import show_held_warnings
from gaitexp.tracking.location import is_server, store_label, tracking_uri

if TYPE_CHECKING:
    from gaitexp.api.runs import Runs

_STYLES = {
    r"(?m)^.*\n(?=-[- ]*$)": "bold",
    r"(?m)^-[- ]*$": "dim",
    r"(?m)^\*  .*": "bold green",
    r"(?m)^(Leakage|Confound|What looks wrong):": "bold yellow",
    r"(?m)^The scores match": "bold green",
    r"(?m)^The scores differ": "bold yellow",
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


def show_link(runs: "Runs") -> None:
    """The address has a line of its own, so that a terminal makes a link of all of it."""
    if runs.link:
        from gaitexp.tracking.server import RELOAD_HINT

        if is_server(tracking_uri()):
            show(f"The table of these runs:\n  {runs.link}\n{RELOAD_HINT}")
        else:
            show(f"The table of these runs, while `gaitexp ui` is running:\n  {runs.link}")


def show_stored(runs: "Runs") -> None:
    if any(run.id for run in runs):
        finish(f"Stored in {near(store_label())}.", *runs.next_steps())
        show_link(runs)


def near(path: object) -> str:
    """Return the path relative to the working directory, if it is inside that."""
    whole, here = Path(str(path)), Path.cwd()
    return str(whole.relative_to(here) if whole.is_relative_to(here) and whole != here else path)
