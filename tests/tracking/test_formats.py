"""What earlier releases stored still opens. The files in stored/ are never rewritten."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from gaitexp import InputError
from gaitexp.datasets import Folder
from gaitexp.engine.enrolment import Enrolment
from gaitexp.tracking.outbox import Record
from gaitexp.tracking.saved_model import load
from gaitexp.tracking.store import open_store
from gaitexp.tracking.tracker import open_tracker
from tests.helpers import write_walk

STORED = Path(__file__).parent / "stored"


@pytest.mark.parametrize(
    "name",
    [path.stem for path in sorted(STORED.glob("model_*.csv"))],
)
def test_a_stored_model(name):
    predictor = load(STORED / name)
    (recording,) = predictor.read([("", write_walk())])
    found = predictor.label(recording).windows
    classes = [] if "regression" in name else ["predicted"]
    expected = pd.read_csv(STORED / f"{name}.csv", dtype=dict.fromkeys(classes, str))
    assert found[classes].values.tolist() == expected[classes].values.tolist()
    numbers = expected.columns.drop(classes)
    np.testing.assert_allclose(found[numbers], expected[numbers], atol=1e-4)


def test_a_model_of_format_3_knows_its_training_data():
    predictor = load(STORED / "model_3_network")
    (walk,) = predictor.read([("", write_walk())])
    with pytest.raises(InputError, match="lacks gravity"):
        predictor.label(replace(walk, gravity_removed=walk.sensors))
    with pytest.raises(InputError, match="nothing like the training data"):
        predictor.label(replace(walk, values=walk.values * 100))


def test_a_model_of_format_4_has_its_cohort_and_its_rate():
    predictor = load(STORED / "model_4_open_set")
    cohort, gallery = predictor.cohort, predictor.gallery
    assert (predictor.false_accept, len(gallery.names), len(set(cohort.people))) == (0.2, 8, 6)
    answers = cohort.calibration(gallery, 0.2).answers(gallery.similarities(cohort.embeddings))
    assert np.mean(answers == cohort.people) > 0.3


def test_a_model_of_format_6_has_its_training_segments_and_its_cohort():
    predictor = load(STORED / "model_6_verification")
    trained = set(predictor.gallery.names)
    assert (set(predictor.training["subject"]), len(predictor.training)) == (trained, 18)
    assert set(predictor.norm_cohort.people) == trained


def test_a_run_starts_from_a_pretraining_of_format_4(cli):
    shutil.copytree(STORED / "model_4_pretraining", "files/model")
    params = {"task._target_": "gaitexp.evaluation.Pretraining"}
    tags = {"gaitexp.fingerprint": "0", "gaitexp.data": "synthetic"}
    record = Record(experiment="pretrain", name="old", tags=tags, params=params, start_ms=1)
    record.status = "FINISHED"
    run_id = open_store().finish(record, Path("files").resolve())
    small = ["dataset.n_subjects=4", "dataset.duration_s=20", "dataset.seed=3", "augment=none"]
    small += ["model=whitened_neighbours", "protocol.repeats=1", f"pretrained={run_id}"]
    done = cli("run", "experiment=robust", "dataset=synthetic", *small)
    assert "whom the pretrained model has seen" in done.out, done.err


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


def test_a_gallery_of_format_1():
    stored = load(STORED / "model_2_robust")
    predictor = Enrolment("0" * 32, stored, STORED / "gallery_1.json").predictor(open_set=False)
    assert predictor.gallery.names == ["1", "2", "007"]
    assert predictor.label(*predictor.read([("", write_walk())])).whole == "007"


def test_a_model_of_format_1_says_why_it_cannot_enrol():
    with pytest.raises(InputError, match="Train it again"):
        Enrolment("0" * 32, load(STORED / "model_1_forest"), None).predictor(open_set=True)


def test_the_report_shows_a_table_that_was_stored_before_there_was_one(cli, home):
    record = Record(experiment="akiduki2018", name="old", tags={}, params={}, start_ms=1)
    record.status = "FINISHED"
    open_store().finish(record, STORED / "parent_1")
    assert cli("report").status == 0
    page = (home / "reports/index.html").read_text(encoding="utf-8")
    for cell in pd.read_csv(STORED / "parent_1/table2.csv").itertuples():
        assert f">{cell.row}</th><td>{cell.value:.4f}</td><td>{cell.published:.4f}<" in page
