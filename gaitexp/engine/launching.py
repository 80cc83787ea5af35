"""Hand jobs to the Hydra launcher that the config names."""

import logging
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, replace
from typing import Any

from hydra.core.utils import JobReturn, JobStatus
from joblib import effective_n_jobs
from omegaconf import DictConfig, open_dict

from gaitexp.config.composer import Composer, Job
from gaitexp.config.overrides import key_of
from gaitexp.core.environment import environment
from gaitexp.core.errors import DiskFullError, InputError
from gaitexp.core.threads import thread_variables
from gaitexp.engine.jobs import Outcome, Portable, Worker
from gaitexp.engine.worker_pool import WorkerPool, most_workers

log = logging.getLogger(__name__)
# A launcher returns every job's whole config, so a long sweep goes to joblib in parts.
_JOBLIB_JOBS_A_WORKER = 25
# Slurm's default MaxArraySize is 1001.
_SLURM_JOBS = 1000
# With these, joblib and Ray give up on all jobs because one worker died or ran out of time.
_DEATHS = {
    *("TerminatedWorkerError", "TimeoutError"),
    *("WorkerCrashedError", "OutOfMemoryError", "NodeDiedError", "LocalRayletDiedError"),
}

# Ray reports usage, and asks cloud metadata services where it runs, unless told not to.
os.environ.setdefault("RAY_USAGE_STATS_ENABLED", "0")


class Launcher:
    def __init__(self, composer: Composer, master: DictConfig) -> None:
        self.composer, self.master = composer, master
        hydra = master.hydra
        self.kind = str(hydra.launcher._target_).rpartition(".")[2]
        self.submits = "submitit" in hydra.launcher._target_
        # Hydra's own serial launcher would only compose each config a second time.
        self.direct = self.kind == "BasicLauncher" and not (hydra.callbacks or hydra.job.env_set)
        named = any(key_of(each) == "hydra/launcher" for each in hydra.overrides.hydra)
        self.workers = most_workers() if self.direct and not named else 1
        if self.kind == "RayLauncher" and not hydra.launcher.ray.init.get("address"):
            with open_dict(hydra.launcher.ray.init):
                hydra.launcher.ray.init.setdefault("include_dashboard", False)

    def batch_size(self, total: int) -> int:
        if self.kind == "JoblibLauncher":
            return _JOBLIB_JOBS_A_WORKER * effective_n_jobs(self.master.hydra.launcher.n_jobs)
        return _SLURM_JOBS if self.submits else max(1, total)

    def launch(
        self,
        worker: Worker,
        jobs: Sequence[Job],
        first_number: int,
        portable: Mapping[int, Portable] | None = None,
    ) -> list[Outcome]:
        """`portable` has, by index into `jobs`, those that a worker process may run."""
        if self.direct:
            return WorkerPool(worker, jobs, portable or {}).run(self.workers)
        with environment(thread_variables() if self.kind == "JoblibLauncher" else {}):
            return self._launch(worker, jobs, first_number, last_try=False)

    def _launch(
        self, worker: Worker, jobs: Sequence[Job], first_number: int, last_try: bool
    ) -> list[Outcome]:
        whole = {number: job for number, job in enumerate(jobs, first_number) if job.objects}
        try:
            with _waiting_for_each() if self.submits else nullcontext():
                returns = self.composer.launch(
                    self.master, jobs, replace(worker, whole_jobs=whole), first_number
                )
        except (InputError, DiskFullError):
            raise
        except Exception as error:
            if last_try or type(error).__name__ not in _DEATHS:
                return [_lost(worker, job, error) for job in jobs]
            log.info("A worker was lost (%s). Launching the rest again.", type(error).__name__)
            return self._in_halves(worker, jobs, first_number)
        outcomes = []
        for job, returned in zip(jobs, returns, strict=True):
            try:
                outcomes.append(returned.return_value)
            except DiskFullError:
                raise
            except Exception as error:
                outcomes.append(_lost(worker, job, error))
        return outcomes

    def _in_halves(self, worker: Worker, jobs: Sequence[Job], first_number: int) -> list[Outcome]:
        """Halving ends with the job that kills its worker alone, and the others finished."""
        found = {i: outcome for i, job in enumerate(jobs) if (outcome := worker.finished(job))}
        rest = [index for index in range(len(jobs)) if index not in found]
        for half in filter(None, (rest[: len(rest) // 2], rest[len(rest) // 2 :])):
            some = [jobs[index] for index in half]
            outcomes = self._launch(worker, some, first_number + len(found), len(half) == 1)
            found.update(zip(half, outcomes, strict=True))
        return [found[index] for index in range(len(jobs))]


def _lost(worker: Worker, job: Job, error: Exception) -> Outcome:
    said = f"The launcher failed before this job ended: {type(error).__name__}: {error}"
    return worker.finished(job) or Outcome(worker.name(job), "", None, said)


@dataclass(frozen=True)
class _Submitted:
    job: Any

    def results(self) -> list[JobReturn]:
        try:
            return self.job.results()
        except Exception as error:  # it timed out, was cancelled or died
            failed = JobReturn(overrides=[], status=JobStatus.FAILED)
            failed.return_value = error
            return [failed]


@contextmanager
def _waiting_for_each() -> Iterator[None]:
    """Hydra's plugin leaves at the first submitted job that fails, and never cancels the rest."""
    from submitit import AutoExecutor

    map_array, submitted = AutoExecutor.map_array, []

    def watched(executor: AutoExecutor, *arguments: Any) -> Any:
        submitted.extend(map_array(executor, *arguments))
        return list(map(_Submitted, submitted))

    AutoExecutor.map_array = watched  # type: ignore[method-assign,assignment]
    try:
        yield
    except KeyboardInterrupt:
        for job in submitted:
            job.cancel(check=False)
        raise
    finally:
        del AutoExecutor.map_array  # the inherited one shows again
