"""The scores of one run or of a sweep, for the terminal."""

from collections.abc import Sequence

from gaitexp.reports import markup
from gaitexp.reports.table import INTERVAL_NOTE, data_note
from gaitexp.tracking.store import StoredRun


def summary_text(runs: Sequence[StoredRun]) -> str:
    metrics = list(dict.fromkeys(name for run in runs for name in run.scores))
    grid = [["run", *metrics, "run id"]]
    for run in runs:
        found = [run.estimate(name) for name in metrics]
        absent = "" if run.scores else "failed"
        grid.append(
            [run.name, *(markup.estimate_text(e) if e else absent for e in found), run.run_id]
        )
    if len(runs) == 1:
        grid = [list(column) for column in zip(*grid, strict=True)]
    notes = [*map(data_note, runs), *(note for run in runs for note in run.notes)]
    if any(f"{name}_low" in run.metrics for run in runs for name in metrics):
        notes.append(INTERVAL_NOTE)
    return "\n".join([markup.plain(grid), "", *map(markup.one_line, dict.fromkeys(notes))])
