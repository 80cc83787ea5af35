"""The scores of one run or of a sweep, as text."""

import math
import re
from collections.abc import Iterable, Sequence

from gaitexp.core.metrics import better_way
from gaitexp.core.result import metrics_grid
from gaitexp.reports.tables import markup, terminal
from gaitexp.reports.tables.table import data_note, interval_notes
from gaitexp.tracking.store import StoredRun

# Each job's name, with its run or with the reason why it has none.
Rows = Sequence[tuple[str, StoredRun | str]]


def stored_runs(rows: Rows) -> list[StoredRun]:
    return [run for _, run in rows if isinstance(run, StoredRun)]


def _scores(rows: Rows) -> list[str]:
    return list(dict.fromkeys(name for run in stored_runs(rows) for name in run.scores))


def main_scores(rows: Rows) -> list[str]:
    """The few that a plot shows. The last ranks the runs."""
    # Of runs that differ in their headlines, the last run's decides.
    backwards = (name for run in stored_runs(rows)[::-1] for name in run.headline[::-1])
    return list(dict.fromkeys(backwards))[2::-1] or _scores(rows)[:1]


def direction(runs: Iterable[StoredRun], score: str) -> bool | None:
    """Is a higher score better? None unless the runs that say so agree."""
    said = {run.higher_is_better(score) for run in runs} - {None}
    return said.pop() if len(said) == 1 else None


def ranked(rows: Rows) -> list[StoredRun]:
    """The runs that have the ranking score, the best first. None do if no way is better."""
    runs, score = stored_runs(rows), "".join(main_scores(rows)[-1:])
    if (higher := direction(runs, score)) is None:
        return []
    scored = (run for run in runs if not math.isnan(run.metrics.get(score, math.nan)))
    return sorted(scored, key=lambda run: run.metrics[score], reverse=higher)


def _best(rows: Rows) -> tuple[list[StoredRun], str]:
    """The runs that beat some other, and by what."""
    if not (order := ranked(rows)):
        return [], ""
    score = main_scores(rows)[-1]
    best = [run for run in order if run.metrics[score] == order[0].metrics[score]]
    by = f"{score} ({better_way(order[0].higher_is_better(score))})"
    return best if len(best) < len(order) else [], by


def best_notes(rows: Rows) -> list[str]:
    best, by = _best(rows)
    names = [name for name, run in rows if any(run is each for each in best)]
    return [f"The best {by}: {'; '.join(names[:5])}{' ...' * (len(names) > 5)}"] * bool(best)


def summary_grid(rows: Rows) -> list[list[str]]:
    metrics = _scores(rows)
    grid = [["run", *metrics, "run id"]]
    for name, run in rows:
        if isinstance(run, str):
            grid.append([name, *[""] * len(metrics), run])
        else:
            found = (run.estimate(metric) for metric in metrics)
            scores = (markup.estimate_text(e) if e else "" for e in found)
            grid.append([name, *scores, run.run_id or run.waiting])
    return grid


def summary_notes(rows: Rows) -> list[str]:
    runs = stored_runs(rows)
    notes = [*map(data_note, runs), *(note for run in runs for note in run.notes)]
    notes += interval_notes(each for run in runs for each in run.estimates.values())
    return list(dict.fromkeys(notes))


def summary_text(rows: Rows) -> str:
    if len(rows) == 1 and (runs := stored_runs(rows)) and runs[0].scores:
        title = f"run {_where(runs[0])}: {rows[0][0]}"
        return terminal.titled(title, [metrics_grid(runs[0].estimates)], summary_notes(rows))
    scores, (best, by) = main_scores(rows)[-2:], _best(rows)
    header, *names = _name_columns([name for name, _ in rows])
    grid, notes = [["", *header, *scores, "run id"]], summary_notes(rows)
    for name, (whole_name, run) in zip(names, rows, strict=True):
        if isinstance(run, str):
            grid.append(["", *name, *[""] * len(scores), run.partition(":")[0]])
            notes += [f"{whole_name}: {run}"] * (":" in run)
        else:
            texts = (markup.estimate_text(e) if (e := run.estimate(s)) else "" for s in scores)
            mark = terminal.BEST * any(run is each for each in best)
            grid.append([mark, *name, *texts, _where(run)])
    if best:
        notes.insert(0, f"{terminal.BEST} marks the best {by}.")
    return terminal.titled("", [grid if best else [row[1:] for row in grid]], notes)


def _where(run: StoredRun) -> str:
    return terminal.short_id(run.run_id) or run.waiting


def _name_columns(names: Sequence[str]) -> list[list[str]]:
    """A header and a row a name. Names such as `seed=0 model=knn` make a column a key."""
    pairs = [[part.partition("=") for part in re.split(r" (?=[\w.+@/]+=)", n)] for n in names]
    keys = {tuple(key for key, equals, _ in own if equals) for own in pairs}
    if len(keys) == 1 and all(len(own) == len(*keys) <= 3 for own in pairs):
        return [list(*keys), *([value for _, _, value in own] for own in pairs)]
    return [["run"], *([name] for name in names)]
