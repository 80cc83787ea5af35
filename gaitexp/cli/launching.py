"""Hand jobs to the Hydra launcher that the config names."""

import os
from collections.abc import Sequence

from joblib import effective_n_jobs
from omegaconf import DictConfig, open_dict

from gaitexp.cli.composer import Composer, Job
from gaitexp.cli.jobs import Outcome, Worker
from gaitexp.errors import DiskFullError, InputError

# A launcher returns every job's whole config, so a long sweep goes to joblib in parts.
_JOBLIB_JOBS_A_WORKER = 25

# Ray reports usage, and asks cloud metadata services where it runs, unless told not to.
os.environ.setdefault("RAY_USAGE_STATS_ENABLED", "0")


class Launcher:
    def __init__(self, composer: Composer, master: DictConfig) -> None:
        self.composer, self.master = composer, master
        hydra = master.hydra
        self.kind = str(hydra.launcher._target_).rpartition(".")[2]
        # Hydra's own serial launcher would only compose each config a second time.
        self.direct = self.kind == "BasicLauncher" and not (hydra.callbacks or hydra.job.env_set)
        if self.kind == "RayLauncher" and not hydra.launcher.ray.init.get("address"):
            with open_dict(hydra.launcher.ray.init):
                hydra.launcher.ray.init.setdefault("include_dashboard", False)

    def batch_size(self, total: int) -> int:
        if self.kind == "JoblibLauncher":
            return _JOBLIB_JOBS_A_WORKER * effective_n_jobs(self.master.hydra.launcher.n_jobs)
        return max(1, total)

    def launch(self, worker: Worker, jobs: Sequence[Job], first_number: int) -> list[Outcome]:
        if self.direct:
            return [worker.announced(job, number) for number, job in enumerate(jobs, first_number)]
        try:
            returns = self.composer.launch(self.master, jobs, worker, first_number)
        except (InputError, DiskFullError):
            raise
        except Exception as error:  # a worker died, and the launcher gave up on all of them
            lost = f"The launcher failed before this job ended: {type(error).__name__}: {error}"
            return [
                worker.finished(job) or Outcome(worker.name(job), "", None, lost) for job in jobs
            ]
        outcomes = []
        for job, returned in zip(jobs, returns, strict=True):
            try:
                outcomes.append(returned.return_value)
            except DiskFullError:
                raise
            except Exception as error:
                outcomes.append(
                    Outcome(worker.name(job), "", None, f"{type(error).__name__}: {error}")
                )
        return outcomes
