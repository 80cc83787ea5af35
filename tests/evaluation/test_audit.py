from dataclasses import replace

import numpy as np
import pytest
from sklearn.neighbors import KNeighborsClassifier

from gaitexp import Experiment, evaluation
from gaitexp.datasets import Synthetic
from gaitexp.evaluation import Classification, CrossSession, LeaveOneSubjectOut, RandomSplit, Split
from gaitexp.features import Statistical
from gaitexp.preprocess import FixedWindows, GaitFrames

STUDY = Synthetic(
    n_subjects=3, duration_s=30, idle_fraction=0, activities=["walk", "run"], locations=["foot"]
)
TAKES = [replace(take, spans=()) for take in STUDY.load()]


def audited(protocol, takes=TAKES, target="subject", segmenter=None):
    result = Experiment(
        dataset=takes,
        preprocess=[segmenter or FixedWindows(overlap=0.5)],
        features=Statistical(),
        model=KNeighborsClassifier(1),
        protocol=protocol,
        task=Classification(target=target),
    ).run()
    return result.tables["audit"].set_index("test_set"), " ".join(result.notes)


class Planted:
    """Tests on the first 20 windows of a recording, and trains on the 10th and on another day."""

    def n_splits(self, table):
        return 1

    def split(self, table, target, seed):
        other_day = np.flatnonzero(table["session"] == "day2")
        yield Split(np.r_[9, other_day], {"test": np.delete(np.arange(21), 9)})


def test_a_planted_window_is_found_by_its_two_neighbours():
    audit, notes = audited(Planted())
    assert list(audit.loc["test"]) == [20, 2 / 20, 0, 1, 1, 1]
    assert "10% of the segments overlap a training segment" in notes
    assert "100% of the segments come from a recording that was also trained on" in notes


def test_a_recording_that_is_there_again_as_another_day_is_found():
    copy = replace(TAKES[0], name="again", session="day2")
    audit, notes = audited(CrossSession(within=None, repeats=1), [*TAKES, copy])
    assert audit.loc["other_session", "leak_copy"] == pytest.approx(1 / 7)
    assert "14% of the segments are exact copies" in notes
    assert "in 1/day1/walk, again." in notes


@pytest.mark.parametrize(
    ("protocol", "target", "test_set", "shares"),
    [
        (CrossSession(within="time_blocks"), "subject", "other_session", [0, 0, 0, 0, 1]),
        (CrossSession(within="time_blocks"), "subject", "same_session", [0, 0, 1, 1, 1]),
        (LeaveOneSubjectOut(), "activity", "test", [0, 0, 0, 0, 0]),
    ],
)
def test_a_clean_split_gets_no_warning(protocol, target, test_set, shares):
    audit, notes = audited(protocol, target=target)
    assert (list(audit.loc[test_set])[1:], notes) == (shares, "")


def test_the_warning_depends_on_the_task():
    assert "from a person who was also trained on" in audited(CrossSession(), target="activity")[1]
    assert "from a recording" in audited(evaluation.TimeBlocks())[1]


def test_two_recordings_of_one_sitting_share_the_session():
    class ByActivity(Planted):
        def split(self, table, target, seed):
            walks = (table["activity"] == "walk").to_numpy()
            yield Split(np.flatnonzero(walks), {"test": np.flatnonzero(~walks)})

    audit, notes = audited(ByActivity())
    assert list(audit.loc["test"])[1:] == [0, 0, 0, 1, 1]
    assert "from a session of that person" in notes


def test_cycles_that_meet_in_one_sample_do_not_overlap():
    audit, _ = audited(RandomSplit(), segmenter=GaitFrames())
    assert audit.loc["test", "leak_overlap"] == 0


def test_shuffled_labels_give_chance_unless_the_split_leaks():
    """Each recording gets a stranger's name, so only having seen that recording can help."""
    takes = Synthetic(n_subjects=24, duration_s=20, idle_fraction=0).load()
    names = np.random.default_rng(0).permuted(np.tile(np.repeat(list("abcd"), 6), (2, 1)), axis=1)
    shuffled = [
        replace(t, subject=str(name)) for t, name in zip(takes, names.T.ravel(), strict=True)
    ]
    metrics = (
        Experiment(
            dataset=shuffled,
            preprocess=[FixedWindows(overlap=0.5)],
            features=Statistical(),
            model=KNeighborsClassifier(1),
            protocol=CrossSession(),
        )
        .run()
        .metrics
    )
    assert metrics["same_session/accuracy"].value > 0.9
    assert metrics["other_session/accuracy"].value == pytest.approx(1 / 4, abs=0.18)
