"""A paper's file in experiments/: what to run for each table, and what was published."""

from itertools import product
from pathlib import Path
from typing import Literal, NamedTuple, Self

import yaml
from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from gaitexp.core.errors import InputError, unknown_name
from gaitexp.core.folders import shipped_folder

Source = Literal["original", "open", "synthetic"]
_SAFE_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)  # the compiled one is far faster


class _Spec(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True)


class Heading(_Spec):
    """A row or a column. A cell's job has the overrides of both, and either may name the metric."""

    label: str | None = None
    overrides: list[str] = []
    # Other overrides for one kind of data, where a condition was recorded and is not simulated.
    instead: dict[Source, list[str]] = {}
    metric: str | None = None
    # Replaces the test set in the name of the cell's metric.
    test_set: str | None = None
    # Added to the name of the cell's metric, as in `_10s`.
    suffix: str = ""
    # The kinds of data that have this row or column; by default all.
    only: list[Source] | None = None
    # In a listing: a filter on the rows of the run's table, from column to value.
    where: dict[str, str] = {}
    # Left out, and not shown as missing, where the data has no annotations to score against.
    optional: bool = False
    # Taken by the paper from elsewhere: shown, and not measured.
    quoted: bool = False
    # A row on a data set of its own. It is left out where that is absent, or the user names data.
    own_data: bool = False
    # Which way is better, for a number that its task does not declare as a metric.
    better: Literal["higher", "lower"] | None = None

    def overrides_on(self, source: Source) -> list[str]:
        return self.instead.get(source, self.overrides)

    def exists_on(self, source: Source) -> bool:
        return source in (self.only or [source])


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
    # What was measured, and on what. By default the metrics' names.
    caption: str = ""
    # Each is defined below the table or the plot, if it occurs there. They add to the paper's.
    abbreviations: dict[str, str] = {}
    # The titles of the axes and of the legend.
    row_label: str
    column_label: str = "Column"
    value_label: str = "Accuracy"
    plot: str = "bars"
    overrides: list[str] = []
    metric: str = "test/accuracy"
    rows: dict[str, Heading] = {"": Heading()}
    layouts: list[Literal["singles", "pairs", "subsets"]] = []
    listing: Listing | None = None
    # Replaces the paper's `data` for this table.
    data: dict[Source, DataSpec] | None = None
    columns: dict[str, Heading]
    published: dict[str, dict[str, float]] = {}
    remark: str = ""
    # Not one of the paper's own, so it is built only when it is named.
    extra: bool = False
    # Leave out, with a note, cells whose data is absent or does not suit their method.
    where_possible: bool = False

    @property
    def value_title(self) -> str:
        """Return `value_label`, or the metric's name if its default would be untrue."""
        cells = (self._cell(*names, "original") for names in product(self.rows, self.columns))
        metrics = {cell.metric.rpartition("/")[2] for cell in cells}
        if "value_label" in self.model_fields_set or all("accuracy" in name for name in metrics):
            return self.value_label
        return metrics.pop() if len(metrics) == 1 else "Value"

    def published_value(self, row: str, column: str) -> float | None:
        """Return the published value, if any. A row's sensors match in any order and case."""
        wanted = set(row.lower().split("+"))
        for name, values in self.published.items():
            if set(name.lower().split("+")) == wanted:
                return values.get(column)
        return None

    def cells(self, source: Source) -> list[Cell]:
        rows = [name for name, row in self.rows.items() if row.exists_on(source) and not row.quoted]
        columns = [name for name, column in self.columns.items() if column.exists_on(source)]
        return [self._cell(row, column, source) for row, column in product(rows, columns)]

    def _cell(self, row_name: str, column_name: str, source: Source) -> Cell:
        row, column = self.rows[row_name], self.columns[column_name]
        overrides = (*self.overrides, *row.overrides_on(source), *column.overrides_on(source))
        metric = (column.metric or row.metric or self.metric) + row.suffix + column.suffix
        if test_set := column.test_set or row.test_set:
            metric = f"{test_set}/{metric.rpartition('/')[2]}"
        return Cell(row_name, column_name, overrides, metric)


class Paper(_Spec):
    """Jobs start from `experiment`, by default the paper's name."""

    name: str
    citation: str
    experiment: str | None = None
    # Our own studies are no part of `reproduce all`.
    ours: bool = False
    data: dict[Source, DataSpec]
    quick: dict[str, int] = {}
    abbreviations: dict[str, str] = {}
    tables: dict[str, TableSpec]

    @model_validator(mode="after")
    def _share_abbreviations(self) -> Self:
        for name, table in self.tables.items():
            merged = self.abbreviations | table.abbreviations
            self.tables[name] = table.model_copy(update={"abbreviations": merged})
        return self

    @property
    def own_tables(self) -> list[str]:
        return [name for name, table in self.tables.items() if not table.extra]


def _paper_files(config_dir: Path | None) -> dict[str, Path]:
    folders = [shipped_folder("experiments"), *([config_dir / "papers"] if config_dir else [])]
    return {path.stem: path for folder in folders for path in sorted(folder.glob("*.yaml"))}


def paper_names(config_dir: Path | None = None) -> list[str]:
    return list(_paper_files(config_dir))


def read_paper(name: str, config_dir: Path | None = None) -> Paper:
    files = _paper_files(config_dir)
    if name not in files:
        raise unknown_name("paper", name, [*files, "all"])
    try:
        return Paper(name=name, **yaml.load(files[name].read_bytes(), _SAFE_LOADER))
    except ValidationError as error:
        cause = "; ".join(f"{'.'.join(map(str, e['loc']))}: {e['msg']}" for e in error.errors())
    except (yaml.YAMLError, TypeError) as error:
        cause = str(error)
    raise InputError(f"{files[name]} is no valid paper ({cause}). See docs/extending.md.")
