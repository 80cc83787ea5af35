from dataclasses import replace

import numpy as np
import pytest

from gaitexp import Event, Experiment, InputError
from gaitexp.datasets import GaitmapExample, Synthetic
from gaitexp.evaluation import Clustering, EventDetection
from gaitexp.evaluation.statistics.matching import is_annotated, matched_errors
from gaitexp.evaluation.tasks.clustering import best_matching
from gaitexp.features import StimulusHistograms
from gaitexp.models import ClusteredStimuli, LossyCoding, SwingAnchoredStimuli, ThresholdPeaks
from gaitexp.preprocess import Mounting, SplineResample, StimulusPieces
from tests.helpers import recording

ACTIONS = Experiment(
    dataset=Synthetic(like="uva_bsn", n_subjects=1, duration_s=100),
    preprocess=[SplineResample(), StimulusPieces()],
    features=StimulusHistograms(),
    model=LossyCoding(),
    task=Clustering(),
)
EVENTS = Experiment(
    dataset=Synthetic(like="uva_bsn", activities=["walk", "impaired_walk"], duration_s=30),
    preprocess=[
        SplineResample(rate_hz=100),
        StimulusPieces(window_s=0.48, threshold_rad_s3=150, min_distance_s=0.25, one_sensor=True),
    ],
    model=SwingAnchoredStimuli(),
    task=EventDetection(),
)
CLUSTERED = replace(EVENTS, features=StimulusHistograms(mu=100), model=ClusteredStimuli())
STILL = [recording(np.random.default_rng(0).normal([0, 0, 9.8, 0, 0, 0], 0.01, (500, 6)))]


def test_each_label_is_matched_to_one_cluster_only():
    accuracy, matched = best_matching(np.array(list("aaaaabbb")), np.array(list("11122334")))
    assert (accuracy, matched) == (5 / 8, {"1": "a", "3": "b"})


def test_events_are_paired_one_to_one_nearest_first():
    errors = matched_errors(np.array([1.0, 2.0, 3.0]), np.array([0.95, 1.02, 2.11, 2.9]), 0.1)
    assert list(errors) == pytest.approx([0.02, -0.1])


def test_a_hole_in_the_annotations_is_not_scored():
    reference = [Event(t, "heel_strike") for t in (1, 2, 3, 7, 8)]
    times_s = np.array([0.5, 0.95, 2.5, 3.05, 5, 7.5, 9])
    assert list(times_s[is_annotated(times_s, reference, 0.1)]) == [0.95, 2.5, 3.05, 7.5]


def test_actions_are_found_named_and_owe_nothing_to_the_labels():
    result = replace(ACTIONS, task=Clustering(names={1: "walking"})).run()
    assert result.metrics["test/accuracy"].value > 0.6
    spans = result.tables["spans"]
    assert spans[["label", "true"]].values[:2].tolist() == [
        ["no movement", "idle"],
        ["walking", "walk"],
    ]
    unlabelled = [replace(take, spans=()) for take in ACTIONS.dataset.load()]
    blind = replace(ACTIONS, dataset=unlabelled, task=Clustering(names={1: "walking"})).run()
    assert blind.tables["spans"].drop(columns="true").equals(spans.drop(columns="true"))
    assert not any(name.startswith("test/") for name in blind.metrics)


def test_a_motionless_recording_is_no_movement_and_has_no_events():
    assert list(replace(ACTIONS, dataset=STILL).run().tables["spans"]["label"]) == ["no movement"]
    assert replace(EVENTS, dataset=STILL).run().tables["events"].empty
    assert replace(CLUSTERED, dataset=STILL).run().tables["events"].empty


@pytest.mark.parametrize("experiment", [ACTIONS, EVENTS])
def test_no_gyroscope(experiment):
    with pytest.raises(InputError, match="has no gyroscope"):
        replace(experiment, dataset=Synthetic(gyroscope=False, duration_s=5)).run()


def test_pieces_that_do_not_converge_are_counted_and_reported():
    short = replace(ACTIONS.dataset, duration_s=30)
    result = replace(ACTIONS, dataset=short, features=StimulusHistograms(max_iter=1)).run()
    count, pieces = (
        int(result.metrics[f"all/{name}"].value) for name in ("unconverged_pieces", "pieces")
    )
    assert 0 < count <= pieces
    assert f"{count} of {pieces} pieces did not converge" in result.notes[0]


def test_events_survive_wrong_mounting_and_weak_gait_where_a_threshold_does_not():
    def f1(**changes):
        return replace(EVENTS, **changes).run().metrics["test/event_f1"].value

    assert f1() == f1(mounting=Mounting(wrong=1)) > 0.98
    assert f1(model=ThresholdPeaks(), mounting=Mounting(wrong=1)) < f1(model=ThresholdPeaks()) < 0.9


def test_responses_tell_the_events_apart_on_a_turned_sensor_and_histograms_less_well():
    walks = replace(CLUSTERED, dataset=replace(EVENTS.dataset, n_subjects=1).load())

    def f1(**changes):
        return replace(walks, **changes).run().metrics["test/event_f1"].value

    assert min(f1(), f1(mounting=Mounting(wrong=1))) > 0.98
    assert f1(model=ClusteredStimuli(descriptor="histogram")) < f1()


def test_a_cluster_is_named_as_a_whole_and_neither_stance_nor_mid_swing_is_an_event():
    stride = np.zeros(120)
    stride[20:60] = 5 * np.sin(np.pi * np.arange(40) / 40)
    gyr = np.outer(np.tile(stride, 12), [0.6, 0, -0.8])
    stimuli = (120 * np.arange(12)[:, None] + [20, 45, 60, 100]).ravel()
    groups = np.tile(np.arange(4), 12)
    groups[4] = 2  # one toe-off is described like the heel strikes
    found = ClusteredStimuli(epsilon=0.01).detect(gyr, 100.0, stimuli, lambda: np.eye(4)[groups])
    assert found == list(
        zip(stimuli, np.array(["toe_off", "2", "heel_strike", "4"])[groups], strict=True)
    )


def test_a_detector_saved_before_it_had_a_descriptor_keeps_to_histograms():
    saved = ClusteredStimuli.__new__(ClusteredStimuli)
    saved.__setstate__({"epsilon": 1e-5, "max_points": 500, "reach_s": 0.25})
    assert saved.get_params() == ClusteredStimuli(1e-5, descriptor="histogram").get_params()


@pytest.mark.parametrize(("events", "subjects"), [(EVENTS, range(7, 14)), (CLUSTERED, (7, 10, 13))])
def test_events_on_ipols_held_out_subjects(ipol, events, subjects):
    walks = replace(events, dataset=[take for take in ipol if int(take.subject) in subjects])
    plain, turned = (
        replace(walks, mounting=m).run().metrics["test/event_f1"].value
        for m in (None, Mounting(wrong=1))
    )
    assert plain >= 0.9
    assert abs(turned - plain) <= 0.02


@pytest.mark.parametrize("events", [EVENTS, CLUSTERED])
def test_events_against_motion_capture(real, events):
    metrics = (
        replace(events, dataset=GaitmapExample(root=real("gaitmap_example"), gravity_aligned=False))
        .run()
        .metrics
    )
    assert metrics["test/event_f1"].value > 0.9
    assert all(
        abs(metrics[f"test/{kind}_bias_ms"].value) < 50 for kind in ("heel_strike", "toe_off")
    )
