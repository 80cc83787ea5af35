"""The scores of one run or of a sweep, for the terminal."""

from collections.abc import Sequence

from gaitexp.reports import markup
from gaitexp.reports.table import INTERVAL_NOTE, data_note
from gaitexp.tracking.store import StoredRun


def summary_text(rows: Sequence[tuple[str, StoredRun | str]]) -> str:
    """Each job's name, with its run or with the reason why it has none."""
    runs = [run for _, run in rows if isinstance(run, StoredRun)]
    metrics = list(dict.fromkeys(name for run in runs for name in run.scores))
    grid = [["run", *metrics, "run id"]]
    for name, run in rows:
        if isinstance(run, str):
            grid.append([name, *[""] * len(metrics), run])
        else:
            found = (run.estimate(metric) for metric in metrics)
            grid.append([name, *(markup.estimate_text(e) if e else "" for e in found), run.run_id])
    if len(rows) == 1:
        grid = [list(column) for column in zip(*grid, strict=True)]
    notes = [*map(data_note, runs), *(note for run in runs for note in run.notes)]
    if any(f"{name}_low" in run.metrics for run in runs for name in metrics):
        notes.append(INTERVAL_NOTE)
    return "\n".join([markup.plain(grid), "", *map(markup.one_line, dict.fromkeys(notes))])
