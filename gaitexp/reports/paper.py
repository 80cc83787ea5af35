"""A paper's file in experiments/: what to run for each table, and what was published."""

from functools import cache
from itertools import product
from typing import Literal, NamedTuple

import yaml
from pydantic import BaseModel, ConfigDict

from gaitexp.errors import unknown_name
from gaitexp.folders import shipped_folder

Source = Literal["original", "open", "synthetic"]


class _Spec(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True)


class Heading(_Spec):
    """A row or a column. A cell's job has the overrides of both, and either may name the metric."""

    label: str | None = None
    overrides: list[str] = []
    # Other overrides for one kind of data, where a condition was recorded and is not simulated.
    instead: dict[Source, list[str]] = {}
    metric: str | None = None
    # In a listing: the lines of the run's table that count.
    where: dict[str, str] = {}
    # Left out, and not shown as missing, where the data has no annotations to score against.
    optional: bool = False
    # Taken by the paper from elsewhere: shown, and not measured.
    quoted: bool = False

    def overrides_on(self, source: Source) -> list[str]:
        return self.instead.get(source, self.overrides)


class Cell(NamedTuple):
    row: str
    column: str
    overrides: tuple[str, ...]
    metric: str


class DataSpec(_Spec):
    """How to run on one kind of data. `quick` holds further caps for `--quick`."""

    overrides: list[str]
    remark: str = ""
    quick: dict[str, float] = {}


class Listing(_Spec):
    """Rows taken from a run's own table: one for each value of its column `by`."""

    table: str
    by: str


class TableSpec(_Spec):
    """`layouts` makes the rows from the data set's sensors. In a `listing`, metrics are columns."""

    title: str
    row_label: str
    value_label: str = "Accuracy"
    plot: str = "bars"
    overrides: list[str] = []
    metric: str = "test/accuracy"
    rows: dict[str, Heading] = {"": Heading()}
    layouts: list[Literal["singles", "pairs", "subsets"]] = []
    listing: Listing | None = None
    # In place of the paper's own.
    data: dict[Source, DataSpec] | None = None
    columns: dict[str, Heading]
    published: dict[str, dict[str, float]] = {}
    remark: str = ""

    def published_value(self, row: str, column: str) -> float | None:
        """A layout is the same in any order and case."""
        wanted = set(row.lower().split("+"))
        rows = (
            values
            for name, values in self.published.items()
            if set(name.lower().split("+")) == wanted
        )
        return next(rows, {}).get(column)

    def cells(self, source: Source) -> list[Cell]:
        return [
            Cell(
                row_name,
                column_name,
                (*self.overrides, *row.overrides_on(source), *column.overrides_on(source)),
                column.metric or row.metric or self.metric,
            )
            for (row_name, row), (column_name, column) in product(
                self.rows.items(), self.columns.items()
            )
            if not row.quoted
        ]


class Paper(_Spec):
    name: str
    citation: str
    data: dict[Source, DataSpec]
    quick: dict[str, int]
    tables: dict[str, TableSpec]


def paper_names() -> list[str]:
    return sorted(path.stem for path in shipped_folder("experiments").glob("*.yaml"))


@cache
def read_paper(name: str) -> Paper:
    if name not in paper_names():
        raise unknown_name("paper", name, [*paper_names(), "all"])
    text = (shipped_folder("experiments") / f"{name}.yaml").read_text(encoding="utf-8")
    return Paper(name=name, **yaml.safe_load(text))
