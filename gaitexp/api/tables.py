"""The tables that `reproduce` returns."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from gaitexp.api.runs import Runs, png_if_readable
from gaitexp.core import notebook
from gaitexp.core.errors import InputError, unknown_name
from gaitexp.core.figure import drawn
from gaitexp.reports import files
from gaitexp.reports.tables import terminal
from gaitexp.reports.tables.table import COLUMNS, Table


class PaperTable:
    """One table. `path` is its CSV file, next to its other formats, and `notes` its footnotes."""

    def __init__(self, table: Table, path: Path) -> None:
        self._table, self.path = table, path
        self.title, self.notes = table.title, table.notes

    def to_frame(self, over_people: bool = False) -> pd.DataFrame:
        """Return a row for each cell, with the published value, the kind of data and the run.

        `low` and `high` are the interval over repeats, or with `over_people` that over subjects.
        """
        return self._table.frame(over_people)

    def plot(self) -> Figure:
        """Return the table's figure."""
        return drawn(lambda: files.plot(self._table))

    def __repr__(self) -> str:
        return terminal.titled(self.title, [files.grid(self._table)], self.notes)

    def _repr_html_(self) -> str:
        plot = png_if_readable(self.plot)
        return notebook.page(self.title, files.grid(self._table), self.notes, plot)


class Tables(Mapping[str, PaperTable]):
    """Tables by name, as in "nelson2020/table2"; "table2" is enough if only one paper has it.

    `runs` are the jobs behind them. `complete` is False if a job failed or a table is missing.
    """

    def __init__(
        self, tables: Mapping[str, PaperTable], sweeps: Sequence[Runs], all_built: bool
    ) -> None:
        self._tables, self._all_built = dict(tables), all_built
        self.runs = Runs.joined(sweeps)
        self.complete = all_built and self.runs.complete

    @classmethod
    def joined(cls, parts: Sequence["Tables"]) -> "Tables":
        """Return the tables of several papers as one mapping."""
        tables = {name: table for part in parts for name, table in part.items()}
        return cls(tables, [part.runs for part in parts], all(part._all_built for part in parts))

    def __getitem__(self, name: str) -> PaperTable:
        found = [key for key in self._tables if name in (key, key.partition("/")[2])]
        if len(found) != 1:
            raise KeyError(str(unknown_name("table", name, self._tables)))
        return self._tables[found[0]]

    def __iter__(self) -> Iterator[str]:
        return iter(self._tables)

    def __len__(self) -> int:
        return len(self._tables)

    def to_frame(self, over_people: bool = False) -> pd.DataFrame:
        """Return the cells of all tables, with the table's name in a last column, `table`."""
        parts = [table.to_frame(over_people).assign(table=name) for name, table in self.items()]
        return pd.concat(parts or [pd.DataFrame(columns=[*COLUMNS, "table"])], ignore_index=True)

    def plot(self) -> Figure:
        """Return the figure of the only table."""
        if len(self) != 1:
            raise InputError(f"Choose the table to plot, by its name: {', '.join(self)}.")
        return next(iter(self.values())).plot()

    def _shown(self) -> list[PaperTable | Runs]:
        """The tables, and if one could not be built, the runs' scores too."""
        return [*self.values()] if self._all_built else [*self.values(), self.runs]

    def __repr__(self) -> str:
        return "\n\n".join(map(str, self._shown()))

    def _repr_html_(self) -> str:
        return "".join(each._repr_html_() for each in self._shown())
