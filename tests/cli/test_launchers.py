import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from gaitexp.core.overlap import overlaps
from gaitexp.datasets import Synthetic
from gaitexp.evaluation import RandomSplit
from gaitexp.evaluation.splits.holdout import Holdout
from gaitexp.preprocess import FixedWindows, segment
from tests.helpers import SMALL, all_runs, artifact, job_runs, on_loopback_alone
from tests.reading.samples import write

pytestmark = pytest.mark.services

SWEEP = [
    "run",
    "-m",
    *SMALL,
    "protocol=cross_session",
    "protocol.repeats=2",
    "features=magnitude",
    "--force",
]
SWEEP += ["--config-dir", "mine"]


def same_numbers_as_serial(cli, *launch, models=("random_forest", "own_network"), isolated=False):
    sweep = [*SWEEP, f"model={','.join(models)}"]
    write("from gaitexp.models import MLP\nclass Mine(MLP): ...\n", "mine/own_launched.py")
    write("{_target_: own_launched.Mine, max_epochs: 2}", "mine/model/own_network.yaml")
    assert cli(*sweep).status == 0
    if isolated:
        done = subprocess.run(on_loopback_alone([*sweep, *launch]), capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
    else:
        done = cli(*sweep, *launch)
        assert done.status == 0, done.err
    parents = [run.info.run_id for run in all_runs() if "gaitexp.fingerprint" not in run.data.tags]
    serial, launched = (
        {
            r.data.tags["gaitexp.fingerprint"]: r.data.metrics
            for r in job_runs()
            if r.data.tags["mlflow.parentRunId"] == parent
        }
        for parent in parents
    )
    assert len(serial) == len(models)
    assert launched == serial


def test_joblib(cli, forked_workers):
    same_numbers_as_serial(cli, "hydra/launcher=joblib", "hydra.launcher.n_jobs=2")


def test_submitit(cli):
    pytest.importorskip("hydra_plugins.hydra_submitit_launcher")
    same_numbers_as_serial(cli, "hydra/launcher=submitit_local", models=["own_network"])


@pytest.mark.slow
def test_a_local_ray_cluster_with_no_network_but_loopback(cli):
    same_numbers_as_serial(cli, "hydra/launcher=ray", isolated=True)


def test_a_launcher_in_an_experiment_file_gives_each_worker_one_thread(cli, monkeypatch):
    monkeypatch.delenv("OMP_NUM_THREADS")
    monkeypatch.setattr("joblib._parallel_backends.cpu_count", lambda: 8)  # it would give each 4
    write(
        "# @package _global_\ndefaults:\n  - override /hydra/launcher: joblib\n  - override "
        "/model: spy\n",
        "mine/experiment/wide.yaml",
    )
    write("_target_: thread_spy.Spy\n", "mine/model/spy.yaml")
    write(
        "import os, sklearn.svm\nclass Spy(sklearn.svm.SVC):\n    def fit(self, X, y):\n"
        "        print(os.environ.get('OMP_NUM_THREADS'), file=open('threads', 'a'))\n"
        "        return super().fit(X, y)\n",
        "mine/thread_spy.py",
    )
    sweep = ["experiment=wide", "hydra.launcher.n_jobs=2", *SMALL, "seed=0,1"]
    done = cli("run", "-m", "--config-dir", "mine", *sweep)
    assert done.status == 0, done.err
    assert set(Path("threads").read_text().split()) == {"1"}


def test_validation_keeps_clear_of_the_test_set():
    table = segment(
        Synthetic(n_subjects=2, duration_s=40).load(), [FixedWindows(overlap=0.5)]
    ).table
    ((train, tests),) = Holdout(RandomSplit(), "test").split(table, "subject", 0)
    inner = list(Holdout(RandomSplit(), "validation").split(table, "subject", 0))
    assert len(inner) == 3
    for inner_train, inner_tests in inner:
        assert set(inner_train) | set(inner_tests["validation"]) <= set(train)
        assert not overlaps(table, inner_tests["validation"], inner_train).any()
    assert not np.intersect1d(train, tests["test"]).size


def test_a_search_optimises_validation_and_tests_once(cli):
    pytest.importorskip("optuna")
    search = [
        "run",
        "-m",
        "hydra/sweeper=optuna",
        "hydra.sweeper.n_trials=5",
        "hydra.sweeper.n_jobs=2",
        *SMALL,
        "model=svm",
    ]
    space = ["model.C=tag(log,interval(1e-5,10.0))", "standardise=true,false"]
    done = cli(*search, *space)
    assert done.status == 0, done.err
    *trials, final = job_runs()
    assert len(trials) == 5
    assert {name.split("/")[0] for run in trials for name in run.data.metrics} == {"validation"}
    best = max(trials, key=lambda run: run.data.metrics["validation/accuracy"])
    assert final.data.params == best.data.params | {"holdout": "test"}
    tested, validated = (pd.read_csv(artifact(run, "predictions.csv")) for run in (final, best))
    assert tested.merge(validated, on=["recording", "start_s"]).empty
    assert cli(*search, *space).status == 0
    assert len(job_runs()) == 6
    for wrong in ("hydra.sweeper.metric=test/accuracy", "seed=0,1"):
        assert cli(*search, *space, wrong).status == 2
