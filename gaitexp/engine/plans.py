"""From overrides to one job, a sweep or a search that has run."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from omegaconf import DictConfig

from gaitexp.config.composer import Composer, Job
from gaitexp.config.layouts import SHORTHANDS, layouts, override_for
from gaitexp.config.overrides import is_for_hydra, key_of
from gaitexp.core.errors import InputError

if TYPE_CHECKING:
    from gaitexp.engine.sweep import Sweep

# The heavy modules are imported late, so that a typo is answered at once.


def run_alone(composer: Composer, master: DictConfig, overrides: Sequence[str]) -> "Sweep":
    jobs = _for_each_layout(composer, composer.job(overrides))
    if len(jobs) > 1:
        raise InputError(
            f"These sensors make a sweep of {len(jobs)} jobs. Add -m, or call gaitexp.sweep."
        )
    from gaitexp.engine.sweep import Sweep

    sweep = Sweep(composer, master, jobs, reuse=False)
    sweep.run_alone()
    return sweep


def run_sweep(
    composer: Composer,
    master: DictConfig,
    overrides: Sequence[str],
    reuse: bool,
    command: Sequence[str],
) -> "Sweep":
    master, grids = _grids(composer, master, overrides)
    sweeper = composer.launch_of(master).sweeper
    if sweeper["_target_"].startswith("gaitexp."):
        from gaitexp.config.build import build

        if len(grids) > 1:
            raise InputError("These options set different searches. Run one search at a time.")
        return build("hydra.sweeper", sweeper).run(composer, master, grids[0], reuse, command)
    if not sweeper["_target_"].endswith(".BasicSweeper"):
        raise InputError("That sweeper would choose by test scores. Use hydra/sweeper=optuna.")
    jobs = [
        each
        for grid in grids
        for job in composer.expand(grid)
        for each in _for_each_layout(composer, composer.job(job))
    ]
    from gaitexp.engine.sweep import Sweep

    sweep = Sweep(composer, master, jobs, reuse)
    sweep.say_reused()
    if sweep.pending:
        name = " ".join(["sweep", *_typed(overrides)])
        with sweep.parent(name, command) as folder:
            sweep.run_pending()
            sweep.summarise(name, folder)
    return sweep


def _typed(overrides: Sequence[str]) -> list[str]:
    return [override for override in overrides if not is_for_hydra(override)]


def _grids(
    composer: Composer, master: DictConfig, overrides: Sequence[str]
) -> tuple[DictConfig, list[list[str]]]:
    """Hydra leaves a swept option's own `hydra` node out of the master, so each is read here."""
    whole = composer.launch_of(master)
    if "experiment" not in map(key_of, overrides):
        overrides = [*(o for o in whole.params if key_of(o) == "experiment"), *overrides]
    variants = composer.variants(overrides)
    launches = [composer.launch_of_variant(each) for each in variants if each != list(overrides)]
    for variant, launch in zip(variants, launches, strict=False):
        if launch.how != launches[0].how:
            first = " ".join(o for o in variants[0] if o not in variant)
            other = " ".join(o for o in variant if o not in variants[0])
            raise InputError(
                f"{first} and {other} set different launchers, sweepers or callbacks, and a sweep "
                "has one of each. Sweep them one at a time, or choose for both, as in "
                "hydra/launcher=joblib."
            )
    if launches and launches[0].how != whole.how:
        master = composer.master(variants[0])
    if all(launch.params == launches[0].params for launch in launches):
        return master, [[*(launches[0] if launches else whole).params, *_typed(overrides)]]
    pairs = zip(variants, launches, strict=True)
    return master, [[*launch.params, *_typed(variant)] for variant, launch in pairs]


def _for_each_layout(composer: Composer, job: Job) -> list[Job]:
    """`sensors=pairs` and the like stand for a job a layout, unless a sensor has that name."""
    if (shorthand := job.config["sensors"]) not in SHORTHANDS:
        return [job]
    from gaitexp.engine.stages import stages_of

    if shorthand in (sensors := stages_of(composer.command_id).loaded(job.config).sensors):
        return [job]
    if not (found := layouts(shorthand, sensors)):
        raise InputError(f"sensors={shorthand} needs two sensors, and there is only {sensors[0]}.")
    return [
        composer.job(composer.expand([*job.overrides, override_for(each)])[0]) for each in found
    ]
