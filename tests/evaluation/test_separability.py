import numpy as np
import pandas as pd
import pytest

from gaitexp import Experiment, InputError, Segments
from gaitexp.core.context import TaskContext
from gaitexp.datasets import Synthetic
from gaitexp.evaluation import Separability
from gaitexp.features import GaitModes, RawAxes
from gaitexp.preprocess import GaitFrames, SelectChannels


def trial(points, subjects):
    table = pd.DataFrame({"recording": "take", "subject": list(subjects)})
    values = np.array([[[100, *point]] for point in points], dtype=np.float32)
    return TaskContext(
        segments=Segments(values=values, channels=("s.acc_x",), rate_hz=None, table=table),
        features=RawAxes(),
    )


def test_a_case_worked_by_hand():
    # Class means (1, 0), (5, 1) and (0, 6); the mean of all seven points is (12/7, 20/7).
    points = [(0, 0), (2, 0), (5, -1), (5, 3), (0, 3), (0, 6), (0, 9)]
    result = Separability().evaluate(trial(points, "aabbccc"))
    classes = result.tables["classes"]
    assert list(classes["within"]) == pytest.approx([2, 8, 18])
    assert list(classes["between"]) == pytest.approx([2 * 425 / 49, 2 * 698 / 49, 3 * 628 / 49])
    assert result.metrics["all/separation"].value == pytest.approx(2 * 698 / 49 / 8)


@pytest.mark.parametrize(
    ("points", "subjects", "cause"),
    [
        ([(0, 0), (1, 1), (2, 2)], "aab", "b has 1"),
        ([(0, 0), (0, 0), (2, 2), (2, 2)], "aabb", "undefined"),
    ],
)
def test_an_undefined_separation_is_an_error_and_not_nan(points, subjects, cause):
    with pytest.raises(InputError, match=cause):
        Separability().check(trial(points, subjects))


def test_the_first_mode_is_the_style_that_all_frames_share():
    tables = (
        Experiment(
            dataset=Synthetic(like="toyohashi", sessions=["N1"]),
            preprocess=[SelectChannels(gyr=False), GaitFrames()],
            features=GaitModes(),
            task=Separability(),
        )
        .run()
        .tables
    )
    first = tables["points"]["d1"] / tables["modes"]["singular_value"][0]
    np.testing.assert_allclose(first, 1 / np.sqrt(len(first)), rtol=0.1)
