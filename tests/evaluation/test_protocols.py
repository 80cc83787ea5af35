from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gaitexp import InputError
from gaitexp.core.overlap import overlaps
from gaitexp.core.result import estimate
from gaitexp.evaluation import (
    BalancedDraws,
    CrossSession,
    LeaveOneSubjectOut,
    RandomSplit,
    TimeBlocks,
)


def table(takes=None, count=20):
    """Windows of 2 s, a second apart."""
    takes = takes or list(product("abc", ["day2", "day10"]))
    rows = [
        (subject + session, subject, session, ["walk", "run"][start >= count / 2], start, start + 2)
        for subject, session in takes
        for start in range(count)
    ]
    return pd.DataFrame(
        rows, columns=["recording", "subject", "session", "activity", "start_s", "end_s"]
    )


def share_time(frame, row, others):
    one, rest = frame.iloc[row], frame.iloc[others]
    same = rest["recording"] == one["recording"]
    return (same & (rest["start_s"] <= one["end_s"]) & (rest["end_s"] >= one["start_s"])).any()


@given(
    st.lists(st.tuples(st.sampled_from("ab"), st.integers(0, 20), st.integers(0, 6)), min_size=2)
)
def test_overlap_equals_a_check_of_every_pair(spans):
    frame = pd.DataFrame(
        [(r, s, s + d) for r, s, d in spans], columns=["recording", "start_s", "end_s"]
    )
    rows, others = np.arange(0, len(frame), 2), np.arange(1, len(frame), 2)
    assert list(overlaps(frame, rows, others)) == [share_time(frame, row, others) for row in rows]


def test_random_splits_are_stratified_partitions_that_differ():
    frame = table()
    splits = list(RandomSplit(repeats=3).split(frame, "subject", 0))
    for train, tests in splits:
        assert sorted([*train, *tests["test"]]) == list(range(len(frame)))
        assert list(frame["subject"].iloc[tests["test"]].value_counts()) == [8, 8, 8]
    assert len({tuple(split.train) for split in splits}) == 3


@pytest.mark.parametrize("target", ["subject", "activity"])
def test_blocks_test_every_segment_once_and_share_no_time_with_training(target):
    frame = table()
    splits = list(TimeBlocks().split(frame, target, 0))
    assert sorted(np.concatenate([s.tests["test"] for s in splits])) == list(range(len(frame)))
    for train, tests in splits:
        assert not any(share_time(frame, row, train) for row in tests["test"])
        assert set(frame[target].iloc[train]) == set(frame[target])


@pytest.mark.parametrize("within", ["random_split", "time_blocks"])
def test_cross_session_trains_on_the_first_session_alone(within):
    frame = table()
    for train, tests in CrossSession(within=within).split(frame, "subject", 0):
        assert set(frame["session"].iloc[[*train, *tests["same_session"]]]) == {"day2"}
        assert list(tests["other_session"]) == list(frame.index[frame["session"] == "day10"])
        assert len(tests["same_session"]) == 12
        assert overlaps(frame, tests["same_session"], train).any() == (within == "random_split")


def test_a_missing_session_is_reported(caplog):
    frame = table([("a", "1"), ("a", "2"), ("b", "1"), ("c", "2")])
    train, tests = next(CrossSession().split(frame, "subject", 0))
    assert set(frame["subject"].iloc[train]) == {"a", "b"}
    assert set(frame["subject"].iloc[tests["other_session"]]) == {"a"}
    assert "no training session: subject c" in caplog.text
    assert "Not tested on another session: subject b" in caplog.text


def test_sessions_that_people_do_not_share_need_per_subject():
    frame = table([("a", "may1"), ("a", "may8"), ("b", "may2"), ("b", "may9")])
    with pytest.raises(InputError, match="per_subject=true"):
        next(CrossSession().split(frame, "subject", 0))
    train, _ = next(CrossSession(per_subject=True).split(frame, "subject", 0))
    assert set(frame["session"].iloc[train]) == {"may1", "may2"}


def test_the_subject_left_out_is_never_trained_on():
    frame = table()
    people = [
        (set(frame["subject"].iloc[train]), set(frame["subject"].iloc[tests["test"]]))
        for train, tests in LeaveOneSubjectOut().split(frame, "activity", 0)
    ]
    assert people == [(set("abc") - {one}, {one}) for one in "abc"]


@pytest.mark.parametrize(
    ("protocol", "frame", "cause"),
    [
        (LeaveOneSubjectOut(), table(), "cannot identify people"),
        (CrossSession(), table([("a", "1"), ("b", "1")]), "needs two sessions"),
        (CrossSession(train_sessions="day1"), table(), "Unknown session.*day2, day10"),
        (RandomSplit(), table([("a", "1"), ("b", "1")], count=1), "at least 2 segments"),
        (RandomSplit(test_fraction=0.001), table(), "fewer than the 3 classes"),
        (BalancedDraws(), table(), "at least 105 segments.*a has 40"),
        (TimeBlocks(), table(count=3), "Lower protocol.n_blocks"),
    ],
)
def test_a_protocol_that_the_data_cannot_support(protocol, frame, cause):
    with pytest.raises(InputError, match=cause):
        next(protocol.split(frame, "subject", 0))


def test_each_draw_has_its_own_pool_that_is_balanced_over_people():
    frame = table([("a", "1"), ("a", "2"), ("a", "3"), ("b", "1"), ("c", "1")])
    splits = list(BalancedDraws(n_train=18, n_test=6, repeats=5).split(frame, "activity", 0))
    pools = {tuple(sorted([*train, *tests["test"]])) for train, tests in splits}
    assert len(pools) == 5
    for pool in pools:
        assert len(set(pool)) == 48
        assert list(frame.iloc[list(pool)].groupby(["activity", "subject"]).size()) == [8] * 6
    assert len({tuple(split.train) for split in splits}) == 5
    assert list(frame["activity"].iloc[splits[0].tests["test"]].value_counts()) == [6, 6]


def test_the_interval_of_balanced_draws_holds_the_mean_over_all_segments():
    frame = table([(subject, "1") for subject in "abc"])
    right = np.random.default_rng(0).random(len(frame)) < 0.7
    held = 0
    for seed in range(100):
        splits = BalancedDraws(n_train=6, n_test=3, repeats=60).split(frame, "activity", seed)
        _, low, high = estimate(np.array([right[tests["test"]].mean() for _, tests in splits]))
        held += low <= right.mean() <= high
    assert 88 <= held < 100


def test_folds_of_people_test_everyone_once_and_never_on_the_trained():
    frame = table([(subject, "1") for subject in "abcdefg"])
    protocol = LeaveOneSubjectOut(folds=3)
    splits = list(protocol.split(frame, "activity", 0))
    tested = [set(frame["subject"][tests["test"]]) for _, tests in splits]
    assert sorted(map(len, tested)) == [2, 2, 3]
    assert (set.union(*tested), protocol.n_splits(frame)) == (set("abcdefg"), 3)
    for (train, _), people in zip(splits, tested, strict=True):
        assert set(frame["subject"][train]) == set("abcdefg") - people


def test_cross_session_can_train_on_the_whole_session():
    frame = table()
    splits = list(CrossSession(within=None, repeats=2).split(frame, "subject", 0))
    assert [list(tests) for _, tests in splits] == [["other_session"]] * 2
    assert list(splits[0].train) == list(np.flatnonzero(frame["session"] == "day2"))
