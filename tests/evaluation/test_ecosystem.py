"""scikit-learn's splitters as protocols, and parts that are called alone."""

import numpy as np
import pandas as pd
import pytest
from sklearn import model_selection as selection
from sklearn.neighbors import KNeighborsClassifier

import gaitexp as gx
from gaitexp import datasets, evaluation, features, preprocess
from gaitexp.config.build import build
from gaitexp.config.composer import Composer
from gaitexp.evaluation.splits.holdout import Holdout
from gaitexp.evaluation.splits.splitter import Splitter

TAKES = datasets.Synthetic(n_subjects=4, duration_s=20, activities=["walk", "run"]).load()
SEGMENTS = preprocess.segment(TAKES, [preprocess.FixedWindows()])


def scores(protocol, target="activity", seed=0):
    return (
        gx.Experiment(
            dataset=TAKES,
            preprocess=[preprocess.FixedWindows()],
            features=features.Statistical(),
            model=KNeighborsClassifier(),
            standardise=False,
            protocol=protocol,
            task=evaluation.Classification(target=target),
            seed=seed,
        )
        .run()
        .scores["test/accuracy"]
    )


@pytest.mark.filterwarnings("ignore:The groups parameter")
@pytest.mark.parametrize(
    ("splitter", "target"),
    [
        (selection.GroupKFold(2), "session"),
        (selection.LeavePGroupsOut(2), "activity"),
        (selection.StratifiedKFold(3), "subject"),
        (selection.ShuffleSplit(2, random_state=5), "subject"),
    ],
)
def test_a_splitter_scores_as_in_scikit_learn(splitter, target):
    table, rows = SEGMENTS.table, features.Statistical().transform(SEGMENTS.values)
    expected = selection.cross_val_score(
        KNeighborsClassifier(),
        rows.reshape(len(rows), -1),
        table[target].to_numpy(str),
        groups=table["subject"].to_numpy(str),
        cv=splitter,
    )
    np.testing.assert_allclose(scores(splitter, target), expected)


def test_an_unset_random_state_follows_the_seed():
    first, again, other = (scores(selection.ShuffleSplit(4), "subject", s) for s in (0, 0, 1))
    assert first.equals(again)
    assert not first.equals(other)


def test_a_splitter_that_does_not_suit_the_data():
    with pytest.raises(gx.InputError, match="never seen in training"):
        scores(selection.GroupKFold(2), "subject")
    with pytest.raises(gx.InputError, match="n_splits=9"):
        scores(selection.GroupKFold(9))


def test_validation_leaves_people_out_if_the_splitter_does():
    people = SEGMENTS.table["subject"]
    holdout = Holdout(Splitter(selection.GroupKFold(4)), "validation")
    splits = list(holdout.split(SEGMENTS.table, "activity", 0))
    assert [set(people[a]) & set(people[b["validation"]]) for a, b in splits] == [set()] * 3


@pytest.mark.parametrize("chain", ["nelson2020", "bichave2018", "akiduki2018", "gong2014"])
def test_steps_called_one_by_one_give_what_the_chain_gives(chain):
    nodes = Composer().job([f"preprocess={chain}"]).config["preprocess"].values()
    *steps, segmenter = (build("step", node) for node in nodes if node)
    pieces = [TAKES[0]]
    for step in steps:
        found = [step(piece) for piece in pieces]
        pieces = [p for each in found for p in (each if isinstance(each, list) else [each])]
    expected = preprocess.segment(TAKES[:1], [*steps, segmenter]).values
    np.testing.assert_array_equal(np.concatenate([segmenter(p).values for p in pieces]), expected)


@pytest.mark.parametrize("name", ["swing_anchored", "threshold_peaks", "clustered_stimuli"])
def test_a_detector_alone_finds_what_its_experiment_finds(cli, name):
    take = datasets.Synthetic(like="uva_bsn", n_subjects=1, duration_s=20).load()[0]
    run = gx.run(experiment="gong2014_events", model=name, dataset=[take], sensors="LA")
    events = build("model", Composer().job([f"model={name}"]).config["model"])(take, "LA")
    assert len(events) > 10
    expected = run.tables["events"].drop(columns="recording")
    pd.testing.assert_frame_equal(events, expected, check_dtype=False)
