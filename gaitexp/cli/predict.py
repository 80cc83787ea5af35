"""`gaitexp predict`: label raw recordings with the model of a run."""

import argparse
import logging
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import gaitexp
from gaitexp.api.data import sensor_and_path
from gaitexp.cli.main import command_parser
from gaitexp.cli.output import show
from gaitexp.cli.reading_flags import add_reading_flags, reading_settings
from gaitexp.core.errors import InputError

if TYPE_CHECKING:
    from gaitexp.experiment.predictor import Labelling

log = logging.getLogger(__name__)


def _parser() -> argparse.ArgumentParser:
    parser = command_parser("predict", "Each window gets a label, and so does the whole recording.")
    parser.add_argument("run", metavar="RUN", help="an id, id prefix, name or 'latest'")
    parser.add_argument(
        "files", nargs="*", metavar="FILE", help="a file or an export's folder, or SENSOR=FILE"
    )
    parser.add_argument("--output", type=Path, metavar="FILE.csv", help="write the windows here")
    parser.add_argument(
        "--trust", action="append", default=[], metavar="CLASS", help="let the model use your class"
    )
    parser.add_argument("--config-dir", type=Path, metavar="DIR", help="where your classes are")
    people = parser.add_argument_group("people", "These need a model that predicts the subject.")
    change = people.add_mutually_exclusive_group()
    change.add_argument("--enrol", "--enroll", metavar="NAME", help="enrol a person from the files")
    change.add_argument("--forget", metavar="NAME", help="remove an enrolled person; takes no FILE")
    people.add_argument(
        "--unknown", action="store_true", help="label impostors 'unknown', as after --enrol"
    )
    people.add_argument(
        "--false-accept", type=float, metavar="RATE", help="the false accept rate, such as 0.05"
    )
    people.add_argument(
        "--threshold", type=float, metavar="COSINE", help="the least similarity to accept, -1 to 1"
    )
    people.add_argument("--gallery", type=Path, metavar="FILE.json", help="the enrolled templates")
    add_reading_flags(parser)
    return parser


def main(arguments: list[str]) -> int:
    flags = _parser().parse_intermixed_args(arguments)
    _check(flags, [sensor_and_path(text)[1] for text in flags.files])
    settings = reading_settings(flags)
    run = gaitexp.load_run(flags.run, trust=flags.trust, config_dir=flags.config_dir)
    if flags.forget is not None:
        print(run.forget(flags.forget, flags.gallery))
    elif flags.enrol is not None:
        print(run.enrol(flags.enrol, flags.files, gallery=flags.gallery, **settings))
    else:
        from gaitexp.core.spreadsheet import write_csv
        from gaitexp.reports.labelling import labelling_text

        model = run.model
        found = model.label(
            flags.files, flags.unknown, flags.threshold, flags.gallery, settings, flags.false_accept
        )
        for labelling in found:
            show(labelling_text(labelling, model.predictor.target, with_windows=not flags.output))
        if flags.output:
            write_csv(model.frame(found), flags.output)
            _write_summaries([each for each in found if "day" in each.windows], flags.output)
        else:
            log.info("Next: add --output FILE.csv to keep these labels")
    return 0


def _write_summaries(found: Sequence["Labelling"], output: Path) -> None:
    import pandas as pd

    from gaitexp.core.spreadsheet import write_csv
    from gaitexp.reports.labelling import by_bout, by_day

    for name, summary in {"bouts": by_bout, "days": by_day}.items() if found else ():
        path = output.with_name(f"{output.stem}_{name}.csv")
        write_csv(pd.concat(map(summary, found)).round(6), path)
        log.info("The labels by %s are in %s", name[:-1], path)


def _check(flags: argparse.Namespace, paths: list[Path]) -> None:
    if bool(paths) == (flags.forget is not None):
        raise InputError("--forget takes no FILE." if paths else "Give a FILE with a recording.")
    if flags.output and flags.output.exists() and any(map(flags.output.samefile, paths)):
        raise InputError(f"--output {flags.output} is one of the recordings. Choose another name.")
    changes = flags.enrol is not None or flags.forget is not None
    if changes and (flags.output or (flags.threshold, flags.false_accept) != (None, None)):
        raise InputError(
            "--enrol and --forget label nothing. Leave out --output, --threshold and "
            "--false-accept."
        )
