"""The warnings of the runs in a table: each once, with the rows that it is about."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping

from gaitexp.core.notes import LEAKAGE
from gaitexp.evaluation.audits.leakage import Leak, leaks
from gaitexp.reports.tables.paper import Cell, TableSpec
from gaitexp.tracking.store import StoredRun

_MOST_NAMED = 8


def _naming(what: str, some: Collection[str], count: int) -> str:
    """Return nothing if these are all `count` of them."""
    names, more = list(some)[:_MOST_NAMED], len(some) - _MOST_NAMED
    listed = "; ".join(names) + f"; and {more} more" * (more > 0)
    return f" ({what}: {listed}.)" if len(some) < count else ""


def sweep_warnings(runs: Collection[tuple[str, StoredRun]]) -> list[str]:
    names: dict[str, list[str]] = defaultdict(list)
    for name, run in runs:
        for note in dict.fromkeys(run.notes):
            names[note].append(name)
    return [note + _naming("Runs", some, len(runs)) for note, some in names.items()]


def table_warnings(spec: TableSpec, runs: Mapping[Cell, StoredRun]) -> Iterator[str]:
    """Leakage comes first. It is given for the test sets shown, with its range over the runs."""
    audited: dict[tuple[str, str], list[tuple[Leak, Cell]]] = defaultdict(list)
    others: dict[str, list[Cell]] = defaultdict(list)
    for cell, run in runs.items():
        # An audit may have further rows, such as a verification's for its embedding.
        scored = {score.rpartition("/")[0] for score in run.scores}
        shares = {name: each for name, each in run.audit.items() if name in scored} or run.audit
        found = list(leaks(shares, run.params.get("task.target", "subject")))
        shown = cell.metric.rpartition("/")[0]
        for leak in found:
            if shown in ("", leak.test_set):
                audited[leak.test_set, leak.why].append((leak, cell))
        elsewhere = tuple(f"{LEAKAGE}in '{name}'" for name in scored - {shown} if shown)
        for note in run.notes:
            # Not every leak can be told from the audit's shares.
            told = note.startswith(LEAKAGE) and any(x.why.partition("{")[0] in note for x in found)
            if not (told or note.startswith(elsewhere)):
                others[note].append(cell)
    for places in audited.values():
        (least, _), (most, _) = min(places), max(places)
        text = least.in_words("the recordings that each run's notes.txt names", most.share)
        yield text + _where(spec, [cell for _, cell in places], runs)
    yield from (note + _where(spec, cells, runs) for note, cells in others.items())


def _where(spec: TableSpec, some: Collection[Cell], cells: Collection[Cell]) -> str:
    def rows(of: Iterable[Cell]) -> dict[str, None]:
        return dict.fromkeys(spec.rows[cell.row].label or cell.row for cell in of)

    def columns(of: Iterable[Cell]) -> dict[str, None]:
        return dict.fromkeys(spec.columns[cell.column].label or cell.column for cell in of)

    in_rows = [cell for cell in cells if cell.row in {each.row for each in some}]
    by_row = _naming("Rows", rows(some), len(rows(cells)))
    return by_row + _naming("Columns", columns(some), len(columns(in_rows)))
