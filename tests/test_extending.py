"""The task and the event detector of docs/extending.md are treated like ours."""

import json
import re
import shlex
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import gaitexp as gx
from gaitexp.tracking.store import open_store
from tests.reading.samples import write

PAGE = (Path(__file__).parent.parent / "docs/extending.md").read_text(encoding="utf-8")
STUDY = ["dataset.patients=1.0", "dataset.n_subjects=12", "dataset.duration_s=20"]


def section(title):
    """Save the files of the page's section, and return the arguments of its commands."""
    text = PAGE.partition(f"## {title}\n")[2].partition("\n## ")[0]
    for name, code in re.findall(r"^`(\S+)`:\n\n```\w+\n(.*?)^```$", text, re.S | re.M):
        write(code, name)
    (commands,) = re.findall(r"^```sh\n(.*?)^```$", text, re.S | re.M)
    return [shlex.split(line)[1:] for line in commands.replace("\\\n", " ").splitlines()]


@pytest.fixture(autouse=True)
def own_modules_forgotten(monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield
    for name in ("my_task", "my_detector"):
        sys.modules.pop(name, None)


def starred(table):
    (line,) = (line for line in table.splitlines() if re.match(r"\*  ", line))
    return line.split()[1]


def views():
    """For each sweep's view in the MLflow UI, its score and whether the lowest comes first."""
    tags = (each.tags for each in open_store().client.search_experiments())
    states = [json.loads(v) for own in tags for k, v in own.items() if "sharedViewState" in k]
    return {state["orderByKey"].split("`")[1]: state["orderByAsc"] for state in states}


def report(cli, home):
    assert cli("report").status == 0
    return (home / "reports/index.html").read_text(encoding="utf-8")


def test_a_task_whose_metric_is_better_when_lower(cli, home):
    sweep, compare = section("A task")
    done = cli(*sweep)
    assert done.status == 0, done.err
    good, bad = (gx.load_run(f"model.alpha={alpha}") for alpha in (10, 100000))
    assert good.metrics["test/rmse"].value < bad.metrics["test/rmse"].value
    assert (starred(done.out), good.metrics["test/rmse"].higher_is_better) == ("10", False)
    assert list(good.tables["audit"]["leak_subject"]) == [0]
    assert views() == {"test/rmse": True}

    walks = gx.datasets.Synthetic(patients=1.0, n_subjects=12, duration_s=20).load()
    segments = gx.preprocess.segment(walks, [gx.preprocess.FixedWindows()])
    X, y = gx.features.Statistical().transform(segments.values), segments.table["severity"]
    X, y, errors = X.reshape(len(X), -1), y.to_numpy(float), []
    for train, tests in gx.evaluation.AutoSplit().split(segments.table, "severity", 0):
        fitted = make_pipeline(StandardScaler(), Ridge(10)).fit(X[train], y[train])
        errors.append(np.mean((fitted.predict(X[tests["test"]]) - y[tests["test"]]) ** 2) ** 0.5)
    assert good.metrics["test/rmse"].value == pytest.approx(np.mean(errors), rel=1e-4)

    del sys.modules["my_task"]  # from here on, only what is stored with the runs can tell
    compared = cli(*compare).out
    assert re.search(r"B - A +\+0\.", compared) and "lower is better" in compared
    assert re.search(
        r"best test/rmse \(lower is better\).{0,30}model.alpha=10\b", report(cli, home)
    )


def test_a_search_minimises_it(cli):
    pytest.importorskip("optuna")
    section("A task")
    search = ["run", "-m", "--config-dir", "mine", "task=rmse", "model=ridge", *STUDY]
    search += ["hydra/sweeper=optuna", "hydra.sweeper.n_trials=3", "model.alpha=interval(1,3000)"]
    done = cli(*search, "hydra.sweeper.metric=validation/accuracy")
    assert (done.status, "from: validation/rmse." in done.err, len(gx.list_runs())) == (
        2,
        True,
        0,
    )
    assert cli(*search).status == 0
    tested, *trials = gx.list_runs()
    scores = {run.params["model.alpha"]: run.metrics["validation/rmse"].value for run in trials}
    assert len(set(scores.values())) == 3
    assert tested.params["model.alpha"] == min(scores, key=scores.get)
    assert list(tested.metrics) == ["test/rmse"]


def test_an_event_detector(cli, home):
    sweep, compare = section("An event detector")
    done = cli(*sweep)
    assert (done.status, starred(done.out)) == (0, "15"), done.err
    good, bad = (gx.load_run(f"model.least_m_s2={least}") for least in (15, 40))
    assert good.metrics["test/event_f1"].value > 0.95 > 0.5 > bad.metrics["test/event_f1"].value
    assert set(good.tables["events"]["kind"]) == {"heel_strike"}
    assert views() == {"test/event_f1": False}
    compared = cli(*compare).out
    assert re.search(r"B - A +-0\.", compared) and "higher is better" in compared
    assert re.search(r"best test/event_f1 \(higher.{0,40}least_m_s2=15\b", report(cli, home))


def test_stored_runs_know_their_direction(cli, home, monkeypatch):
    """The regression was stored before runs had the tag `gaitexp.metrics`, and `Rmse` with it."""
    zipfile.ZipFile(Path(__file__).parent / "tracking/stored/home_1_directions.zip").extractall(
        home
    )
    old, own = gx.load_run("model.n_neighbors=25"), gx.load_run("model.alpha=10")
    expected = [False, True, None, False]
    better = {name: each.higher_is_better for name, each in (old.metrics | own.metrics).items()}
    assert [better[f"test/{n}"] for n in ("mae", "r2", "mae_of_guess", "rmse")] == expected
    assert old.tables["predictions"]["predicted"].dtype == float
    page = report(cli, home)
    assert re.search(r"person_mae \(lower is better\).{0,30}n_neighbors=25", page)
    assert re.search(r"rmse \(lower is better\).{0,30}alpha=100000", page)
    assert views() == {"test/person_mae": False, "test/rmse": True}
    monkeypatch.setattr("gaitexp.tracking.server.serve", lambda store, port: 0)
    assert cli("ui").status == 0
    assert views() == {"test/person_mae": True, "test/rmse": True}
