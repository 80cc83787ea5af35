from dataclasses import replace

import numpy as np
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

import gaitexp as gx
from gaitexp.core.context import TaskContext
from gaitexp.datasets.combined import Combined
from gaitexp.evaluation import Classification, CrossSession, GalleryProbe, Official, Verification
from gaitexp.evaluation.splits.holdout import Holdout

STUDY = {"n_subjects": 12, "duration_s": 12, "idle_fraction": 0}
WALKS = gx.datasets.Synthetic(**STUDY).load()
STEPS = [gx.preprocess.FixedWindows(overlap=0.5)]
SEGMENTS = gx.preprocess.segment(WALKS, STEPS)
TABLE = SEGMENTS.table
KNOWN, NEW = [*map(str, range(1, 9))], ["9", "10", "11", "12"]


def sets(protocol):
    ((train, gallery, tests),) = protocol.gallery_splits(TABLE, 0)
    pairs = (TABLE.iloc[rows] for rows in (train, gallery, tests["probe"]))
    return [(set(own["subject"]), set(own["session"])) for own in pairs]


def run(protocol, dataset=WALKS, task=None, **parts):
    return gx.Experiment(
        dataset=dataset,
        preprocess=STEPS,
        features=gx.features.Statistical(),
        model=LinearDiscriminantAnalysis(),
        protocol=protocol,
        task=task or Verification(tar_at_far=()),
        **parts,
    ).run()


@pytest.mark.parametrize(
    "given",
    [
        {"train": {"subject": np.arange(1, 9)}},
        {"gallery": {"subject": set(NEW), "session": "Day1"}},
        {"probe": {"subject": ["09", 10, 11, 12], "session": ["day2"]}},
    ],
)
def test_one_selection_implies_the_others(given):
    expected = [(set(KNOWN), {"day1", "day2"}), (set(NEW), {"day1"}), (set(NEW), {"day2"})]
    assert sets(GalleryProbe(**given)) == expected


@pytest.mark.parametrize(
    ("given", "said"),
    [
        (
            {"gallery": {"subject": NEW}, "probe": {"subject": NEW}},
            "share samples with the gallery",
        ),
        ({"train": {}, "probe": {"session": "day2"}}, "share samples with the training set"),
        ({"gallery": {"day": 1}}, "label in protocol.gallery"),
        ({"probe": {"subject": [1, 13]}}, "subject in protocol.probe '13'"),
        ({"enrol_s": 1}, "under one segment"),
        (
            {"gallery": {"subject": KNOWN}, "probe": {"subject": NEW}},
            "Nobody in 'probe' is enrolled",
        ),
    ],
)
def test_wrong_sets_are_refused(given, said):
    with pytest.raises(gx.InputError, match=said):
        run(GalleryProbe(**given))


def test_windows_that_overlap_across_the_sets_are_refused():
    table = TABLE.assign(half=np.where(TABLE["start_s"] < 5, "first", "second"))
    protocol = GalleryProbe(gallery={"half": "first"}, probe={"half": "second"})
    with pytest.raises(gx.InputError, match="24 of the 144 segments of 'probe' share samples"):
        next(protocol.gallery_splits(table, 0))


def test_seconds_to_enrol_count_shared_time_once():
    ((_, gallery, _),) = GalleryProbe(enrol_s=5).gallery_splits(TABLE, 0)
    assert TABLE["start_s"][gallery].tolist() == [0, 1, 2, 3] * 12


def test_only_a_model_that_saw_the_tested_people_says_so():
    unseen, seen = run(GalleryProbe(train={"subject": KNOWN})), run(GalleryProbe())
    assert (unseen.notes, set(unseen.pipeline.classes_)) == ([], set(KNOWN))
    assert "trained on 12 of the people" in seen.notes[0]
    assert "probe/strangers_refused" in unseen.metrics.keys() - seen.metrics.keys()
    assert len(seen.tables["comparisons"]) == 12 * 11 * 12


def test_people_who_are_not_enrolled_are_impostors_and_have_no_rank():
    gallery, probe = (
        {"subject": NEW[:3], "session": "day1"},
        {"subject": NEW[1:], "session": "day2"},
    )
    result = run(GalleryProbe(gallery=gallery, probe=probe))
    lines, probes = result.tables["comparisons"], result.tables["predictions"]
    assert (set(lines["subject"]), set(lines["claimed"])) == (set(NEW[1:]), set(NEW[:3]))
    assert set(probes["subject"][probes["rank"].isna()]) == {"12"}
    assert result.metrics["probe/rank1"].value == (probes["rank"].dropna() == 1).mean()
    assert "impostors alone: subject 12" in result.notes[0]


def test_a_classifier_trains_on_the_gallery():
    result = run(GalleryProbe(train={"subject": KNOWN}), task=Classification())
    assert len(result.pipeline.classes_) == 12
    assert set(result.tables["predictions"]["subject"]) == set(NEW)
    assert "cannot enrol" in result.notes[0]


@pytest.mark.parametrize("cut", [False, True])
def test_one_sensor_enrols_and_another_is_probed(cut):
    walks = gx.datasets.Synthetic(**STUDY, locations=["left_ankle", "right_ankle"]).load()
    gallery = {"sensor": "left_ankle", "session": "day1", "subject": NEW}
    protocol = GalleryProbe(gallery=gallery, probe=gallery | {"sensor": "right_ankle"})
    result = run(protocol, gx.preprocess.segment(walks, STEPS) if cut else walks)
    assert result.tables["predictions"]["recording"].str.endswith("/right_ankle").all()
    trained, both = result.trained_on, gx.preprocess.segment(walks, STEPS)
    rows = (trained.table["sensor"] == "right_ankle").to_numpy()
    expected = both.with_sensors(["right_ankle"]).values[both.table["subject"].isin(KNOWN)]
    np.testing.assert_array_equal(trained.values[rows], expected)


def test_one_data_set_trains_and_another_is_tested():
    other = gx.datasets.Synthetic(**STUDY | {"n_subjects": 3}, seed=1)
    result = run(GalleryProbe(train={"dataset": "a"}), Combined({"a": WALKS, "b": other}))
    assert set(result.tables["comparisons"]["claimed"]) == {"b/1", "b/2", "b/3"}
    assert (len(result.pipeline.classes_), result.notes) == (12, [])


def test_the_official_split_of_a_study_is_its_label():
    with pytest.raises(gx.InputError, match="a label `split`"):
        run(Official())
    names = {"day1": "Test", "day2": "train"}
    walks = [replace(walk, labels={"split": names[walk.session]}) for walk in WALKS]
    assert set(run(Official(), walks).tables["predictions"]["session"]) == {"day1"}


@pytest.mark.parametrize("protocol", [CrossSession(), GalleryProbe(train={"subject": KNOWN})])
def test_a_search_validates_on_other_people_than_it_trains_on_or_tests(protocol):
    def people(part):
        context = TaskContext(segments=SEGMENTS, protocol=Holdout(protocol, part))
        return [
            [set(TABLE["subject"].iloc[rows]) for rows in (trained, enrolled, *tests.values())]
            for trained, _, enrolled, tests in Verification()._folds(context)
        ]

    ((trained, tested, *_),), inner = people("test"), people("validation")
    assert (len(trained), len(tested), len(inner)) == (8, 4, 3)
    for fitted, enrolled, probed in inner:
        assert (fitted | enrolled, fitted & enrolled, enrolled) == (trained, set(), probed)


def test_a_search_minimises_the_eer():
    pytest.importorskip("optuna")
    study = [f"dataset.{key}={value}" for key, value in STUDY.items()]
    search = ["hydra/sweeper=optuna", "hydra.sweeper.n_trials=4", "features=statistical,magnitude"]
    *trials, tested = gx.sweep(
        *study, *search, "model=knn", "task=verification", "protocol=cross_session"
    )
    eers = {each.params["features"]: each.metrics["validation/eer"].value for each in trials}
    assert len(set(eers.values())) == 2
    assert tested.params["features"] == min(eers, key=eers.get)
    seen = {name for each in trials for name in each.tables["comparisons"]["subject"]}
    assert not seen & set(tested.tables["comparisons"]["subject"])
