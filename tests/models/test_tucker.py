import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gaitexp import InputError
from gaitexp.datasets import Synthetic
from gaitexp.models import Tucker2, hooi
from gaitexp.preprocess import HeelOffCycles, segment

CYCLES = segment(Synthetic(like="rit_gait", duration_s=25).load(), [HeelOffCycles(length=90)])
X, Y = CYCLES.values.astype(float), CYCLES.table["activity"].to_numpy(dtype=str)


@pytest.mark.parametrize("noise", [0, 12])
@pytest.mark.parametrize(("d_axis", "d_time"), [(1, 2), (1, 6), (2, 4), (3, 3)])
def test_the_tuned_solver_reaches_tensorlys_objective_and_predictions(d_axis, d_time, noise):
    noisy = X + np.random.default_rng(0).normal(0, noise, X.shape)
    tuned, reference = (
        Tucker2(d_axis, d_time, solver=solver, tol=tol).fit(noisy[::2], Y[::2])
        for solver, tol in (("tuned", Tucker2().tol), ("tensorly", 1e-12))
    )
    own = Y[::2, None] == tuned.classes_
    objectives = [(model.energies(noisy[::2]) * own).sum(axis=0) for model in (tuned, reference)]
    np.testing.assert_allclose(*objectives, rtol=1e-6)
    np.testing.assert_array_equal(tuned.predict(noisy[1::2]), reference.predict(noisy[1::2]))


@given(
    seed=st.integers(0, 999),
    shape=st.tuples(st.integers(1, 30), st.integers(2, 6), st.integers(2, 50)),
    d_axis=st.integers(1, 6),
    d_time=st.integers(1, 8),
    rank=st.integers(1, 40),
)
def test_no_iteration_lowers_the_objective(seed, shape, d_axis, d_time, rank):
    random = np.random.default_rng(seed)
    cycles = random.normal(size=(*shape[:2], rank)) @ random.normal(size=(rank, shape[2]))
    d_axis = min(d_axis, shape[1])
    d_time = min(d_time, shape[2], shape[0] * d_axis)
    axis, time, objectives = hooi.tuned(cycles, d_axis, d_time, 30, 0)
    assert (np.diff(objectives) >= -1e-12 * objectives[-1]).all()
    assert objectives[-1] == pytest.approx(
        sum(np.linalg.norm(axis.T @ x @ time) ** 2 for x in cycles)
    )
    np.testing.assert_allclose(axis.T @ axis, np.eye(d_axis), atol=1e-10)
    np.testing.assert_allclose(time.T @ time, np.eye(d_time), atol=1e-10)


@pytest.mark.parametrize("solver", ["tuned", "tensorly"])
@pytest.mark.parametrize("axis", [0, 1, 2])
def test_a_fixed_axis_gives_the_nearest_subspace_on_that_axis(axis, solver):
    model = Tucker2(axis="xyz"[axis], solver=solver).fit(X[::2], Y[::2])
    bases = [np.linalg.svd(X[::2][Y[::2] == label, axis])[2][:4] for label in model.classes_]
    expected = np.column_stack([np.square(X[1::2, axis] @ basis.T).sum(axis=1) for basis in bases])
    np.testing.assert_allclose(model.energies(X[1::2]), expected, rtol=1e-8)
    np.testing.assert_allclose(model.axis_bases_[:, :, 0], [np.eye(3)[axis]] * 3)


def test_the_axis_vector_finds_a_planted_direction():
    random = np.random.default_rng(0)
    direction = np.array([0.0, 0.6, 0.8])
    cycles = direction[:, None] * X[:, 2:] + random.normal(0, 0.5, X.shape)
    for line in Tucker2().fit(cycles, Y).fit_tables()["axis_vectors"]:
        assert [line[f"u{i}"] for i in (1, 2, 3)] == pytest.approx(direction, abs=0.01)


@pytest.mark.parametrize(
    ("settings", "count", "cause"),
    [
        ({"d_axis": 4}, 30, "3 or less"),
        ({"d_time": 91}, 400, "90 or less"),
        ({"d_time": 6}, 10, "5 or less"),
    ],
)
def test_a_rank_larger_than_the_data_allows(settings, count, cause):
    with pytest.raises(InputError, match=f"larger rank.*{cause}"):
        Tucker2(**settings).fit(np.ones((count, 3, 90)), np.arange(count) % 2)
