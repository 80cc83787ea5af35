"""`gaitexp compare`: a paired test of runs, over subjects."""

from pathlib import Path

import gaitexp
from gaitexp.cli.main import command_parser
from gaitexp.cli.output import finish, near, show

# Each is an argument of `gaitexp.compare` too.
_SWITCHES = {
    "against_first": "compare each run with the first, and not all pairs",
    "same_recordings": "accept runs that segment the same held-out recordings differently",
    "pool": "compare the same methods on several data sets, and overall",
}


def main(arguments: list[str]) -> int:
    parser = command_parser("compare", "The runs must have been tested on the same data.")
    parser.add_argument("runs", nargs="+", metavar="RUN", help="an id, id prefix, name or 'latest'")
    parser.add_argument("--metric", help="default: the headline metric on the strictest test set")
    for name, meaning in _SWITCHES.items():
        parser.add_argument(f"--{name.replace('_', '-')}", action="store_true", help=meaning)
    parser.add_argument("--output", type=Path, metavar="DIR", help="default: in reports/compare")
    flags = parser.parse_intermixed_args(arguments)
    switches = {name: getattr(flags, name) for name in _SWITCHES}
    comparison = gaitexp.compare(*flags.runs, metric=flags.metric, **switches)
    show(comparison)
    saved = f"The tables and the plots are in {near(comparison.save(flags.output))}"
    finish(saved, "gaitexp report, for one page of all results")
    return 0
