import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.transform import Rotation

import gaitexp as gx
from gaitexp import InputError
from gaitexp.datasets import Synthetic
from gaitexp.tracking.galleries import read_gallery
from tests.helpers import artifact, job_runs
from tests.reading.samples import NAMES, write

STUDY = {"duration_s": 40, "day_change": 0.1, "idle_fraction": 0, "orientation": "random"}
SIMULATED = ["dataset=synthetic", *(f"dataset.{key}={value}" for key, value in STUDY.items())]


@pytest.fixture(scope="module")
def walk_files(tmp_path_factory):
    """Subjects 7 and 8 are strangers to a model of the simulator's usual six."""
    folder = tmp_path_factory.mktemp("walks")
    for take in Synthetic(n_subjects=8, **STUDY).load():
        turn = Rotation.from_rotvec([1, 2, 0.5]).apply
        frame = pd.DataFrame(np.c_[take.time_s, turn(take.acc()), turn(take.gyr())], columns=NAMES)
        frame.to_csv(folder / f"{take.subject}{take.session}.csv", index=False)
    return folder


@pytest.fixture
def walks(walk_files, tmp_path):
    shutil.copytree(walk_files, tmp_path, dirs_exist_ok=True)


def answer(cli, file, *flags):
    done = cli("predict", "latest", file, "--output", "out.csv", *flags)
    assert done.status == 0, done.err
    return pd.read_csv("out.csv", dtype=str)["whole"][0].removeprefix("'")


def test_a_stranger_is_unknown_until_enrolled(cli, walks, home):
    small = ["protocol.repeats=1", "model.members=1", "model.max_epochs=10"]
    done = cli("run", "experiment=robust", *SIMULATED, *small)
    assert done.status == 0, done.err
    assert job_runs()[0].data.metrics["other_session/accuracy"] > 0.9
    assert answer(cli, "7day2.csv") in "123456"
    assert answer(cli, "7day2.csv", "--unknown") == "unknown"

    name = "=Zoë O'Hara/.."
    assert cli("predict", "latest", "7day1.csv", "--enrol", name).status == 0
    assert [answer(cli, f"{n}day2.csv") for n in (7, 2, 8)] == [name, "2", "unknown"]
    assert answer(cli, "8day2.csv", "--threshold", "-1") != "unknown"
    assert "similarity" in cli("predict", "latest", "7day2.csv").out
    assert len(job_runs()) == 1

    assert cli("predict", "latest", "--forget", name).status == 0
    assert answer(cli, "7day2.csv", "--unknown") == "unknown"
    assert json.loads(next(home.glob("galleries/*.json")).read_text())["people"] == {}


def test_trained_people_are_still_named_after_a_short_training(cli, walks):
    short = ["dataset.duration_s=16", "model=whitened_neighbours", "protocol.repeats=1"]
    assert cli("run", "experiment=robust", *SIMULATED, *short).status == 0
    found = [answer(cli, f"{n}day2.csv", "--unknown") for n in range(1, 9)]
    assert found == [*"123456", "unknown", "unknown"]


def test_a_verification_runs_model_answers_unknown_by_itself(cli, walks):
    done = cli("run", *SIMULATED, "task=verification", "protocol=cross_session_blocks", "model=knn")
    assert done.status == 0, done.err
    assert Path(artifact(job_runs()[0], "det.png")).exists()
    assert "similarity" in cli("predict", "latest", "8day1.csv").out
    for _ in range(2):
        done = cli(
            "predict", "latest", "8day1.csv", "--enrol", "new", "--gallery", "my people.json"
        )
    assert "20 windows (40 in all)" in done.out
    assert answer(cli, "8day1.csv", "--gallery", "my people.json") == "new"
    assert answer(cli, "8day1.csv") != "new"


def test_unknown_at_a_chosen_rate(cli, walks):
    others = [
        "dataset.n_subjects=12",
        "dataset.duration_s=20",
        "dataset.seed=5",
        "task.false_accept=0.05",
    ]
    quick = ["model=whitened_neighbours", "augment=none", "protocol.repeats=1"]
    done = cli("run", "experiment=robust", *SIMULATED, *others, *quick)
    assert "other_session/false_accept" in done.out, done.err
    assert answer(cli, "7day2.csv") == "unknown"
    assert cli("predict", "latest", "7day1.csv", "--enrol", "new").status == 0
    assert answer(cli, "7day2.csv") == "new"

    run, strangers = gx.load_run(), [f"{n}day2.csv" for n in (1, 2, 3, 4, 5, 6, 8)]
    named = [
        np.mean(run.predict(strangers, false_accept=rate)["predicted"] != "unknown")
        for rate in (0.05, 0.5)
    ]
    assert named[0] < 0.1 < named[1]
    assert answer(cli, "8day2.csv", "--false-accept", "0.001") == "unknown"
    assert answer(cli, "8day2.csv", "--threshold", "-1") != "unknown"
    for change, words in (
        ("dataset.n_subjects=7", "8 people or more"),
        ("task.target=session", "needs task.target=subject"),
        ("task.false_accept=5", "less than or equal to 0.5"),
        ("holdout=validation", "Leave out holdout"),
    ):
        done = cli("run", "experiment=robust", *SIMULATED, *others, change)
        assert (done.status, words in done.err) == (2, True), done.err


def test_bad_input_changes_no_file(cli, walks):
    train = ["run", *SIMULATED, "model=knn", "protocol.repeats=1"]
    cli(*train)
    cli("predict", "latest", "7day1.csv", "--enrol", "x", "--gallery", "old.json")
    cli(*train, "seed=1")
    shutil.copy("7day1.csv", "walk.json")
    write('{"format": 1, "run_id": null, "centre": [null], "people": {}}', "nan.json")
    with pytest.raises(InputError, match="damaged"):
        read_gallery(Path("nan.json"))
    before = [Path(name).read_bytes() for name in ("old.json", "walk.json")]
    for arguments, words in (
        ("7day1.csv --enrol Unknown", "reserved"),
        ("7day1.csv --enrol 3", "was trained on"),
        ("--enrol x", "Give a FILE"),
        ("--forget x", "Nobody is enrolled"),
        ("7day1.csv --threshold 50", "from -1 to 1"),
        ("7day1.csv --false-accept 5", "such as 0.05"),
        ("7day1.csv --false-accept 0.1 --threshold 0", "one of the two"),
        ("7day1.csv --false-accept 0.1", "Train again with task.false_accept=0.1"),
        ("7day1.csv --gallery typo.json", "no gallery typo.json"),
        ("7day1.csv --enrol y --gallery old.json", "suits no other"),
        ("7day1.csv --enrol y --gallery walk.json", "is no gallery"),
    ):
        done = cli("predict", "latest", *arguments.split())
        assert (done.status, words in done.err) == (2, True), done.err
    assert [Path(name).read_bytes() for name in ("old.json", "walk.json")] == before
    cli(*train, "task.target=session")
    assert "knows no people" in cli("predict", "latest", "7day1.csv", "--unknown").err
