"""Networks in tracked runs: live curves, resuming, saved models, and the baselines."""

import shutil
import signal
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import pytorch_lightning as pl

import gaitexp as gx
from gaitexp.tracking.saved_model import load
from gaitexp.tracking.store import Store, open_store
from tests.forks import Forked
from tests.helpers import all_runs, wait_until
from tests.reading.samples import write

STUDY = ["dataset.n_subjects=4", "dataset.duration_s=16", "dataset.idle_fraction=0"]
STUDY += ["features=gravity", "protocol=cross_session", "protocol.within=null"]
OWN = ["run", "--config-dir", "mine", *STUDY, "model=triplet", "protocol.repeats=1"]


@pytest.fixture(autouse=True)
def mine(monkeypatch):
    write(
        "{_target_: gaitexp.models.NetworkEmbedder, max_epochs: 6, batch_size: 8, learning_rate: "
        "0.005, monitor: val_triplet, network: {_target_: own_networks.Triplet, _partial_: true}}",
        "mine/model/triplet.yaml",
    )
    shutil.copy(Path(__file__).parents[1] / "models/own_networks.py", "mine")
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield
    sys.modules.pop("own_networks", None)


def history(run_id, name):
    points = open_store().client.get_metric_history(run_id, f"curve/{name}")
    return sorted((point.step, point.value) for point in points)


def weights(run):
    with open_store().artifact(run.id, "model") as folder:
        return load(folder, ["own_networks.Triplet"]).pipeline[-1].weights_


def assert_same(first, second):
    np.testing.assert_equal(weights(first), weights(second))
    for name in ("learning_curves", "predictions", "fits"):
        pd.testing.assert_frame_equal(first.tables[name], second.tables[name], check_exact=True)


def test_another_process_sees_the_curve_of_a_fit_which_is_then_killed_and_resumed(cli, home):
    command = [*OWN, "augment=light"]
    write("4", "halt")
    with Forked(*command) as fit:
        wait_until(
            lambda: all_runs() and len(history(all_runs()[0].info.run_id, "val_triplet")) == 3
        )
        wait_until(lambda: len(Path("epochs").read_text().split()) == 4)
        (running,) = all_runs()
        assert running.info.status == "RUNNING"
        fit.process.kill()
        assert fit.wait()[0] == -signal.SIGKILL
    live = history(running.info.run_id, "val_triplet")

    done = cli(*command)
    assert (done.status, "Resuming a fit after its epoch 3" in done.err) == (0, True), done.err
    assert Path("epochs").read_text().split() == list("1234456")
    assert not list((home / "cache").glob("checkpoints*"))
    resumed = gx.load_run()
    assert cli(*command).status == 0
    assert Path("epochs").read_text().split()[7:] == list("123456")
    assert_same(resumed, gx.load_run())
    curves = resumed.tables["learning_curves"]
    assert curves["lr"].nunique() > 2, "the plateau scheduler acts before and after the kill"
    for name in ("val_triplet", "triplet", "lr", "peak_at_3", "train_loss"):
        np.testing.assert_allclose(history(resumed.id, name), curves[["epoch", name]])
    assert history(resumed.id, "val_triplet")[:3] == live


class Interrupt(pl.Callback):
    def on_train_epoch_end(self, trainer, module):
        with open("epochs", "a") as seen:
            print(trainer.current_epoch + 1, file=seen)
        if len(Path("epochs").read_text().split()) == 7:
            raise KeyboardInterrupt


@pytest.mark.parametrize("loss", [None, "arcface"])
def test_a_built_in_network_resumes_in_a_later_repeat(cli, loss):
    settings = {"model.max_epochs": 4, "model.widths": [8, 8], "model.batch_size": 8}
    settings |= {"model.trainer.callbacks": [Interrupt()], "model.loss": loss}
    job = [*STUDY, "model=cnn1d", "protocol.repeats=2", "augment=light", "noise.variance_db=-20"]
    with pytest.raises(KeyboardInterrupt):
        gx.run(*job, settings)
    resumed = gx.run(*job, settings)
    assert Path("epochs").read_text().split() == list("123412334")
    assert_same(resumed, gx.run(*job, settings))
    assert len(history(resumed.id, "train_loss") + history(resumed.id, "repeat1/train_loss")) == 8


def test_a_store_that_is_away_stops_no_fit_and_no_point_is_stored_twice(cli, monkeypatch):
    def flaky(store, record, points):
        calls.append(len(points))
        if len(calls) == 2:
            send(store, record, points)
            Path("go").touch()
        raise ConnectionError("away")

    calls, send = [], Store.log_points
    monkeypatch.setattr(Store, "log_points", flaky)
    monkeypatch.setattr("gaitexp.tracking.live._INTERVAL_S", 0.05)
    write("2", "halt")
    done = cli(*OWN, "model.max_epochs=3")
    assert (done.status, "away" in done.err) == (0, False), done.err
    assert [step for step, _ in history(gx.load_run().id, "val_triplet")] == [1, 2, 3]


def test_a_setting_with_no_effect_is_left_out_of_the_run(cli):
    done = cli(*OWN, "-m", "model.max_epochs=1", "model.learning_rate=0.005,0.5")
    assert (done.status, "model.learning_rate has no effect" in done.err) == (0, True), done.err
    for run in gx.list_runs():
        assert ("model.learning_rate" in run.params, run.params["model.batch_size"]) == (False, "8")
    plain = {"model.network": {"_target_": "own_networks.body", "_partial_": True}}
    run = gx.run(*OWN[3:], plain, "model.monitor=null", "model.max_epochs=1", config_dir="mine")
    assert gx.load_run(run.id).params["model.learning_rate"] == "0.005"


def test_an_embedder_is_saved_loaded_and_enrols(cli):
    assert cli(*OWN, "dataset.duration_s=30").status == 0
    people = gx.datasets.Synthetic(n_subjects=5, duration_s=30, idle_fraction=0).load()
    with pytest.raises(gx.InputError, match=r"--trust own_networks\.Triplet"):
        sys.modules["gaitexp.tracking.saved_model"].SAVED_HERE.clear()
        gx.load_run().predict(people[0])
    run = gx.load_run(trust=["own_networks.Triplet"], config_dir="mine")
    assert set(run.predict(people[2])["whole"]) == {"2"}
    run.enrol("newcomer", people[8])
    assert set(run.predict(people[8])["whole"]) == {"newcomer"}


@pytest.mark.parametrize("name", ["cnn_lstm", "resnet1d", "inception_time", "transformer", "dtw"])
def test_a_baseline_regresses_and_embeds(name):
    from gaitexp.config.build import build
    from gaitexp.config.composer import Composer

    model = build("model", Composer().job([f"model={name}"]).config["model"])
    pace = np.tile([2.0, 3.0, 4.0, 5.0], 24)
    noise = np.random.default_rng(0).normal(0, 0.1, (96, 2, 24))
    X = np.sin(pace[:, None, None] * np.linspace(0, 3, 24)) + noise
    with pytest.raises(gx.InputError, match="reads waveforms"):
        model.check_input((12,))
    if name != "dtw":
        model.set_params(max_epochs=5, batch_size=12, random_state=0, validation_fraction=0.0)
    assert model.as_regressor().fit(X[:72], pace[:72]).score(X[72:], pace[72:]) > 0.8
    if name != "dtw":
        model.set_params(loss="supcon", max_epochs=1).fit(X[:72], pace[:72].astype(int))
        assert model.score(X[72:], pace[72:]) == 1
        assert model.embed(X).shape[1] >= 64


def test_manual_optimisation_resumes_too(cli):
    from tests.models.own_networks import Manual

    model = gx.models.NetworkClassifier(Manual, max_epochs=4, batch_size=8, monitor="val/score")
    Path("interrupt").touch()
    with pytest.raises(KeyboardInterrupt):
        gx.run(*STUDY, "protocol.repeats=1", model=model)
    resumed, whole = (gx.run(*STUDY, "protocol.repeats=1", model=model) for _ in range(2))
    curves = whole.tables["learning_curves"]
    assert {"lr-Adam", "val/score", "loss_step"} <= set(curves)
    pd.testing.assert_frame_equal(resumed.tables["learning_curves"], curves, check_exact=True)
    assert Path("epochs").read_text().split() == list("123341234")
