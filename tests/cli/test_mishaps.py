"""Jobs and workers that end abruptly, and options that say how they are to be swept."""

import io
import os
import signal
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

import gaitexp as gx
from tests.helpers import (
    QUICK,
    SMALL,
    all_runs,
    command,
    job_runs,
    on_loopback_alone,
    own_model,
    wait_until,
)
from tests.reading.samples import write

SWEEP = ["run", "-m", *SMALL, "protocol.repeats=1"]
JOBLIB = ["hydra/launcher=joblib", "hydra.launcher.n_jobs=2"]


def statuses(key="model.C"):
    return Counter((run.data.params[key], run.info.status) for run in job_runs())


def test_sys_exit_in_an_estimator_is_one_failed_job(cli):
    done = cli(*SWEEP, *own_model("self.C == 2 and sys.exit(3)", "exiting"), "model.C=1,2,3")
    assert (done.status, "Its code called sys.exit(3)" in done.err) == (1, True)
    assert [line.split()[-1] == "failed" for line in done.out.splitlines()[2:5]] == [0, 1, 0]


@pytest.mark.parametrize("failure", ["sys.exit(3)", "1 / 0"])
def test_so_is_a_failure_of_a_feature_or_a_data_set_while_jobs_are_checked(cli, failure):
    class Features(gx.features.Magnitude):
        def compute(self, segments):
            eval(failure, {"sys": sys})

    class Data:
        def load(self):
            eval(failure, {"sys": sys})

    small = gx.datasets.Synthetic(n_subjects=2, duration_s=20)
    grid = {"dataset": [Data(), small], "features": [Features(), "magnitude"]}
    runs = gx.sweep("model=knn", "protocol.repeats=1", grid=grid)
    assert (len(runs), len(runs.failed)) == (1, 3)


def test_an_exit_from_a_signal_handler_is_for_the_process(cli):
    *_, model = own_model("signal.raise_signal(signal.SIGTERM)", "signalled")
    previous = signal.signal(signal.SIGTERM, lambda *_: sys.exit(7))
    try:
        with pytest.raises(SystemExit, match="7"):
            gx.sweep(*SMALL, model, "seed=0,1", config_dir="mine")
    finally:
        signal.signal(signal.SIGTERM, previous)
    assert [run.info.status for run in all_runs()] == ["KILLED", "KILLED"]


def dies_alone(cli, *launcher, run=None):
    model = own_model("self.C == 1 and os._exit(9)", "dying")
    arguments = [*SWEEP, *model, "model.C=1,2,3", *launcher, "--force"]
    status, _, errors = run(arguments) if run else cli(*arguments)
    assert (status, "1 of 3 job(s) failed" in errors) == (1, True), errors
    assert {c: n for (c, status), n in statuses().items() if status == "FINISHED"} == {
        "2": 1,
        "3": 1,
    }
    assert "RUNNING" not in {run.info.status for run in all_runs()}


def test_a_job_that_kills_its_joblib_worker_takes_no_other_along(cli, forked_workers):
    dies_alone(cli, *JOBLIB)


@pytest.mark.services
@pytest.mark.slow
def test_nor_under_submitit(cli):
    dies_alone(cli, "hydra/launcher=submitit_local")


@pytest.mark.services
@pytest.mark.slow
def test_nor_under_ray(cli):
    def run(arguments):
        done = subprocess.run(on_loopback_alone(arguments), capture_output=True, text=True)
        return done.returncode, done.stdout, done.stderr

    dies_alone(cli, "hydra/launcher=ray", "+hydra.launcher.ray.remote.max_retries=0", run=run)


@pytest.mark.services
@pytest.mark.slow
def test_a_job_that_submitit_pre_empts_runs_again(cli):
    once = "os.path.exists('seen') or (open('seen', 'w'), signal.raise_signal(signal.SIGUSR2))"
    launcher = ["hydra/launcher=submitit_local", "hydra.launcher.timeout_min=60"]
    done = cli(*SWEEP, *own_model(once, "pre_empted"), *launcher)
    assert done.status == 0, done.err
    assert statuses() == {("1", "KILLED"): 1, ("1", "FINISHED"): 1}


@pytest.mark.services
def test_ctrl_c_cancels_the_jobs_that_were_submitted(cli):
    model = own_model(
        "print(os.getpid(), file=open('pid', 'w'), flush=True); time.sleep(99)", "slow"
    )
    with subprocess.Popen(command(*SWEEP, *model, "hydra/launcher=submitit_local")) as process:
        wait_until(lambda: Path("pid").exists() and Path("pid").read_text())
        process.terminate()
    worker = Path("/proc", Path("pid").read_text().strip(), "cwd")
    wait_until(lambda: not worker.exists(), timeout_s=30)


def experiment(name, text):
    write(f"# @package _global_\n{text}\n", f"mine/experiment/{name}.yaml")


def test_each_swept_experiment_brings_its_own_sweep(cli):
    experiment("a", "hydra: {sweeper: {params: {seed: '1,2'}}}")
    experiment("b", "hydra: {sweeper: {params: {seed: 3, standardise: 'true,false'}}}")
    frame = gx.sweep(*QUICK, "experiment=a,b", config_dir="mine").to_frame()
    assert list(frame["run"]) == [
        "seed=1 experiment=a",
        "seed=2 experiment=a",
        "seed=3 standardise=True experiment=b",
        "seed=3 standardise=False experiment=b",
    ]
    assert len(gx.sweep(*QUICK, "experiment=a,b", "seed=1", config_dir="mine")) == 3


def test_swept_experiments_bring_their_launcher_if_they_agree(cli, forked_workers):
    for name in "ab":
        experiment(name, f"defaults:\n  - override /hydra/launcher: joblib\npaper: {name}")
    experiment("c", "paper: c")
    sweep = [*SWEEP, *own_model("print(os.getpid(), file=open('pids', 'a'))", "placed")]
    assert cli(*sweep, "experiment=a,b", "hydra.launcher.n_jobs=2").status == 0
    assert str(os.getpid()) not in Path("pids").read_text().split()
    done = cli(*sweep, "experiment=a,c")
    assert done.status == 2
    assert "experiment=a and experiment=c set different launchers" in done.err
    assert cli(*sweep, "experiment=a,c", "hydra/launcher=basic").status == 0


def test_a_console_that_has_no_sigma(cli, monkeypatch):
    console = io.TextIOWrapper(io.BytesIO(), encoding="cp1252", write_through=True)
    monkeypatch.setattr(sys, "stdout", console)
    assert cli("run", *QUICK, "tracking.experiment=σ²").status == 0
    assert rb"\u03c3" in console.buffer.getvalue()
