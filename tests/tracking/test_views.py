"""Every sweep has a table in the MLflow UI. test_links.py opens them in a browser."""

import json
import re
import socket
from pathlib import Path

import pytest

import gaitexp as gx
from gaitexp.tracking import views
from gaitexp.tracking.server import ui_address
from gaitexp.tracking.store import open_store
from tests.helpers import all_runs, job_runs

_TASK = """
import pandas as pd
from gaitexp import Result
from gaitexp.interfaces import Metric

class Given:
    metrics = [Metric("score", True, headline=True)]

    def __init__(self, value):
        self.value = value

    def check(self, context):
        pass

    def evaluate(self, context):
        scores = {"same_session/score": [0.0], "other_session/score": [float(self.value)]}
        return Result(scores=pd.DataFrame(scores))
"""


def cheap_sweep(values):
    """A sweep whose jobs compute nothing, and score their `task.value`."""
    Path("cheap/task").mkdir(parents=True, exist_ok=True)
    Path("cheap/given_score.py").write_text(_TASK)
    Path("cheap/task/given.yaml").write_text("{_target_: given_score.Given, value: 0}")
    small = ["dataset.n_subjects=1", "dataset.duration_s=6", "task=given", "model=knn"]
    swept = f"task.value={','.join(map(str, values))}"
    return ["run", "-m", "--config-dir", "cheap", *small, swept]


def link_in(text):
    (link,) = re.findall(r"http\S+#\S+", text)
    return link


def state_of(link):
    key = "mlflow.sharedViewState." + re.search(r"ShareKey=(\w+)", link)[1]
    experiments = open_store().client.search_experiments()
    return key, {e.experiment_id: json.loads(e.tags[key]) for e in experiments if key in e.tags}


def rows(link):
    store = open_store()
    found = (store.search(state["searchFilter"], at) for at, state in state_of(link)[1].items())
    return sorted(int(run.params["task.value"]) for each in found for run in each)


@pytest.fixture
def listed(cli, monkeypatch):
    monkeypatch.setattr("gaitexp.tracking.server.serve", lambda store, port: 0)
    return lambda: re.findall(r"http\S+#\S+", cli("ui").out)


def test_new_repeated_and_partly_reused_sweeps(cli, listed, monkeypatch):
    monkeypatch.setattr(views, "_MOST_LISTED", 2)
    sweeps = [[0, 1, 2], [2, 1, 0], [1, 2, 3], [0, 3]]
    links = [link_in(cli(*cheap_sweep(values)).out) for values in sweeps]
    assert [rows(link) for link in links] == list(map(sorted, sweeps))
    assert (listed(), len(job_runs())) == ([links[0], *links[2:]], 4)
    assert gx.sweep(*cheap_sweep([0, 3])[4:], config_dir="cheap").link == links[3]

    # As an earlier release left it: only the runs that were computed under this parent.
    client, (key, states) = open_store().client, state_of(links[2])
    ((experiment, state),), parent = states.items(), key.rpartition(".")[2]
    state["searchFilter"] = f"tags.mlflow.parentRunId = '{parent}'"
    client.set_experiment_tag(experiment, key, json.dumps(state))
    client.delete_tag(parent, views.SWEEP_TAG)
    assert rows(links[2]) == [3]
    assert rows(listed()[1]) == [1, 2, 3]


def test_each_job_is_filed_under_its_own_paper(cli):
    link = link_in(cli(*cheap_sweep([5]), "paper=adel2020,nelson2020").out)
    names = {at: name for name, at in open_store().experiments().items()}
    assert [names[run.info.experiment_id] for run in all_runs()] == [
        *("gaitexp", "adel2020", "nelson2020")
    ]
    assert rows(link) == [5, 5]


def test_a_sweep_that_was_stopped_is_listed(cli, listed, monkeypatch):
    def stop(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("gaitexp.engine.sweep.Sweep.summarise", stop)
    assert cli(*cheap_sweep([0])).status == 1
    (link,) = listed()
    assert f"/runs/{all_runs()[0].info.run_id}" in link


def test_a_link_names_the_port_in_use_and_no_password(home):
    assert (
        ui_address("https://ann:p@ss@localhost:8/mlflow/?token=t") == "https://localhost:8/mlflow"
    )
    home.mkdir()
    with socket.create_server(("127.0.0.1", 0)) as serving:
        (home / "ui.port").write_text(port := str(serving.getsockname()[1]))
        assert ui_address("sqlite:///mlflow.db") == f"http://127.0.0.1:{port}"
    assert re.fullmatch(r"http://127.0.0.1:50\d\d", ui_address("sqlite:///mlflow.db"))
