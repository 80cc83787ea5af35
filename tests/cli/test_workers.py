"""The cores: one thread a job, and worker processes for a sweep that is long enough."""

import os
import signal
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

import gaitexp as gx
from gaitexp.engine import worker_pool
from tests.forks import Forked
from tests.helpers import SMALL, all_runs, job_runs, own_model, wait_until
from tests.reading.samples import write

pytestmark = pytest.mark.services

SWEEP = ["run", "-m", *SMALL, "protocol.repeats=1"]
# Each fit leaves a file. The first job goes on only when another has begun, in a worker.
MEET = (
    "open(f'pid{os.getpid()}-{self.C}', 'w').close(); import glob\n"
    "        while len(glob.glob('pid*')) < 2: time.sleep(0.05)\n        "
)


@pytest.fixture(autouse=True)
def two_eager_workers(monkeypatch):
    monkeypatch.setenv("GAITEXP_WORKERS", "2")
    monkeypatch.setattr(worker_pool, "_JUDGED_AFTER_S", 0)
    monkeypatch.setattr(worker_pool, "_WORTH_HELP_S", 1e-9)


def pids():
    return {int(path.name[3:].partition("-")[0]) for path in Path().glob("pid*")}


def test_a_worker_gives_the_same_numbers_and_its_warnings_stay_its_own(cli):
    warn = "print('chatter'); import warnings; self.C == 2 and warnings.warn('only in two')"
    sweep = [*SWEEP, *own_model(MEET + warn, "meeting"), "model.C=1,2,3", "--force"]
    done = cli(*sweep)
    assert done.status == 0, done.err
    assert (len(pids()), "only in two" in done.err) == (2, True)
    assert not any(map(psutil.pid_exists, pids() - {os.getpid()}))
    noted = [r.params["model.C"] for r in gx.list_runs() if "only in two" in " ".join(r.notes)]
    assert noted == ["2"]
    assert cli(*sweep, "hydra/launcher=basic").status == 0
    found = [(run.data.params["model.C"], run.data.metrics) for run in job_runs()]
    assert (len(found), dict(found[:3])) == (6, dict(found[3:]))


def test_the_job_of_a_worker_that_dies_runs_again(cli):
    dies = f"os.getpid() != {os.getpid()} and os._exit(9)"
    done = cli(*SWEEP, *own_model(MEET + dies, "dying_worker"), "model.C=1,2")
    assert (done.status, "A worker was lost" in done.err) == (0, True)
    statuses = sorted((run.data.params["model.C"], run.info.status) for run in job_runs())
    assert statuses == [("1", "FINISHED"), ("2", "FINISHED"), ("2", "KILLED")]


@pytest.mark.parametrize("why", ["memory", "objects", "basic", "short"])
def test_when_no_worker_is_started(cli, monkeypatch, why):
    started, model = [], {"model": "knn"}
    monkeypatch.setattr(worker_pool, "WorkerProcess", lambda *_: started.append(1))
    if why == "memory":
        monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=2**31))
    elif why == "objects":
        model = {"model": type("Own", (gx.models.MiniRocket,), {})(), "features": "magnitude"}
    elif why == "basic":
        model |= {"hydra/launcher": "basic"}
    else:
        monkeypatch.setattr(worker_pool, "_WORTH_HELP_S", 1e6)
    assert len(gx.sweep(*SWEEP[2:], model, "seed=0,1,2")) == 3
    assert not started


def test_jobs_that_do_not_fit_into_memory_together_take_turns():
    worker = SimpleNamespace(announce=lambda *_: None)
    needs = [6 * 2**30, 6 * 2**30, 2**30]
    pool = worker_pool.WorkerPool(
        worker, "abc", {i: worker_pool.Portable("", n) for i, n in enumerate(needs)}
    )
    pool.room_bytes = 8 * 2**30
    assert [pool._take(helping=False), pool._take(helping=True)] == [0, 2]
    pool._hand_in(0, "done")
    assert pool._take(helping=True) == 1


def test_ctrl_c_stops_the_workers_and_closes_their_runs(cli):
    model = own_model(MEET + "time.sleep(99)", "endless")
    with Forked(*SWEEP, *model, "model.C=range(1,7)") as sweep:
        wait_until(lambda: len(pids()) == 2)
        os.killpg(sweep.process.pid, signal.SIGINT)
        status, errors = sweep.wait(60)
    assert (status, "Interrupted" in errors, "Traceback" in errors) == (1, True, False)
    assert not any(map(psutil.pid_exists, pids()))
    assert [run.info.status for run in all_runs()] == ["KILLED"] * 3


def test_a_wrong_number_of_workers(cli, monkeypatch):
    monkeypatch.setenv("GAITEXP_WORKERS", "all")
    done = cli(*SWEEP, "seed=0,1")
    assert (done.status, "GAITEXP_WORKERS=all" in done.err) == (2, True)


THREADS = """
import os, torch, gaitexp as gx
from threadpoolctl import threadpool_info

def counts():
    return {torch.get_num_threads(), *(pool["num_threads"] for pool in threadpool_info())}

class Watched(gx.models.MiniRocket):
    def fit(self, X, y):
        print(max(counts()))
        return super().fit(X, y)

data = gx.datasets.Synthetic(n_subjects=2, duration_s=12)
stages = {"preprocess": [gx.preprocess.FixedWindows()], "features": gx.features.Magnitude()}
once = gx.evaluation.RandomSplit(repeats=1)
experiment = gx.Experiment(dataset=data, model=Watched(), protocol=once, **stages)
before = counts()
experiment.run()
print(min(before) > 1 and counts() == before)
os.environ["OMP_NUM_THREADS"] = "2"
experiment.run()
"""


@pytest.mark.skipif(psutil.cpu_count(logical=False) < 2, reason="needs two cores")
def test_a_job_has_one_thread_unless_the_user_chose_and_the_caller_keeps_its_own():
    plain = {name: value for name, value in os.environ.items() if "NUM_THREADS" not in name}
    script = [sys.executable, write(THREADS, "threads.py")]
    done = subprocess.run(script, env=plain, capture_output=True, text=True)
    inside, restored, chosen = done.stdout.split()
    assert (inside, restored, int(chosen) > 1) == ("1", "True", True), done.stderr


def test_a_worker_finishes_its_job_and_leaves_when_the_sweep_is_killed(cli):
    model = own_model(MEET + "while not os.path.exists('go'): time.sleep(0.05)", "orphan")
    with Forked(*SWEEP, *model, "model.C=range(1,7)") as sweep:
        wait_until(lambda: len(pids()) == 2)
        (worker,) = map(psutil.Process, pids() - {sweep.process.pid})
    Path("go").touch()
    wait_until(lambda: not worker.is_running() or worker.status() == psutil.STATUS_ZOMBIE, 30)
    assert sorted(run.info.status for run in job_runs()) == ["FINISHED", "RUNNING"]
