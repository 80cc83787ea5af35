"""Compare stored runs, and write the report."""

import logging
from collections.abc import Sequence
from pathlib import Path

from gaitexp.api.data import flattened
from gaitexp.api.runs import Run, load_run
from gaitexp.core.errors import InputError
from gaitexp.core.folders import home_folder
from gaitexp.engine.console import messages_shown
from gaitexp.reports.collected import collect
from gaitexp.reports.comparison import pairwise, pooled
from gaitexp.reports.page import page
from gaitexp.tracking.location import store_label
from gaitexp.tracking.store import open_store

log = logging.getLogger(__name__)


@messages_shown()
def compare(
    *runs: Run | str | Sequence[Run | str],
    metric: str | None = None,
    against_first: bool = False,
    same_recordings: bool = False,
    pool: bool = False,
) -> pairwise.Comparison | pooled.Pooled:
    """Test whether runs differ, with a paired test over subjects, as `gaitexp compare` does.

    Args:
        runs: Each a `Run`, or an id or name as for `load_run`. A sweep stands for all of its runs.
        metric: The score to compare; by default the headline metric on the strictest test set.
        against_first: Compare each run with the first, and not every pair.
        same_recordings: Accept runs that segment the same held-out recordings differently.
        pool: Combine the same methods' differences over several data sets (a meta-analysis).

    Returns:
        The comparison. Its `to_frame()` has each difference with its interval and p value.

    Example:
        >>> import gaitexp
        >>> small = {"dataset.n_subjects": 3, "dataset.duration_s": 20, "protocol.repeats": 1}
        >>> runs = gaitexp.sweep(small, grid={"model": ["knn", "svm"]})
        >>> compare(runs).title
        'test/accuracy, paired over 3 subjects'
    """
    loaded = [each if isinstance(each, Run) else load_run(each) for each in flattened(runs)]
    if len(trackers := {run._tracker for run in loaded}) > 1:
        raise InputError("These runs are in different stores. Compare runs of one.")
    store = trackers.pop().store if trackers else open_store()
    stored = [run._current() for run in loaded]
    compared = pooled.pool if pool else pairwise.compare
    return compared(store, stored, metric, against_first, same_recordings)


@messages_shown()
def report(output: str | Path | None = None) -> Path:
    """Write one offline HTML page of all stored tables, plots and runs, and return its path.

    Args:
        output: The HTML file to write; by default `reports/index.html` in `$GAITEXP_HOME`.

    Example:
        >>> report("study.html").is_file()
        True
    """
    path = Path(output or home_folder() / "reports" / "index.html").expanduser()
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path} is no web page. Give a name that ends in .html.")
    found = collect(open_store())
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(page(found), encoding="utf-8")
    if not found.jobs:
        example = "gaitexp reproduce all --on synthetic --quick"
        log.warning("%s has no finished run yet. Try: %s", store_label(), example)
    return path
