"""`gaitexp predict`: label raw recordings with the model of a run."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from gaitexp.cli.reading_flags import add_reading_flags, reading_settings
from gaitexp.errors import InputError

if TYPE_CHECKING:
    from gaitexp.predictor import Labelling, Predictor


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="gaitexp predict", description="Label recordings, a window at a time and as a whole."
    )
    parser.add_argument("run", metavar="RUN", help="a run's id, its start, its name, or 'latest'")
    parser.add_argument(
        "files", nargs="*", metavar="FILE", help="a file or an export's folder, or SENSOR=FILE"
    )
    parser.add_argument("--output", type=Path, metavar="FILE.csv", help="write the windows here")
    parser.add_argument(
        "--trust", action="append", default=[], metavar="CLASS", help="let the model use your class"
    )
    parser.add_argument("--config-dir", type=Path, metavar="DIR", help="where your classes are")
    people = parser.add_argument_group("people", "These need a model of subjects.")
    change = people.add_mutually_exclusive_group()
    change.add_argument(
        "--enrol", "--enroll", metavar="NAME", help="remember the files as this person's walking"
    )
    change.add_argument("--forget", metavar="NAME", help="remove an enrolled person; takes no FILE")
    people.add_argument(
        "--unknown", action="store_true", help="answer 'unknown' for a stranger, as after --enrol"
    )
    people.add_argument(
        "--threshold",
        type=float,
        metavar="COSINE",
        help="the similarity that a name needs, -1 to 1",
    )
    people.add_argument(
        "--gallery", type=Path, metavar="FILE.json", help="keep the enrolled people here"
    )
    add_reading_flags(parser)
    return parser


def main(arguments: list[str]) -> int:
    flags = _parser().parse_intermixed_args(arguments)
    files = [_sensor_and_path(text) for text in flags.files]
    _check(flags, [path for _, path in files])
    settings = reading_settings(flags)
    run_id, predictor = _stored_predictor(flags)
    from gaitexp.cli.enrolment import Enrolment

    enrolment = Enrolment(run_id, predictor, flags.gallery)
    if flags.forget is not None:
        print(enrolment.forget(flags.forget))
        return 0
    recordings = predictor.read(files, **settings)
    if flags.enrol is not None:
        print(enrolment.enrol(flags.enrol, recordings))
        return 0
    predictor = enrolment.predictor(open_set=flags.unknown or flags.threshold is not None)
    labellings = [predictor.label(each, flags.threshold) for each in recordings]
    if flags.output:
        import pandas as pd

        from gaitexp.spreadsheet import write_csv

        write_csv(
            pd.concat([each.windows.assign(whole=each.whole) for each in labellings]), flags.output
        )
    for labelling in labellings:
        print(_as_text(labelling, predictor.target, with_windows=not flags.output))
    return 0


def _check(flags: argparse.Namespace, paths: list[Path]) -> None:
    if bool(paths) == (flags.forget is not None):
        raise InputError("--forget takes no FILE." if paths else "Give a FILE with a recording.")
    if flags.output and flags.output.exists() and any(map(flags.output.samefile, paths)):
        raise InputError(f"--output {flags.output} is one of the recordings. Choose another name.")
    if flags.threshold is not None and not -1 <= flags.threshold <= 1:
        raise InputError("--threshold is a cosine. Give a number from -1 to 1.")
    changes = flags.enrol is not None or flags.forget is not None
    if changes and (flags.output or flags.threshold is not None):
        raise InputError("--enrol and --forget label nothing. Leave out --output and --threshold.")


def _sensor_and_path(text: str) -> tuple[str, Path]:
    sensor, _, rest = text.partition("=")
    for name, path in (("", Path(text)), (sensor, Path(rest or text))):
        if path.expanduser().exists():
            return name, path.expanduser()
    raise InputError(f"There is no file {text}. Check the path.")


def _stored_predictor(flags: argparse.Namespace) -> tuple[str, "Predictor"]:
    from gaitexp.cli.composer import importable
    from gaitexp.tracking.saved_model import load
    from gaitexp.tracking.store import open_store

    importable(flags.config_dir and flags.config_dir.resolve())
    store = open_store()
    run = store.find(flags.run)
    try:
        with store.artifact(run.run_id, "model") as folder:
            return run.run_id, load(folder, flags.trust)
    except FileNotFoundError:
        again = run.tags.get("gaitexp.command", "gaitexp run ...")
        raise InputError(
            f"Run {run.run_id} stored no model. Train a classifier with: {again} save_model=true"
        ) from None


def _as_text(labelling: "Labelling", target: str, with_windows: bool) -> str:
    from gaitexp.reports import markup

    windows, whole = labelling
    agreeing = (windows["predicted"] == whole).sum()
    verdict = markup.one_line(
        f"{windows['recording'].iloc[0]}: {target} {whole} ({agreeing} of {len(windows)} windows)"
    )
    if not with_windows:
        return verdict
    score = windows.columns[-1]
    rows = [
        [f"{start_s:.2f}", f"{end_s:.2f}", label, f"{value:.3f}".replace("nan", "")]
        for start_s, end_s, label, value in windows[["start_s", "end_s", "predicted", score]].values
    ]
    return f"{markup.plain([['start_s', 'end_s', target, score], *rows])}\n\n{verdict}\n"
