"""Preprocessing steps that are called directly, with the wrong kind of input."""

import numpy as np
import pytest

from gaitexp import InputError, preprocess
from tests.helpers import recording

WALK = recording(9.8 + np.sin(np.arange(200) / 5))
STEPS = [name for name in preprocess.__all__ if name not in ("Augmentation", "segment")]


@pytest.mark.parametrize("name", STEPS)
def test_a_step_refuses_a_frame(name):
    with pytest.raises(InputError, match=f"{name} takes one Recording, and not a DataFrame"):
        getattr(preprocess, name)()(WALK.to_frame())


@pytest.mark.parametrize("wrong", [WALK, WALK.to_frame(), [WALK.to_frame()]])
def test_segment_refuses_what_is_no_list_of_recordings(wrong):
    with pytest.raises(InputError, match="a list of recordings"):
        preprocess.segment(wrong, [preprocess.FixedWindows()])
