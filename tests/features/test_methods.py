import math
from functools import cache
from itertools import combinations_with_replacement

import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats
from scipy.spatial.transform import Rotation
from sklearn.decomposition import PCA, FastICA

from gaitexp import features
from gaitexp.datasets import Synthetic
from gaitexp.preprocess import FixedWindows, segment

SEGMENTS = segment(Synthetic(n_subjects=2, duration_s=12, idle_fraction=0).load(), [FixedWindows()])
X = SEGMENTS.values
ACC = X[:, :3].astype(float)
NORM = np.linalg.norm(ACC, axis=1)
INVARIANT = [
    features.Magnitude(),
    features.PrincipalComponents(),
    features.IndependentComponents(),
    features.Scaleogram(),
    features.Spectrogram(),
    features.FractionalDerivativeImage(),
    features.TimeInnerProducts(),
    features.TimeInnerProducts(gradient=True),
    features.FrequencyInnerProducts(),
    features.Cumulants(root=False),
]


@cache
def upright(feature):
    return feature.fit(X).transform(X)


def change_under_rotation(feature, seed):
    turns = Rotation.random(len(X), random_state=seed).as_matrix()
    turned = (turns[:, None] @ X.reshape(len(X), 2, 3, -1)).reshape(X.shape)
    before = upright(feature)
    return np.abs(feature.transform(turned) - before).max() / np.abs(before).max()


@pytest.mark.parametrize("feature", INVARIANT, ids=repr)
@given(seed=st.integers(0, 2**31))
def test_invariant_features_are_unchanged_by_random_rotations(feature, seed):
    assert change_under_rotation(feature, seed) < 1e-4


@pytest.mark.parametrize("feature", [features.RawAxes(), features.Statistical()], ids=repr)
def test_the_other_features_do_change(feature):
    assert change_under_rotation(feature, 0) > 0.1


@pytest.mark.parametrize("wavelet", ["mexh", "morl", "gaus1", "cmor1.5-1.0"])
def test_the_filter_bank_equals_pywt_on_continuous_wavelets(wavelet):
    found = features.Scaleogram(wavelet, 1.5, 12, 8).transform(ACC)[:, 0]
    centred = NORM - NORM.mean(axis=1, keepdims=True)
    expected = pywt.cwt(centred, np.linspace(1.5, 12, 8), wavelet)[0].swapaxes(0, 1)
    expected = np.abs(expected) if np.iscomplexobj(expected) else expected
    np.testing.assert_allclose(found, expected, atol=1e-3)


def test_a_haar_coefficient_is_the_difference_of_two_sums():
    found = features.Scaleogram().transform(ACC)[0, 0]
    padded = np.pad(NORM[0] - NORM[0].mean(), 64)
    for row, half in enumerate(range(1, 33)):
        expected = [
            (padded[t - half : t].sum() - padded[t : t + half].sum()) / np.sqrt(2 * half)
            for t in range(64, 164)
        ]
        np.testing.assert_allclose(found[row], expected, atol=0.05)


def test_the_spectrogram_equals_scipys():
    found = features.Spectrogram(24, 2, log=False).transform(ACC)[:, 0]
    expected = signal.stft(NORM, nperseg=24, noverlap=22, boundary=None, padded=False)[2]
    np.testing.assert_allclose(found, 12 * np.abs(expected), atol=1e-3)


def test_inner_products_equal_a_loop_over_pairs():
    vectors = ACC[0].T
    spectra = np.fft.fft(vectors, axis=0) / 10
    cases = [
        (features.TimeInnerProducts(), vectors, np.dot),
        (features.TimeInnerProducts(gradient=True), vectors[1:] - vectors[:-1], np.dot),
        (
            features.FrequencyInnerProducts(root=False),
            spectra[:24],
            lambda a, b: abs(np.vdot(a, b)),
        ),
    ]
    for feature, rows, product in cases:
        expected = [[product(a, b) for b in rows] for a in rows]
        np.testing.assert_allclose(feature.transform(ACC)[0, 0], expected, rtol=1e-4, atol=1e-3)


def test_statistics_of_a_square_wave():
    wave = np.tile([1.0, 5.0], 10).reshape(1, 1, -1)
    assert features.Statistical().transform(wave).tolist() == [[3, 2, 4, 13]]


def test_principal_components_equal_scikit_learns_and_lean_right():
    for window, found in zip(ACC, features.PrincipalComponents().transform(ACC), strict=True):
        expected = PCA().fit_transform(window.T).T
        expected *= np.sign(stats.skew(expected, axis=1))[:, None]
        np.testing.assert_allclose(found, expected, atol=1e-4)


def test_independent_components_are_the_planted_sources_by_falling_kurtosis():
    random = np.random.default_rng(0)
    sources = np.array(
        [random.gamma(1, size=9000), random.gamma(4, size=9000), random.beta(1, 2, 9000)]
    )
    mixed = random.normal(size=(3, 3)) @ sources
    found = features.IndependentComponents().transform(mixed[None])[0]
    assert np.diag(np.corrcoef(found, sources), 3).min() > 0.99
    fast = FastICA(random_state=0).fit_transform(mixed.T).T
    assert np.abs(np.corrcoef(found, fast)[:3, 3:]).max(axis=1).min() > 0.99


def test_autocorrelation_is_algorithm_1():
    found = features.Autocorrelation().transform(X[:3]).reshape(3, -1)
    for i, s in enumerate(X[:3].astype(float)):
        for h in range(11):
            for k, x in enumerate(s - s.mean(axis=1, keepdims=True)):
                gamma = [sum(x[t + lag] * x[t] for t in range(100 - lag)) / 100 for lag in (h, 0)]
                assert found[i, 6 * h + k] == pytest.approx(gamma[0] / gamma[1], abs=1e-5)


def test_a_constant_channel_has_no_autocorrelation():
    assert not features.Autocorrelation().transform(np.full((1, 2, 250), 9.81)).any()


@pytest.mark.parametrize("samples", [3, 100])
def test_modes_are_the_svd_of_the_standardised_frames(samples):
    frames = ACC[:, :, :samples]
    data = stats.zscore(frames.reshape(len(frames), -1).T, axis=0)
    left, values, _ = np.linalg.svd(data)
    modes = features.GaitModes(n_modes=min(data.shape) - 1).fit(frames)
    np.testing.assert_allclose(modes.singular_values_, values[:-1], rtol=1e-5)
    assert np.sum(values**2) == pytest.approx(data.size)
    coordinates = modes.transform(frames)
    np.testing.assert_allclose(
        np.abs(coordinates), np.abs(left.T @ data).T[:, : modes.n_modes], atol=1e-3
    )
    np.testing.assert_allclose(
        features.GaitModes(2, first_mode=2).fit_transform(frames), coordinates[:, 1:3], atol=1e-3
    )


def test_cumulants_equal_a_loop_over_their_equations():
    x = NORM[0, ::2] - NORM[0, ::2].mean()

    @cache
    def moment(*lags):
        times = range(len(x) - max(lags))
        return sum(x[t] * math.prod(x[t + lag] for lag in lags) for t in times) / len(x)

    def cumulant(*lags):
        if len(lags) < 3:
            return moment(*lags)
        i, j, k = lags
        pairings = (i, k - j), (j, k - i), (k, j - i)
        return moment(i, j, k) - sum(moment(a) * moment(b) for a, b in pairings)

    lags = [each for n in (1, 2, 3) for each in combinations_with_replacement(range(11), n)]
    expected = np.array([NORM[0, ::2].mean(), *(cumulant(*each) for each in lags)])
    plain, rooted = (features.Cumulants(root=root).transform(ACC[:1])[0] for root in (False, True))
    assert len(plain) == 364
    np.testing.assert_allclose(plain, expected, rtol=1e-3, atol=1e-3)
    orders = np.array([1, *(len(each) + 1 for each in lags)])
    np.testing.assert_allclose(np.sign(rooted) * np.abs(rooted) ** orders, plain, rtol=1e-4)


def test_higher_cumulants_of_gaussian_noise_vanish():
    noise = np.zeros((1, 3, 200_000))
    noise[0, 0] = np.random.default_rng(0).normal(10, 1, noise.shape[2])
    found = features.Cumulants(max_lag=3, step=1, root=False).transform(noise)[0]
    np.testing.assert_allclose(found, [10, 1, *[0] * (len(found) - 2)], atol=0.04)
