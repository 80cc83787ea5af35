"""`gaitexp run`: one job, or with -m a sweep."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from hydra.types import RunMode

from gaitexp.cli.composer import Composer, hydra_arguments
from gaitexp.cli.overrides import quoted
from gaitexp.errors import InputError

if TYPE_CHECKING:
    from gaitexp.cli.jobs import Outcome


def main(arguments: list[str]) -> int:
    parser = hydra_arguments()
    flags = parser.parse_intermixed_args(arguments)
    if flags.config_path or flags.shell_completion or flags.experimental_rerun:
        raise InputError(
            "gaitexp run does not take --config-path, --shell-completion or --experimental-rerun. "
            "Add your own configs with --config-dir."
        )
    composer = Composer(flags.config_dir, flags.config_name)
    if composer.answer(parser, flags):
        return 0

    overrides = [quoted(override) for override in flags.overrides]
    master = composer.master(overrides)
    multirun = flags.multirun or master.hydra.mode is RunMode.MULTIRUN
    if multirun:
        preset = [f"{key}={value}" for key, value in (master.hydra.sweeper.params or {}).items()]
        grid = composer.expand([*preset, *master.hydra.overrides.task])
        jobs = [composer.job(job) for job in grid]
    else:
        jobs = [composer.job(overrides)]

    from gaitexp.cli.sweep import Sweep  # late, so that a typo is answered at once

    sweep = Sweep(composer, master, jobs)
    if multirun:
        with sweep.run(" ".join(["sweep", *overrides])):
            _print_summary(sweep.outcomes)
    else:
        sweep.run_alone()
        _print_summary(sweep.outcomes)
    return sweep.exit_status()


def _print_summary(outcomes: Sequence["Outcome"]) -> None:
    from gaitexp.reports.summary import summary_text
    from gaitexp.tracking.store import open_store

    store = open_store()
    print(summary_text([store.run(outcome.run_id) for outcome in outcomes]))
    print(f"\nStored in {store.label}. Compare runs with: gaitexp ui")
