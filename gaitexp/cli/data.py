"""`gaitexp data`: list, fetch and inspect data."""

import argparse
from pathlib import Path

from gaitexp.api import data
from gaitexp.cli.main import command_parser
from gaitexp.cli.output import finish, show
from gaitexp.cli.reading_flags import add_reading_flags


def main(arguments: list[str]) -> int:
    parser = command_parser("data")
    actions = parser.add_subparsers(required=True, metavar="ACTION")
    listing = actions.add_parser("list", help="show each data set, its source and its licence")
    listing.set_defaults(action=_list)
    fetch = actions.add_parser("fetch", help="download a public data set to $GAITEXP_DATA/NAME")
    fetch.add_argument("name", metavar="NAME")
    fetch.add_argument("--url", help="download from here instead, such as from a mirror")
    fetch.add_argument("--sha256", help="expect this hash instead of the pinned one")
    fetch.set_defaults(action=_fetch)
    inspect = actions.add_parser("inspect", help="show how a file or folder is parsed")
    inspect.add_argument("path", metavar="PATH", type=Path)
    inspect.add_argument("--json", action="store_true", help="print JSON, in SI units")
    inspect.add_argument("--plot", type=Path, metavar="FILE.png", help="where the plot goes")
    add_reading_flags(inspect, with_pattern=True)
    inspect.set_defaults(action=_inspect)
    flags = parser.parse_args(arguments)
    return flags.action(flags) or 0


def _inspect(flags: argparse.Namespace) -> int:
    from gaitexp.cli.inspect import show

    return show(flags)


def _list(flags: argparse.Namespace) -> None:
    from gaitexp.reports.tables.terminal import wrapped

    for about, status in data.catalogue():
        details = {"status": status, "citation": about.citation, "licence": about.licence}
        print(wrapped([f"{about.name}: {about.title}"]))
        lines = (f"  {key + ':':<10}{text}" for key, text in details.items() if text)
        print(wrapped(lines, indent=12), end="\n\n")
    show("Next: gaitexp data fetch NAME, or gaitexp data inspect PATH for your own files")


def _fetch(flags: argparse.Namespace) -> None:
    from gaitexp.reports.tables.terminal import wrapped

    print(wrapped(data.fetch(flags.name, url=flags.url, sha256=flags.sha256).splitlines()))
    finish("", f"gaitexp run dataset={flags.name}")
