"""Many jobs: check them all, then launch them under one parent run."""

import logging
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig

from gaitexp.cli.composer import Composer, Job
from gaitexp.cli.jobs import Outcome, Worker, check
from gaitexp.errors import InputError
from gaitexp.progress import progress, time_left
from gaitexp.tracking.provenance import version_tags
from gaitexp.tracking.store import open_store

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Announcing:
    """Says before each job how far the sweep is."""

    worker: Worker
    total: int
    started_s: float = field(default_factory=time.time)

    def __call__(self, config: DictConfig) -> Outcome:
        done = int(HydraConfig.get().job.num)
        left = f", {time_left(time.time() - self.started_s, done, self.total)}" if done else ""
        log.info("[%d/%d%s] %s", done + 1, self.total, left, self.worker.name(Job.current(config)))
        return self.worker(config)


class Sweep:
    """Making one checks every job, so that wrong input stops it before any training."""

    def __init__(
        self,
        composer: Composer,
        master: DictConfig,
        jobs: Sequence[Job],
        tags: Mapping[str, str] | None = None,
    ) -> None:
        self.composer, self.master, self.jobs = composer, master, jobs
        shared = frozenset.intersection(*(frozenset(job.overrides) for job in jobs))
        self.worker = Worker(
            command_id=composer.command_id,
            experiment=str(jobs[0].config["tracking"]["experiment"] or "gaitexp"),
            common=shared,
            tags=dict(tags or {}),
            config_dir=composer.config_dir,
        )
        self.outcomes: list[Outcome] = []
        self.kinds: set[str] = set()
        with progress(len(jobs), "checking jobs") as advance:
            for job in jobs:
                try:
                    self.kinds.add(check(job, self.worker.command_id))
                except InputError as error:
                    if len(jobs) == 1 or type(error) is not InputError:
                        raise
                    raise InputError(f"In the job {self.worker.name(job)}: {error}") from None
                advance()

    @property
    def failures(self) -> list[Outcome]:
        return [outcome for outcome in self.outcomes if outcome.error]

    def run_alone(self) -> None:
        """Run the only job here, with no parent, named for all that was typed."""
        self.outcomes = [replace(self.worker, common=frozenset()).execute(self.jobs[0])]

    @contextmanager
    def run(self, name: str) -> Iterator[Path]:
        """Run the jobs, then give a folder whose files are stored with the parent run."""
        store = open_store()
        tags = {**version_tags(), **self.worker.tags, "gaitexp.data": ",".join(sorted(self.kinds))}
        parent_id = store.start(self.worker.experiment, name, tags)
        status = "FAILED"
        with tempfile.TemporaryDirectory() as folder:
            try:
                work = _Announcing(replace(self.worker, parent_id=parent_id), len(self.jobs))
                self.outcomes = self.composer.launch(self.master, self.jobs, work)
                yield Path(folder)
                status = "FAILED" if self.failures else "FINISHED"
            except KeyboardInterrupt:
                status = "KILLED"
                raise
            finally:
                store.finish(parent_id, status, Path(folder))

    def exit_status(self) -> int:
        """List every failure."""
        if self.failures:
            lines = [f"  {each.name} (run {each.run_id}): {each.error}" for each in self.failures]
            log.error("%d of %d job(s) failed:\n%s", len(lines), len(self.jobs), "\n".join(lines))
        return 1 if self.failures else 0
