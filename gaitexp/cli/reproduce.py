"""`gaitexp reproduce`: run what a paper's tables need, and write them."""

import argparse
from typing import TYPE_CHECKING, get_args

import gaitexp
from gaitexp.cli.main import command_parser
from gaitexp.cli.output import finish, near, show, show_link
from gaitexp.reports.tables.paper import Source, paper_names, read_paper

if TYPE_CHECKING:
    from gaitexp.api.tables import Tables


def main(arguments: list[str]) -> int:
    lines = [
        "papers and their tables:",
        *(f"  {name}: {', '.join(read_paper(name).tables)}" for name in paper_names()),
        "'all' is the five papers. A table 'honest' is built only when it is named.",
    ]
    parser = command_parser("reproduce", "They go to $GAITEXP_HOME/reports.")
    parser.epilog, parser.formatter_class = "\n".join(lines), argparse.RawDescriptionHelpFormatter
    parser.add_argument("what", metavar="PAPER[/TABLE]|all")
    parser.add_argument("overrides", nargs="*", metavar="key=value", help="applied to every job")
    parser.add_argument(
        "--on", choices=get_args(Source), default="original", help="the data (default: original)"
    )
    parser.add_argument("--quick", action="store_true", help="fewer repeats and epochs, to try it")
    parser.add_argument("--force", action="store_true", help="run finished jobs again")
    parser.add_argument("--config-dir", metavar="DIR", help="a folder of your own configs")
    flags = vars(parser.parse_intermixed_args(arguments))  # named as the function's arguments
    what, overrides = flags.pop("what"), flags.pop("overrides")
    tables = gaitexp.reproduce(what, *overrides, after_each=_show, **flags)
    return 0 if tables.complete else 1


def _show(tables: "Tables") -> None:
    show(f"\n{tables}")
    for folder in {table.path.parent for table in tables.values()}:
        steps = "gaitexp report, for one page of all tables", "gaitexp ui, to compare the runs"
        finish(f"Tables and plots are in {near(folder)}", *steps)
    show_link(tables.runs)
