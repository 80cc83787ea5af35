"""`gaitexp reproduce`: run what a paper's tables need, and write them."""

import argparse
from typing import TYPE_CHECKING, get_args

import gaitexp
from gaitexp.cli.output import finish, near, show
from gaitexp.reports.tables.paper import Source, paper_names, read_paper

if TYPE_CHECKING:
    from gaitexp.api.tables import Tables


def _parser() -> argparse.ArgumentParser:
    tables = [f"  {name}: {', '.join(read_paper(name).tables)}" for name in paper_names()]
    parser = argparse.ArgumentParser(
        prog="gaitexp reproduce",
        description="Rebuild a paper's tables and plots under $GAITEXP_HOME/reports.",
        epilog="\n".join(
            [
                "papers and their tables:",
                *tables,
                "all is the five papers. honest is built only when it is named.",
            ]
        ),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("what", metavar="PAPER[/TABLE]|all")
    parser.add_argument("overrides", nargs="*", metavar="key=value", help="applied to every job")
    parser.add_argument(
        "--on", choices=get_args(Source), default="original", help="the data (default: original)"
    )
    parser.add_argument("--quick", action="store_true", help="cut repeats and epochs, for a trial")
    parser.add_argument("--force", action="store_true", help="run finished jobs again")
    parser.add_argument("--config-dir", metavar="DIR", help="a folder of your own configs")
    return parser


def main(arguments: list[str]) -> int:
    flags = _parser().parse_intermixed_args(arguments)
    tables = gaitexp.reproduce(
        flags.what,
        *flags.overrides,
        on=flags.on,
        quick=flags.quick,
        force=flags.force,
        config_dir=flags.config_dir,
        after_each=_show,
    )
    return 0 if tables.complete else 1


def _show(tables: "Tables") -> None:
    show(f"\n{tables}")
    for folder in {table.path.parent for table in tables.values()}:
        steps = "gaitexp report, for one page of all tables", "gaitexp ui, to compare the runs"
        finish(f"Tables and plots are in {near(folder)}", *steps)
