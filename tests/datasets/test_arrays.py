"""Windows that are already cut, as a data set."""

import numpy as np
import pytest
from sklearn.neighbors import KNeighborsClassifier

import gaitexp as gx
from gaitexp.core.channels import GRAVITY_M_S2
from gaitexp.datasets import Arrays
from gaitexp.preprocess import Butterworth, FixedWindows, SelectChannels

WALKS = gx.datasets.Synthetic(n_subjects=3, duration_s=20, idle_fraction=0).load()
CUT = gx.preprocess.segment(WALKS, [FixedWindows(window_s=2.56, overlap=0.5)])
X, LABELS = CUT.values, {name: CUT.table[name].to_numpy(str) for name in ("subject", "session")}


def result(segments, protocol, steps=()):
    return gx.Experiment(
        dataset=segments,
        preprocess=[*steps, FixedWindows(window_s=1)],
        features=gx.features.Statistical(),
        model=KNeighborsClassifier(),
        protocol=protocol,
    ).run()


def test_windows_are_neither_filtered_nor_cut_again_and_keep_their_order():
    order = np.random.default_rng(0).permutation(len(X))
    given = gx.Segments.from_numpy(X[order], 50, **{n: own[order] for n, own in LABELS.items()})
    found = result(
        given, gx.evaluation.CrossSession(within=None), [Butterworth(), SelectChannels(gyr=False)]
    )
    trained = given.table["session"] == "day1"
    np.testing.assert_array_equal(found.trained_on.values, X[order][trained, :3])
    assert "skipped: Butterworth, FixedWindows" in found.notes[0]


def test_an_overlap_that_cannot_be_known_is_never_zero():
    blind = result(gx.Segments.from_numpy(X, 50, **LABELS), gx.evaluation.RandomSplit(repeats=1))
    timed = result(gx.Segments.from_frame(CUT.to_frame()), gx.evaluation.RandomSplit(repeats=1))
    assert blind.tables["audit"][["leak_overlap", "leak_recording"]].isna().all(axis=None)
    assert "overlap is unknown" in " ".join(blind.notes)
    # The windows' own samples give the overlap away.
    share = timed.tables["audit"]["leak_overlap"].item()
    assert share > 0.5
    assert f"{share:.0%} of the segments or more begin or end with" in " ".join(blind.notes)
    apart = result(gx.Segments.from_numpy(X, 50, **LABELS), gx.evaluation.CrossSession(within=None))
    assert "Leakage" not in " ".join(apart.notes)


def test_a_run_of_segments_equals_one_of_the_file_and_predicts_a_recording():
    np.savez(
        "cut.npz",
        windows=(X / [[GRAVITY_M_S2]]).mT,
        y=LABELS["subject"].astype(float),
        rate_hz=50,
        session=LABELS["session"],
    )
    common = (
        "protocol=cross_session",
        "model=knn",
        "task.pool_s=[10]",
        "preprocess.channels.gyr=false",
    )
    given = gx.run(*common, dataset=gx.Segments.from_numpy(X, 50, **LABELS))
    filed = gx.run(*common, "dataset=arrays", "dataset.root=cut.npz", "dataset.acc_unit=g")
    cached = gx.run(*common, "dataset=arrays", "dataset.root=cut.npz", "dataset.acc_unit=g")
    assert given.metrics == filed.metrics == cached.metrics
    assert (cached.notes, cached.fingerprint) == (filed.notes, filed.fingerprint)
    assert (given.data, filed.data) == ("user", "user")
    assert "other_session/accuracy_10s" not in given.metrics
    assert "an unknown share overlap" in given.tags["gaitexp.audit"]
    said = given.predict(WALKS[0].to_frame().pipe(gx.Recording.from_frame, sensor="imu"))
    assert (set(said["whole"]), said["start_s"][1]) == ({"1"}, 2.56)


@pytest.mark.parametrize(
    ("arrays", "said"),
    [
        ({"a": X, "b": X}, "2 arrays of three dimensions"),
        ({"X": X, "subject": [1, 2]}, "once for each window"),
        ({"X": X, "subject": LABELS["subject"].astype(object)}, "never loaded"),
        ({"X": X[:, :4]}, "4 channels"),
    ],
)
def test_a_wrong_file_is_told_how_to_mend_it(arrays, said):
    np.savez("cut.npz", **arrays)
    with pytest.raises(gx.InputError, match=said):
        Arrays(root=".").load()
