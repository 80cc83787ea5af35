import numpy as np
import pandas as pd
import pytest
from sklearn.neighbors import KNeighborsClassifier
from sklearn.svm import LinearSVC

from gaitexp import Experiment, InputError
from gaitexp.datasets import Synthetic
from gaitexp.evaluation import Classification, CrossSession
from gaitexp.evaluation.statistics.pooling import stretches
from gaitexp.features import Magnitude
from gaitexp.preprocess import FixedWindows


def test_stretches_count_shared_time_once_and_pauses_not_at_all():
    starts_s = [0, 1, 2, 3, 50, 51, 52, 0]
    table = pd.DataFrame({"recording": [*"aaaaaaab"], "subject": "s", "start_s": starts_s})
    table["end_s"] = table["start_s"] + 1.98
    assert list(stretches(table, "subject", 2)) == list(range(8))
    assert list(stretches(table, "subject", 4)) == [0, 0, 0, 1, 1, 2, 2, 3]
    assert list(stretches(table, "subject", "whole")) == [0] * 7 + [1]
    assert list(stretches(table[::-1], "subject", 4)) == [3, 2, 2, 1, 1, 0, 0, 0]


def run(model, **settings):
    return Experiment(
        dataset=Synthetic(n_subjects=5, duration_s=40, idle_fraction=0),
        preprocess=[FixedWindows()],
        features=Magnitude(),
        model=model,
        protocol=CrossSession(repeats=1),
        task=Classification(**settings),
    ).run()


@pytest.mark.parametrize("model", [KNeighborsClassifier(1), LinearSVC()])
def test_pooled_and_grouped_scores_equal_a_count_of_the_votes(model):
    result = run(model, pool_s=[2, 10, "whole"], groups={"some": [1, 4, 99]})
    scores = result.scores.loc[0].rename(lambda name: name.removeprefix("other_session/"))
    lines = result.tables["predictions"].query("test_set == 'other_session'")
    for name, block in (("10s", lines["start_s"] // 10), ("whole", lines["subject"])):
        votes = lines.groupby(["true", block])["predicted"].agg(lambda labels: labels.mode()[0])
        assert scores[f"accuracy_{name}"] == np.mean(votes == votes.index.get_level_values(0))
    some = lines[lines["subject"].isin(["1", "4"])]
    assert scores["accuracy_some"] == np.mean(some["true"] == some["predicted"])
    assert scores["accuracy_2s"] == scores["accuracy"] < 1
    assert scores["accuracy"] == run(model).scores.loc[0, "other_session/accuracy"]


def test_a_group_of_nobody():
    with pytest.raises(InputError, match=r"task\.groups\.some '01'"):
        run(LinearSVC(), groups={"some": ["01"]})
