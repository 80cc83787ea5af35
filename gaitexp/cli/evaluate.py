"""`gaitexp evaluate`: a stored model on other data, or with another protocol."""

from pathlib import Path

from gaitexp.api.evaluating import execute
from gaitexp.cli.main import command_parser
from gaitexp.cli.output import finish, near, show
from gaitexp.tracking.location import store_label


def main(arguments: list[str]) -> int:
    parser = command_parser("evaluate", "Nothing is trained; a verification enrols its people.")
    parser.add_argument("run", metavar="RUN", help="an id, id prefix, name or 'latest'")
    parser.add_argument("overrides", nargs="*", metavar="KEY=VALUE", help="as in: dataset=santos")
    parser.add_argument("--config-dir", type=Path, metavar="DIR", help="your own configs and code")
    parser.add_argument(
        "--trust", action="append", default=[], metavar="CLASS", help="your own class in the run"
    )
    flags = parser.parse_intermixed_args(arguments)
    runs = execute(flags.run, flags.overrides, flags.trust, flags.config_dir)
    show(runs)
    if any(run.id for run in runs):
        finish(f"Stored in {near(store_label())}.", *runs.next_steps())
    return 0 if runs.complete else 1
