"""`gaitexp pretrain`: learn within-subject variation from other people's walks."""

from pathlib import Path

import gaitexp
from gaitexp.cli.main import command_parser
from gaitexp.cli.output import finish


def main(arguments: list[str]) -> int:
    keys = "A data set's keys are under dataset.parts, as in dataset.parts.folder.root=DIR."
    parser = command_parser("pretrain", "Use it with experiment=robust.", epilog=keys)
    parser.add_argument("what", nargs="+", metavar="DATASET|KEY=VALUE", help="as in: felius seed=1")
    parser.add_argument("--config-dir", type=Path, metavar="DIR", help="your own configs")
    flags = parser.parse_intermixed_args(arguments)
    run = gaitexp.pretrain(*flags.what, config_dir=flags.config_dir)
    people, windows = (run.metrics[f"all/{name}"].value for name in ("people", "segments"))
    # The whole id, as Hydra would read one that starts with 12e45678 as a number.
    start = f"gaitexp run experiment=robust pretrained={run.id or 'latest'}"
    finish(f"Pretrained on {people:.0f} people, with {windows:.0f} windows.", start)
    return 0
