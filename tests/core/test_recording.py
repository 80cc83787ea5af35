import numpy as np
import pytest

from gaitexp import Event, InputError, Span
from gaitexp.core.labels import natural_order
from gaitexp.core.recording import content_hash
from gaitexp.preprocess import FixedWindows
from tests.helpers import recording


def test_pieces_keep_the_clock_and_their_own_annotations():
    time_s = np.r_[np.arange(10), 100 + np.arange(5)] / 10
    events = (Event(0.5, "heel_strike"), Event(10.2, "toe_off"))
    first, second = recording(np.arange(15), 10, time_s, events=events).split_at_gaps(1.0)
    assert (len(first), len(second), second.time_s[0]) == (10, 5, 10.0)
    assert (first.events, second.events) == (events[:1], events[1:])


@pytest.mark.parametrize(
    ("values", "time_s", "cause"),
    [([1, np.nan], [0, 1], "not finite"), ([1, 2], [1, 1], "increase"), ([1, 2], [0], "shape")],
)
def test_a_broken_recording_cannot_be_made(values, time_s, cause):
    with pytest.raises(InputError, match=cause):
        recording(values, time_s=np.array(time_s))


def test_the_hash_follows_values_and_labels_but_not_file_names():
    plain = content_hash([recording([1, 2, 3])])
    assert content_hash([recording([1, 2, 3], name="other")]) == plain
    assert content_hash([recording([1, 2, 3.000001])]) != plain
    assert content_hash([recording([1, 2, 3], subject="b")]) != plain


def test_segments_take_their_activity_from_the_span_around_their_middle():
    take = recording(np.zeros(300), activity="walk", spans=(Span(1.9, 4.5, "run"),))
    assert list(FixedWindows().cut(take).table["activity"]) == ["walk", "run", "walk"]


def test_labels_are_ordered_by_the_numbers_in_them():
    assert natural_order(["s10", "s2", "007", "7", "s2"]) == ["007", "7", "s2", "s10"]
