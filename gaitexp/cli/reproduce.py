"""`gaitexp reproduce`: run what a paper's tables need, and write them."""

import argparse
import logging
from pathlib import Path
from typing import get_args

from gaitexp.cli.composer import Composer
from gaitexp.cli.overrides import quoted
from gaitexp.cli.reproduction import Reproduction
from gaitexp.errors import unknown_name
from gaitexp.reports.paper import (
    Paper,
    Source,
    paper_names,
    read_paper,
)

log = logging.getLogger(__name__)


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
    composer = Composer(flags.config_dir)
    overrides = [quoted(override) for override in flags.overrides]
    plans = [
        Reproduction(composer, paper, tables, flags.on, flags.quick, overrides)
        for paper, tables in _selection(flags.what, composer.config_dir)
    ]
    sweeps = [plan.checked_sweep(reuse=not flags.force) for plan in plans]
    for plan, sweep in zip(plans, sweeps, strict=True):
        if plan.quick_remark:
            log.warning("%s", plan.quick_remark)
        sweep.say_reused()
        with sweep.parent(plan.name, ["reproduce", *arguments]) as parent_files:
            sweep.run_pending()
            plan.write_tables(sweep, parent_files)
    return max(sweep.exit_status() for sweep in sweeps)


def _selection(what: str, config_dir: Path | None) -> list[tuple[Paper, list[str]]]:
    name, _, table = what.partition("/")
    if what == "all":
        papers = [read_paper(each, config_dir) for each in paper_names(config_dir)]
        return [(paper, paper.own_tables) for paper in papers if not paper.ours]
    paper = read_paper(name, config_dir)
    if table and table not in paper.tables:
        raise unknown_name(f"table of {name}", table, paper.tables)
    return [(paper, [table] if table else paper.own_tables)]
