"""`gaitexp report`: one page of all that the store holds."""

import argparse
from pathlib import Path

import gaitexp
from gaitexp.cli.output import finish, near


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="gaitexp report",
        description="Write one offline HTML page from the stored runs. Nothing is trained.",
    )
    parser.add_argument(
        "--output", type=Path, metavar="FILE.html", help="default: $GAITEXP_HOME/reports/index.html"
    )
    output = parser.parse_args(arguments).output
    finish(f"The report is {near(gaitexp.report(output))}", "open it in a browser")
    return 0
