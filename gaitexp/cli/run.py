"""`gaitexp run`: one job, or with -m a sweep."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from hydra.types import RunMode

from gaitexp.cli.composer import Composer, Job, hydra_arguments
from gaitexp.cli.layouts import SHORTHANDS, layouts, override_for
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
        jobs = [each for job in grid for each in _for_each_layout(composer, composer.job(job))]
    else:
        jobs = _for_each_layout(composer, composer.job(overrides))
        if len(jobs) > 1:
            raise InputError(f"These sensors make a sweep of {len(jobs)} jobs. Add -m.")

    from gaitexp.cli.sweep import Sweep  # late, so that a typo is answered at once

    sweep = Sweep(composer, master, jobs)
    if multirun:
        with sweep.run(" ".join(["sweep", *overrides])):
            _print_summary(sweep.outcomes)
    else:
        sweep.run_alone()
        _print_summary(sweep.outcomes)
    return sweep.exit_status()


def _for_each_layout(composer: Composer, job: Job) -> list[Job]:
    """`sensors=pairs` and the like stand for a job a layout, unless a sensor has that name."""
    if (shorthand := job.config["sensors"]) not in SHORTHANDS:
        return [job]
    from gaitexp.cli.jobs import sensors_in

    if shorthand in (sensors := sensors_in(job, composer.command_id)):
        return [job]
    if not (found := layouts(shorthand, sensors)):
        raise InputError(f"sensors={shorthand} needs two sensors, and there is only {sensors[0]}.")
    return [
        composer.job(composer.expand([*job.overrides, override_for(each)])[0]) for each in found
    ]


def _print_summary(outcomes: Sequence["Outcome"]) -> None:
    from gaitexp.reports.summary import summary_text
    from gaitexp.tracking.store import open_store

    store = open_store()
    print(summary_text([store.run(outcome.run_id) for outcome in outcomes]))
    print(f"\nStored in {store.label}. Compare runs with: gaitexp ui")
