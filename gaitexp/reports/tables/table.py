"""Fill a paper's table from stored runs."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from gaitexp.core.result import FIELDS, Estimate, interval_text
from gaitexp.reports.tables import captions
from gaitexp.reports.tables.paper import Cell, Heading, TableSpec
from gaitexp.reports.tables.run_warnings import table_warnings
from gaitexp.tracking.store import Store, StoredRun, table_of

COLUMNS = ["row", "column", "value", "low", "high", "published", "data", "run_id"]
PEOPLE_COLUMNS = ["people_low", "people_high"]
PEOPLE_NOTE = "In brackets: the 95% interval over people, for other people like these."
INTERVAL_NOTE = "Intervals over repeats, or recordings, say nothing of other people."
QUOTED_NOTE = (
    "Quoted rows are published figures, under their authors' protocols. We did not run them."
)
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
    # None unless all cells agree.
    higher_is_better: bool | None = None
    # What each abbreviation stands for.
    terms: Mapping[str, str] = field(default_factory=dict)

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

    @property
    def columns(self) -> dict[str, pd.DataFrame]:
        """Return each column's cells, in the paper's order, with a line for every row."""
        parts = dict(list(self.cells.groupby("column", sort=False)))
        names = [name for name in dict.fromkeys([*self.spec.columns, *parts]) if name in parts]
        return {str(name): parts[name].set_index("row").reindex(self.rows) for name in names}

    @property
    def rows(self) -> list[str]:
        return list(dict.fromkeys(self.cells["row"]))

    def row_label(self, row: str) -> str:
        heading = self.spec.rows.get(row, Heading())
        return (heading.label or row) + (" (quoted)" if heading.quoted else "")

    def column_label(self, column: str) -> str:
        return self.spec.columns.get(column, Heading()).label or column


def data_note(run: StoredRun) -> str:
    return data_notes([run])[0]


def data_notes(runs: Iterable[StoredRun]) -> list[str]:
    """Return a note for each kind of data, which names its data sets."""
    kinds: dict[str, dict[str, None]] = {}
    for run in runs:
        names = kinds.setdefault(run.data_kind, {})
        if (name := run.params.get("dataset", run.data_kind)) != run.data_kind:
            names[name] = None
    return [
        DATA_WORDS.get(kind, "Data of an unknown kind")
        + (f" ({', '.join(names)})." if names else ".")
        for kind, names in kinds.items()
    ]


def estimate_of(cell: Mapping[Any, Any]) -> Estimate:
    low, high, *people = (None if pd.isna(cell[name]) else cell[name] for name in FIELDS[1:])
    return Estimate(cell["value"], low, high).over_people(*people)


def interval_notes(estimates: Iterable[Estimate]) -> list[str]:
    """Return a footnote for each kind of interval that is shown."""
    shown = [each for each in estimates if each.people_low is not None or interval_text(*each[1:])]
    notes = {INTERVAL_NOTE if each.people_low is None else PEOPLE_NOTE for each in shown}
    return [note for note in (PEOPLE_NOTE, INTERVAL_NOTE) if note in notes]


def plot_notes(notes: Iterable[str]) -> list[str]:
    """Return a table's notes without those on its own layout. A plot explains its marks itself."""
    dropped = (captions.TERMS, PEOPLE_NOTE, INTERVAL_NOTE)
    return [note for note in notes if not note.startswith(dropped)]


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

    finished = {cell: run for cell, run in runs.items() if run}
    columns = set(cells["column"])
    shown = {cell: run for cell, run in finished.items() if cell.column in columns}
    holes = (cells["value"].isna() & (cells["data"] != "quoted")).sum()
    notes = [
        captions.table_caption(spec, shown),
        *data_notes(finished.values()),
        f"{holes} cell(s) are missing: their job failed or gave no such score." * bool(holes),
        *table_warnings(spec, finished),
        *remarks,
        QUOTED_NOTE * ("quoted" in set(cells["data"])),
        *interval_notes(map(estimate_of, cells.to_dict("records"))),
    ]
    notes = [note for note in dict.fromkeys(notes) if note]
    ways = set(captions.directions(spec, shown).values())
    terms = captions.terms_of(finished.values()) | spec.abbreviations
    by_row = {cell.row: run for cell, run in finished.items()}
    higher_is_better = ways.pop() if len(ways) == 1 else None
    table = Table(spec, title, cells, notes, by_row, store, higher_is_better, terms)
    labels = [*map(table.row_label, table.rows), *map(table.column_label, table.columns)]
    notes += captions.definitions(terms, [spec.title, spec.row_label, *labels, *notes])
    return table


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
