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
        "files", nargs="+", metavar="FILE", help="a file or an export's folder, or SENSOR=FILE"
    )
    parser.add_argument("--output", type=Path, metavar="FILE.csv", help="write the windows here")
    parser.add_argument(
        "--trust", action="append", default=[], metavar="CLASS", help="let the model use your class"
    )
    parser.add_argument("--config-dir", type=Path, metavar="DIR", help="where your classes are")
    add_reading_flags(parser)
    return parser


def main(arguments: list[str]) -> int:
    flags = _parser().parse_intermixed_args(arguments)
    files = [_sensor_and_path(text) for text in flags.files]
    if flags.output and flags.output.exists() and any(flags.output.samefile(p) for _, p in files):
        raise InputError(f"--output {flags.output} is one of the recordings. Choose another name.")
    settings = reading_settings(flags)
    predictor = _stored_predictor(flags)
    labellings = [predictor.label(each) for each in predictor.read(files, **settings)]
    if flags.output:
        import pandas as pd

        from gaitexp.spreadsheet import write_csv

        write_csv(
            pd.concat([each.windows.assign(whole=each.whole) for each in labellings]), flags.output
        )
    for labelling in labellings:
        print(_as_text(labelling, predictor.target, with_windows=not flags.output))
    return 0


def _sensor_and_path(text: str) -> tuple[str, Path]:
    sensor, _, rest = text.partition("=")
    for name, path in (("", Path(text)), (sensor, Path(rest or text))):
        if path.expanduser().exists():
            return name, path.expanduser()
    raise InputError(f"There is no file {text}. Check the path.")


def _stored_predictor(flags: argparse.Namespace) -> "Predictor":
    from gaitexp.cli.composer import importable
    from gaitexp.tracking.saved_model import load
    from gaitexp.tracking.store import open_store

    importable(flags.config_dir and flags.config_dir.resolve())
    store = open_store()
    run = store.find(flags.run)
    try:
        with store.artifact(run.run_id, "model") as folder:
            return load(folder, flags.trust)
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
    rows = [
        [
            f"{w.start_s:.2f}",
            f"{w.end_s:.2f}",
            w.predicted,
            f"{w.probability:.3f}".replace("nan", ""),
        ]
        for w in windows.itertuples()
    ]
    return f"{markup.plain([['start_s', 'end_s', target, 'probability'], *rows])}\n\n{verdict}\n"
