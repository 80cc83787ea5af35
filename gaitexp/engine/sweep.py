"""Many jobs: reuse the finished ones, check the rest, and launch those under one parent run."""

import logging
import shutil
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from omegaconf import DictConfig

from gaitexp.config.commands import command_text
from gaitexp.config.composer import Composer, Job
from gaitexp.config.overrides import key_of
from gaitexp.core.errors import DiskFullError, InputError
from gaitexp.core.folders import all_or_nothing
from gaitexp.core.notes import show_held_warnings
from gaitexp.core.progress import progress
from gaitexp.core.spreadsheet import TABLE_SUFFIXES
from gaitexp.datasets.base import MissingDataError
from gaitexp.engine.jobs import (
    DEFAULT_EXPERIMENT,
    Outcome,
    Portable,
    Worker,
    experiment_of,
    is_job_failure,
)
from gaitexp.engine.launching import Launcher
from gaitexp.reports.sweep_summary import write_summary
from gaitexp.reports.tables.summary import Rows, main_scores, stored_runs, summary_text
from gaitexp.tracking.location import redacted
from gaitexp.tracking.provenance import version_tags
from gaitexp.tracking.server import ui_address
from gaitexp.tracking.storable import storable_name
from gaitexp.tracking.store import StoredRun
from gaitexp.tracking.tracker import REFUSED, STORE_ERRORS, open_tracker
from gaitexp.tracking.views import SWEEP_TAG, earlier_sweep, save_view, sweep_page

log = logging.getLogger(__name__)


class Sweep:
    """Making one checks every job, so that wrong input stops it before any training."""

    def __init__(
        self,
        composer: Composer,
        master: DictConfig,
        jobs: Sequence[Job],
        reuse: bool,
        tags: Mapping[str, str] | None = None,
    ) -> None:
        self.launcher = Launcher(composer, master)
        self.tracker = open_tracker()
        first, *others = dict.fromkeys(map(experiment_of, jobs))
        self.worker = Worker(
            command_id=composer.command_id,
            experiment=DEFAULT_EXPERIMENT if others else first,
            reuse=reuse,
            common=frozenset.intersection(*(frozenset(job.overrides) for job in jobs)),
            tags=dict(tags or {}),
            config_dir=composer.config_dir,
            command=jobs[0].command,
        )
        self.jobs: list[Job] = []
        self.kinds: set[str] = set()
        self.problems: list[str] = []
        self._page = ""
        self._outcomes: dict[int, Outcome] = {}
        self._portable: dict[int, Portable] = {}
        self.tracker.require_usable()
        self.tracker.catch_up()
        self.add(jobs)
        show_held_warnings()

    def add(self, jobs: Sequence[Job], failing: bool = False) -> None:
        """With `failing`, a job with wrong input counts as failed and stops nothing."""
        with progress(len(jobs), "checking jobs") as advance:
            for job in jobs:
                try:
                    self.kinds.add(self.worker.data_kind(job))
                    if outcome := self.worker.finished(job):
                        self._outcomes[len(self.jobs)] = outcome
                    else:
                        self.worker.check(job)
                        shared = self.launcher.workers > 1 and len(jobs) > 1
                        if shared and (portable := self.worker.portable(job)):
                            self._portable[len(self.jobs)] = portable
                except InputError as error:
                    name = self.worker.name(job)
                    if failing:
                        self._outcomes[len(self.jobs)] = Outcome(name, "", None, str(error))
                    elif len(jobs) == 1 or isinstance(error, MissingDataError):
                        raise
                    else:
                        raise InputError(f"In the job {name}: {error}") from None
                except (Exception, SystemExit) as failure:  # it fails again, as a job
                    if not is_job_failure(failure):
                        raise
                self.jobs.append(job)
                advance()

    @property
    def pending(self) -> list[int]:
        return [index for index in range(len(self.jobs)) if index not in self._outcomes]

    @property
    def outcomes(self) -> list[Outcome]:
        return [outcome for _, outcome in sorted(self._outcomes.items())]

    def run_alone(self) -> None:
        """Run the only job here, with no parent, named for all that was typed."""
        worker = replace(self.worker, common=frozenset(), saves_models=True)
        self._outcomes = {0: worker.attempted(self.jobs[0])}

    @contextmanager
    def parent(self, name: str, command: Sequence[str]) -> Iterator[Path]:
        """Jobs that run inside the block nest under one run, which keeps this folder's files."""
        tags = {**version_tags(), **self.worker.tags, "gaitexp.data": ",".join(sorted(self.kinds))}
        tags[SWEEP_TAG] = "started"
        with (
            self._keeping_scores(),
            self.tracker.run(self.worker.experiment, name, tags, {}) as (record, folder),
        ):
            self.worker = replace(self.worker, parent_id=record.run_id)
            typed = redacted(command_text(command, any(job.objects for job in self.jobs)))
            (folder / "command.txt").write_text(typed + "\n", encoding="utf-8")
            yield folder
            del record.tags[SWEEP_TAG]  # the view has set it since
            if any(outcome.error for outcome in self.outcomes):
                record.status = "FAILED"

    @contextmanager
    def _keeping_scores(self) -> Iterator[None]:
        """If the disk is full, the error carries the scores of the jobs that had finished."""
        worker = replace(self.worker, started_s=time.time())
        try:
            yield
        except DiskFullError as error:
            with suppress(*STORE_ERRORS):
                for index in self.pending:
                    if outcome := worker.finished(self.jobs[index]):
                        self._outcomes[index] = outcome
            if rows := [(each.name, each.run) for each in self.outcomes if each.run]:
                error.add_note(summary_text(rows))
            raise

    def run_pending(self) -> None:
        pending = self.pending
        worker = replace(self.worker, total=len(pending), started_s=time.time())
        size = self.launcher.batch_size(len(pending))
        for first in range(0, len(pending), size):
            batch = pending[first : first + size]
            jobs = [self.jobs[index] for index in batch]
            portable = {at: self._portable[i] for at, i in enumerate(batch) if i in self._portable}
            try:
                outcomes = self.launcher.launch(worker, jobs, first, portable)
            except KeyboardInterrupt:
                if portable:  # close the runs of the workers that were stopped
                    self.tracker.catch_up()
                raise
            self._outcomes.update(zip(batch, outcomes, strict=True))
        self.tracker.catch_up(insist=True)

    def say_reused(self) -> None:
        if reused := sum(outcome.reused for outcome in self.outcomes):
            log.info(
                "Reusing %d finished job(s) of %d; --force runs them again.", reused, len(self.jobs)
            )

    def runs(self, last: int = 0) -> list[StoredRun | None]:
        """Each job's run, stored or not; None where it failed."""
        for index, each in self._outcomes.items():
            if each.run and each.run.waiting:
                run = self.tracker.current(each.run)
                self._outcomes[index] = replace(each, run=run, run_id=run.run_id or None)
        return [outcome.run for outcome in self.outcomes[-last:]]

    def rows(self) -> Rows:
        return [
            (e.name, run or "failed") for e, run in zip(self.outcomes, self.runs(), strict=True)
        ]

    @property
    def swept_keys(self) -> list[str]:
        swept = (o for job in self.jobs for o in job.overrides if o not in self.worker.common)
        return list(dict.fromkeys(storable_name(key_of(override)) for override in swept))

    def summarise(self, title: str, folder: Path) -> None:
        """Write the table and the plot of all jobs, also of those that were reused."""
        rows = [(redacted(name), run) for name, run in self.rows()]
        try:
            write_summary(redacted(title), rows, self.swept_keys, folder)
        except Exception as error:
            self.undone("The sweep's summary could not be written", error)
        self.save_view(rows)

    def save_view(self, rows: Rows) -> None:
        runs = [run for run in stored_runs(rows) if run.run_id]
        if runs and (parent_id := self.worker.parent_id):
            scores = main_scores(rows)
            scored = [run for run in runs if scores and scores[-1] in run.metrics] or runs
            varied = [k for k in self.swept_keys if len({r.params.get(k) for r in scored}) > 1]
            shown = runs, varied[:12], scores, set(map(experiment_of, self.jobs))
            self._page = self.tracker.ask(lambda store: save_view(store, parent_id, *shown)) or ""

    def is_stored(self) -> bool:
        """True if all jobs are done, and have a parent together or cannot get one now."""
        if self.pending:
            return False
        runs = stored_runs(self.rows())
        if parent := self.tracker.ask(lambda store: earlier_sweep(store, runs)):
            self._page = sweep_page(parent)
        return bool(parent) or self.tracker.away or not all(run.run_id for run in runs)

    @property
    def link(self) -> str | None:
        """The address of its table in the MLflow UI."""
        address = self._page and ui_address(self.tracker.uri)
        return f"{address}/{self._page}" if address else None

    def export(self, runs: Sequence[StoredRun | None]) -> None:
        """Copy the runs' tables to where `export` says; in a sweep, to a folder a run."""
        for job, run in zip(self.jobs, runs, strict=True):
            if run and job.config["export"]:
                target = Path(str(job.config["export"])).expanduser()
                target /= (run.run_id or run.record_id) if len(runs) > 1 else ""
                try:
                    with all_or_nothing(target) as new, self.tracker.artifact(run, "") as folder:
                        for path in (p for p in folder.iterdir() if p.suffix in TABLE_SUFFIXES):
                            shutil.copy(path, new)
                except (*STORE_ERRORS, InputError) as error:
                    self.undone(f"The tables of {run.name} could not be exported", error)
                else:
                    log.info("Tables exported to %s", target)

    def undone(self, what: str, error: Exception) -> None:
        """Note a task that failed after the scores were computed, and must not hide them."""
        self.problems.append(redacted(f"{what}: {error}"))

    def exit_status(self) -> int:
        """List every failure, and what the store still lacks."""
        if kept := self.tracker.kept():
            log.warning(
                "%d run(s) are kept in %s. The next run or reproduce with this store logs them.",
                len(kept),
                self.tracker.outbox.folder,
            )
        if refused := sum(bool(run and run.waiting == REFUSED) for run in self.runs()):
            log.error(
                "The store refused %d run(s). They are in %s, each with the reason in a .txt file. "
                "To offer them again, move that folder's contents one folder up.",
                refused,
                self.tracker.refused.folder,
            )
        for problem in self.problems:
            log.error("%s", problem)
        failures = [outcome for outcome in self.outcomes if outcome.error]
        if failures:
            lines = [
                f"  {each.name} (run {each.run_id or 'not stored'}): {each.error}"
                for each in failures
            ]
            log.error("%d of %d job(s) failed:\n%s", len(lines), len(self.jobs), "\n".join(lines))
        return 1 if failures or refused or self.problems else 0
