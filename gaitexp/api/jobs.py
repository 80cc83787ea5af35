"""Run one job, or a sweep."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gaitexp.api.calls import Override, as_text, as_texts, turn
from gaitexp.config.composer import Composer
from gaitexp.core.errors import InputError, JobError, unknown_name
from gaitexp.engine import plans

if TYPE_CHECKING:
    from gaitexp.api.runs import Run, Runs


def run(
    *overrides: Override,
    config_dir: str | Path | None = None,
    config_name: str | None = None,
    **keys: Any,
) -> "Run":
    """Run one experiment and store it, as `gaitexp run` does.

    Args:
        overrides: Changes to the default config: text as on the command line, or a dict of keys and
            values. A value may be an object, such as `SVC()` for `model`.
        config_dir: A folder of your own config options and code.
        config_name: The config to start from, in place of the default one.
        keys: Further overrides, as in `seed=1`.

    Returns:
        The stored `Run`.

    Raises:
        InputError: For wrong input, before any training.
        JobError: If the job fails.

    Example:
        >>> import gaitexp
        >>> small = {"dataset.n_subjects": 3, "dataset.duration_s": 20, "protocol.repeats": 1}
        >>> done = gaitexp.run(small, "model=knn", seed=1)
        >>> done.params["seed"], done.metrics["test/accuracy"].value > 0.8
        ('1', True)
    """
    composer = Composer(config_dir, config_name)
    runs = execute(composer, as_texts(composer, [*overrides, keys]), many=False)
    for failure in runs.failed:
        raise JobError(f"{failure.error} (run {failure.id or 'not stored'})")
    return runs[0]


def pretrain(*what: Override, config_dir: str | Path | None = None, **keys: Any) -> "Run":
    """Learn from other people how a walk varies, as `gaitexp pretrain` does.

    Start from the result with `run(experiment="robust", pretrained=its.id)`.

    Args:
        what: The names of data sets, and overrides as for `run`. A data set's own keys are under
            `dataset.parts.NAME`.
        config_dir: A folder of your own config options and code.
        keys: Further overrides, as in `seed=1`.

    Returns:
        The stored `Run`.

    Example:
        >>> own = "dataset.parts.synthetic"
        >>> done = pretrain("synthetic", {f"{own}.n_subjects": 2, f"{own}.duration_s": 10})
        >>> done.tables["people"]["sessions"].tolist()
        [2, 2]
    """
    from gaitexp.datasets.catalog import CATALOG

    names = [each for each in what if isinstance(each, str) and "=" not in each]
    for name in names:
        if name not in CATALOG and not config_dir:
            raise unknown_name("data set", name, CATALOG)
    parts = [f"+dataset@dataset.parts.{name}={name}" for name in dict.fromkeys(names)]
    overrides = [each for each in what if each not in names]
    return run("experiment=pretrain", *parts, *overrides, keys, config_dir=config_dir)


def sweep(
    *overrides: Override,
    grid: Mapping[str, Iterable[Any]] | None = None,
    force: bool = False,
    config_dir: str | Path | None = None,
    config_name: str | None = None,
    **keys: Any,
) -> "Runs":
    """Run an experiment for each combination of some values, as `gaitexp run -m` does.

    Args:
        overrides: As for `run`. Text such as `"seed=0,1"` sweeps too.
        grid: For each key, a list of its values.
        force: Run finished jobs again. Otherwise they are reused.
        config_dir: A folder of your own config options and code.
        config_name: The config to start from, in place of the default one.
        keys: Further overrides, as in `seed=1`.

    Returns:
        The runs that finished. The other jobs are in its `failed`.

    Example:
        >>> import gaitexp
        >>> small = {"dataset.n_subjects": 3, "dataset.duration_s": 20, "protocol.repeats": 1}
        >>> runs = gaitexp.sweep(small, grid={"model": ["knn", "svm"]})
        >>> [each.name for each in runs]
        ['model=knn', 'model=svm']
    """
    composer = Composer(config_dir, config_name)
    texts = as_texts(composer, [*overrides, keys])
    if not isinstance(grid or {}, Mapping):
        raise InputError("grid is a dict with a list for each key, as in {'seed': [0, 1]}.")
    for key, values in (grid or {}).items():
        is_list = isinstance(values, Iterable) and not isinstance(values, str | Mapping)
        if not (is_list and (values := list(values))):
            raise InputError(f"grid needs a list of one value or more for {key}.")
        texts.append(as_text(composer, key, values))
    return execute(composer, texts, many=True, force=force, keys=list(grid or {}))


@turn()
def execute(
    composer: Composer,
    overrides: Sequence[str],
    many: bool | None,
    force: bool = False,
    keys: Sequence[str] = (),
) -> "Runs":
    """With `many` None, the config's `hydra.mode` decides. `keys` are shown, varied or not."""
    command = ["run", "-m", *composer.flags, *overrides, *["--force"] * force]
    done = plans.run(composer, overrides, many, not force, command)
    from gaitexp.api.runs import Runs

    done.export(done.runs())
    return Runs.of_sweep(done, keys)
