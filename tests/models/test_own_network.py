"""A researcher's module is trained as it is written."""

import copy
import os
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import pytorch_lightning as pl
import torch
from pytorch_lightning.callbacks import ModelCheckpoint
from sklearn.metrics import roc_curve
from torch import nn
from torch.utils.data import DataLoader, TensorDataset

import gaitexp as gx
from gaitexp.core.overlap import overlaps
from gaitexp.models import CNN1D, MLP, NetworkClassifier, NetworkEmbedder
from gaitexp.models.lightning import pairwise_eer
from tests.models.own_networks import Triplet, body

WALKS = gx.datasets.Synthetic(n_subjects=8, duration_s=16, patients=0.5, idle_fraction=0).load()
WINDOWS = gx.preprocess.FixedWindows(overlap=0.5)
SEGMENTS = gx.preprocess.segment(WALKS, [WINDOWS])
TABLE, X = SEGMENTS.table, gx.features.GravityComponents().transform(SEGMENTS.values)
Y = TABLE["subject"].to_numpy(dtype=str)
SMALL = {"max_epochs": 2, "batch_size": 48, "random_state": 3}


def embedder(network=Triplet, **settings):
    return NetworkEmbedder(network, **SMALL | settings).fit(X, Y, groups=TABLE)


def experiment(model, **parts):
    parts = {"features": gx.features.GravityComponents(), "dataset": WALKS} | parts
    return gx.Experiment(preprocess=[WINDOWS], model=model, **parts).run()


@pytest.mark.filterwarnings("ignore")
def test_the_losses_are_those_of_a_plain_lightning_script():
    ours = embedder(max_epochs=6, monitor="val_triplet", validation="people")

    class Record(pl.Callback):
        def on_train_epoch_end(self, trainer, module):
            names = ("triplet", "val_triplet", "lr")
            plain.append({name: trainer.callback_metrics[name].item() for name in names})

    def data(rows):
        scaled = (X[rows] - ours.mean_) / ours.scale_
        return TensorDataset(torch.tensor(scaled), torch.tensor(Y[rows].astype(int)))

    plain = []
    torch.manual_seed(3)
    quiet = {"logger": False, "enable_checkpointing": False, "enable_progress_bar": False}
    pl.Trainer(max_epochs=6, accelerator="cpu", callbacks=[Record()], **quiet).fit(
        Triplet(X.shape[1:]),
        DataLoader(data(ours.train_rows_), 48, shuffle=True),
        DataLoader(data(ours.validation_rows_), 48),
    )
    plain, curve = pd.DataFrame(plain), pd.DataFrame(ours.learning_curve_)
    pd.testing.assert_frame_equal(curve[list(plain)], plain, check_exact=True)
    assert plain["lr"].nunique() > 1, "the plateau scheduler has acted"
    assert ours.best_epoch_ == 1 + plain["val_triplet"].argmin()
    np.testing.assert_allclose(ours.mean_[:, 0], X[ours.train_rows_].mean(axis=(0, 2)), atol=1e-4)


def test_monitor_and_mode_choose_the_epoch_and_a_checkpoint_is_saved(caplog):
    saver = ModelCheckpoint("saved", monitor="peak_at_3", mode="max")
    settings = {"monitor": "peak_at_3", "max_epochs": 9, "patience": 3}
    model = embedder(mode="max", trainer={"callbacks": [saver]}, **settings)
    assert (model.best_epoch_, len(model.learning_curve_), caplog.text) == (3, 6, "")
    saved = torch.load(saver.best_model_path, weights_only=True)["state_dict"]
    for name, weights in model.weights_.items():
        np.testing.assert_array_equal(weights, saved[name])


def test_a_score_that_is_minimised_by_mistake_is_noticed(caplog):
    assert embedder(monitor="peak_at_3", max_epochs=4).best_epoch_ == 1
    assert "If higher is better, set model.mode=max" in caplog.text
    classifier = MLP(monitor="val_accuracy", **SMALL | {"max_epochs": 4}).fit(X, Y)
    accuracies = [point["val_accuracy"] for point in classifier.learning_curve_]
    assert accuracies[classifier.best_epoch_ - 1] == max(accuracies) > accuracies[0]


def test_validation_in_some_epochs_only():
    class Steady(Triplet):
        def configure_optimizers(self):
            return torch.optim.Adam(self.parameters())

    model = embedder(
        Steady, monitor="val_triplet", max_epochs=5, trainer={"check_val_every_n_epoch": 2}
    )
    assert ["val_triplet" in point for point in model.learning_curve_] == [0, 1, 0, 1, 0]
    assert model.best_epoch_ in (2, 4)


def test_an_embedding_is_its_output_and_is_never_judged_by_cross_entropy(caplog):
    model = embedder()
    assert (model.monitor_, "val_loss" in model.learning_curve_[0]) == ("val_eer", False)
    assert "set model.monitor" in caplog.text
    module = Triplet(X.shape[1:]).eval()
    module.load_state_dict({name: torch.tensor(v) for name, v in model.weights_.items()})
    embedded = module(torch.tensor((X - model.mean_) / model.scale_)).detach().numpy()
    np.testing.assert_allclose(model.embed(X), embedded, atol=1e-5)
    units = embedded - embedded.mean(axis=0)
    units /= np.linalg.norm(units, axis=1, keepdims=True)
    means = np.array([units[name == Y].mean(axis=0) for name in model.classes_])
    nearest = (units @ means.T / np.linalg.norm(means, axis=1)).argmax(axis=1)
    assert np.mean(model.predict(X) == model.classes_[nearest]) > 0.99


def test_an_embedding_that_is_given_to_the_classifier_is_treated_as_one(caplog):
    model = NetworkClassifier(lambda shape, _: Triplet(shape, 20), **SMALL).fit(X, Y)
    assert "gives 20 values for 8 classes" in caplog.text
    assert (model.monitor_, model.embed(X).shape[1]) == ("val_eer", 20)
    assert model.score(X, Y) > 0.4


def test_the_pairwise_eer_against_scikit_learn():
    random = np.random.default_rng(0)
    people = np.arange(90) % 6
    points = random.normal(size=(90, 6)) + 2 * np.eye(6)[people]
    units = points - points.mean(axis=0)
    units /= np.linalg.norm(units, axis=1, keepdims=True)
    pairs = np.triu_indices(90, 1)
    accepts, hits, _ = roc_curve((people[:, None] == people)[pairs], (units @ units.T)[pairs])
    expected = np.interp(0, accepts - (1 - hits), accepts)
    assert pairwise_eer(*map(torch.tensor, (points, people))) == pytest.approx(expected, abs=0.002)
    assert pairwise_eer(torch.ones(90, 6), torch.tensor(people)) == 0.5, "a collapsed embedding"


class Spy(NetworkEmbedder):
    def fit(self, X, y, augment=None, groups=None):
        super().fit(X, y, augment, groups)
        parts = (groups.iloc[rows] for rows in (self.train_rows_, self.validation_rows_))
        FITS.append([set(part["subject"]) for part in parts])
        return self


FITS = []


def test_people_who_validate_are_not_trained_on_and_tested_people_are_in_neither():
    FITS.clear()
    task, protocol = gx.evaluation.Verification(folds=2), gx.evaluation.CrossSession(within=None)
    result = experiment(Spy(Triplet, validation="people", **SMALL), task=task, protocol=protocol)
    tested = result.tables["predictions"].groupby("repeat")["subject"].agg(set)
    for (trained, validating), unseen, named in zip(
        FITS, tested, result.tables["fits"]["validation_people"], strict=True
    ):
        assert [len(trained), len(validating), len(trained | validating | unseen)] == [2, 2, 8]
        assert set(named.split(", ")) == validating
    curves = result.tables["learning_curves"]
    assert (list(curves["repeat"]), "val_triplet" in curves) == ([0, 0, 1, 1], True)


def test_people_for_a_diagnosis_come_from_each_class():
    model = MLP(validation="people", **SMALL).fit(X, TABLE["group"], groups=Y)
    held_out = TABLE.iloc[model.validation_rows_]
    assert list(held_out.groupby("group")["subject"].nunique()) == [1, 1]
    assert not set(held_out["subject"]) & set(Y[model.train_rows_])
    assert model.monitor_ == "val_loss"


def test_a_classifier_still_names_the_people_who_only_validate_it(caplog):
    model = CNN1D(widths=[8], validation="people", **SMALL).fit(X, Y, groups=Y)
    rows = model.validation_rows_
    assert (model.monitor_, model.score(X[rows], Y[rows]) > 0.4) == ("val_eer", True)
    assert "nearest template" in caplog.text


def test_blocks_of_time_share_no_sample_with_the_training():
    model = embedder(body)
    trained, held_out = model.train_rows_, model.validation_rows_
    assert not overlaps(TABLE, trained, held_out).any()
    assert list(TABLE.iloc[held_out].groupby("recording").size()) == [3] * 16
    assert (len(trained), TABLE["start_s"].iloc[held_out].min()) == (16 * 11, 12)


@pytest.mark.parametrize("loss", ["cross_entropy", "triplet", "arcface", "supcon", "class"])
def test_each_loss_teaches_a_plain_module(loss):
    from pytorch_metric_learning.losses import CosFaceLoss

    loss = partial(CosFaceLoss, scale=8) if loss == "class" else loss
    people = np.arange(400) % 4  # they differ in 4 of 40 values
    points = np.random.default_rng(0).normal(size=(400, 40)) + 8 * np.eye(40)[people]
    model = NetworkEmbedder(lambda shape: nn.Linear(shape[0], 4), loss=loss, random_state=0)
    curve = (
        model.set_params(max_epochs=6, learning_rate=0.1, batch_size=32)
        .fit(points, people)
        .learning_curve_
    )
    assert curve[0]["val_eer"] > 0.2 and curve[-1]["val_eer"] < 0.1
    assert curve[-1]["val_loss"] < curve[0]["val_loss"]


def test_a_loss_of_ones_own_for_classes_and_for_numbers():
    weights = torch.tensor([1.0, 0.0])
    biased = MLP(loss=nn.CrossEntropyLoss(weights), learning_rate=0.1, **SMALL).fit(
        X, TABLE["group"]
    )
    assert set(biased.predict(X)) == {biased.classes_[0]}
    numbers = np.where(np.arange(len(X)) % 5, 0.0, 10.0)  # the median is 0, and the mean 2
    settings = SMALL | {"max_epochs": 8, "learning_rate": 0.1, "validation_fraction": 0.0}
    constant = NetworkClassifier(lambda *_: nn.Linear(1, 1), loss=nn.L1Loss(), **settings)
    median = constant.as_regressor().fit(np.zeros((len(X), 1)), numbers)
    assert abs(median.predict([[0.0]])) < 0.3


def test_a_batch_has_p_people_with_k_segments_each():
    class Counting(Triplet):
        def on_train_batch_start(self, batch, index):
            batches.append(np.unique(batch[1], return_counts=True)[1].tolist())

    batches = []
    embedder(Counting, people_per_batch=3, batch_size=31)
    assert batches == [[10, 10, 10]] * 12


@pytest.mark.parametrize(
    ("model", "said"),
    [
        (NetworkEmbedder(Triplet, loss="arcface"), "its training_step decides the loss"),
        (NetworkEmbedder(Triplet, monitor="val_tirplet"), "is not logged.*val_triplet"),
        (NetworkEmbedder(body((8, 100))), "Give its class"),
        (NetworkEmbedder(body, trainer={"strategy": "ddp"}), "one device"),
        (NetworkEmbedder(body, people_per_batch=100), "batch_size of 200"),
        (NetworkEmbedder(lambda shape: nn.LSTM(shape[1], 4)), "must return one tensor"),
        (NetworkClassifier(lambda shape, _: body(shape, 3)), "3 values for 8 classes"),
        (NetworkEmbedder(lambda: pl.LightningModule()), "missing the required .forward"),
        (MLP(validation="people"), "needs each row's subject"),
        (MLP(loss="triplet").as_regressor(), "needs classes"),
    ],
)
def test_what_cannot_work_is_refused(model, said):
    with pytest.raises(gx.InputError, match=said):
        model.fit(X, Y.astype(int))


def test_too_few_people_to_validate_on():
    few = [walk for walk in WALKS if walk.subject in "123"]
    with pytest.raises(gx.InputError, match="cannot spare anyone among 3"):
        experiment(NetworkEmbedder(body, validation="people"), dataset=few)


@pytest.mark.parametrize("scaled", ["accumulated", "16 bits"])
def test_train_loss_is_the_loss_before_any_scaling(scaled, monkeypatch):
    class Constant(Triplet):
        def training_step(self, batch):
            return 0 * self.body(batch[0]).sum() + 0.707

    settings, backward = {"accumulate_grad_batches": 4}, pl.plugins.Precision.pre_backward
    if scaled == "16 bits":  # as their scaler does, which only a GPU has
        settings = {}
        monkeypatch.setattr(
            pl.plugins.Precision,
            "pre_backward",
            lambda self, loss, module: backward(self, 65536 * loss, module),
        )
    model = embedder(Constant, trainer=settings)
    assert [point["train_loss"] for point in model.learning_curve_] == pytest.approx([0.707] * 2)


def test_a_fit_leaves_the_globals_as_they_were(monkeypatch):
    class Seeing(pl.Callback):
        def on_train_start(self, trainer, module):
            inside.append((cudnn.allow_tf32, torch.are_deterministic_algorithms_enabled()))

    def state():
        flags = cudnn.benchmark, cudnn.deterministic, cudnn.allow_tf32, cudnn.enabled
        randoms = np.random.get_state()[1].tolist(), torch.get_rng_state().tolist()
        workspace = os.getenv("CUBLAS_WORKSPACE_CONFIG")
        return flags, randoms, workspace, torch.are_deterministic_algorithms_enabled()

    cudnn, inside = torch.backends.cudnn, []
    monkeypatch.setattr(cudnn, "benchmark", True)
    monkeypatch.setattr(cudnn, "allow_tf32", False)
    before = copy.deepcopy(state())
    embedder(max_epochs=1, trainer={"deterministic": True, "callbacks": [Seeing()]})
    assert (inside, state() == before) == ([(False, True)], True)
    assert not list(Path().glob("*")), "nor does it leave any file"


def test_weights_that_a_hook_sets_after_the_last_epoch(caplog):
    class Averaging(pl.Callback):
        def on_train_end(self, trainer, module):
            module.network[-1].bias.data.fill_(7)

    embedder(body, trainer={"callbacks": [Averaging()]})
    assert "A hook changed the weights" in caplog.text
    kept = embedder(body, validation_fraction=0.0, trainer={"callbacks": [Averaging()]})
    assert set(kept.weights_["6.bias"]) == {7}
