"""`gaitexp report`: write one HTML page of all stored runs."""

from pathlib import Path

import gaitexp
from gaitexp.cli.main import command_parser
from gaitexp.cli.output import finish, near


def main(arguments: list[str]) -> int:
    parser = command_parser("report", "It reads the stored runs, and trains nothing.")
    parser.add_argument(
        "--output", type=Path, metavar="FILE.html", help="default: $GAITEXP_HOME/reports/index.html"
    )
    output = parser.parse_args(arguments).output
    finish(f"The report is {near(gaitexp.report(output))}", "open it in a browser")
    return 0
