"""The scores of one run or of a sweep, as text."""

import re
from collections.abc import Sequence

from gaitexp.reports import markup, terminal
from gaitexp.reports.table import data_note, interval_notes
from gaitexp.result import metrics_grid
from gaitexp.tracking.store import StoredRun

# Each job's name, with its run or with the reason why it has none.
Rows = Sequence[tuple[str, StoredRun | str]]


def stored_runs(rows: Rows) -> list[StoredRun]:
    return [run for _, run in rows if isinstance(run, StoredRun)]


def _scores(rows: Rows) -> list[str]:
    return list(dict.fromkeys(name for run in stored_runs(rows) for name in run.scores))


def main_scores(rows: Rows) -> list[str]:
    """The few that a plot shows, the strictest last."""
    main = ("accuracy", "eer", "event_f1", "separation", "mae")
    return [name for name in _scores(rows) if name.endswith(main)][:3] or _scores(rows)[:1]


def ranked(rows: Rows) -> list[StoredRun]:
    """The runs that have the strictest score, the best first."""
    if not (scores := main_scores(rows)):
        return []
    sign = 1 if scores[-1].endswith(("eer", "mae")) else -1
    scored = (run for run in stored_runs(rows) if scores[-1] in run.metrics)
    return sorted(scored, key=lambda run: sign * run.metrics[scores[-1]])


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
    scores, order = main_scores(rows)[-2:], ranked(rows)
    values = [run.metrics[scores[-1]] for run in order]
    best = [run for run, value in zip(order, values, strict=True) if value == values[0]]
    best = best if len(best) < len(order) else []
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
        notes.insert(0, f"{terminal.BEST} marks the best {scores[-1]}.")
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
