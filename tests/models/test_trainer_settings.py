"""Lightning's own settings, and its habits that would get in the way."""

import os
import signal
from pathlib import Path

import numpy as np
import pytest
import torch
from pytorch_lightning import Callback

import gaitexp as gx
from gaitexp.models import MLP, network
from tests.helpers import SMALL, all_runs, write_walk

NETWORK = [*SMALL, "dataset.gyroscope=false", "protocol.repeats=1", "model.max_epochs=2"]
X, Y = np.random.default_rng(0).normal(size=(40, 3, 4)), np.arange(40) % 2
SPY = """
import os, signal
from pytorch_lightning import Callback

class Spy(Callback):
    def on_train_epoch_end(self, trainer, module):
        print(trainer.precision, trainer.gradient_clip_val, file=open("seen", "a"))

class CtrlC(Callback):
    def on_train_epoch_end(self, trainer, module):
        signal.raise_signal(signal.SIGINT)
"""


@pytest.fixture
def spy(monkeypatch):
    Path("lightning_spy.py").write_text(SPY)
    monkeypatch.syspath_prepend(os.getcwd())


def test_precision_callbacks_and_the_rest_come_from_the_config(cli, spy):
    plain = gx.run(*NETWORK, "model.precision=32-true")
    run = gx.run(
        *NETWORK,
        "model.precision=bf16-mixed",
        "+model.trainer.gradient_clip_val=0.5",
        "+model.trainer.callbacks=[{_target_:lightning_spy.Spy}]",
    )
    assert Path("seen").read_text().splitlines() == ["bf16-mixed 0.5"] * 2
    assert [r.tags["gaitexp.precision"] for r in (plain, run)] == ["32-true", "bf16-mixed"]
    assert not run.tables["learning_curves"].equals(plain.tables["learning_curves"])
    assert len(gx.load_run(run.id).predict(write_walk())) == 5  # with no trust in the callback


def test_a_callback_object(cli):
    class StopAtOnce(Callback):
        def on_train_epoch_end(self, trainer, module):
            trainer.should_stop = True

    run = gx.run(*NETWORK, {"model.trainer.callbacks": [StopAtOnce()]})
    assert len(run.tables["learning_curves"]) == 1


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"gradient_clip": 1}, "Did you mean 'gradient_clip_val'"),
        ({"precision": 16}, "Set model.precision"),
        ({"devices": 2}, "one device"),
        ({"callbacks": ["early"]}, "must be Lightning callbacks"),
    ],
)
def test_wrong_settings_are_refused_before_training(settings, words):
    with pytest.raises(gx.InputError, match=words):
        MLP(trainer=settings).check_input((3, 4))


def test_inside_a_slurm_job_of_several_tasks(monkeypatch):
    alone = MLP(max_epochs=2, random_state=0).fit(X, Y).predict_proba(X)
    for name, value in {"NTASKS": "4", "JOB_NAME": "gait", "PROCID": "2", "LOCALID": "2"}.items():
        monkeypatch.setenv(f"SLURM_{name}", value)
    np.testing.assert_array_equal(
        MLP(max_epochs=2, random_state=0).fit(X, Y).predict_proba(X), alone
    )


def test_ctrl_c_inside_a_fit_ends_like_any_other(cli, spy):
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        ctrl_c = "+model.trainer.callbacks=[{_target_:lightning_spy.CtrlC}]"
        done = cli("run", "-m", *NETWORK, ctrl_c, "seed=0,1")
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, previous)
    assert (done.status, "Interrupted. Finished runs are kept" in done.err) == (1, True)
    assert [run.info.status for run in all_runs()] == ["KILLED", "KILLED"]


def test_auto_never_chooses_mps_and_a_model_from_a_gpu_predicts_without_one(monkeypatch):
    monkeypatch.setattr(torch.backends.mps, "is_available", lambda: True)
    monkeypatch.setattr(torch.cuda, "is_available", lambda: False)
    monkeypatch.setattr(network.metadata, "version", lambda name: "2.13.0")
    assert network.resolved_device("auto") == "cpu"
    monkeypatch.undo()
    model = MLP(max_epochs=1, accelerator="cpu").fit(X, Y)
    expected = model.predict_proba(X)
    np.testing.assert_allclose(
        model.set_params(accelerator="cuda").predict_proba(X), expected, 1e-4
    )


def test_the_device_is_part_of_the_fingerprint(monkeypatch):
    from gaitexp.config.composer import Composer
    from gaitexp.engine.stages import Stages

    config, found = Composer().job(NETWORK).config, []
    for device in ("cpu", "cuda", "cpu"):
        monkeypatch.setattr(
            "gaitexp.models.network.resolved_device", lambda _, device=device: device
        )
        found.append(Stages().identity(config))
    assert found[0] == found[2]
    assert found[0].fingerprint != found[1].fingerprint
    assert found[1].device_tags["gaitexp.device"] == "cuda"
