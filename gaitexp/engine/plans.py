"""Carry out a plan. The heavy modules are imported late, so that a typo is answered at once."""

from collections.abc import Sequence
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING

from omegaconf import DictConfig

from gaitexp.config.composer import Composer, Job
from gaitexp.config.plan import make_plan

if TYPE_CHECKING:
    from gaitexp.engine.sweep import Sweep


def run(
    composer: Composer,
    overrides: Sequence[str],
    many: bool | None,
    reuse: bool = False,
    command: Sequence[str] = (),
    master: DictConfig | None = None,
) -> "Sweep":
    """Run one job, a sweep or a search. `command` is stored with a sweep's parent run."""
    plan = make_plan(composer, overrides, many, partial(sensors_of, composer), master)
    # skops looks for hundreds of scipy's functions in every module that was loaded before them.
    import_module("scipy.special")
    from gaitexp.config.build import build
    from gaitexp.engine.sweep import Sweep

    if plan.space:
        return build("hydra.sweeper", plan.sweeper).search(plan.space, plan.master, reuse, command)
    sweep = Sweep(composer, plan.master, plan.jobs, reuse and bool(plan.name))
    if not plan.name:
        sweep.run_alone()
        return sweep
    sweep.say_reused()
    if not sweep.is_stored():
        with sweep.parent(plan.name, command) as folder:
            sweep.run_pending()
            sweep.summarise(plan.name, folder)
    return sweep


def sensors_of(composer: Composer, job: Job) -> Sequence[str]:
    from gaitexp.engine.stages import stages_of

    return stages_of(composer.command_id).loaded(job.config).sensors


def run_alone(composer: Composer, master: DictConfig, overrides: Sequence[str]) -> "Sweep":
    return run(composer, overrides, False, master=master)


def run_sweep(
    composer: Composer,
    master: DictConfig,
    overrides: Sequence[str],
    reuse: bool,
    command: Sequence[str],
) -> "Sweep":
    return run(composer, overrides, True, reuse, command, master)
