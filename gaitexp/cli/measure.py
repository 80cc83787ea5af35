"""`gaitexp measure`: strides and gait parameters from recordings."""

import argparse
from pathlib import Path

import gaitexp
from gaitexp.cli.main import command_parser
from gaitexp.cli.output import finish, near, show
from gaitexp.cli.reading_flags import add_reading_flags, reading_settings
from gaitexp.core.errors import InputError
from gaitexp.core.folders import home_folder


def parser() -> argparse.ArgumentParser:
    made = command_parser("measure")
    made.add_argument(
        "paths",
        nargs="+",
        metavar="PATH",
        help="a file, a folder or a data set's name; for the files of one walk, SENSOR=FILE",
    )
    made.add_argument("--output", type=Path, metavar="DIR", help="default: in reports/measure")
    made.add_argument(
        "--place",
        action="append",
        default=[],
        metavar="[SENSOR=]PLACE",
        help="foot, shank, back or other; by default inferred from the name or the signals",
    )
    made.add_argument("--separate-clocks", action="store_true", help="sensors are not synchronised")
    size = made.add_argument_group("size", "For speed from the back; by default from the labels.")
    size.add_argument("--height-m", type=float, metavar="M", help="the walker's height")
    size.add_argument("--leg-length-m", type=float, metavar="M", help="from the hip to the floor")
    made.add_argument(
        "--plots", type=int, default=20, metavar="N", help="plot this many recordings (default: 20)"
    )
    against = made.add_argument_group("agreement", "By default, between the only two sessions.")
    either = against.add_mutually_exclusive_group()
    either.add_argument("--sessions", nargs=2, metavar="NAME", help="the sessions to compare")
    either.add_argument(
        "--reference", type=Path, metavar="FILE", help="a table with subject and some parameters"
    )
    add_reading_flags(made, with_pattern=True)
    return made


def main(arguments: list[str]) -> int:
    flags = parser().parse_intermixed_args(arguments)
    places = dict(text.rpartition("=")[::2] for text in flags.place)
    if "" in places and len(flags.place) > 1:
        raise InputError("Give one --place for all sensors, or each as SENSOR=PLACE.")
    found = gaitexp.measure(
        *flags.paths,
        place=places.get("", places),
        common_clock=not flags.separate_clocks,
        pattern=flags.pattern,
        height_m=flags.height_m,
        leg_length_m=flags.leg_length_m,
        **reading_settings(flags),
    )
    folder = flags.output or home_folder() / "reports" / "measure" / Path(flags.paths[0]).stem
    try:
        folder = found.save(
            folder, plots=flags.plots, sessions=flags.sessions, reference=flags.reference
        )
    except OSError:  # a full disk must not hide what was measured
        show(found)
        raise
    show(found)
    checking = "check the events in plots/; summary.csv says why a value is empty"
    finish(f"The tables and plots are in {near(folder)}", checking)
    return 0
