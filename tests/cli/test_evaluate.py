"""A stored model on other data, or with another protocol."""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import yaml

import gaitexp as gx
from gaitexp.tracking.outbox import Record
from gaitexp.tracking.store import open_store
from tests.helpers import QUICK

STUDY = ["dataset.n_subjects=8", "dataset.duration_s=12", "dataset.idle_fraction=0"]
ROCKET = ["features=magnitude", "model=minirocket", "model.n_dilations=2"]


def values(run):
    return {name: each.value for name, each in run.metrics.items()}


def test_a_verification_gives_its_own_scores_again_and_enrols_another_study(cli, monkeypatch):
    protocol = gx.evaluation.GalleryProbe(train={"subject": [1, 2, 3, 4]})
    source = gx.run(
        *STUDY, *ROCKET, "task=verification", "task.normalisation=s_norm", protocol=protocol
    )
    monkeypatch.setattr(gx.models.MiniRocket, "fit", None)
    again = gx.evaluate(source)
    assert values(again) == pytest.approx(values(source), abs=0.005)
    assert (again.tags["gaitexp.source_run"], again.params["model"]) == (source.id, "minirocket")

    done = cli("evaluate", source.id, "protocol=cross_session")
    assert "trained on them: subject 1, 2, 3, 4" in done.out
    assert set(gx.load_run().tables["comparisons"]["claimed"]) == set("5678")

    other = ["dataset=synthetic", *STUDY, "dataset.seed=1", "dataset.rate_hz=100"]
    done = cli("evaluate", source.id, *other, "protocol=gallery_probe")
    run = gx.load_run()
    assert (done.status, "trained on" in done.out) == (0, False)
    assert len(set(run.tables["comparisons"]["claimed"])) == 8
    assert run.metrics["probe/eer"].value < 0.4
    assert run.tags["gaitexp.command"].startswith(f"gaitexp evaluate {source.id} dataset=")
    assert f"Name run {source.id}" in cli("evaluate", run.id).err


def test_a_classifier_is_audited_against_what_it_was_trained_on(cli):
    source = gx.run(*QUICK, "protocol=cross_session")
    assert values(gx.evaluate(source, "protocol.repeats=3")) == values(source)
    everything = gx.evaluate(source, "protocol=everything")
    assert everything.tables["audit"]["leak_copy"].item() == pytest.approx(0.4, abs=0.02)
    assert "exact copies" in " ".join(everything.notes)

    walks = gx.datasets.Synthetic(n_subjects=2, duration_s=10, idle_fraction=0).load()[1::2]
    own = gx.evaluate(source, "protocol=everything", dataset=walks)
    assert (
        own.tables["predictions"]["predicted"].tolist()
        == source.predict(walks)["predicted"].tolist()
    )
    assert "the person of that name" in " ".join(own.notes)
    for overrides, said in {
        "dataset.seed=1": "Enrol them, with task=verification",
        "model.n_neighbors=1": "trains nothing",
        "preprocess.channels.gyr=false": "The model needs pocket.gyr_x",
        "preprocess.segment.window_s=1": "segments of 100 samples",
        "task.target=activity": "This model tells the subject",
        "task=separability": "uses_stored_model",
        "protocol.folds=2": "folds",
    }.items():
        done = cli("evaluate", source.id, overrides)
        assert (done.status, said in " ".join(done.err.split())) == (2, True), done.err


def test_a_regression_is_compared_with_the_mean_of_its_own_training():
    study = [*STUDY, "dataset.patients=1.0"]
    source = gx.run(*study, "task=regression", "task.target=severity", "model=linear")
    run = gx.evaluate(source, "dataset.seed=1", "protocol=everything")
    guess = source.model.predictor.training["true"].astype(float).mean()
    expected = np.abs(run.tables["predictions"]["true"] - guess).mean()
    assert run.metrics["test/mae_of_guess"].value == pytest.approx(expected)


def stored_run(model, **changes):
    config = gx.config.composer.Composer().job([*STUDY, "protocol=cross_session"]).config
    shutil.copytree(Path(__file__).parents[1] / "tracking/stored" / model, "files/model")
    Path("files/config.yaml").write_text(yaml.safe_dump(config | changes, sort_keys=False))
    tags = {"gaitexp.fingerprint": "0", "gaitexp.data": "synthetic"}
    record = Record(experiment="old", name="old", tags=tags, params={}, start_ms=1)
    return open_store().finish(replace(record, status="FINISHED"), Path("files").resolve())


def test_a_model_of_an_earlier_release_cannot_rule_out_leakage(cli):
    run = gx.evaluate(stored_run("model_5_dtw"), "task=verification")
    assert run.tables["audit"].filter(like="leak_").isna().all(axis=None)
    assert "leakage is unknown" in " ".join(run.notes)


@pytest.mark.parametrize("overrides", [[], ["protocol.name=b"]])
def test_a_stored_config_calls_nothing_that_is_not_trusted(cli, overrides):
    run_id = stored_run("model_5_dtw", protocol={"_target_": "os.makedirs", "name": "made"})
    done = cli("evaluate", run_id, *overrides)
    assert (done.status, "--trust os.makedirs" in " ".join(done.err.split())) == (2, True)
    assert not (Path("made").exists() or Path("b").exists())
