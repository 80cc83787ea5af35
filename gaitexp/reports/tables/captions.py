"""What a table or a plot says of itself: what was measured, which way is better, and its words."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cache

import yaml

from gaitexp.core.folders import shipped_folder
from gaitexp.reports.tables.paper import Cell, TableSpec
from gaitexp.tracking.store import StoredRun

# Captions are stored among a table's notes, and known by how they start.
MEASURED, TERMS = "Measured: ", "Terms: "
_WAYS = {
    True: "Higher is better",
    False: "Lower is better",
    None: "Neither higher nor lower counts as better",
}


def direction(runs: Iterable[StoredRun], score: str) -> bool | None:
    """Return `higher_is_better` of a score, or None if no run declares it or they disagree."""
    declared = {run.higher_is_better(score) for run in runs} - {None}
    return declared.pop() if len(declared) == 1 else None


def directions(spec: TableSpec, runs: Mapping[Cell, StoredRun]) -> dict[Cell, bool | None]:
    """Return each cell's `higher_is_better`: as its headings say, or else as its task does."""
    found = {}
    for cell, run in runs.items():
        better = spec.columns[cell.column].better or spec.rows[cell.row].better
        found[cell] = better == "higher" if better else run.higher_is_better(cell.metric)
    return found


def _which_way(named: Iterable[tuple[str, bool | None]]) -> str:
    names: dict[bool | None, dict[str, None]] = defaultdict(dict)
    for name, higher in named:
        names[higher][name] = None
    if len(names) == 1:
        return f"{_WAYS[next(iter(names))]}."
    return " ".join(f"{_WAYS[way]} for {', '.join(names[way])}." for way in _WAYS if way in names)


def table_caption(spec: TableSpec, runs: Mapping[Cell, StoredRun]) -> str:
    ways = directions(spec, runs)
    by_column = len({(c.column, way) for c, way in ways.items()}) == len({c.column for c in ways})
    by_row = len({(c.row, way) for c, way in ways.items()}) == len({c.row for c in ways})

    def name(cell: Cell) -> str:
        row, column = spec.rows[cell.row].label or cell.row, spec.columns[cell.column].label
        column = column or cell.column
        return f"'{column if by_column else row if by_row else f'{row}, {column}'}'"

    what = spec.caption or ", ".join(dict.fromkeys(cell.metric for cell in runs)) or spec.title
    way = _which_way((name(cell), higher) for cell, higher in ways.items())
    return f"{MEASURED}{what.strip().rstrip('.')}. {way}".strip()


def scores_caption(runs: Sequence[StoredRun], scores: Sequence[str]) -> str:
    """Return the caption of runs' scores, which are named `<test set>/<metric>`."""
    tasks = sorted({run.params.get("task", "") for run in runs} - {""})
    targets = sorted({run.params.get("task.target", "") for run in runs} - {""})
    what = "scores" + f" of {' and '.join(tasks).replace('_', ' ')}" * bool(tasks)
    what += f" (target: {', '.join(targets)})" * bool(targets)
    way = _which_way((score.rpartition("/")[2], direction(runs, score)) for score in scores)
    return f"{MEASURED}{what}, each named by its test set and its metric. {way}".strip()


@cache
def _glossary() -> dict[str, dict[str, dict[str, str]]]:
    return yaml.safe_load((shipped_folder("experiments") / "glossary/choices.yaml").read_bytes())


def terms_of(runs: Iterable[StoredRun]) -> dict[str, str]:
    """Return the words that these runs' choices bring. `LA` is an arm or an ankle, by data set."""
    meanings: dict[str, dict[str, str]] = defaultdict(dict)
    for run in runs:
        for group, choices in _glossary().items():
            # The simulator has the sensors of the data set that it is like.
            like = run.params.get(f"{group}.like", "")
            choice = like if like in choices else run.params.get(group, "")
            for term, meaning in choices.get(choice, {}).items():
                meanings[term].setdefault(meaning, choice)
    return {
        term: " or ".join(text + f" in {where}" * (len(own) > 1) for text, where in own.items())
        for term, own in meanings.items()
    }


def definitions(terms: Mapping[str, str], texts: Iterable[str]) -> list[str]:
    """Return a note that defines the terms that occur in these texts, also in the plural."""
    text = " | ".join(" ".join(text.split()) for text in texts)
    # An underscore parts words, as in `eer_10s`. A term that ends with one is a prefix.
    used = [t for t in terms if re.search(rf"(?<![^\W_]){re.escape(t)}((?<=_)|s?(?![^\W_]))", text)]
    used = list({term.lower(): term for term in used}.values())  # EER says it for eer too
    return [TERMS + "; ".join(f"{t} = {terms[t].rstrip('.')}" for t in used) + "."] * bool(used)


def of_scores(runs: Sequence[StoredRun], scores: Sequence[str], names: Sequence[str]) -> list[str]:
    """Return the caption and the definitions for a table of these scores and runs' names."""
    if not scores:
        return []
    texts = [*scores, *names, *(note for run in runs for note in run.notes)]
    return [scores_caption(runs, scores), *definitions(terms_of(runs), texts)]
