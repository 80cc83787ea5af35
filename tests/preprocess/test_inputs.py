"""A part that is given the wrong kind of thing says what it takes, and how to make one."""

from dataclasses import replace
from inspect import getmembers, ismethod, signature
from pathlib import Path

import numpy as np
import pytest

from gaitexp import InputError, preprocess
from gaitexp.preprocess import FixedWindows, segment
from tests.helpers import recording

WALK = recording(np.arange(1200).reshape(200, 6))
SEGMENTS = FixedWindows()(WALK)
GIVEN = {
    "frame": WALK.to_frame(),
    "array": WALK.values[:, :3],
    "path": Path("walk.csv"),
    "text": "walk.csv",
    "segments": SEGMENTS,
    "none": None,
    "recording": WALK,
    "recordings": [WALK],
}
OTHER_ARGUMENTS = {
    "steps": [FixedWindows()],
    "channels": WALK.channels,
    "rate_hz": 50,
    "random": np.random.default_rng(0),
}
# By the name of the first parameter.
ADVICE = {
    "recording": "takes one Recording.*Recording.from_frame",
    "recordings": "takes a list of recordings.*Recording.from_frame",
    "values": "takes an array.*Segments.from_frame",
}


@pytest.mark.parametrize("name", preprocess.__all__)
def test_the_wrong_kind_of_input(name):
    public = getattr(preprocess, name)
    calls = [public]
    if isinstance(public, type):
        methods = getmembers(public(), ismethod)
        calls = [method for n, method in methods if n[0] != "_" or n == "__call__"]
    checked = 0
    for call in calls:
        first, *others = signature(call).parameters
        for kind in GIVEN.keys() - {first} if first in ADVICE else ():
            with pytest.raises(InputError, match=ADVICE[first]):
                call(GIVEN[kind], *map(OTHER_ARGUMENTS.get, others))
            checked += 1
    assert checked >= len(GIVEN) - 1


def test_a_generator_of_recordings_and_a_segmenter_alone():
    assert segment(iter([WALK]), FixedWindows()).table.equals(SEGMENTS.table)


def test_a_users_segmenter_must_return_segments():
    class Plain:
        def cut(self, recording):
            return recording.values[None]

    with pytest.raises(InputError, match=r"Plain.*must return Segments"):
        segment([WALK], [Plain()])


def test_a_users_step_on_cycles_may_return_pieces_as_any_step_may():
    class SkipFirst:
        applies_to_cycles = True

        def __call__(self, recording):
            return [recording.piece(recording.cycle_samples, len(recording))]

    cut = segment([replace(WALK, cycle_samples=50)], [SkipFirst(), FixedWindows()])
    np.testing.assert_array_equal(cut.values, WALK.values.reshape(4, 50, 6).swapaxes(1, 2)[1:])
