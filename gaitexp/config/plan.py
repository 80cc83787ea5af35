"""From overrides to a plan: the jobs or the search that they ask for, and how to launch them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import Any

from omegaconf import DictConfig

from gaitexp.config.composer import Composer, Job
from gaitexp.config.layouts import SHORTHANDS, layouts, override_for
from gaitexp.config.overrides import job_overrides, key_of
from gaitexp.config.search_space import SearchSpace
from gaitexp.core.errors import InputError

# Only a data set knows its sensors, and the engine loads it.
SensorsOf = Callable[[Job], Sequence[str]]


@dataclass(frozen=True)
class Plan:
    """`name` is None for a single run. A search has a `space` and a `sweeper` in place of jobs."""

    composer: Composer
    master: DictConfig
    name: str | None
    jobs: Sequence[Job] = ()
    space: SearchSpace | None = None
    sweeper: Mapping[str, Any] = field(default_factory=dict)


def make_plan(
    composer: Composer,
    overrides: Sequence[str],
    many: bool | None,
    sensors_of: SensorsOf,
    master: DictConfig | None = None,
) -> Plan:
    """With `many` None, the config's `hydra.mode` decides between a single run and a sweep."""
    if master is None:
        master = composer.master(composer.variants(overrides)[0])
        if (multirun := composer.launch_of(master).multirun) and many is False:
            raise InputError("This config sets hydra.mode=MULTIRUN. Call gaitexp.sweep.")
        many = many or multirun
    if not many:
        jobs = _for_each_layout(composer, composer.job(overrides), sensors_of)
        if len(jobs) > 1:
            raise InputError(
                f"These sensors make a sweep of {len(jobs)} jobs. Add -m, or call gaitexp.sweep."
            )
        return Plan(composer, master, None, jobs)
    master, grids = _grids(composer, master, overrides)
    sweeper = composer.launch_of(master).sweeper
    if sweeper["_target_"].startswith("gaitexp."):  # Hydra would load any other as a plugin
        if len(grids) > 1:
            raise InputError("These options set different searches. Run one search at a time.")
        space = SearchSpace(composer, grids[0])
        return Plan(composer, master, space.name, space=space, sweeper=sweeper)
    if not sweeper["_target_"].endswith(".BasicSweeper"):
        raise InputError("That sweeper would choose by test scores. Use hydra/sweeper=optuna.")
    composed = (composer.job(each) for grid in grids for each in composer.expand(grid))
    jobs = [each for job in composed for each in _for_each_layout(composer, job, sensors_of)]
    return Plan(composer, master, " ".join(["sweep", *job_overrides(overrides)]), jobs)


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
        return master, [[*(launches[0] if launches else whole).params, *job_overrides(overrides)]]
    pairs = zip(variants, launches, strict=True)
    return master, [[*launch.params, *job_overrides(variant)] for variant, launch in pairs]


def _for_each_layout(composer: Composer, job: Job, sensors_of: SensorsOf) -> list[Job]:
    """`sensors=pairs` and the like stand for one job per layout, unless a sensor has that name."""
    shorthand = job.config["sensors"]
    if shorthand not in SHORTHANDS or shorthand in (sensors := sensors_of(job)):
        return [job]
    if not (found := layouts(shorthand, sensors)):
        raise InputError(f"sensors={shorthand} needs two sensors, and there is only {sensors[0]}.")
    return [composer.merged([*job.overrides, override_for(each)]) for each in found]


def table_job(
    composer: Composer, overrides: Sequence[str], limits: Mapping[str, float]
) -> tuple[Job, list[str]]:
    """The job of a paper's table cell, and the overrides that hold its keys to `limits`."""
    grid = composer.expand(overrides)
    if len(grid) > 1:
        raise InputError(
            "gaitexp reproduce takes one value a key. Sweep with `gaitexp run -m`; "
            "write a list as key=[a,b]."
        )
    job, cuts = composer.job(grid[0]), []
    for key, limit in limits.items():
        *parents, last = key.split(".")
        node = reduce(lambda node, part: node.get(part) or {}, parents, job.config)
        if last in node and (node[last] is None or node[last] > limit):
            cuts.append(f"{key}={limit:g}")
    return composer.merged([*grid[0], *cuts]) if cuts else job, cuts
