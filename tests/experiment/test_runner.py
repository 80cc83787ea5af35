import subprocess
import sys
from dataclasses import replace

import pandas as pd
import pytest
from sklearn.ensemble import RandomForestClassifier

from gaitexp import Experiment, InputError
from gaitexp.datasets import Synthetic
from gaitexp.evaluation import RandomSplit
from gaitexp.features import Magnitude, Statistical
from gaitexp.models import CNN1D
from gaitexp.preprocess import FixedWindows, WalkingDetection

BASE = Experiment(
    dataset=Synthetic(n_subjects=3, duration_s=30, locations={"W": "wrist", "F": "foot"}),
    preprocess=[WalkingDetection(), FixedWindows(window_s=1)],
    features=Statistical(),
    model=RandomForestClassifier(3),
    protocol=RandomSplit(repeats=2),
)


@pytest.mark.parametrize(
    "experiment", [BASE, replace(BASE, features=Magnitude(), model=CNN1D(max_epochs=2))]
)
def test_the_same_seed_gives_the_same_numbers_and_another_does_not(experiment):
    first, again, other = (replace(experiment, seed=seed).run() for seed in (0, 0, 1))
    for name, table in first.tables.items():
        pd.testing.assert_frame_equal(table, again.tables[name])
    assert not first.tables["predictions"].equals(other.tables["predictions"])


def test_every_layout_is_tested_on_the_same_instants():
    wrist, foot = (replace(BASE, sensors=sensors).run() for sensors in ("W", "F"))
    where = ["repeat", "recording", "start_s"]
    assert wrist.tables["predictions"][where].equals(foot.tables["predictions"][where])
    assert foot.pipeline["model"].n_features_in_ == 4 * 6


def test_an_unknown_sensor_lists_the_known_ones():
    with pytest.raises(InputError, match=r"Unknown sensor 'X'.*W, F"):
        replace(BASE, sensors="W+X").run()


def test_recordings_without_the_chosen_sensor_are_left_out_and_named():
    recordings = BASE.dataset.load()
    recordings[0] = recordings[0].with_columns(range(6))
    with pytest.raises(InputError, match="differ in their channels"):
        replace(BASE, dataset=recordings).run()
    result = replace(BASE, dataset=recordings, sensors="F").run()
    assert result.notes[0] == "Left out, lacking one of F: 1/day1/walk"


def test_python_needs_neither_hydra_nor_mlflow_nor_torch():
    script = """
import sys
from sklearn.svm import SVC
from gaitexp import Experiment, datasets, features, models, preprocess
result = Experiment(
    dataset=datasets.Synthetic(n_subjects=2, duration_s=20),
    preprocess=[preprocess.FixedWindows()], features=features.Statistical(), model=SVC(),
).run()
print(result.metrics["test/accuracy"].value > 0.5, {"hydra", "mlflow", "torch"} & set(sys.modules))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "True set()\n"
