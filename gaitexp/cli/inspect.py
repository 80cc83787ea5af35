"""`gaitexp data inspect`: show how files are parsed."""

import argparse
import logging

from gaitexp.cli import output
from gaitexp.cli.reading_flags import reading_settings
from gaitexp.core.errors import InputError
from gaitexp.core.folders import home_folder
from gaitexp.datasets.catalog import CATALOG
from gaitexp.datasets.inspection import Inspection, inspect
from gaitexp.reports.inspection import as_json, as_text

log = logging.getLogger(__name__)


def show(flags: argparse.Namespace) -> int:
    if flags.plot and flags.plot.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError("--plot names the picture to write. End it in .png, .pdf or .svg.")
    path = flags.path.expanduser()
    found = inspect(path, flags.pattern, strict=True, **reading_settings(flags))
    if flags.json:
        print(as_json(found))
    else:
        output.show(as_text(found))
    if flags.plot or not flags.json:
        from gaitexp.core.signal_plots import write_signals

        plot = flags.plot or home_folder() / "inspect" / f"{path.resolve().name}.png"
        write_signals([recording for recording, _ in found.recordings], plot)
        log.info("Plot: %s", output.near(plot))
    for error in found.errors:
        log.error("%s", error)
    if not (flags.json or found.errors):
        output.finish("", *_next_steps(found, flags))
    return 2 if found.errors else 0


def _next_steps(found: Inspection, flags: argparse.Namespace) -> list[str]:
    steps = ["gaitexp measure PATH, for strides and gait parameters"]
    recordings = [recording for recording, _ in found.recordings]
    if not found.described:
        manifest = "list the files in a manifest.csv, to train on them"
        return [*steps, manifest] if len(recordings) > 1 else steps
    name = flags.path.resolve().name
    data = f"dataset={name}" if name in CATALOG else "dataset=folder dataset.root=PATH"
    data += " dataset.pattern=PATTERN" * bool(flags.pattern)
    for target in ("subject", "activity"):
        if len({getattr(recording, target) for recording in recordings}) > 1:
            return [*steps, f"gaitexp run {data} task.target={target}"]
    return steps
