"""A study's own labels: from its files, over unseen people, to one decision a person."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn import metrics
from sklearn.base import is_regressor
from sklearn.ensemble import HistGradientBoostingClassifier, RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

import gaitexp as gx
from gaitexp.datasets import Folder, Synthetic, Truong
from gaitexp.evaluation import (
    Classification,
    LeaveOneSubjectOut,
    OtherPeople,
    RandomSplit,
    Regression,
)
from gaitexp.evaluation.statistics.decisions import positive_class
from gaitexp.evaluation.statistics.intervals import balanced
from gaitexp.features import Statistical
from gaitexp.models import LinearSVM, Tucker2
from gaitexp.models.regressors import as_regressor
from gaitexp.preprocess import FixedWindows, SplineResample

STUDY = Synthetic(n_subjects=24, patients=0.5, duration_s=12, idle_fraction=0).load()
GROUP = Classification(target="group")


def run(recordings=STUDY, task=GROUP, **parts):
    steps = [SplineResample(rate_hz=50), FixedWindows()]
    parts = {"features": Statistical(), "model": LogisticRegression(), **parts}
    return gx.Experiment(dataset=recordings, preprocess=steps, task=task, **parts).run()


def relabelled(**labels):
    """Each label is a function of the recording."""
    return [replace(r, labels=r.labels | {n: of(r) for n, of in labels.items()}) for r in STUDY]


def ill(recording):
    return recording.labels["group"] == "patient"


def doubts(result):
    return [note for note in result.notes if note.startswith(("Leakage", "Confound"))]


def test_a_clean_study_is_tested_on_other_people_with_no_warning():
    result = run()
    people = result.tables["per_person"]
    assert (doubts(result), result.tables["audit"]["leak_subject"].item()) == ([], 0)
    assert sorted(people["subject"]) == sorted({r.subject for r in STUDY})
    mix = pd.crosstab(people["repeat"], people["true"])
    assert (mix.max() - mix.min()).max() <= 1
    assert result.metrics["test/person_auc"].people_low > 0.6
    assert "age" not in result.tables["predictions"]


@pytest.mark.parametrize("classes", [2, 3])
@pytest.mark.parametrize("protocol", [OtherPeople(rounds=2), LeaveOneSubjectOut()])
def test_the_scores_are_scikit_learns(classes, protocol):
    def group(recording):
        return "c" if classes == 3 and int(recording.subject) % 3 == 0 else "ab"[ill(recording)]

    result = run(relabelled(group=group), protocol=protocol, model=LogisticRegression(C=1e-3))
    people, segments = result.tables["per_person"], result.tables["predictions"]
    true, said = people["true"], people["predicted"]
    scores = people.filter(like="score_").to_numpy()
    ending = "_b" * (classes == 3)
    expected = {
        "balanced_accuracy": metrics.balanced_accuracy_score(
            segments["true"], segments["predicted"]
        ),
        "person_balanced_accuracy": metrics.balanced_accuracy_score(true, said),
        f"person_sensitivity{ending}": metrics.recall_score(true == "b", said == "b"),
        f"person_specificity{ending}": metrics.recall_score(true != "b", said != "b"),
        "person_auc": metrics.roc_auc_score(
            true, scores if classes == 3 else scores[:, 1], multi_class="ovr"
        ),
    }
    for name, value in expected.items():
        found = result.metrics[f"test/{name}"]
        assert found.people_low <= found.value == pytest.approx(value)
        assert found.value <= found.people_high


def test_the_interval_of_a_balanced_accuracy_holds_with_few_patients():
    random, members = np.random.default_rng(0), np.eye(2)[[0] * 4 + [1] * 26]
    held = []
    for _ in range(200):
        right = random.random(30) < members @ [0.7, 0.95]
        low, high = balanced(members * right[:, None], members)[1]
        held.append(low <= 0.825 <= high)
    assert np.mean(held) >= 0.9


def test_shuffled_labels_give_chance_and_a_split_that_shares_people_does_not():
    honest, warned = [], 0
    for seed in range(6):
        dealt = np.random.default_rng(seed).permutation(24) % 2
        shuffled = relabelled(group=lambda r, dealt=dealt: dealt[int(r.subject) - 1])
        result = run(shuffled, seed=seed)
        honest.append(result.metrics["test/person_balanced_accuracy"].value)
        warned += len(doubts(result))
    assert (np.mean(honest), warned) == (pytest.approx(0.5, abs=0.1), 0)
    leaky = run(shuffled, protocol=RandomSplit(), model=SVC(C=100))
    assert leaky.metrics["test/person_balanced_accuracy"].value > 0.9
    assert "protocol=other_people" in doubts(leaky)[0]


@pytest.mark.parametrize(
    ("study", "named"),
    [
        (relabelled(site=lambda r: "north" if ill(r) else "south"), "the label site"),
        (relabelled(age=lambda r: int(r.subject) + 40 * ill(r)), "the label age"),
        ([replace(r, device="Xsens" if ill(r) else "Shimmer") for r in STUDY], "the files' device"),
        ([SplineResample(rate_hz=50 + 50 * ill(r))(r)[0] for r in STUDY], "sampling rate"),
        ([replace(r, session=r.session + r.labels["group"]) for r in STUDY], "the session"),
    ],
)
def test_a_confound_is_named(study, named):
    (warning,) = doubts(run(study))
    assert f"{named} alone predicts the group" in warning


def test_a_confound_of_one_class_in_three_and_of_a_number():
    study = relabelled(
        group=lambda r: "abc"[int(r.subject) % 3], make=lambda r: int(r.subject) % 3 == 2
    )
    assert "make alone predicts whether the group is 'c'" in doubts(run(study))[0]
    older = relabelled(score=lambda r: int(r.labels["age"]) / 10 + int(r.subject) % 2)
    assert "age alone predicts the score (R²" in doubts(run(older, Regression(target="score")))[0]


def test_regression_against_scikit_learn_with_missing_values():
    result = run(task=Regression(target="Severity"))
    assert "of 24 recording(s), and all of 12 subject(s): 1, 3, 5" in result.notes[0]
    for kind, table in (("", "predictions"), ("person_", "per_person")):
        pairs = [result.tables[table][name] for name in ("true", "predicted")]
        mae, r2 = (result.metrics[f"test/{kind}{name}"] for name in ("mae", "r2"))
        assert mae.people_low < mae.value == pytest.approx(metrics.mean_absolute_error(*pairs))
        assert r2.people_high > r2.value == pytest.approx(metrics.r2_score(*pairs))
    assert result.tables["audit"]["leak_subject"].item() == 0


def test_each_classifier_has_its_regressor():
    forest = as_regressor(RandomForestClassifier(7, criterion="entropy"))
    assert (forest.n_estimators, forest.criterion) == (7, "squared_error")
    assert as_regressor(LogisticRegression(C=4)).alpha == 0.25
    X = np.random.default_rng(0).normal(size=(300, 2))
    for model in (
        SVC(),
        LinearSVM(),
        make_pipeline(StandardScaler(), HistGradientBoostingClassifier()),
    ):
        assert is_regressor(made := as_regressor(model))
        assert made.fit(X, 500 + 80 * X[:, 0]).score(X, 500 + 80 * X[:, 0]) > 0.9
    for model in (GaussianNB(), Tucker2()):
        with pytest.raises(gx.InputError, match="cannot predict a number"):
            as_regressor(model)


@pytest.mark.parametrize(
    ("study", "task", "mend"),
    [
        (STUDY, Classification(target="grup"), "Did you mean 'group'"),
        (STUDY, Classification(target="age"), "task=regression"),
        (STUDY, Classification(target="group", positive="ill"), "control, patient"),
        (STUDY, Regression(), "This data has: severity, age"),
        (STUDY, Regression(target="group"), "is 'control', which is no number"),
        (
            relabelled(steps=lambda r: "1,234" if ill(r) else 950),
            Regression(target="steps"),
            "thousands",
        ),
        (STUDY[:4], GROUP, "two people a class"),
    ],
)
def test_wrong_input(study, task, mend):
    with pytest.raises(gx.InputError, match=mend):
        run(study, task)


@pytest.mark.parametrize(
    "classes",
    [
        ("healthy", "stroke"),
        ("PD", "healthy-control"),
        ("PD", "unaffected"),
        ("0", "1"),
        ("faller", "non-faller"),
    ],
)
def test_the_positive_class_is_not_the_controls(classes):
    assert positive_class(classes, None) in ("stroke", "PD", "1", "faller")


def write_study(people=8):
    Path("study").mkdir()
    lines = ["file,subject,session,Walking aid,recording"]
    for take in STUDY[: 2 * people]:
        name = f"{take.subject}_{take.session}.csv"
        take.to_frame().to_csv(f"study/{name}", index=False)
        lines.append(f"{name},{int(take.subject):03},{take.session},None,x")
    Path("study/manifest.csv").write_text("\n".join(lines))


def test_labels_come_from_the_manifest_and_from_a_table_of_subjects(caplog):
    write_study(3)
    table = "ID;Session;Group;Height (m)\n1;;NC;1,65\n2;day1;Stroke;n/a\n2;day2;stroke;1,8\n"
    Path("study/Participants.csv").write_text(table, encoding="utf-16")
    found = [r.labels for r in Folder(root="study").load()]
    own = {"walking_aid": "None", "recording_label": "x"}
    assert found[::2] == [
        own | {"group": "NC", "height_m": "1,65"},
        own | {"group": "Stroke", "height_m": ""},
        own,
    ]
    assert (found[3]["height_m"], "no row for 003" in caplog.text) == ("1,8", True)
    Path("study/manifest.csv").unlink()
    assert len(Folder(root="study", pattern="{subject}_{session}.csv").load()) == 6

    Path("study/Participants.csv").write_text("subject,group\n1,a\n2,b\n3,a\n3,b\n")
    with pytest.raises(gx.InputError, match="more than one group: a ≠ b"):
        run(Folder(root="study", pattern="{subject}_{session}.csv"))


def test_a_study_from_its_files_to_a_prediction(cli):
    write_study()
    rows = [
        f"{r.subject},{r.labels['group']},{50 + 20 * ill(r) + int(r.subject)}" for r in STUDY[::2]
    ]
    table = Path("study/subjects.csv")
    table.write_text("\n".join(["subject,group,score", *rows]))
    study = ["dataset=folder", "dataset.root=study"]
    first = gx.run(*study, "task.target=group", "model=linear")
    assert first.predict("study/2_day1.csv")["whole"][0] == "patient"

    # A mended label is no reason to reuse a job or a cached recording.
    table.write_text(table.read_text().replace("1,control", "1,patient"))
    (again,) = gx.sweep(*study, "task.target=group", "model=linear")
    assert again.tables["per_person"].set_index("subject")["true"]["001"] == "patient"

    numbers = [*study, "task=regression", "task.target=score", "protocol.repeats=2"]
    forest = gx.run(*numbers, "model=random_forest", "model.n_estimators=10")
    network = gx.run(*numbers, "model=mlp", "model.max_epochs=6", "model.batch_size=8")
    assert gx.compare(forest, network).metric == "test/mae"
    assert network.tables["predictions"]["true"].dtype == float
    assert network.plot().axes[0].get_xlabel() == "true value"
    low, high = (gx.load_run(network.id).predict(f"study/{n}_day1.csv")["whole"][0] for n in (3, 4))
    assert 40 < low < high < 90
    assert "the mean of" in cli("predict", forest.id, "study/4_day1.csv").out


def test_recordings_that_differ_only_in_a_label_are_two_jobs(cli):
    flipped = relabelled(group=lambda r: "control" if ill(r) else "patient")
    runs = gx.sweep(
        "task.target=group", "model=linear", grid={"dataset": [STUDY[:16], flipped[:16]]}
    )
    first, second = (run.tables["per_person"].set_index("subject")["true"]["1"] for run in runs)
    assert (first, second) == ("control", "patient")


def test_truongs_device_gives_the_neurological_group_away(real):
    recordings = Truong(root=real("truong")).load()
    labels = pd.DataFrame(r.labels for r in recordings)
    assert labels.query("device == 'TCon'")["group"].value_counts()["neurological"] >= 30
    assert "" in set(labels["laterality"])
    said = doubts(run(recordings))
    assert any("device alone predicts whether the group is 'neurological'" in s for s in said)
