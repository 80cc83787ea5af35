"""Objects from a notebook, in place of a config's stages."""

import importlib
import sys
import warnings
from dataclasses import replace

import numpy as np
import pytest
from sklearn.cluster import KMeans
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import (
    GridSearchCV,
    GroupKFold,
    PredefinedSplit,
    RepeatedStratifiedKFold,
)
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, MinMaxScaler
from sklearn.svm import SVC

import gaitexp as gx
from gaitexp import datasets, features, preprocess
from gaitexp.config.objects import given
from gaitexp.evaluation.splits.splitter import as_protocol
from tests.helpers import QUICK, SMALL, job_runs, own_model, recording, write_walk

pytestmark = pytest.mark.usefixtures("cli")
CELL = """
from sklearn.neighbors import KNeighborsClassifier
class Mine(KNeighborsClassifier):
    def fit(self, X, y):
        return super().fit(X[::STEP], y[::STEP])
"""


def test_an_estimator_scores_as_its_config_does_and_is_tracked():
    configured = gx.run(*QUICK, "model.n_neighbors=7")
    model = KNeighborsClassifier(7)
    run = gx.run(*SMALL, "protocol.repeats=1", model=model)
    assert run.metrics == configured.metrics
    params = job_runs()[-1].data.params
    assert params["model._target_"] == "sklearn.neighbors.KNeighborsClassifier"
    assert (params["model.n_neighbors"], hasattr(model, "classes_")) == ("7", False)


def test_every_stage_may_be_an_object():
    parts = {
        "dataset": datasets.Synthetic(
            n_subjects=3, duration_s=30, activities=["walk", "run"]
        ).load(),
        "preprocess": [preprocess.SelectChannels(gyr=False), preprocess.FixedWindows()],
        "features": features.Magnitude(),
        "model": make_pipeline(MinMaxScaler((-1, 1)), SVC()),
        "protocol": GroupKFold(3),
        "task": gx.evaluation.Classification(target="activity"),
    }
    run = gx.run(**parts)
    assert run.metrics == gx.Experiment(**parts).run().metrics
    assert (run.data, run.tables["audit"]["leak_subject"][0]) == ("user", 0)
    assert set(gx.load_run().predict(parts["dataset"][0])["whole"]) == {
        parts["dataset"][0].activity
    }


def test_objects_and_their_settings_are_swept_and_reused():
    def sweep():
        models = [SVC(), SVC(kernel="linear")]
        return gx.sweep(*SMALL, "protocol.repeats=1", grid={"model": models, "model.C": [1e-3, 1]})

    runs = sweep()
    assert [(run.params["model.kernel"], run.params["model.C"]) for run in runs] == [
        (kernel, c) for kernel in ("rbf", "linear") for c in ("0.001", "1")
    ]
    assert list(runs.to_frame()["model"].unique()) == ["SVC()", "SVC(kernel='linear')"]
    assert runs[0].metrics != runs[1].metrics
    assert [run.id for run in sweep()] == [run.id for run in runs]
    with pytest.raises(gx.InputError, match="Cannot set colour"):
        gx.run("model.colour=red", model=SVC())


def test_a_class_from_a_cell_is_a_new_job_when_its_code_or_globals_change(
    monkeypatch, forked_workers
):
    cell = vars(sys.modules["__main__"])
    for name in ("STEP", "Mine", "KNeighborsClassifier"):
        monkeypatch.setitem(cell, name, 1)

    def run_id(*launcher):
        return gx.sweep(*SMALL, "protocol.repeats=1", *launcher, model=cell["Mine"]())[0].id

    exec(CELL, cell)
    first = run_id("hydra/launcher=joblib", "hydra.launcher.n_jobs=2")
    assert run_id() == first
    cell["STEP"] = 2
    second = run_id()
    exec(CELL.replace("::STEP", "1::STEP"), cell)
    assert len({first, second, run_id()}) == 3

    run = gx.run(*SMALL, "dataset.gyroscope=false", model=cell["Mine"]())
    labels = run.predict(write_walk())
    with pytest.raises(gx.InputError, match=r"__main__\.Mine"):
        gx.load_run(run.id).predict("walk.csv")
    assert gx.load_run(run.id, trust=["__main__.Mine"]).predict("walk.csv").equals(labels)
    del cell["Mine"]
    with pytest.raises(gx.InputError, match="run the cell"):
        gx.load_run(run.id, trust=["__main__.Mine"]).predict("walk.csv")


def test_a_function_as_a_step_costs_the_model_and_not_the_scores():
    run = gx.run(*QUICK, {"+preprocess.half": lambda take: take.piece(0, len(take) // 2)})
    assert run.tables["predictions"]["end_s"].max() < 20
    assert "cannot be stored" in run.notes[-1]


def test_a_module_that_was_edited_and_not_reloaded_does_not_pass_for_the_new_code(caplog):
    def fingerprint(fit):
        *_, model = own_model(fit, "edited")
        return gx.sweep(*QUICK, model, config_dir="mine")[0].fingerprint

    old, stale = fingerprint("pass"), fingerprint("X = 2 * X")
    assert "its old code runs" in caplog.text
    importlib.reload(sys.modules["edited"])
    assert len({old, stale, fingerprint("X = 2 * X")}) == 3


def test_a_run_predicts_with_whatever_it_has_just_fitted(home):
    model = GridSearchCV(SVC(), {}, scoring="accuracy", cv=2)  # its scorer is not trusted
    run = gx.run(*SMALL, "protocol.repeats=1", "dataset.gyroscope=false", model=model)
    stored = home / "artifacts" / run.id / "artifacts/model/pipeline.skops"
    written = stored.read_bytes()
    stored.write_bytes(written + b" ")
    with pytest.raises(gx.InputError, match="--trust"):
        run.predict(write_walk())
    stored.write_bytes(written)
    assert len(run.predict("walk.csv")) == 5


def test_one_recording_is_a_data_set_and_a_lambda_costs_the_model():
    (take, *_) = datasets.Synthetic(n_subjects=1, duration_s=20).load()
    take = replace(take, spans=(gx.Span(0, 10, "early"),))
    model = make_pipeline(FunctionTransformer(lambda x: x), SVC())
    run = gx.run("task.target=activity", dataset=take, model=model)
    assert ("test/accuracy" in run.metrics, "a lambda has no name" in run.notes[-1]) == (True, True)


def test_splitters_of_every_manner():
    takes = datasets.Synthetic(n_subjects=2, duration_s=20).load()
    table = preprocess.segment(takes, [preprocess.FixedWindows()]).table

    def splits(splitter):
        return list(as_protocol(splitter).split(table, "activity", 0))

    class Masks(GroupKFold):
        def split(self, X, y, groups):
            yield groups == "2", groups == "1"

    assert set(table["subject"][splits(Masks())[0].train]) == {"2"}
    with warnings.catch_warnings(action="error"):
        assert len(splits(RepeatedStratifiedKFold(n_splits=2, n_repeats=2))) == 4
    with pytest.raises(gx.InputError, match="4 entries, for 40 segments"):
        splits(PredefinedSplit([0, 1, 0, 1]))
    with pytest.raises(gx.InputError, match="is no protocol"):
        splits(GroupKFold)


@pytest.mark.parametrize("model", [LinearRegression(), KMeans(2)])
def test_a_model_that_is_no_classifier_is_refused(model):
    with pytest.raises(gx.InputError, match="is no classifier"):
        gx.run(*SMALL, model=model)


@pytest.mark.afresh
def test_a_plot_that_cannot_be_drawn_costs_no_score(monkeypatch):
    monkeypatch.setattr("gaitexp.evaluation.tasks.plots._SIDE_IN", -40.0)
    run = gx.run(*QUICK)
    assert "plot could not be drawn" in run.notes[-1]
    assert gx.load_run(run.id).metrics["test/accuracy"].value > 0.5


def test_groups_named_like_the_ends_of_an_interval_keep_their_scores():
    groups = {"low": ["1"], "bmi_high": ["2"]}
    run = gx.run(*QUICK, {"task.groups": groups})
    shown = {name.removeprefix("test/") for name in run.metrics}
    assert shown == {"accuracy", "f1", "accuracy_low_group", "accuracy_bmi_high"}
    assert run.metrics["test/accuracy"] == gx.run(*QUICK).metrics["test/accuracy"]


def test_recordings_that_differ_in_their_labels_alone_are_two_data_sets():
    walk = recording(9.8 + np.sin(np.arange(200) / 5))
    ill, well = (given([replace(walk, labels={"group": group})]) for group in ("ill", "well"))
    assert [each.value[0].labels["group"] for each in (ill, well)] == ["ill", "well"]


def test_any_name_of_a_label_passes_through_the_cache(home):
    walks = [
        replace(walk, labels={"note": "", "file": "a", "values": "b", "group": walk.session})
        for walk in datasets.Synthetic(n_subjects=2, duration_s=10).load()
    ]
    keys = {"dataset": walks, "model": "knn", "protocol.repeats": 1, "task.target": "group"}
    fresh, cached = (gx.run(keys, save_model=False) for _ in range(2))
    assert len(list((home / "cache").glob("segments-*"))) == 1
    assert fresh.metrics == cached.metrics
