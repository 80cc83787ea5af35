"""`gaitexp data`: list, fetch and inspect data."""

import argparse
import textwrap
from pathlib import Path

from gaitexp.api import data
from gaitexp.cli.output import finish, show
from gaitexp.cli.reading_flags import add_reading_flags


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="gaitexp data", description="List, fetch and inspect data."
    )
    actions = parser.add_subparsers(required=True, metavar="ACTION")
    listing = actions.add_parser("list", help="show each data set, its source and its licence")
    listing.set_defaults(action=_list)
    fetch = actions.add_parser("fetch", help="download a public data set to $GAITEXP_DATA/NAME")
    fetch.add_argument("name", metavar="NAME")
    fetch.add_argument("--url", help="download from here instead, such as from a mirror")
    fetch.add_argument("--sha256", help="expect this hash instead of the pinned one")
    fetch.set_defaults(action=_fetch)
    inspect = actions.add_parser("inspect", help="show how a file or folder is understood")
    inspect.add_argument("path", metavar="PATH", type=Path)
    inspect.add_argument("--json", action="store_true", help="print JSON, in SI units")
    inspect.add_argument("--plot", type=Path, metavar="FILE.png", help="where the plot goes")
    inspect.add_argument("--pattern", help="for a folder, as in {subject}/{session}_{sensor}.csv")
    add_reading_flags(inspect)
    inspect.set_defaults(action=_inspect)
    flags = parser.parse_args(arguments)
    return flags.action(flags) or 0


def _inspect(flags: argparse.Namespace) -> int:
    from gaitexp.cli.inspect import show

    return show(flags)


def _list(flags: argparse.Namespace) -> None:
    from gaitexp.reports.tables.terminal import width, wrapped

    for about, status in data.catalogue():
        details = {"status": status, "citation": about.citation, "licence": about.licence}
        print(wrapped([f"{about.name}: {about.title}"]))
        for key, text in details.items():
            indents = {"initial_indent": f"  {key + ':':<10}", "subsequent_indent": " " * 12}
            whole = {"break_long_words": False, "break_on_hyphens": False}
            for line in textwrap.wrap(text, width(), **indents, **whole):  # type: ignore[arg-type]
                print(line)
        print()
    show("Next: gaitexp data fetch NAME, or gaitexp data inspect PATH for your own files")


def _fetch(flags: argparse.Namespace) -> None:
    from gaitexp.reports.tables.terminal import wrapped

    print(wrapped(data.fetch(flags.name, url=flags.url, sha256=flags.sha256).splitlines()))
    finish("", f"gaitexp run dataset={flags.name}")
