import json
import shutil
import zipfile
from pathlib import Path

import mlflow.pyfunc
import numpy as np
import pandas as pd
import pytest

from gaitexp.datasets import Synthetic
from tests.forks import Forked
from tests.helpers import all_runs, artifact
from tests.reading.samples import NAMES, write

TRAIN = [
    "run",
    "dataset=folder",
    "dataset.root=study",
    "protocol=cross_session",
    "protocol.repeats=1",
]


@pytest.fixture(scope="module")
def study_files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    lines = ["file,subject,session,sensor"]
    for take in Synthetic(n_subjects=3, duration_s=30, locations=["foot", "wrist"]).load():
        for sensor in take.sensors:
            name = f"{take.subject}-{take.session}-{sensor}.csv"
            frame = pd.DataFrame(
                np.c_[take.time_s, take.acc(sensor), take.gyr(sensor)], columns=NAMES
            )
            frame.to_csv(folder / name, index=False)
            lines.append(f"{name},00{take.subject},{take.session},{sensor}")
    (folder / "manifest.csv").write_text("\n".join(lines))
    return folder


@pytest.fixture
def study(study_files, tmp_path):
    shutil.copytree(study_files, tmp_path / "study")


def assert_same_as_run(run, recording, output="out.csv"):
    own = pd.read_csv(artifact(run, "predictions.csv"), dtype={"predicted": str})
    own = own[(own["repeat"] == 0) & (own["recording"] == recording)]
    found = pd.read_csv(output, dtype={"predicted": str, "whole": str})
    assert list(found["predicted"]) == list(own["predicted"])
    np.testing.assert_allclose(found["start_s"], own["start_s"])
    return found


@pytest.mark.parametrize(
    "choice",
    [
        *(f"model={name}" for name in ("svm", "knn", "random_forest", "decision_tree")),
        "features=fodi model.max_epochs=1 preprocess=nelson2020",
    ],
)
def test_a_stored_model_repeats_its_runs_predictions(cli, study, choice):
    assert cli(*TRAIN, *choice.split()).status == 0
    (run,) = all_runs()
    files = [f"{sensor}=study/2-day2-{sensor}.csv" for sensor in ("wrist", "foot")]
    done = cli("predict", run.info.run_id[:8], *files, "--output", "out.csv")
    assert done.status == 0, done.err
    found = assert_same_as_run(run, "2-day2-foot.csv")
    assert f"subject {found['whole'][0]} (" in done.out
    folder = Path(artifact(run, "model"))
    assert {path.name for path in folder.iterdir()} == {
        "gallery.json",
        "MLmodel",
        "pipeline.skops",
        "predictor.json",
        "training.csv",
    }
    with zipfile.ZipFile(folder / "pipeline.skops") as archive:
        assert all(name.endswith((".npy", ".json")) for name in archive.namelist())


def test_several_files_one_sensor_and_mlflows_own_loader(cli, study):
    cli(*TRAIN, "model=knn", "sensors=foot")
    done = cli("predict", "latest", "study/1-day1-foot.csv", "study/3-day1-foot.csv")
    assert "1-day1-foot.csv: subject 001" in done.out
    assert "3-day1-foot.csv: subject 003" in done.out
    model = mlflow.pyfunc.load_model(artifact(all_runs()[0], "model"))
    assert model.predict(pd.read_csv("study/3-day1-foot.csv"))["predicted"].mode()[0] == "003"


def test_bad_input(cli, study):
    cli(*TRAIN, "model=knn")
    cli(*TRAIN, "model=knn", "save_model=false")
    first, file = all_runs()[0].info.run_id, "study/1-day1-foot.csv"
    for arguments, words in [
        (["latest", file], "save_model=true"),
        (["x' or 1=1", file], "No finished runs"),
        ([first, "nowhere.csv"], "no file nowhere.csv"),
        ([first, f"foot={file}"], "needs wrist.acc_x"),
        ([first, file, "--output", file], "one of the recordings"),
    ]:
        done = cli("predict", *arguments)
        assert (done.status, words in done.err) == (2, True), done.err


def test_a_model_runs_no_code_that_the_user_has_not_trusted(cli, study, home, tmp_path):
    cli(*TRAIN, "model=knn", "sensors=foot")
    (path,) = home.rglob("model/predictor.json")
    description = json.loads(path.read_text())
    description["steps"].append({"_target_": "os.makedirs", "name": "sprung"})
    path.write_text(json.dumps(description))
    done = cli("predict", "latest", "study/1-day1-foot.csv")
    assert (done.status, "--trust os.makedirs" in done.err) == (2, True)
    assert not (tmp_path / "sprung").exists()


def test_your_own_class_loads_once_trusted(cli, study):
    write("from sklearn.svm import SVC\nclass Mine(SVC): ...\n", "mine/own_svc.py")
    write("_target_: own_svc.Mine\n", "mine/model/own.yaml")
    cli(*TRAIN, "--config-dir", "mine", "model=own", "sensors=foot")
    predict = ["predict", "latest", "study/1-day1-foot.csv", "--config-dir", "mine"]
    assert "--trust own_svc.Mine" in cli(*predict).err
    assert "subject 001" in cli(*predict, "--trust", "own_svc.Mine").out


def test_a_mcgill_model_in_a_new_process_on_a_raw_day_2_file(cli, real):
    small = ["dataset.subjects=[1,4,12]", "model.max_epochs=2", "protocol.repeats=1"]
    assert cli("run", "experiment=nelson2020", f"dataset.root={real('mcgill')}", *small).status == 0
    (run,) = all_runs()
    file = next(real("mcgill").rglob("w004day2-raw.csv"))
    status, errors = Forked("predict", run.info.run_id, file, "--output", "out.csv").wait()
    assert status == 0, errors
    assert len(assert_same_as_run(run, "w004day2-raw.csv")) > 500
