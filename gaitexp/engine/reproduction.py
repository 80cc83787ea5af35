"""From a paper's tables to jobs, and from their runs back to the tables."""

import json
import logging
import shutil
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from gaitexp.config.composer import Composer, Job
from gaitexp.config.layouts import layouts, override_for
from gaitexp.config.overrides import is_for_hydra, job_overrides, key_of
from gaitexp.config.plan import table_job
from gaitexp.core.errors import InputError, unknown_name
from gaitexp.core.folders import home_folder
from gaitexp.engine.plans import sensors_of
from gaitexp.reports.tables.paper import (
    Cell,
    DataSpec,
    Heading,
    Paper,
    Source,
    TableSpec,
    paper_names,
    read_paper,
)
from gaitexp.tracking.location import redacted

if TYPE_CHECKING:
    from gaitexp.engine.sweep import Sweep
    from gaitexp.reports.tables.table import Table

log = logging.getLogger(__name__)


class Reproduction:
    """The jobs behind some tables of one paper. Cells with the same config share a job."""

    def __init__(
        self,
        composer: Composer,
        paper: Paper,
        tables: Sequence[str],
        source: Source,
        quick: bool,
        overrides: Sequence[str],
    ) -> None:
        self.composer, self.paper, self.source, self.overrides = composer, paper, source, overrides
        part = "" if list(tables) == paper.own_tables else f"/{tables[0]}"
        self.name = f"{paper.name}{part} on {source}" + (" (quick)" if quick else "")
        self.quick, self.folder = quick, home_folder() / "reports" / paper.name
        launch = [override for override in overrides if is_for_hydra(override)]
        self.typed = job_overrides(overrides)
        self.experiment = f"experiment={paper.experiment or paper.name}"
        self.master = composer.master([self.experiment, *launch])
        self.left_out: dict[str, list[str]] = defaultdict(list)
        self.cuts: dict[str, dict[str, None]] = defaultdict(dict)  # by the table's title
        self.jobs: dict[str, Job] = {}
        self.cells: dict[str, dict[Cell, str]] = {}
        self.specs = {table: self._with_layouts(paper.tables[table]) for table in tables}
        for table, spec in self.specs.items():
            cells = [cell for cell in spec.cells(source) if not self._is_displaced(spec, cell)]
            self._refuse_relabelling(table, cells)
            unsure = [cell for cell in cells if spec.where_possible or spec.rows[cell.row].own_data]
            jobs = {cell: self._job(spec, cell.overrides) for cell in cells if cell not in unsure}
            jobs |= self._possible(table, unsure) if unsure else {}
            if jobs:
                self.cells[table] = {cell: self._add(job) for cell, job in jobs.items()}
        if not self.jobs:
            reasons = [reason for each in self.left_out.values() for reason in each]
            raise InputError(
                f"Nothing of {self.name} can run. {' '.join(reasons[:3])} Try --on synthetic."
            )

    def _data(self, spec: TableSpec) -> DataSpec:
        data = spec.data or self.paper.data
        if self.source not in data:
            raise unknown_name(f"kind of data for {self.paper.name} (--on)", self.source, data)
        return data[self.source]

    def _is_displaced(self, spec: TableSpec, cell: Cell) -> bool:
        typed = {key_of(override).partition(".")[0] for override in self.overrides}
        return spec.rows[cell.row].own_data and bool(typed & {"dataset", "sensors", "preprocess"})

    def _possible(self, table: str, cells: Sequence[Cell]) -> dict[Cell, Job]:
        from gaitexp.datasets.base import MissingDataError
        from gaitexp.engine.jobs import Worker, is_job_failure

        worker = Worker(command_id=self.composer.command_id, experiment="", reuse=True)
        spec, possible = self.specs[table], {}
        absent: dict[str, str] = {}
        # By column, so that each data set is looked for and loaded once.
        for cell in sorted(cells, key=lambda cell: list(spec.columns).index(cell.column)):
            if cell.column in absent:
                continue
            job = self._job(spec, cell.overrides, spec.rows[cell.row].own_data)
            try:
                if not worker.finished(job):
                    worker.check(job)
                possible[cell] = job
            except MissingDataError:
                absent[cell.column] = job.choices.get("dataset", cell.column)
            except InputError as error:
                self.left_out[table].append(f"{cell.row} does not suit {cell.column}: {error}")
            except (Exception, SystemExit) as failure:  # it fails again, as a job
                if not is_job_failure(failure):
                    raise
                possible[cell] = job
        if absent:
            names = ", ".join(dict.fromkeys(absent.values()))
            reason = f"Absent from $GAITEXP_DATA, and left out: {names}."
            self.left_out[table].insert(0, reason)
        if not possible and spec.where_possible:
            log.warning("%s is left out. %s", table, " ".join(self.left_out[table][:2]))
        return possible

    def _with_layouts(self, spec: TableSpec) -> TableSpec:
        """Only the data set knows its sensors, and so the rows of a table of layouts."""
        if not spec.layouts:
            return spec
        with self._naming_other_data():
            sensors = sensors_of(self.composer, self._job(spec, []))
        names = [name for shorthand in spec.layouts for name in layouts(shorthand, sensors)]
        rows = {name: Heading(overrides=[override_for(name)]) for name in names}
        return spec.model_copy(update={"rows": rows})

    @contextmanager
    def _naming_other_data(self) -> Iterator[None]:
        from gaitexp.datasets.base import MissingDataError

        try:
            yield
        except MissingDataError as error:
            others = " or ".join(f"--on {kind}" for kind in self.paper.data if kind != self.source)
            raise InputError(f"{error} {self.paper.name} also runs {others}.") from None

    def _refuse_relabelling(self, table: str, cells: Sequence[Cell]) -> None:
        own = {key_of(override) for cell in cells for override in cell.overrides}
        if clash := own & {key_of(override) for override in self.overrides}:
            raise InputError(
                f"{self.paper.name}/{table} sets {', '.join(sorted(clash))} itself, so its labels "
                "would be wrong. Leave that out, or sweep it with `gaitexp run -m`."
            )

    def _add(self, job: Job) -> str:
        key = json.dumps(job.config)
        self.jobs.setdefault(key, job)
        return key

    def _job(self, spec: TableSpec, own: Sequence[str], own_data: bool = False) -> Job:
        data = self._data(spec)
        shared = [] if own_data else data.overrides
        typed = set(map(key_of, self.overrides))
        limits = self.paper.quick | data.quick if self.quick else {}
        limits = {key: limit for key, limit in limits.items() if key not in typed}
        job, cuts = table_job(self.composer, [self.experiment, *shared, *own, *self.typed], limits)
        self.cuts[spec.title] |= dict.fromkeys(cuts)
        return job

    @property
    def quick_remark(self) -> str:
        return self._quick_remark({cut: None for own in self.cuts.values() for cut in own})

    def _quick_remark(self, cuts: Iterable[str]) -> str:
        said = f"Quick run ({' '.join(cuts) or 'nothing to cut'}): a trial, not a reproduction."
        return said if self.quick else ""

    def checked_sweep(self, reuse: bool) -> "Sweep":
        from gaitexp.engine.sweep import Sweep

        tags = {"gaitexp.quick": "true"} if self.quick else {}
        with self._naming_other_data():
            return Sweep(self.composer, self.master, list(self.jobs.values()), reuse, tags)

    def write_tables(self, sweep: "Sweep", parent_files: Path) -> dict[str, "Table"]:
        """By name, those that could be built."""
        from gaitexp.reports import files
        from gaitexp.reports.tables.table import fill
        from gaitexp.tracking.tracker import STORE_ERRORS

        runs = dict(zip(self.jobs, sweep.runs(), strict=True))
        store = sweep.tracker.ask(lambda store: store)
        sweep.export(list(runs.values()))
        sweep.save_view([(run.name, run) for run in runs.values() if run])
        tables = {}
        for name, cells in self.cells.items():
            spec = self.specs[name]
            stand_in = self._data(spec).remark if sweep.kinds == {self.source} else ""
            quick = self._quick_remark(self.cuts[spec.title])
            changed = redacted(f"Changed by: {' '.join(self.typed)}.") if self.typed else ""
            try:
                tables[name] = fill(
                    spec,
                    f"{self.paper.name}/{name}: {spec.title}",
                    {cell: runs[key] for cell, key in cells.items()},
                    store,
                    [quick, stand_in, changed, spec.remark, *self.left_out[name]],
                )
                for path in files.write(tables[name], self.folder, name):
                    shutil.copy(path, parent_files)
            except STORE_ERRORS as error:
                again = "the same command builds it later, and computes no job again"
                sweep.undone(f"{self.paper.name}/{name} is incomplete; {again}", error)
        return tables


def selection(what: str, config_dir: Path | None) -> list[tuple[Paper, list[str]]]:
    name, _, table = what.partition("/")
    if what == "all":
        papers = [read_paper(each, config_dir) for each in paper_names(config_dir)]
        return [(paper, paper.own_tables) for paper in papers if not paper.ours]
    paper = read_paper(name, config_dir)
    if table and table not in paper.tables:
        raise unknown_name(f"table of {name}", table, paper.tables)
    return [(paper, [table] if table else paper.own_tables)]
