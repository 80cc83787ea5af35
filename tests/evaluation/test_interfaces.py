"""Parts declare what they can do, and one that lacks something is refused by its name."""

import inspect
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from sklearn import model_selection as selection
from sklearn.linear_model import RidgeClassifier
from sklearn.metrics import roc_auc_score
from sklearn.neighbors import KNeighborsClassifier, KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import gaitexp as gx
from gaitexp import datasets, evaluation, features, interfaces, models, preprocess
from gaitexp.experiment import conformance
from gaitexp.interfaces import Metric

WALKS = datasets.Synthetic(n_subjects=8, duration_s=12, patients=0.5, idle_fraction=0).load()
SEGMENTS = preprocess.segment(WALKS, [preprocess.FixedWindows()])
ROWS = features.Statistical().transform(SEGMENTS.values).reshape(len(SEGMENTS), -1)


def experiment(**parts):
    usual = {"dataset": WALKS, "preprocess": [preprocess.FixedWindows()]}
    usual |= {"features": features.Statistical(), "model": KNeighborsClassifier()}
    return gx.Experiment(**usual | parts)


def task(scores, **declared):
    result = gx.Result(scores=pd.DataFrame([scores]))
    return SimpleNamespace(check=lambda _: None, evaluate=lambda _: result, **declared)


@pytest.mark.parametrize(
    ("package", "interface", "listed"),
    [
        (datasets, interfaces.Dataset, conformance.datasets),
        (preprocess, interfaces.Step, conformance.steps + conformance.segmenters),
        (preprocess, interfaces.Segmenter, conformance.segmenters),
        (evaluation, interfaces.SplitProtocol, conformance.protocols),
        (models, interfaces.EventDetector, conformance.detectors),
        (models, interfaces.Embedder, conformance.embedders),
    ],
)
def test_mypy_is_shown_every_part_of_ours(package, interface, listed):
    """Tasks are listed too, but a new one must need only its class, its YAML and its export."""
    members = [name for name in vars(interface) if name[0] != "_" or name == "__call__"]
    classes = filter(inspect.isclass, (getattr(package, name) for name in package.__all__))
    parts = [each for each in classes if set(members) <= set(dir(each))]
    assert parts and [each for each in parts if not issubclass(each, tuple(listed))] == []


def test_the_interfaces_can_be_checked_at_run_time():
    assert isinstance(evaluation.Regression(), interfaces.Task)
    assert isinstance(models.ThresholdPeaks(), interfaces.EventDetector)
    assert isinstance(models.MLP(), interfaces.Embedder)
    assert not isinstance(KNeighborsClassifier(), interfaces.Embedder)


EVENTS = {"task": evaluation.EventDetection()}


@pytest.mark.parametrize(
    ("parts", "said"),
    [
        ({"dataset": object()}, "lacks load"),
        ({"preprocess": [object(), preprocess.FixedWindows()]}, "lacks __call__"),
        ({"protocol": SimpleNamespace(split=print)}, "lacks n_splits"),
        ({"task": SimpleNamespace(evaluate=print)}, "lacks check"),
        ({"task": evaluation.Classification}, r"as in Classification\(\)"),
        ({"task": task({}, metrics=["rmse"])}, "list of gaitexp.interfaces.Metric"),
        ({"task": task({}, uses_splits=True)}, "lacks target"),
        ({"task": task({}), "holdout": "test"}, "declares uses_splits"),
        ({"model": StandardScaler()}, "lacks predict"),
        ({"model": SimpleNamespace(find_events=print), **EVENTS}, "lacks instrument"),
        ({"model": SimpleNamespace(find_events=print, instrument="gps"), **EVENTS}, "gyroscope"),
    ],
)
def test_a_part_is_refused_by_the_name_of_what_it_lacks(parts, said):
    with pytest.raises(gx.InputError, match=said):
        experiment(**parts).run()


def test_a_direction_comes_from_the_declaration_and_never_from_the_name():
    scores = {"test/accuracy": 0.1, "test/mae": 9.0, "test/eer": 0.3}
    declared = [Metric("accuracy", False), Metric("mae", True)]
    result = experiment(task=task(scores, metrics=declared)).run()
    assert [each.higher_is_better for each in result.metrics.values()] == [False, True, None]
    assert "does not say whether a higher test/eer is better" in result.notes[-1]


@pytest.mark.parametrize(
    "parts",
    [
        {"task": evaluation.Classification(target="group", pool_s=[4], groups={"few": ["1"]})},
        {"task": evaluation.Classification(false_accept=0.1, pool_s=["whole"])},
        {"task": evaluation.Regression(target="severity")},
        {"task": evaluation.Verification(pool_s=[4], groups={"few": ["1"]})},
        {"task": evaluation.Separability()},
        {"task": evaluation.Description()},
    ],
)
def test_our_tasks_declare_all_their_scores(parts):
    result = experiment(**parts).run()
    assert not [note for note in result.notes if "does not say whether" in note]
    for name, each in result.metrics.items():
        if any(word in name for word in ("eer", "false_accept")) or name.endswith("mae"):
            assert each.higher_is_better is False, name
        elif name.startswith("test/") and "guess" not in name:
            assert each.higher_is_better is True, name


def test_the_auc_of_a_model_without_probabilities_ranks_by_its_margins():
    table = SEGMENTS.table.assign(coin=(SEGMENTS.table["subject"].astype(int) % 3 == 0).astype(str))
    walks = [
        gx.Recording(**vars(walk) | {"labels": {"coin": str(int(walk.subject) % 3 == 0)}})
        for walk in WALKS
    ]
    protocol, coin = evaluation.LeaveOneSubjectOut(), evaluation.Classification(target="coin")
    result = experiment(dataset=walks, model=RidgeClassifier(), protocol=protocol, task=coin).run()
    margins = selection.cross_val_predict(
        make_pipeline(StandardScaler(), RidgeClassifier()),
        *(ROWS, table["coin"]),
        groups=table["subject"],
        cv=selection.LeaveOneGroupOut(),
        method="decision_function",
    )
    people = table.assign(margin=margins).groupby(["subject", "coin"], as_index=False)["margin"]
    people = people.mean()
    found = result.tables["per_person"].sort_values("subject")["score_True"]
    np.testing.assert_allclose(found, people["margin"], atol=1e-3)
    expected = roc_auc_score(people["coin"], people["margin"])
    assert result.metrics["test/person_auc"].value == pytest.approx(expected)


@pytest.mark.parametrize(
    ("protocol", "target", "groups"),
    [
        (evaluation.RandomSplit(), "subject", None),
        (evaluation.BalancedDraws(n_train=5, n_test=2, repeats=3), "group", "subject"),
        (evaluation.LeaveOneSubjectOut(), "group", "subject"),
        (evaluation.OtherPeople(folds=4), "group", "subject"),
        (evaluation.AutoSplit(), "group", "subject"),
        (evaluation.TimeBlocks(n_blocks=3), "subject", "all"),
        (evaluation.CrossSession(), "subject", "all"),
    ],
)
def test_a_protocol_as_cv_gives_the_scores_of_an_experiment(protocol, target, groups):
    table = SEGMENTS.table
    groups = table if groups == "all" else table.get(groups)
    model = KNeighborsClassifier()
    found = selection.cross_val_score(model, ROWS, table[target], groups=groups, cv=protocol)
    own = evaluation.Classification(target=target)
    scores = experiment(protocol=protocol, task=own, standardise=False).run().scores
    np.testing.assert_allclose(found, scores.filter(regex="/accuracy$").iloc[:, -1])


def test_a_protocol_in_a_grid_search_for_a_number():
    table = SEGMENTS.table
    search = selection.GridSearchCV(
        KNeighborsRegressor(), {"n_neighbors": [1, 3]}, cv=evaluation.OtherPeople(folds=2)
    )
    search.fit(ROWS, table["subject"].astype(float), groups=table["subject"])
    assert search.n_splits_ == 2
    assert search.best_score_ < 0.8, "a neighbour of the same person would give about 1"


@pytest.mark.parametrize("protocol", [evaluation.TimeBlocks(), evaluation.OtherPeople()])
def test_a_protocol_as_cv_says_what_it_must_be_passed(protocol):
    with pytest.raises(gx.InputError, match=r"groups=segments\.table"):
        selection.cross_val_score(
            KNeighborsClassifier(), ROWS, SEGMENTS.table["group"], cv=protocol
        )
