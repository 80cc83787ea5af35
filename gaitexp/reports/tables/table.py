"""Fill a paper's table from stored runs."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from gaitexp.core.notes import LEAKAGE
from gaitexp.core.result import FIELDS, Estimate, interval_text
from gaitexp.evaluation.audits.leakage import Leak, leaks
from gaitexp.reports.tables.paper import Cell, Heading, TableSpec
from gaitexp.tracking.store import Store, StoredRun, table_of

COLUMNS = ["row", "column", "value", "low", "high", "published", "data", "run_id"]
PEOPLE_COLUMNS = ["people_low", "people_high"]
PEOPLE_NOTE = (
    "Intervals over people (in brackets, or pale in plots): 95% for other people like these."
)
INTERVAL_NOTE = "Intervals over repeats, or recordings, say nothing of other people."
DATA_WORDS = {
    "original": "Original data",
    "open": "Open stand-in data, not the paper's",
    "synthetic": "Synthetic data, not the paper's",
    "user": "The user's data, not the paper's",
}


@dataclass(frozen=True)
class Table:
    """A filled table. `cells` has `COLUMNS` and `PEOPLE_COLUMNS`, and NaN for a failed job."""

    spec: TableSpec
    title: str
    cells: pd.DataFrame
    notes: list[str]
    # A finished run of each row, and where it is stored: some plots show a run's own tables.
    runs: dict[str, StoredRun] = field(default_factory=dict)
    store: Store | None = None

    def __post_init__(self) -> None:
        cells = self.cells.reindex(columns=[*COLUMNS, *PEOPLE_COLUMNS])
        object.__setattr__(self, "cells", cells)

    def frame(self, over_people: bool = False) -> pd.DataFrame:
        """Return the `COLUMNS`, with `low` and `high` over repeats or over people."""
        ends = self.cells[PEOPLE_COLUMNS if over_people else ["low", "high"]].to_numpy()
        return self.cells[COLUMNS].assign(low=ends[:, 0], high=ends[:, 1])

    def detail(self, name: str, row: str = "") -> pd.DataFrame:
        return table_of(self.store, self.runs[row], name)

    @property
    def comparable(self) -> bool:
        """Return whether all values are from original data, and so comparable with the paper's."""
        return set(self.cells["data"]) - {"", "quoted"} == {"original"}

    def row_label(self, row: str) -> str:
        heading = self.spec.rows.get(row, Heading())
        return (heading.label or row) + (" (quoted)" if heading.quoted else "")

    def column_label(self, column: str) -> str:
        return self.spec.columns.get(column, Heading()).label or column


def data_note(run: StoredRun) -> str:
    name = run.params.get("dataset", run.data_kind)
    return DATA_WORDS[run.data_kind] + ("." if name == run.data_kind else f" ({name}).")


def estimate_of(cell: Mapping[Any, Any]) -> Estimate:
    low, high, *people = (None if pd.isna(cell[name]) else cell[name] for name in FIELDS[1:])
    return Estimate(cell["value"], low, high).over_people(*people)


def interval_notes(estimates: Iterable[Estimate]) -> list[str]:
    """Return a footnote for each kind of interval that is shown."""
    shown = [each for each in estimates if each.people_low is not None or interval_text(*each[1:])]
    notes = {INTERVAL_NOTE if each.people_low is None else PEOPLE_NOTE for each in shown}
    return [note for note in (PEOPLE_NOTE, INTERVAL_NOTE) if note in notes]


def fill(
    spec: TableSpec,
    title: str,
    runs: Mapping[Cell, StoredRun | None],
    store: Store | None,
    remarks: Sequence[str],
) -> Table:
    records: list[dict[str, Any]] = []
    for cell, run in runs.items():
        origin = {"data": run.data_kind if run else "", "run_id": run.run_id if run else ""}
        for row, estimate in _estimates(spec, cell, run, store):
            if run and estimate is None and spec.columns[cell.column].optional:
                continue
            numbers = {name: getattr(estimate, name, None) for name in FIELDS}
            numbers["published"] = spec.published_value(row, cell.column)
            records.append({"row": row, "column": cell.column, **numbers, **origin})
    for row in (name for name, heading in spec.rows.items() if heading.quoted):
        quoted = {"row": row, "data": "quoted", "run_id": ""}
        for column, value in spec.published.get(row, {}).items():
            records.append({**quoted, "column": column, "published": value})
    if not spec.listing:
        records.sort(key=lambda record: list(spec.rows).index(record["row"]))
    cells = pd.DataFrame(records, columns=[*COLUMNS, *PEOPLE_COLUMNS])
    cells = cells.astype(dict.fromkeys([*COLUMNS[2:6], *PEOPLE_COLUMNS], float))

    finished = [run for run in runs.values() if run]
    warnings = [note for run in finished for note in run.notes if not note.startswith(LEAKAGE)]
    notes = [*map(data_note, finished), *remarks, *_leakage_notes(spec, runs), *warnings]
    notes += interval_notes(map(estimate_of, cells.to_dict("records")))
    if holes := (cells["value"].isna() & (cells["data"] != "quoted")).sum():
        notes.insert(0, f"{holes} cell(s) are missing: their job failed or gave no such score.")
    by_row = {cell.row: run for cell, run in runs.items() if run}
    return Table(spec, title, cells, [note for note in dict.fromkeys(notes) if note], by_row, store)


def _leakage_notes(spec: TableSpec, runs: Mapping[Cell, StoredRun | None]) -> Iterator[str]:
    """The audit's warnings about the test sets shown: each once, with its range and rows."""
    found: dict[tuple[str, str], list[tuple[Leak, str]]] = defaultdict(list)
    for cell, run in runs.items():
        if run:
            # An audit may have further rows, such as a verification's for its embedding.
            scored = {score.rpartition("/")[0] for score in run.scores}
            shares = {name: each for name, each in run.audit.items() if name in scored} or run.audit
            for leak in leaks(shares, run.params.get("task.target", "subject")):
                if cell.metric.rpartition("/")[0] in ("", leak.test_set):
                    found[leak.test_set, leak.why].append((leak, cell.row))
    for places in found.values():
        (least, _), (most, _) = min(places), max(places)
        rows = dict.fromkeys(row for _, row in places)
        some = len(rows) < len({cell.row for cell in runs})
        labels = "; ".join(spec.rows[row].label or row for row in rows)
        text = least.in_words("the recordings that each run's notes.txt names", most.share)
        yield text + (f" (Rows: {labels}.)" if some else "")


def _estimates(
    spec: TableSpec, cell: Cell, run: StoredRun | None, store: Store | None
) -> Iterator[tuple[str, Estimate | None]]:
    if run is None or spec.listing is None:
        yield cell.row, run.estimate(cell.metric) if run else None
        return
    lines = table_of(store, run, spec.listing.table)
    for name, text in spec.columns[cell.column].where.items():
        lines = lines[lines[name] == text]
    if lines.empty or cell.metric not in lines:
        yield cell.row, None
        return
    for label, value in zip(lines[spec.listing.by], lines[cell.metric], strict=True):
        yield f"{cell.row}/{label}" if cell.row else str(label), Estimate(value)
