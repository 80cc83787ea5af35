"""`gaitexp run`: one job, or with -m a sweep."""

from typing import TYPE_CHECKING, Any, cast

from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf

from gaitexp.cli.composer import Composer, Job, hydra_arguments
from gaitexp.cli.layouts import SHORTHANDS, layouts, override_for
from gaitexp.cli.overrides import quoted
from gaitexp.errors import InputError
from gaitexp.tracking.location import store_label

if TYPE_CHECKING:
    from gaitexp.cli.sweep import Sweep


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
    if composer.answer(parser, flags):
        return 0

    overrides = [quoted(override) for override in flags.overrides]
    master = composer.master(overrides)
    if flags.multirun or master.hydra.mode is RunMode.MULTIRUN:
        sweep = _sweep(composer, master, not flags.force, ["run", *arguments])
    else:
        jobs = _for_each_layout(composer, composer.job(overrides))
        if len(jobs) > 1:
            raise InputError(f"These sensors make a sweep of {len(jobs)} jobs. Add -m.")
        from gaitexp.cli.sweep import Sweep  # late, so that a typo is answered at once

        sweep = Sweep(composer, master, jobs, reuse=False)
        sweep.run_alone()
    _print_summary(sweep)
    return sweep.exit_status()


def _sweep(composer: Composer, master: DictConfig, reuse: bool, command: list[str]) -> "Sweep":
    sweeper = cast(dict[str, Any], OmegaConf.to_container(master.hydra.sweeper, resolve=True))
    typed = list(master.hydra.overrides.task)
    overrides = [
        *(f"{key}={value}" for key, value in (sweeper.get("params") or {}).items()),
        *typed,
    ]
    if sweeper["_target_"].startswith("gaitexp."):
        from gaitexp.cli.build import build

        return build("hydra.sweeper", sweeper).run(composer, master, overrides, reuse, command)
    if not sweeper["_target_"].endswith(".BasicSweeper"):
        raise InputError("That sweeper would choose by test scores. Use hydra/sweeper=optuna.")
    jobs = [
        each
        for job in composer.expand(overrides)
        for each in _for_each_layout(composer, composer.job(job))
    ]
    from gaitexp.cli.sweep import Sweep

    sweep = Sweep(composer, master, jobs, reuse)
    sweep.say_reused()
    if sweep.pending:
        name = " ".join(["sweep", *typed])
        with sweep.parent(name, command) as folder:
            sweep.run_pending()
            sweep.summarise(name, folder)
    return sweep


def _for_each_layout(composer: Composer, job: Job) -> list[Job]:
    """`sensors=pairs` and the like stand for a job a layout, unless a sensor has that name."""
    if (shorthand := job.config["sensors"]) not in SHORTHANDS:
        return [job]
    from gaitexp.cli.stages import stages_of

    if shorthand in (sensors := stages_of(composer.command_id).loaded(job.config).sensors):
        return [job]
    if not (found := layouts(shorthand, sensors)):
        raise InputError(f"sensors={shorthand} needs two sensors, and there is only {sensors[0]}.")
    return [
        composer.job(composer.expand([*job.overrides, override_for(each)])[0]) for each in found
    ]


def _print_summary(sweep: "Sweep") -> None:
    from gaitexp.reports.summary import summary_text

    rows = sweep.rows()
    print(summary_text(rows))
    sweep.export([None if isinstance(run, str) else run for _, run in rows])
    print(f"\nStored in {store_label()}. Compare runs with: gaitexp ui")
