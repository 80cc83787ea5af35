"""What release 0.1 stored still opens. The files in stored/ are never rewritten."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from gaitexp.datasets import Folder
from gaitexp.tracking.saved_model import load
from gaitexp.tracking.store import open_store
from gaitexp.tracking.tracker import open_tracker

STORED = Path(__file__).parent / "stored"


def write_walk():
    time_s = np.arange(500) / 50
    waves = np.sin(2 * np.pi * np.outer(time_s, [1, 2, 0.9]) * (1 + time_s[:, None] / 200))
    columns = ["time_s", "acc_x", "acc_y", "acc_z"]
    pd.DataFrame(np.c_[time_s, waves * [2, 1, 5] + [0, 0, 9.8]], columns=columns).to_csv(
        "walk.csv", index=False
    )
    return Path("walk.csv")


@pytest.mark.parametrize("name", ["model_1_network", "model_1_forest", "model_1_tucker"])
def test_a_model_of_format_1(name):
    predictor = load(STORED / name)
    (recording,) = predictor.read([("", write_walk())])
    found = predictor.label(recording).windows
    expected = pd.read_csv(STORED / f"{name}.csv", dtype={"predicted": str})
    assert list(found["predicted"]) == list(expected["predicted"])
    numbers = ["start_s", "end_s", "probability"]
    np.testing.assert_allclose(found[numbers], expected[numbers], atol=1e-4)


def test_a_run_of_format_1_that_waited_in_an_outbox_of_format_1(cli):
    tracker = open_tracker()
    shutil.copytree(STORED / "outbox_1", tracker.outbox.folder)
    tracker.catch_up()
    run = open_store().find("latest")
    (record,) = (json.loads(path.read_text()) for path in (STORED / "outbox_1").glob("*.json"))
    assert (run.data_kind, run.params["model"], tracker.kept()) == ("synthetic", "knn", [])
    assert run.metrics == {name: value for name, value, _ in record["metrics"]}
    predictions = open_store().table(run.run_id, "predictions")
    right = predictions["true"] == predictions["predicted"]
    assert run.estimate("test/accuracy").value == pytest.approx(right.mean())


def test_a_manifest_of_format_1():
    write_walk()
    shutil.copy(STORED / "manifest_1.csv", "manifest.csv")
    (take,) = Folder(root=".").load()
    assert (take.subject, take.session, take.activity, *take.sensors) == ("007", "1", "walk", "hip")
