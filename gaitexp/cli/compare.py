"""`gaitexp compare`: do these runs differ by more than the choice of subjects explains?"""

import argparse
from pathlib import Path

import gaitexp
from gaitexp.cli.output import finish, near, show


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="gaitexp compare",
        description="Compare runs that were tested on the same data, with the subject as the unit.",
    )
    parser.add_argument(
        "runs", nargs="+", metavar="RUN", help="a run's id, its start, its name, or 'latest'"
    )
    parser.add_argument("--metric", help="default: accuracy, or EER, on the strictest test set")
    parser.add_argument(
        "--against-first", action="store_true", help="not all pairs: each run against the first"
    )
    parser.add_argument(
        "--same-recordings",
        action="store_true",
        help="accept runs that cut the same held-out recordings differently",
    )
    parser.add_argument(
        "--pool", action="store_true", help="the same methods on several data sets, and overall"
    )
    parser.add_argument("--output", type=Path, metavar="DIR", help="default: in reports/compare")
    return parser


def main(arguments: list[str]) -> int:
    flags = _parser().parse_intermixed_args(arguments)
    comparison = gaitexp.compare(
        *flags.runs,
        metric=flags.metric,
        against_first=flags.against_first,
        same_recordings=flags.same_recordings,
        pool=flags.pool,
    )
    show(comparison)
    saved = f"The tables and the plot are in {near(comparison.save(flags.output))}"
    finish(saved, "gaitexp report, for one page of all results")
    return 0
