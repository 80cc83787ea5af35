"""The scores of one run or of a sweep, as text."""

import math
import re
from collections.abc import Sequence

from gaitexp.core.metrics import better_way, metric_of
from gaitexp.core.result import Estimate, metrics_grid
from gaitexp.reports.tables import markup, terminal
from gaitexp.reports.tables.captions import direction as direction
from gaitexp.reports.tables.run_warnings import sweep_warnings
from gaitexp.reports.tables.table import data_note, data_notes, interval_notes
from gaitexp.tracking.store import StoredRun

# Each job's name, with its run or with the reason why it has none.
Rows = Sequence[tuple[str, StoredRun | str]]


def stored_runs(rows: Rows) -> list[StoredRun]:
    return [run for _, run in rows if isinstance(run, StoredRun)]


def _scores(rows: Rows) -> list[str]:
    return list(dict.fromkeys(name for run in stored_runs(rows) for name in run.scores))


def main_scores(rows: Rows) -> list[str]:
    """Return up to three headline metrics, for a plot. The last one ranks the runs."""
    # If the runs declare different headline metrics, the last run's take precedence.
    backwards = (name for run in stored_runs(rows)[::-1] for name in run.headline[::-1])
    return list(dict.fromkeys(backwards))[2::-1] or _scores(rows)[:1]


def ranked(rows: Rows) -> list[StoredRun]:
    """Return the runs that have the ranking score, the best first; none if it has no direction."""
    runs, score = stored_runs(rows), "".join(main_scores(rows)[-1:])
    if (higher := direction(runs, score)) is None:
        return []
    scored = (run for run in runs if not math.isnan(run.metrics.get(score, math.nan)))
    return sorted(scored, key=lambda run: run.metrics[score], reverse=higher)


def _best(rows: Rows) -> tuple[list[StoredRun], str]:
    """Return the best runs, or none if all tie, and the ranking score with its direction."""
    if not (order := ranked(rows)):
        return [], ""
    score = main_scores(rows)[-1]
    best = [run for run in order if run.metrics[score] == order[0].metrics[score]]
    by = f"{score} ({better_way(direction(stored_runs(rows), score))})"
    return best if len(best) < len(order) else [], by


def best_notes(rows: Rows) -> list[str]:
    best, by = _best(rows)
    names = [name for name, run in rows if any(run is each for each in best)]
    return [f"The best {by}: {'; '.join(names[:5])}{' ...' * (len(names) > 5)}"] * bool(best)


def _texts(run: StoredRun | str, scores: Sequence[str]) -> list[str]:
    found = (None if isinstance(run, str) else run.estimate(score) for score in scores)
    return [markup.estimate_text(estimate) if estimate else "" for estimate in found]


def summary_grid(rows: Rows) -> list[list[str]]:
    scores = _scores(rows)
    grid = [["run", *scores, "run id"]]
    for name, run in rows:
        where = run if isinstance(run, str) else run.run_id or run.waiting
        grid.append([name, *_texts(run, scores), where])
    return grid


def summary_notes(rows: Rows) -> list[str]:
    runs = stored_runs(rows)
    named = [(name, run) for name, run in rows if isinstance(run, StoredRun)]
    notes = [*data_notes(runs), *sweep_warnings(named)]
    notes += interval_notes(each for run in runs for each in run.estimates.values())
    return list(dict.fromkeys(notes))


def printed(run: StoredRun) -> dict[str, Estimate]:
    """Return the scores that its task does not declare to be a `detail`."""
    return {
        name: estimate
        for name, estimate in run.estimates.items()
        if not getattr(metric_of(name, run.declared.metrics), "detail", False)
    }


def run_grid(run: StoredRun) -> tuple[list[list[str]], list[str]]:
    """Return a single run's scores, and their notes."""
    shown = printed(run)
    notes = [data_note(run), *run.notes, *interval_notes(shown.values())]
    if more := len(run.scores) - len(shown):
        notes.append(f"{more} more scores are stored: see gaitexp ui, or run.metrics.")
    return metrics_grid(shown), list(dict.fromkeys(notes))


def summary_text(rows: Rows) -> str:
    if len(rows) == 1 and (runs := stored_runs(rows)) and runs[0].scores:
        title = f"run {_where(runs[0])}: {rows[0][0]}"
        grid, notes = run_grid(runs[0])
        return terminal.titled(title, [grid], notes)
    scores, (best, by) = main_scores(rows)[-2:], _best(rows)
    header, *names = _name_columns([name for name, _ in rows])
    grid, notes = [["", *header, *scores, "run id"]], summary_notes(rows)
    for name, (whole_name, run) in zip(names, rows, strict=True):
        mark = terminal.BEST * any(run is each for each in best)
        grid.append([mark, *name, *_texts(run, scores), _where(run)])
        if isinstance(run, str) and ":" in run:
            notes.append(f"{whole_name}: {run}")
    if best:
        notes.insert(0, f"{terminal.BEST} marks the best {by}.")
    return terminal.titled("", [grid if best else [row[1:] for row in grid]], notes)


def _where(run: StoredRun | str) -> str:
    """Return the run's short id, or in brief why it has none."""
    if isinstance(run, str):
        return run.partition(":")[0]
    return terminal.short_id(run.run_id) or run.waiting


def _name_columns(names: Sequence[str]) -> list[list[str]]:
    """Return a header and a row for each name. `seed=0 model=knn` gets a column for each key."""
    pairs = [[part.partition("=") for part in re.split(r" (?=[\w.+@/]+=)", n)] for n in names]
    keys = {tuple(key for key, equals, _ in own if equals) for own in pairs}
    if len(keys) == 1 and all(len(own) == len(*keys) <= 3 for own in pairs):
        return [list(*keys), *([value for _, _, value in own] for own in pairs)]
    return [["run"], *([name] for name in names)]
