from itertools import combinations, pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import adjusted_rand_score

from gaitexp import InputError
from gaitexp.models import AlignedClusterAnalysis, LossyCoding
from gaitexp.models.aca import alignments, best_segmentation


@pytest.mark.parametrize("max_points", [500, 120])
@pytest.mark.parametrize("dimensions", [(1, 1), (1, 2, 2), (2, 1, 3, 1)])
def test_lossy_coding_recovers_planted_subspaces_and_their_number(dimensions, max_points):
    random = np.random.default_rng(0)
    parts = []
    for d in dimensions:
        inside = random.normal(size=(70, d))
        inside *= random.uniform(0.5, 1, (70, 1)) / np.linalg.norm(inside, axis=1, keepdims=True)
        parts.append(inside @ np.linalg.qr(random.normal(size=(8, d)))[0].T)
    points = np.concatenate(parts) + random.normal(0, 0.005, (70 * len(parts), 8))
    labels = LossyCoding(epsilon=0.04, max_points=max_points).fit_predict(points)
    assert adjusted_rand_score(np.repeat(range(len(parts)), 70), labels) == 1


@given(seed=st.integers(0, 999), epsilon=st.sampled_from([0.01, 0.1, 0.5]))
def test_lossy_coding_equals_a_plain_greedy_search(seed, epsilon):
    points = np.random.default_rng(seed).normal(size=(9, 3)) ** 3

    def bits(group):
        v, m = points[group].T, len(group)
        return (m + 3) / 2 * np.log2(
            np.linalg.det(np.eye(3) + 3 / (epsilon**2 * m) * v @ v.T)
        ) - m * np.log2(m / 9)

    groups = [[index] for index in range(9)]
    while len(groups) > 1:
        change, a, b = min(
            (bits(a + b) - bits(a) - bits(b), a, b) for a, b in combinations(groups, 2)
        )
        if change >= 0:
            break
        groups = [group for group in groups if group not in (a, b)] + [a + b]
    labels = LossyCoding(epsilon).fit_predict(points)
    assert {frozenset(np.flatnonzero(labels == label)) for label in labels} == set(
        map(frozenset, groups)
    )


def every_path(likeness):
    """The sum along each monotone path; a diagonal step and the start count twice."""
    rows, columns = likeness.shape
    if (rows, columns) == (1, 1):
        return [2 * likeness[0, 0]]
    steps = [(1, 0, 1), (0, 1, 1), (1, 1, 2)]
    return [
        total + weight * likeness[-1, -1]
        for down, right, weight in steps
        if rows > down and columns > right
        for total in every_path(likeness[: rows - down, : columns - right])
    ]


def test_the_alignment_kernel_equals_the_best_of_all_paths():
    frames = np.random.default_rng(0).normal(size=(9, 2))
    starts, lengths = np.array([0, 4, 7]), np.array([4, 3, 2])
    kernel = alignments(frames, starts, lengths, longest=4, width=1.5)
    for (start, extra, member), value in np.ndenumerate(kernel[:6]):
        ours, theirs = (
            frames[start : start + extra + 1],
            frames[starts[member] :][: lengths[member]],
        )
        likeness = np.exp(-np.square(ours[:, None] - theirs).sum(axis=2) / 4.5)
        assert value == pytest.approx(max(every_path(likeness)) / sum(likeness.shape), rel=1e-5)


@given(seed=st.integers(0, 999), shortest=st.integers(1, 2))
def test_the_dynamic_programme_equals_brute_force(seed, shortest):
    distances = np.random.default_rng(seed).random((9, 4, 3))
    options = [
        (sum(distances[a, b - a - 1].min() for a, b in pairwise(borders)), borders)
        for count in range(9)
        for borders in ([0, *cuts, 9] for cuts in combinations(range(1, 9), count))
        if all(shortest <= b - a <= 4 for a, b in pairwise(borders))
    ]
    borders, labels, cost = best_segmentation(distances, shortest)
    assert (cost, list(borders)) == (pytest.approx(min(options)[0]), min(options)[1])
    assert list(labels) == [distances[a, b - a - 1].argmin() for a, b in pairwise(borders)]


def test_aca_takes_a_sequence_with_fewer_longest_segments_than_clusters():
    frames = np.repeat(5 * np.eye(3), 16, axis=0) + np.random.default_rng(0).normal(0, 0.1, (48, 3))
    model = AlignedClusterAnalysis(n_clusters=3, random_state=0)
    assert adjusted_rand_score(np.repeat(range(3), 16), model.fit_predict(frames)) > 0.7
    with pytest.raises(InputError, match="has 31 samples"):
        model.fit(frames[:31])


def test_aca_finds_a_border_that_its_first_segments_miss():
    phase = np.arange(300)[:, None] * 0.7
    frames = np.where(
        np.arange(300)[:, None] < 133,
        np.sin(phase + np.arange(3)),
        2 + np.sin(2 * (phase + np.arange(3))),
    )
    labels = AlignedClusterAnalysis(n_clusters=2, random_state=0).fit_predict(frames)
    assert list(np.flatnonzero(np.diff(labels)) + 1) == [pytest.approx(133, abs=3)]
