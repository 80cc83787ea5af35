"""A model names nobody from a recording that holds no walking."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

import gaitexp as gx
from gaitexp.tracking.saved_model import load
from tests.helpers import QUICK
from tests.tracking.test_formats import STORED

TRAIN = [*QUICK, "dataset.gyroscope=false", "dataset.idle_fraction=0"]
NOISE = np.random.default_rng(0).normal(size=(3000, 3))
STILL = gx.Recording.from_numpy(0.03 * NOISE + [0, 0, 9.81], 50, name="table")
WALK = gx.datasets.Synthetic(n_subjects=3, duration_s=30, gyroscope=False, idle_fraction=0).load()[
    2
]


@pytest.mark.parametrize("chain", ["windows", "nelson2020"])
def test_a_sensor_that_lies_still(cli, chain):
    run = gx.run(*TRAIN, preprocess=chain)
    STILL.to_frame().to_csv("still.csv", index=False)
    for flags in ([], ["--unknown"], ["--enrol", "nobody"]):
        done = cli("predict", "latest", "still.csv", *flags)
        assert (done.status, done.out, "no walking" in done.err) == (2, "", True), done.err
        assert "oosen" not in done.err
    assert set(run.predict(WALK)["remark"]) == {""}


def test_a_sensor_that_is_knocked_put_down_or_carried_about(cli, caplog):
    run = gx.run(*TRAIN)
    aimless = 8 * gaussian_filter1d(np.random.default_rng(1).normal(size=(3000, 3)), 3, axis=0)

    def moved(*spans_s):
        during = sum((a <= STILL.time_s) & (STILL.time_s < b) for a, b in spans_s)
        return replace(STILL, values=STILL.values + aimless * during[:, None])

    for handled in (moved((30, 30.4), (31, 31.4)), moved((0, 2), (58, 60)), moved((20, 30))):
        with pytest.raises(gx.InputError, match="no walking"):
            run.predict(handled)
    assert "no rhythm" not in caplog.text
    run.predict(moved((0, 60)))
    assert "no rhythm of steps" in caplog.text
    assert set(run.predict(WALK.piece(0, round(2.2 * WALK.rate_hz)))["remark"]) == {""}


def test_people_who_stand_are_not_named(cli, real):
    takes = gx.datasets.Dsads(root=real("dsads"), subjects=[1, 2], activities=["a02", "a09"]).load()
    walks = [take for take in takes if take.activity == "a09"]
    run = gx.run("model=knn", "protocol.repeats=1", "sensors=RA", dataset=walks)
    for walk in walks:
        values = np.vstack(
            [t.values for t in takes if t.subject == walk.subject and t not in walks]
        )
        with pytest.raises(gx.InputError, match="no walking"):
            run.predict(gx.Recording.from_numpy(values, 25, walk.channels))


def test_so_says_a_model_of_an_earlier_format():
    predictor = load(STORED / "model_1_forest")
    with pytest.raises(gx.InputError, match="no walking"):
        predictor.label(predictor.adopted(STILL))


def test_still_windows_do_not_outvote_the_walking(cli):
    run = gx.run(*TRAIN)
    voted = run.model.predictor.pipeline.predict(STILL.values.T[None, :, :100].astype("f"))[0]
    takes = gx.datasets.Synthetic(n_subjects=3, duration_s=30, gyroscope=False, idle_fraction=0)
    walk = next(take for take in takes.load() if take.subject != voted)
    walking = gx.preprocess.SplineResample(rate_hz=50)(walk)[0].values[:1000]
    gx.Recording.from_numpy(np.r_[walking, STILL.values], 50).to_frame().to_csv(
        "a.csv", index=False
    )
    found = run.predict("a.csv")
    assert list(found["remark"]) == [""] * 10 + ["still"] * 30
    assert set(found["whole"]) == {walk.subject}
    assert cli("predict", "latest", "a.csv").out.count("(still)") == 30


def test_nothing_like_the_training_data_unless_sitting_was_trained_on(cli):
    takes = gx.datasets.Synthetic(n_subjects=2, activities=["walk", "run"], gyroscope=False).load()
    moving = [replace(take.piece(len(take) // 3, len(take) // 2), spans=()) for take in takes]
    run = gx.run("model=knn", "task.target=activity", dataset=moving)
    shaken = replace(STILL, values=STILL.values + 3 * NOISE)
    for odd in (STILL, shaken, replace(WALK, values=WALK.values * 100)):
        with pytest.raises(gx.InputError, match="nothing like the training data"):
            run.predict(odd)
    takes = [replace(WALK, spans=()), replace(STILL, activity="sit", channels=WALK.channels)]
    run = gx.run("model=knn", "task.target=activity", dataset=takes)
    assert set(run.predict(STILL)["whole"]) == {"sit"}


def test_real_walking_on_another_day_is_not_turned_away(cli, real):
    data = gx.datasets.McGill(root=real("mcgill"), subjects=[1, 4, 12])
    run = gx.run("experiment=nelson2020", "model=knn", "protocol.repeats=1", dataset=data)
    stranger = gx.datasets.McGill(root=real("mcgill"), subjects=[2], sessions=["day2"]).load()
    assert set(run.predict(max(stranger, key=len))["remark"]) == {""}
