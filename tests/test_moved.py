"""Old names of arguments, methods and classes still do what they did."""

import numpy as np
from gaitexp.evaluation.trial import Trial
from sklearn.neighbors import KNeighborsClassifier

import gaitexp as gx

WALKS = gx.datasets.Synthetic(n_subjects=2, duration_s=10, locations=["left_foot"]).load()


def test_a_task_called_with_the_old_names():
    used = []

    def remember(compute, values):
        used.append(len(values))
        return compute(values)

    trial = Trial(
        segments=gx.preprocess.segment(WALKS, [gx.preprocess.FixedWindows()]),
        features=gx.features.Statistical(),
        model=KNeighborsClassifier(1),
        protocol=gx.evaluation.RandomSplit(repeats=1),
        remember=remember,
    )
    result = gx.evaluation.Classification().evaluate(trial=trial)
    assert (trial.remember, used) == (remember, [len(trial.segments)])
    assert result.metrics["test/accuracy"].value > 0.5


def test_a_detector_that_has_only_the_old_method():
    class Old:
        def detect(self, gyr, rate_hz, stimuli, describe):
            return gx.models.ThresholdPeaks().detect(gyr, rate_hz, stimuli, describe)

    parts = {"dataset": WALKS, "preprocess": [gx.preprocess.StimulusPieces()]}
    old, ours = (
        gx.Experiment(model=model, task=gx.evaluation.EventDetection(), **parts).run()
        for model in (Old(), gx.models.ThresholdPeaks())
    )
    assert len(ours.tables["events"]) > 10
    np.testing.assert_array_equal(old.tables["events"], ours.tables["events"])


def test_the_training_function_with_its_old_argument():
    from torch import nn

    from gaitexp.models.lightning import train

    X, y = np.float32([[-1], [1]] * 8), np.array([0, 1] * 8)
    settings = {"max_epochs": 4, "batch_size": 4, "learning_rate": 1.0, "weight_decay": 0.0}
    settings |= {"patience": 4, "accelerator": "cpu", "seed": 0, "varied": lambda rows: -X[rows]}
    weights, curve = train(lambda: nn.Linear(1, 2), (X, y), (-X, y), **settings)
    assert (curve[-1]["val_accuracy"], weights["weight"].argmax()) == (1, 0)
