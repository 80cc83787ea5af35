"""Collect the stored runs for the report: papers' tables, sweeps, and other runs."""

import base64
import logging
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from gaitexp.core.spreadsheet import read_texts
from gaitexp.reports.tables import markup
from gaitexp.reports.tables.summary import best_notes
from gaitexp.reports.tables.table import COLUMNS, DATA_WORDS
from gaitexp.tracking.store import FINISHED_JOBS, Store, StoredRun

log = logging.getLogger(__name__)
_MOST_PLOTTED = 10


@dataclass(frozen=True, kw_only=True)
class Section:
    """One table that a parent run holds. `cells` has a paper's numbers, and a sweep's run ids."""

    parent: StoredRun
    title: str
    grid: list[list[str]]
    notes: list[str]
    command: str
    plot_base64: str
    cells: list[dict[Any, Any]]

    @property
    def name(self) -> str:
        """`paper/table`, which a paper's table has at the start of its title."""
        return self.title.partition(": ")[0]

    @property
    def kinds(self) -> list[str]:
        return [kind for kind in DATA_WORDS if any(cell["data"] == kind for cell in self.cells)]

    @property
    def quick(self) -> bool:
        return "gaitexp.quick" in self.parent.tags

    @property
    def run_ids(self) -> list[str]:
        return list(dict.fromkeys(cell["run_id"] for cell in self.cells if cell["run_id"]))


@dataclass
class Collected:
    """The report's content. `jobs` has the finished runs by id, the newest first."""

    papers: dict[str, list[Section]] = field(default_factory=dict)
    sweeps: list[Section] = field(default_factory=list)
    jobs: dict[str, StoredRun] = field(default_factory=dict)
    unreadable: list[str] = field(default_factory=list)
    # The plots of the newest runs that are in no table, by run id.
    plots_base64: dict[str, list[str]] = field(default_factory=dict)

    def runs_of(self, section: Section) -> list[StoredRun]:
        return [self.jobs[run_id] for run_id in section.run_ids if run_id in self.jobs]

    def notes_of(self, sweep: Section) -> list[str]:
        """Return a sweep's notes and its best run, which older stored summaries do not name."""
        best = best_notes([(run.name, run) for run in self.runs_of(sweep)])
        return best + [note for note in sweep.notes if not (best and note.startswith("The best "))]

    @property
    def other_runs(self) -> list[StoredRun]:
        sections = [*self.sweeps, *(each for own in self.papers.values() for each in own)]
        shown = {run_id for section in sections for run_id in section.run_ids}
        return [run for run_id, run in self.jobs.items() if run_id not in shown]


def collect(store: Store) -> Collected:
    """Keep the newest version of each table that was rebuilt with the same data and overrides.

    A `--quick` table never replaces a full one, and is left out once there is one.
    """
    found = Collected(jobs={run.run_id: run for run in store.search(FINISHED_JOBS)})
    ours = store.search("tags.gaitexp.format != ''")
    parents = [run for run in ours if "gaitexp.fingerprint" not in run.tags]
    seen = set()
    for parent in sorted(parents, key=lambda run: "gaitexp.quick" in run.tags):
        try:
            sections = list(_sections(store, parent))
        except (OSError, ValueError, KeyError) as error:
            message = "The files of run %s cannot be read, and are left out: %s"
            log.warning(message, parent.run_id, error)
            found.unreadable.append(parent.run_id)
            continue
        for is_sweep, section in sections:
            changes = [note for note in section.notes if note.startswith("Changed by: ")]
            key = (*section.run_ids,) if is_sweep else (section.name, *section.kinds, *changes)
            if key not in seen:
                seen.add(key)
                paper = section.name.partition("/")[0]
                (found.sweeps if is_sweep else found.papers.setdefault(paper, [])).append(section)
    for run in found.other_runs[:_MOST_PLOTTED]:
        with suppress(OSError), store.artifact(run.run_id, "") as folder:
            found.plots_base64[run.run_id] = list(map(_base64, sorted(folder.glob("*.png"))))
    return found


def _sections(store: Store, parent: StoredRun) -> Iterator[tuple[bool, Section]]:
    """Yield each table of a parent run, with whether it is a sweep's summary."""
    with store.artifact(parent.run_id, "") as folder:
        paths = sorted(folder.glob("*.md"))
        if not paths and "gaitexp.view" in parent.tags:
            raise FileNotFoundError("its tables are gone. Was the folder `artifacts` removed?")
        for path in paths:
            if not path.with_suffix(".csv").exists():  # a file that the user added to the run
                continue
            cells = read_texts(path.with_suffix(".csv"))
            title, grid, notes = markup.from_markdown(path.read_text(encoding="utf-8"))
            section = Section(
                parent=parent,
                title=title,
                grid=grid,
                notes=notes,
                command=_bytes(folder / "command.txt").decode().strip(),
                plot_base64=_base64(path.with_suffix(".png")),
                cells=cells.reindex(columns=COLUMNS, fill_value="").to_dict("records"),
            )
            yield list(cells.columns) != COLUMNS, section


def _bytes(path: Path) -> bytes:
    return path.read_bytes() if path.exists() else b""


def _base64(path: Path) -> str:
    return base64.b64encode(_bytes(path)).decode()
