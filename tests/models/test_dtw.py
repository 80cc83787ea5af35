import numpy as np
import pytest

from gaitexp.models import DTWClassifier


def plain_dtw(a, b, band):
    """Sakoe and Chiba's recursion, for `(channels, time)`."""
    total = np.full((a.shape[1] + 1, b.shape[1] + 1), np.inf)
    total[0, 0] = 0
    for i, j in np.ndindex(a.shape[1], b.shape[1]):
        if abs(i - j) <= band:
            before = min(total[i, j], total[i, j + 1], total[i + 1, j])
            total[i + 1, j + 1] = np.square(a[:, i] - b[:, j]).sum() + before
    return total[-1, -1]


@pytest.mark.parametrize("band", [1, 4])
def test_the_neighbours_are_those_of_the_plain_recursion(band):
    walks = np.random.default_rng(0).normal(size=(32, 2, 20)).cumsum(axis=2) * [[1], [50]]
    known, new = walks[:20], walks[20:]
    scale = known.std(axis=(0, 2))[:, None]
    distances = np.array([[plain_dtw(a / scale, b / scale, band) for b in known] for a in new])
    model = DTWClassifier(band=band / 20, n_candidates=None)
    np.testing.assert_array_equal(
        model.fit(known, range(20)).predict(new), distances.argmin(axis=1)
    )
    means = model.set_params(n_neighbors=3).as_regressor().fit(known, range(20)).predict(new)
    np.testing.assert_allclose(means, distances.argsort(axis=1)[:, :3].mean(axis=1))
