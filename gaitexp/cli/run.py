"""`gaitexp run`: one job, or with -m a sweep."""

import io
import textwrap
from collections.abc import Mapping
from contextlib import redirect_stdout
from typing import TYPE_CHECKING

from gaitexp.api.calls import as_texts
from gaitexp.api.jobs import execute
from gaitexp.cli.output import finish, near, show
from gaitexp.config.composer import Composer, hydra_arguments
from gaitexp.errors import InputError
from gaitexp.reports.terminal import short_id, width
from gaitexp.tracking.location import store_label

if TYPE_CHECKING:
    from gaitexp.api.runs import Runs


def main(arguments: list[str]) -> int:
    parser = hydra_arguments()
    parser.add_argument("--force", action="store_true", help="With -m, run finished jobs again")
    flags = parser.parse_intermixed_args(arguments)
    if flags.config_path or flags.shell_completion or flags.experimental_rerun:
        raise InputError(
            "gaitexp run does not take --config-path, --shell-completion or --experimental-rerun. "
            "Add your own configs with --config-dir."
        )
    composer = Composer(flags.config_dir, flags.config_name)
    if flags.help:  # Hydra lists a group's options in one line
        with redirect_stdout(text := io.StringIO()):
            composer.answer(parser, flags)
        for line in text.getvalue().splitlines():
            print(textwrap.fill(line, width(), subsequent_indent="    "))
        return 0
    if composer.answer(parser, flags):
        return 0
    runs = execute(
        composer, as_texts(composer, flags.overrides), flags.multirun or None, flags.force
    )
    show(runs)
    if any(run.id for run in runs):
        finish(f"Stored in {near(store_label())}.", *_next_steps(runs))
    return 0 if runs.complete else 1


def _next_steps(runs: "Runs") -> list[str]:
    from gaitexp.reports.summary import ranked

    steps, best = ["gaitexp ui, to see every score and plot"], ranked(runs._rows)[:2]
    ids = " ".join(short_id(run.run_id) for run in best)
    if len(runs) == 1 and best and best[0].run_id and "model" in runs[0]._tracker.files(best[0]):
        if "all/people" not in runs[0].metrics:  # a pretraining labels nothing
            steps.append(f"gaitexp predict {ids} FILE, to label a new recording")
    elif len(ids) > 9 and len({_tested_on(run.params) for run in best}) == 1:
        stored = [run for run in runs if run.id == best[0].run_id]
        if "per_subject" in stored[0].tables and len(stored[0].tables["per_subject"]) > 2:
            steps.insert(0, f"gaitexp compare {ids}, to test whether the best two differ")
    return steps


def _tested_on(params: Mapping[str, str]) -> frozenset[tuple[str, str]]:
    shaping = ("dataset", "preprocess", "protocol", "task", "seed", "holdout")
    return frozenset(item for item in params.items() if item[0].startswith(shaping))
