"""From a paper's tables to jobs, and from their runs back to the tables."""

import json
import logging
import shutil
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import reduce
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gaitexp.cli.composer import Composer, Job
from gaitexp.cli.layouts import layouts, override_for
from gaitexp.cli.overrides import is_for_hydra, key_of
from gaitexp.errors import InputError, unknown_name
from gaitexp.folders import home_folder
from gaitexp.reports.paper import (
    Cell,
    DataSpec,
    Heading,
    Paper,
    Source,
    TableSpec,
)
from gaitexp.tracking.location import redacted

if TYPE_CHECKING:
    from gaitexp.cli.sweep import Sweep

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
        self.quick = quick
        launch = [override for override in overrides if is_for_hydra(override)]
        self.typed = [override for override in overrides if not is_for_hydra(override)]
        self.experiment = f"experiment={paper.experiment or paper.name}"
        self.master = composer.master([self.experiment, *launch])
        self.left_out: dict[str, list[str]] = defaultdict(list)
        self.cuts: dict[str, None] = {}
        self.jobs: dict[str, Job] = {}
        self.cells: dict[str, dict[Cell, str]] = {}
        self.specs = {table: self._with_layouts(paper.tables[table]) for table in tables}
        for table, spec in self.specs.items():
            cells = spec.cells(source)
            self._refuse_relabelling(table, cells)
            if spec.where_possible:
                jobs = self._possible(table, cells)
            else:
                jobs = {cell: self._job(spec, cell.overrides) for cell in cells}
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

    def _possible(self, table: str, cells: Sequence[Cell]) -> dict[Cell, Job]:
        from gaitexp.cli.jobs import Worker
        from gaitexp.datasets.base import MissingDataError

        worker = Worker(command_id=self.composer.command_id, experiment="", reuse=True)
        spec, possible = self.specs[table], {}
        absent: dict[str, str] = {}
        # By column, so that each data set is looked for and loaded once.
        for cell in sorted(cells, key=lambda cell: list(spec.columns).index(cell.column)):
            if cell.column in absent:
                continue
            job = self._job(spec, cell.overrides)
            try:
                if not worker.finished(job):
                    worker.check(job)
                possible[cell] = job
            except MissingDataError:
                absent[cell.column] = job.choices.get("dataset", cell.column)
            except InputError as error:
                self.left_out[table].append(f"{cell.row} does not suit {cell.column}: {error}")
        if absent:
            reason = f"Absent from $GAITEXP_DATA, and left out: {', '.join(absent.values())}."
            self.left_out[table].insert(0, reason)
        if not possible:
            log.warning("%s is left out. %s", table, " ".join(self.left_out[table][:2]))
        return possible

    def _with_layouts(self, spec: TableSpec) -> TableSpec:
        """Only the data set knows its sensors, and so the rows of a table of layouts."""
        if not spec.layouts:
            return spec
        from gaitexp.cli.stages import stages_of

        with self._naming_other_data():
            sensors = stages_of(self.composer.command_id).loaded(self._job(spec, []).config).sensors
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

    def _job(self, spec: TableSpec, own: Sequence[str]) -> Job:
        data = self._data(spec)
        grid = self.composer.expand([self.experiment, *data.overrides, *own, *self.typed])
        if len(grid) > 1:
            raise InputError(
                "gaitexp reproduce takes one value a key. Sweep with `gaitexp run -m`; "
                "write a list as key=[a,b]."
            )
        job = self.composer.job(grid[0])
        if self.quick and (cuts := self._cuts(job.config, self.paper.quick | data.quick)):
            self.cuts |= dict.fromkeys(cuts)
            job = self.composer.job(self.composer.expand([*grid[0], *cuts])[0])
        return job

    def _cuts(self, config: Mapping[str, Any], caps: Mapping[str, float]) -> list[str]:
        """Overrides for the caps of --quick: where the key exists, and the user did not set it."""
        cuts = []
        for key, cap in caps.items():
            *parents, last = key.split(".")
            node = reduce(lambda node, part: node.get(part) or {}, parents, config)
            above = last in node and (node[last] is None or node[last] > cap)
            if above and key not in map(key_of, self.overrides):
                cuts.append(f"{key}={cap:g}")
        return cuts

    @property
    def quick_remark(self) -> str:
        if not self.quick:
            return ""
        return (
            f"Quick run ({' '.join(self.cuts) or 'nothing to cut'}): a trial, not a reproduction."
        )

    def checked_sweep(self, reuse: bool) -> "Sweep":
        from gaitexp.cli.sweep import Sweep

        tags = {"gaitexp.quick": "true"} if self.quick else {}
        with self._naming_other_data():
            return Sweep(self.composer, self.master, list(self.jobs.values()), reuse, tags)

    def write_tables(self, sweep: "Sweep", parent_files: Path) -> None:
        from gaitexp.reports import files, markup
        from gaitexp.reports.table import fill
        from gaitexp.tracking.store import open_store

        runs = dict(zip(self.jobs, sweep.runs(), strict=True))
        outcomes = zip(runs.values(), sweep.outcomes, strict=True)
        if not all(run or outcome.error for run, outcome in outcomes):
            raise OSError(
                "The tables are built from the run store, which does not answer. The results are "
                "kept: run the same command when it is back, and no job is computed again."
            )
        store = open_store()
        sweep.export(list(runs.values()))
        sweep.save_view([(run.name, run) for run in runs.values() if run])
        folder = home_folder() / "reports" / self.paper.name
        for name, cells in self.cells.items():
            spec = self.specs[name]
            stand_in = self._data(spec).remark if sweep.kinds == {self.source} else ""
            changed = redacted(f"Changed by: {' '.join(self.typed)}.") if self.typed else ""
            table = fill(
                spec,
                f"{self.paper.name}/{name}: {spec.title}",
                {cell: runs[key] for cell, key in cells.items()},
                store,
                [self.quick_remark, stand_in, changed, spec.remark, *self.left_out[name]],
            )
            for path in files.write(table, folder, name):
                shutil.copy(path, parent_files)
            print(f"\n{table.title}\n\n{markup.plain(files.grid(table))}\n")
            print("\n".join(map(markup.one_line, table.notes)))
        print(f"\nTables and plots are in {folder}. Compare the runs with: gaitexp ui")
