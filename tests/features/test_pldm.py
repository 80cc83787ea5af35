import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import block_diag
from scipy.spatial.transform import Rotation

from gaitexp.datasets import Synthetic
from gaitexp.features import StimulusHistograms
from gaitexp.features.dynamics import fit_pieces, impulse_response
from gaitexp.preprocess import StimulusPieces, segment

PIECES = segment(
    Synthetic(n_subjects=1, sessions=["a"], duration_s=12, locations=["ankle", "wrist"]).load(),
    [StimulusPieces()],
).values
MU = 20


def simulate(a, b, c, x):
    state, y = np.zeros(len(a)), []
    for value in x:
        y.append(c @ state)
        state = a @ state + b * value
    return np.array(y)


def test_a_planted_stimulus_is_recovered_from_a_known_system():
    random = np.random.default_rng(0)
    turn = [
        r * np.array([[np.cos(w), -np.sin(w)], [np.sin(w), np.cos(w)]])
        for r, w in ((0.86, 0.4), (0.74, 1.1))
    ]
    a, b, planted, outputs = block_diag(*turn), np.array([1.0, 0, 1, 0]), np.zeros((100, 41)), []
    for x in planted:
        x[random.choice(np.arange(4, 34, 5), 3, replace=False)] = [
            -0.9,
            *random.uniform(0.3, 0.7, 2) * random.choice([-1, 1], 2),
        ]
        c = random.normal(size=(6, 4))
        c *= MU / np.linalg.norm(simulate(a, b, c, np.eye(42)[0]), axis=1).sum()
        outputs.append(simulate(a, b, c, x) + random.normal(9, 0.01, (41, 6)))
    fit, converged, _ = fit_pieces(np.array(outputs), 4, 3, MU, 60, 1e-3)
    # The sign is fixed so that the largest stimulus is positive. Blind fits have local minima.
    recovered = np.abs(fit.stimulus + planted).max(axis=1) < 0.02
    assert converged.all()
    assert recovered.mean() > 0.85
    np.testing.assert_allclose(
        np.sort(np.abs(np.exp(fit.poles[recovered]))), [[0.74, 0.86]] * recovered.sum(), atol=0.02
    )


@given(
    seed=st.integers(0, 999),
    order=st.sampled_from([2, 4, 6]),
    k=st.integers(1, 10),
    scale=st.sampled_from([0, 0.01, 1, 30]),
)
def test_the_cost_never_rises_and_the_fit_keeps_to_equation_3(seed, order, k, scale):
    y = scale * np.random.default_rng(seed).normal(size=(4, 25, 6)).cumsum(axis=1)
    fit, _, costs = fit_pieces(y, order, k, MU, 10, 0)
    assert (np.diff(costs, axis=0) <= 0).all()
    assert np.abs(fit.stimulus).max() <= 1
    assert np.count_nonzero(fit.stimulus, axis=1).max() <= k
    assert (np.abs(np.exp(fit.poles)) < 1).all()
    responses = impulse_response(fit.poles, fit.gains, 25)
    assert np.linalg.norm(responses, axis=2).sum(axis=1).max() <= MU * (1 + 1e-6)
    for piece, x, response, cost in zip(y, fit.stimulus, responses, costs[-1], strict=True):
        residual = piece - np.transpose([np.convolve([0, *x], h)[:25] for h in response.T])
        assert 25 * residual.var(axis=0).sum() == pytest.approx(cost, rel=1e-6)


def test_the_response_to_a_planted_stimulus_is_the_signal_without_its_noise():
    random, x = np.random.default_rng(0), np.zeros(41)
    x[[8, 20]] = 0.8, -0.4
    a = 0.85 * np.array([[np.cos(0.4), -np.sin(0.4)], [np.sin(0.4), np.cos(0.4)]])
    units = np.repeat([9.8, 1], 3)[:, None]
    clean = np.array(
        [simulate(a, np.eye(2)[0], random.normal(size=(6, 2)), x).T for _ in range(20)]
    )
    clean = units * (clean + random.normal(size=(20, 6, 1)))
    noisy = clean + units * random.normal(0, 0.05, clean.shape)
    responses, _ = StimulusHistograms(order=2, k=2).responses(noisy.reshape(10, 12, 41))
    errors = ((responses.reshape(clean.shape) - clean) / units).std(axis=(1, 2))
    assert np.median(errors) < 0.025


@pytest.fixture(scope="module")
def together():
    return StimulusHistograms().transform(PIECES)


def test_pieces_fitted_together_equal_pieces_fitted_alone(together):
    alone = [
        StimulusHistograms().transform(piece[None, node : node + 6])
        for piece in PIECES[::4]
        for node in (0, 6)
    ]
    np.testing.assert_array_equal(together[::4], np.reshape(alone, (-1, 22)))
    np.testing.assert_allclose(together.reshape(-1, 11).sum(axis=1), 1, rtol=1e-6)


def test_rotation_leaves_the_histograms_as_they_are(together):
    turned = (
        Rotation.random(random_state=0).as_matrix() @ PIECES.reshape(-1, 3, PIECES.shape[2])
    ).reshape(PIECES.shape)
    same = StimulusHistograms().transform(turned) == together
    assert same.all(axis=1).mean() > 0.9  # rounding may move a value across the edge of a bin
