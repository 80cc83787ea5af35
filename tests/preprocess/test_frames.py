from functools import cache

import numpy as np
import pytest

from gaitexp import InputError
from gaitexp.datasets import Synthetic
from gaitexp.preprocess import (
    Butterworth,
    Exclude,
    GaitFrames,
    HeelOffCycles,
    MovingAverage,
    segment,
)
from tests.helpers import recording


def times(take, kind, side):
    return np.array([event.time_s for event in take.events if event[1:] == (kind, side)])


def borders_in_strides(cut, take, kind, side):
    """Where each cycle starts and ends, counted in annotated strides."""
    events_s = times(take, kind, side)
    padded = np.pad(events_s, 1, mode="reflect", reflect_type="odd")
    return np.interp(cut.table[["start_s", "end_s"]], padded, np.arange(len(padded)))


@pytest.mark.parametrize("offset", [0, 20])
def test_cycles_of_a_sine_start_where_it_falls_through_its_level(offset):
    time_s = np.arange(1000) / 100
    cut = HeelOffCycles().cut(
        recording(offset - 5 * np.sin(2 * np.pi * (time_s - 0.123) / 1.25), 100)
    )
    assert len(cut) == 6
    expected = offset - 5 * np.sin(np.linspace(0, 2 * np.pi, 283))
    np.testing.assert_allclose(cut.values[:, 2], np.tile(expected, (6, 1)), atol=1e-3)
    np.testing.assert_allclose(cut.table["start_s"], 1.38 + 1.25 * np.arange(6))


def test_heel_off_cycles_are_the_simulators_strides_and_none_is_found_in_standing():
    for take in Synthetic(like="rit_gait", duration_s=40, idle_fraction=0.4).load():
        cut = segment([take], [MovingAverage(), HeelOffCycles()])
        borders = borders_in_strides(cut, take, "toe_off", "right")
        assert len(cut) >= len(times(take, "toe_off", "right")) - 3
        assert np.abs(borders - np.round(borders)).max() < 0.15
        assert np.abs(np.diff(borders) - 1).max() < 0.05


def test_gait_frames_run_from_true_heel_strike_to_the_next():
    found = true = 0
    for take in Synthetic(like="toyohashi", n_subjects=4).load():
        cut = segment([take], [Butterworth(cutoff_hz=12.5), GaitFrames()])
        borders = borders_in_strides(cut, take, "heel_strike", "right")
        assert cut.values.shape[1:] == (24, 134)
        found += len(cut)
        true += len(times(take, "heel_strike", "right")) - 1
        # The first stride from standing has no swing before it.
        assert np.abs(borders - np.round(borders))[1:].max() < 0.03
        assert set(np.diff(np.round(borders)).ravel()) == {1}
    assert found > 0.8 * true  # of about eight strides a walk, the last ends in standing


@pytest.mark.parametrize("segmenter", [HeelOffCycles(), GaitFrames()])
@pytest.mark.parametrize("noise", [0, 0.05])
def test_a_flat_signal_has_no_cycles(segmenter, noise):
    with pytest.raises(InputError, match="flat signal"):
        segment([recording(np.random.default_rng(0).normal(9.8, noise, (3000, 3)))], [segmenter])


@cache
def straight_walks(take):
    return Exclude(activities=["stand", "turn"])(Butterworth(cutoff_hz=12.5)(take))


@pytest.mark.parametrize("segmenter", [HeelOffCycles(), GaitFrames()])
def test_cycles_are_ipols_annotated_strides(ipol, segmenter):
    found, annotated = [], 0
    for take in ipol:
        cut = segment(straight_walks(take), [segmenter])
        found.append(borders_in_strides(cut, take, "heel_strike", "left"))
        strikes_s = times(take, "heel_strike", "left")
        annotated += sum(
            ((strikes_s > a) & (strikes_s < b)).sum() - 1
            for a, b, label in take.spans
            if label == "walk"
        )
    borders = np.concatenate(found)
    near = np.abs(borders - np.round(borders)).max(axis=1) < 0.2
    right = near & (np.diff(np.round(borders))[:, 0] == 1)
    assert right.mean() > 0.95
    assert right.sum() > 0.9 * annotated
