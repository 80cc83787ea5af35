import numpy as np
import pytest
import pytorch_lightning as pl
import torch
from torch import nn

from gaitexp import InputError
from gaitexp.models import CNN1D, CNN2D, MLP, NetworkClassifier, network
from gaitexp.models.layers import BandMeans, Dropout

RANDOM = np.random.default_rng(0)


def test_training_stops_early_and_keeps_the_best_epoch():
    X, y = RANDOM.normal(size=(120, 20)), RANDOM.integers(2, size=120)
    model = MLP(max_epochs=60, patience=3, batch_size=16, validation_fraction=0.3, random_state=0)
    losses = [point["val_loss"] for point in model.fit(X, y).learning_curve_]
    assert len(losses) == np.argmin(losses) + 4 < 60
    held_out = model.validation_rows_
    probability = model.predict_proba(X[held_out])[np.arange(len(held_out)), y[held_out]]
    assert -np.log(probability).mean() == pytest.approx(min(losses), rel=1e-4)


def test_the_units_of_a_channel_do_not_matter():
    X, y = RANDOM.normal(size=(40, 2, 30)), np.arange(40) % 2
    scaled = X * np.array([[1024], [1 / 64]])
    plain, other = (CNN1D(max_epochs=2, random_state=0).fit(x, y) for x in (X, scaled))
    np.testing.assert_allclose(plain.predict_proba(X), other.predict_proba(scaled), atol=1e-4)


@pytest.mark.parametrize("shape", [(1, 1, 1), (1, 11, 6), (2, 1, 100), (1, 99, 99)])
@pytest.mark.parametrize("pooling", ["rows", "max"])
def test_images_of_any_size_fit(shape, pooling):
    X = RANDOM.normal(size=(5, *shape))
    model = CNN2D(max_epochs=1, batch_size=2, pooling=pooling, validation_fraction=0)
    assert model.fit(X, [0, 1, 0, 1, 0]).predict_proba(X).shape == (5, 2)


def test_dropout_has_its_rate_and_keeps_the_mean():
    torch.manual_seed(0)
    dropped = Dropout(0.25)(torch.ones(100_000))
    assert (dropped == 0).float().mean() == pytest.approx(0.25, abs=0.01)
    assert dropped.mean() == pytest.approx(1, abs=0.01)
    assert Dropout(0.25).eval()(torch.ones(9)).sum() == 9


def test_dropout_masks_are_independent_of_each_other():
    torch.manual_seed(0)
    layer, x = Dropout(0.5), torch.ones(50, 4, 5, 10).to(memory_format=torch.channels_last)
    masks = torch.stack([layer(x[: 50 - step % 2])[:49].flatten() for step in range(20)])
    assert (torch.corrcoef(masks) - torch.eye(20)).abs().max() < 0.05
    assert layer(torch.ones(400, 1000)).mean() == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(("rows", "bands"), [(1, 1), (4, 4), (6, 4), (13, 4), (7, 1)])
def test_band_means_are_torchs_adaptive_pooling(rows, bands):
    x = torch.tensor(RANDOM.normal(size=(3, 5, rows, 9)))
    torch.testing.assert_close(BandMeans(bands)(x), torch.nn.AdaptiveAvgPool2d((bands, 1))(x))


@pytest.mark.parametrize(
    ("flags", "accelerator", "expected"),
    [
        ({"avx512f", "avx512_bf16"}, "cpu", "bf16-mixed"),
        ({"avx512f"}, "cpu", "32-true"),
        ({"avx512_bf16"}, "cuda", "32-true"),
    ],
)
def test_bfloat16_is_chosen_only_where_it_is_native(monkeypatch, flags, accelerator, expected):
    monkeypatch.setattr(network, "_processor_flags", lambda: flags)
    assert network.resolved_precision("auto", accelerator) == expected
    assert network.resolved_precision("16-mixed", accelerator) == "16-mixed"


def test_fitting_leaves_the_global_random_state_alone():
    before = torch.get_rng_state()
    MLP(max_epochs=1, random_state=0).fit(np.eye(8), np.arange(8) % 2).predict(np.eye(8))
    assert torch.equal(torch.get_rng_state(), before)


class OwnModule(pl.LightningModule):
    def __init__(self, shape, n_classes):
        super().__init__()
        self.layer = nn.Linear(shape[0], n_classes)

    def forward(self, x):
        return self.layer(x)

    def training_step(self, batch):
        return nn.functional.cross_entropy(self(batch[0]), batch[1])

    def configure_optimizers(self):
        return torch.optim.SGD(self.parameters(), lr=0.5)


def test_a_users_lightning_module_trains_with_its_own_optimiser():
    X = RANDOM.normal(size=(200, 3))
    y = np.where(X[:, 0] > 0, "right", "left")
    model = NetworkClassifier(OwnModule, learning_rate=1e-9, random_state=0)
    assert model.fit(X, y).score(X, y) > 0.9


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (CNN2D(), "reads images.*model=cnn1d"),
        (CNN1D(max_epochs=0), "max_epochs=0"),
        (CNN1D(widths=[]), "widths"),
        (CNN1D(dropout="much"), "dropout"),
    ],
)
def test_wrong_shapes_and_settings_are_named(model, cause):
    with pytest.raises(InputError, match=cause):
        model.fit(np.zeros((4, 3, 10)), [0, 1, 0, 1])
