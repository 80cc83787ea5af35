import numpy as np
import pytest
import torch
from scipy.ndimage import correlate1d

from gaitexp.models import CNN1D, MiniRocket, RobustEnsemble
from gaitexp.models.layers import CosineEnsemble
from gaitexp.models.robust import _whitening
from gaitexp.models.rocket import KERNELS

RANDOM = np.random.default_rng(0)
Y = np.arange(90) % 3
X = (
    np.sin((Y[:, None, None] + 1) * np.arange(40) / 4) + RANDOM.normal(0, 0.3, (90, 2, 40))
).astype("f4")


def test_minirockets_features_equal_a_loop_over_scipys_correlation():
    model = MiniRocket(n_dilations=3, n_thresholds=2, random_state=0).fit(X, Y)
    found = model.shares(X[:1]).reshape(3, 84, 2)
    for index, kernel in np.ndindex(3, 84):
        dilated = np.kron(KERNELS[kernel], np.eye(model.dilations_[index])[0])
        mixed = model.mixes_[index, kernel] @ (X[0] - model.mean_)
        response = correlate1d(mixed, np.trim_zeros(dilated), mode="constant")
        expected = np.mean(response > model.thresholds_[index, kernel][:, None], axis=1)
        np.testing.assert_allclose(found[index, kernel], expected, atol=1e-6)


def test_the_margin_lowers_the_true_class_alone():
    network = CosineEnsemble((2, 40), 3, [8, 8], members=2, margin=0.25, channel_dropout=0.5).eval()
    x, y = torch.from_numpy(X[:6]), torch.from_numpy(Y[:6])
    logits, targets = network.with_margin(x, y)
    lowered = network(x) - logits.reshape(2, 6, 3).mean(dim=0)
    np.testing.assert_allclose(lowered.detach(), 16 * 0.25 * np.eye(3)[Y[:6]], atol=1e-5)
    assert targets.tolist() == 2 * y.tolist()


def test_whitening_evens_out_the_spread_within_classes():
    labels = np.arange(4000) % 2
    points = RANDOM.normal(size=(4000, 3)) @ [[5, 4, 0], [0, 2, 0], [0, 0, 0.3]]
    white = (points + labels[:, None] * [2, 0, 0]) @ _whitening(points, labels)
    np.testing.assert_allclose(np.cov(white[labels == 1].T), np.eye(3), atol=0.55)
    assert np.abs(np.triu(np.corrcoef(white[labels == 1].T), 1)).max() < 0.06


@pytest.mark.parametrize(
    ("model", "width"),
    [(CNN1D(widths=[8, 6], batch_size=8), 6), (RobustEnsemble(widths=[8, 6], members=2), 28)],
)
def test_a_network_trains_on_augmented_rows_and_embeds(model, width):
    asked = []

    def augment(rows):
        asked.extend(rows)
        return X[(rows + 1) % 90]  # the next class's waveform

    model.set_params(max_epochs=12, validation_fraction=0, random_state=0).fit(X, Y, augment)
    assert np.mean(model.predict(X) == (Y - 1) % 3) > 0.9
    assert np.bincount(asked).min() >= 12
    assert model.embed(X).shape == (90, width)


def test_validation_rows_are_never_augmented():
    asked = set()
    model = CNN1D(widths=[4], max_epochs=1, validation_fraction=0.2, random_state=0)
    model.fit(X, Y, augment=lambda rows: asked.update(rows) or X[rows])
    assert len(asked) == 72
    np.testing.assert_allclose(model.mean_[:, 0], X[sorted(asked)].mean(axis=(0, 2)), atol=1e-6)


@pytest.mark.parametrize("classes", [2, 3])
def test_the_ensemble_adds_minirockets_scores_to_the_networks(classes):
    rows = classes > Y
    alone, both = (
        RobustEnsemble(
            widths=[8], members=1, max_epochs=1, rocket_weight=weight, random_state=0
        ).fit(X[rows], Y[rows])
        for weight in (0, 2)
    )
    added = 3 * np.log(both.predict_proba(X)) - np.log(alone.predict_proba(X))
    expected = 16 * 2 * both.rocket_.class_scores(X)
    np.testing.assert_allclose(np.diff(added), np.diff(expected), atol=1e-3)
    np.testing.assert_array_equal(both.rocket_.predict(X[rows]), Y[rows])
