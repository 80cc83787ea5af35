"""Rebuild a paper's tables."""

import logging
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gaitexp.api.calls import Override, as_texts, turn
from gaitexp.config.composer import Composer
from gaitexp.engine.reproduction import Reproduction, selection
from gaitexp.reports.tables.paper import Source

if TYPE_CHECKING:
    from gaitexp.api.tables import Tables

log = logging.getLogger(__name__)


@turn()
def reproduce(
    what: str,
    *overrides: Override,
    on: Source = "original",
    quick: bool = False,
    force: bool = False,
    config_dir: str | Path | None = None,
    after_each: Callable[["Tables"], object] | None = None,
    **keys: Any,
) -> "Tables":
    """Rebuild a paper's tables beside its published values, as `gaitexp reproduce` does.

    Args:
        what: A table such as `"nelson2020/table2"`, a paper such as `"nelson2020"`, or `"all"`.
        overrides: As for `run`. They apply to every job.
        on: The kind of data: the paper's `original`, an `open` stand-in, or `synthetic`.
        quick: Cut the repeats and epochs, for a trial.
        force: Run finished jobs again. Otherwise they are reused.
        config_dir: A folder of your own papers, config options and code.
        after_each: Is called with each paper's tables as soon as they are built.
        keys: Further overrides, as in `seed=1`.

    Returns:
        The tables by name, each with `to_frame()` and `plot()`.

    Example:
        >>> tables = reproduce("akiduki2018/fig4", "dataset.n_subjects=2", on="synthetic")
        >>> list(tables), tables.complete
        (['akiduki2018/fig4'], True)
    """
    composer = Composer(config_dir)
    texts = as_texts(composer, [*overrides, keys])
    plans = [
        Reproduction(composer, paper, tables, on, quick, texts)
        for paper, tables in selection(str(what), composer.config_dir)
    ]
    sweeps = [plan.checked_sweep(reuse=not force) for plan in plans]
    from gaitexp.api.runs import Runs
    from gaitexp.api.tables import PaperTable, Tables

    flags = ["--on", on, *["--quick"] * quick, *["--force"] * force, *composer.flags]
    papers = []
    for plan, sweep in zip(plans, sweeps, strict=True):
        if plan.quick_remark:
            log.warning("%s", plan.quick_remark)
        sweep.say_reused()
        with sweep.parent(plan.name, ["reproduce", what, *flags, *texts]) as parent_files:
            sweep.run_pending()
            built = plan.write_tables(sweep, parent_files)
        named = {
            f"{plan.paper.name}/{name}": PaperTable(table, plan.folder / f"{name}.csv")
            for name, table in built.items()
        }
        papers.append(Tables(named, [Runs.of_sweep(sweep)], len(built) == len(plan.cells)))
        if after_each:
            after_each(papers[-1])
    return Tables.joined(papers)
