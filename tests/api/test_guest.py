"""The API leaves the program that calls it as it found it."""

import logging
import os
import shutil
import signal
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import nbformat
import pytest
from hydra import compose, initialize
from hydra.core.singleton import Singleton
from nbclient import NotebookClient
from omegaconf.basecontainer import BaseContainer

import gaitexp as gx
from tests.helpers import QUICK, SMALL, job_runs

pytestmark = pytest.mark.usefixtures("cli")
NETWORK = [*SMALL, "protocol.repeats=1", "model.max_epochs=2"]


def state():
    names = ("", "gaitexp", "mlflow", "hydra", "optuna", "pytorch_lightning", "lightning_fabric")
    return {
        "loggers": [
            (each.level, each.propagate, each.disabled, [(h, *h.filters) for h in each.handlers])
            for each in map(logging.getLogger, names)
        ],
        "signals": [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)],
        "directory": os.getcwd(),
        "environment": dict(os.environ),
        "hydra": {kind: dict(vars(each)) for kind, each in Singleton._instances.items()},
        "resolvers": dict(BaseContainer._resolvers),
        "warnings": (list(warnings.filters), warnings.showwarning),
    }


@pytest.mark.afresh
def test_twice_in_one_process_and_nothing_changes(monkeypatch):
    monkeypatch.delenv("GAITEXP_DATA")
    first = gx.run(*NETWORK)  # the libraries set up their own loggers when they are imported
    with initialize(version_base="1.2"):
        before = state()
        assert gx.run(*NETWORK).metrics == first.metrics
        gx.sweep(*QUICK, "hydra/launcher=joblib", "hydra.launcher.n_jobs=1", "hydra.job.chdir=true")
        with pytest.raises(gx.InputError):
            gx.run("model=nothing")
        assert state() == before
        assert compose(overrides=["+mine=1"]) == {"mine": 1}
    assert logging.getLogger("mlflow").level == logging.INFO


@pytest.mark.afresh
def test_in_threads_at_once():
    alone = [gx.run(*NETWORK, seed=seed) for seed in (0, 1)]
    with ThreadPoolExecutor(2) as pool:
        together = list(pool.map(lambda seed: gx.run(*NETWORK, seed=seed), (0, 1)))
    for one, other in zip(alone, together, strict=True):
        assert one.tables["learning_curves"].equals(other.tables["learning_curves"])
        assert (one.notes, one.fingerprint) == (other.notes, other.fingerprint)


def test_a_program_that_silences_warnings_still_gets_them_as_notes(caplog, capsys):
    with caplog.at_level(logging.ERROR, "gaitexp"):
        caplog.handler.setLevel(logging.NOTSET)
        run = gx.run(*QUICK)
    assert run.notes[0].startswith("Leakage")
    assert (caplog.text, capsys.readouterr()) == ("", ("", ""))


def test_a_home_that_is_deleted_while_the_notebook_stays_open(home):
    first = gx.run(*QUICK)
    shutil.rmtree(home)
    second = gx.run(*QUICK)
    assert [run.id for run in gx.list_runs()] == [second.id] != [first.id]


# A new process would spend a third of its time on collecting garbage among the libraries.
NO_COLLECTOR = "import atexit, gc; gc.disable(); atexit.register(gc.freeze)"
APPLICATION = """
import logging, os, sys
from dataclasses import dataclass
import hydra, mlflow
from hydra.core.config_store import ConfigStore
from hydra.core.hydra_config import HydraConfig
import gaitexp as gx

@dataclass
class Config:
    answer: int = 42

ConfigStore.instance().store(name="config", node=Config)
ConfigStore.instance().store(group="seed", name="theirs", node=Config)

@hydra.main(version_base="1.2", config_name="config")
def main(config):
    directory, handlers = os.getcwd(), list(logging.root.handlers)
    mlflow.set_tracking_uri(f"sqlite:///{os.environ['GAITEXP_HOME']}/mlflow.db")
    mlflow.sklearn.autolog(silent=True)
    with mlflow.start_run() as own:
        run = gx.run(*QUICK, seed=1)
        assert mlflow.active_run().info.run_id == own.info.run_id
        mlflow.log_metric("theirs", 1)
    own = mlflow.get_run(own.info.run_id)
    assert (own.data.params, own.data.metrics, own.info.status) == ({}, {"theirs": 1}, "FINISHED")
    assert (os.getcwd(), logging.root.handlers) == (directory, handlers)
    assert HydraConfig.get().job.name == "application"
    assert hydra.compose("config", ["answer=7"]).answer == 7
    assert logging.getLogger("mlflow").level == logging.INFO
    assert "MLFLOW_HTTP_REQUEST_MAX_RETRIES" not in os.environ
    print("RESULT", run.fingerprint, len(run.notes))

main()
"""


def test_inside_a_hydra_application_and_an_active_mlflow_run_that_autologs():
    Path("application.py").write_text(f"{NO_COLLECTOR}\nQUICK = {QUICK}{APPLICATION}")
    arguments = [sys.executable, "application.py", "hydra.job.chdir=true"]
    done = subprocess.run(arguments, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert f"RESULT {gx.run(*QUICK, seed=1).fingerprint} 1" in done.stdout
    assert "Leakage" in next(Path("outputs").rglob("application.log")).read_text()


def test_in_jupyter(monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(Path("ipython").resolve()))
    cells = [
        NO_COLLECTOR,
        "import logging\n(own := logging.getLogger('sqlalchemy.engine')).setLevel(50)",
        "import gaitexp as gx\nfrom sklearn.svm import SVC\nclass Mine(SVC): ...",
        f"runs = gx.sweep(*{SMALL}, model=Mine(), grid={{'seed': [0, 1]}}); runs",
        "gx.datasets.Synthetic(n_subjects=1, duration_s=20).load()[0].plot()",
        # Importing MLflow would have set this logger up.
        "assert (own.level, own.handlers, own.propagate) == (50, [], True)",
    ]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
    NotebookClient(notebook, timeout=120).execute()
    *_, table, plot, _ = (cell.outputs for cell in notebook.cells)
    assert "[2/2" in "".join(output.get("text", "") for output in table)
    assert all(run.info.run_id in table[-1].data["text/html"] for run in job_runs())
    assert "image/png" in plot[-1].data
