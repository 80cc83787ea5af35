"""Every figure of a verification follows from its raw scores."""

import numpy as np
import pandas as pd
import pytest
from dtaidistance.dtw_ndim import distance
from hypothesis import given
from hypothesis import strategies as st
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_curve, top_k_accuracy_score
from sklearn.metrics.pairwise import cosine_similarity
from sklearn.neighbors import KNeighborsClassifier

import gaitexp as gx
from benchmarks.verification import chance_label, simulated_eer
from gaitexp.core import spreadsheet
from gaitexp.evaluation import CrossSession, GalleryProbe, Verification
from gaitexp.evaluation.biometrics import error_rates
from gaitexp.evaluation.biometrics.cohort import Cohort
from gaitexp.evaluation.biometrics.gallery import Gallery
from gaitexp.evaluation.biometrics.matching import Matcher

WALKS = gx.datasets.Synthetic(n_subjects=9, duration_s=16, idle_fraction=0, day_change=0.5).load()
NINE = ["dataset.n_subjects=9", "dataset.duration_s=16", "dataset.day_change=0.5"]
VERIFY = [*NINE, "task=verification", "protocol=cross_session"]


def verified(model, features=None, protocol=None, **settings):
    return gx.Experiment(
        dataset=WALKS,
        preprocess=[gx.preprocess.FixedWindows()],
        features=features or gx.features.Statistical(),
        model=model,
        protocol=protocol or CrossSession(within=None),
        task=Verification(**settings),
    ).run()


def by_scikit_learn(lines):
    genuine = lines["subject"] == lines["claimed"]
    far, tar, _ = roc_curve(genuine, lines["score"], drop_intermediate=False)
    best = lines.loc[lines.groupby("probe")["score"].idxmax()]
    return {
        "eer": np.interp(0, far + tar - 1, far),
        "tar_at_far_0.01": tar[far <= 0.01].max(),
        "rank1": (best["subject"] == best["claimed"]).mean(),
    }


@pytest.mark.parametrize("stored_as", ["csv", "parquet"])
def test_the_stored_metrics_are_scikit_learns_of_the_stored_comparisons(stored_as, monkeypatch):
    if stored_as == "parquet":
        monkeypatch.setattr(spreadsheet, "_MOST_ROWS", 10)
    run = gx.run(*VERIFY, "export=out", "save_model=false", model=LinearDiscriminantAnalysis())
    lines = run.tables["comparisons"]
    for name, own in lines.groupby("test_set"):
        for metric, value in by_scikit_learn(own).items():
            if f"{name}/{metric}" != "same_session/tar_at_far_0.01":  # too few comparisons
                assert run.metrics[f"{name}/{metric}"].value == pytest.approx(value, abs=1e-9)
    assert 0 < run.metrics["other_session/eer"].value < 0.5
    probes = run.tables["predictions"].set_index("probe")
    assert probes["subject"][lines["probe"]].tolist() == lines["subject"].tolist()
    assert len(getattr(pd, f"read_{stored_as}")(f"out/comparisons.{stored_as}")) == len(lines)


def test_the_cmc_curve_of_one_gallery():
    result = verified(KNeighborsClassifier(), protocol=GalleryProbe(train={"subject": [1, 2]}))
    lines = result.tables["comparisons"].astype({"subject": str, "claimed": str})
    scores = lines.pivot(index=["probe", "subject"], columns="claimed", values="score")
    true = scores.index.get_level_values("subject")
    assert list(scores) == list("3456789")
    expected = [top_k_accuracy_score(true, scores, k=k) for k in range(1, 7)]
    np.testing.assert_allclose(result.tables["ranks"]["share"], [*expected, 1])


@given(st.integers(0, 999), st.integers(2, 40))
def test_tied_scores_give_the_errors_of_a_plain_loop(seed, levels):
    random = np.random.default_rng(seed)
    impostor = random.integers(levels, size=60)
    genuine = np.r_[impostor[:20], random.integers(levels, size=20) + 1]
    points = [(np.mean(impostor >= t), np.mean(genuine < t)) for t in range(levels + 2)]
    expected = [min(fr for fa, fr in points if fa <= x) for x in error_rates.DET_FALSE_ACCEPTS]
    np.testing.assert_allclose(error_rates.det_curve(genuine, impostor), expected)
    far, frr = np.array(points[::-1]).T
    found = error_rates.equal_error_rate(genuine, impostor)
    assert found == pytest.approx(np.interp(0, far - frr, far))


@pytest.mark.parametrize(("people", "runs"), [(6, 12), (60, 2)])
def test_simulated_scores_give_their_eer(people, runs):
    found = [simulated_eer(people, 0.0, seed, windows=20) for seed in range(runs)]
    assert all(each.people_low < true < each.people_high for each, true in found)
    assert np.mean([each.value for each, _ in found]) == pytest.approx(found[0][1], abs=0.012)


def test_the_interval_of_a_cross_validated_auc_allows_for_the_shared_training(monkeypatch):
    def width():
        auc = chance_label(60, LogisticRegression(), 0)["test/person_auc"]
        return auc.people_high - auc.people_low

    widened = width()
    monkeypatch.setattr("gaitexp.evaluation.statistics.decisions.widened", lambda s, *_: s)
    assert widened / width() == pytest.approx(2.5**0.5, abs=0.15)


@pytest.mark.parametrize("scoring", ["template", "nearest"])
@pytest.mark.parametrize("normalisation", ["none", "t_norm", "s_norm"])
def test_scores_equal_a_plain_loop(scoring, normalisation):
    random = np.random.default_rng(0)
    probes, enrolled, others = (random.normal(size=(n, 6)) for n in (4, 9, 12))
    people, impostors = np.array(["10", "2", "2"] * 3), np.resize(list("abcd"), 12)
    centre = random.normal(size=6)

    def score(probe, own):
        own, probe = own - centre, probe[None] - centre
        if scoring == "nearest":
            return np.sort(cosine_similarity(probe, own)[0])[-2:].mean()
        units = own / np.linalg.norm(own, axis=1, keepdims=True)
        return cosine_similarity(probe, [units.mean(axis=0)]).item()

    def normalised(probe, own):
        t = [score(probe, others[impostors == name]) for name in "abcd"]
        z = [score(other, own) for other in others]
        t, z = ((score(probe, own) - np.mean(each)) / np.std(each) for each in (t, z))
        return {"none": score(probe, own), "t_norm": t, "s_norm": (t + z) / 2}[normalisation]

    matcher = Matcher(
        scoring=scoring,
        n_nearest=2,
        centre=centre,
        cohort=None if normalisation == "none" else Cohort(others, impostors),
        symmetric=normalisation == "s_norm",
    )
    expected = [[normalised(p, enrolled[people == name]) for name in ("2", "10")] for p in probes]
    np.testing.assert_allclose(matcher.scores(probes, enrolled, people), expected, atol=1e-5)


def test_a_normalisation_needs_people_who_are_not_tested():
    with pytest.raises(gx.InputError, match="needs a cohort of 3 people"):
        verified(KNeighborsClassifier(), protocol=GalleryProbe(), normalisation="s_norm")


def test_thresholds_without_a_person_are_those_of_the_smaller_gallery():
    points, people = np.random.default_rng(0).normal(size=(40, 3)), np.resize(list("abcde"), 40)
    gallery = Gallery.of(points + 2 * np.eye(5)[np.arange(40) % 5, :3], people)
    for absent, name in enumerate(gallery.names):
        found = gallery.thresholds_without(np.delete(range(5), absent), np.full(4, absent))
        np.testing.assert_allclose(found, gallery.without(name).thresholds)


def test_verification_uses_the_model_or_says_that_it_cannot():
    features = gx.features.Magnitude()
    models = gx.models.MiniRocket(n_dilations=2), gx.models.DTWClassifier(), KNeighborsClassifier()
    results = [verified(model, features, folds=2) for model in models]
    assert len({result.metrics["other_session/eer"].value for result in results}) == 3
    said = ["features are scored in its place" in " ".join(result.notes) for result in results]
    assert said == [False, False, True]


def test_dtw_scores_pairs_by_their_distance():
    X = np.random.default_rng(0).normal(size=(7, 2, 30))
    model = gx.models.DTWClassifier(n_candidates=2).fit(X, np.arange(7) % 2)
    scaled = np.ascontiguousarray((X / X.std(axis=(0, 2))[:, None]).mT)
    exact = -np.array([[distance(a, b, window=4) for b in scaled[3:]] for a in scaled[:3]])
    found = model.score_pairs(X[:3], X[3:])
    assert (found <= exact + 1e-4).all()
    assert (np.isclose(found, exact, atol=1e-4).sum(axis=1) == 2).all()
    model.n_candidates = None
    np.testing.assert_allclose(model.score_pairs(X[:3], X[3:]), exact, atol=1e-4)


def test_a_pair_scorer_of_the_wrong_shape_is_told_so():
    class Paired(KNeighborsClassifier):
        def score_pairs(self, probes, enrolled):
            return np.zeros(len(probes))

    with pytest.raises(gx.InputError, match="a row for each probe and a column"):
        verified(Paired())


def test_a_run_prints_a_few_rows_and_compare_draws_all_curves(cli):
    done = cli("run", *VERIFY, "model=knn", "task.pool_s=[4,whole]")
    assert 4 <= done.out.count("_session/") <= 10
    assert "more scores are stored" in done.out
    runs = gx.load_run(), gx.run(*VERIFY, "model=knn", "task.scoring=nearest", "save_model=false")
    compared = gx.compare(*runs)
    for run in runs:
        assert f"{run.metrics['other_session/eer'].value:.4f}" in repr(compared)
    # Everyone has equally many probes, so the people's errors at one threshold add up to the EER.
    assert compared.scores["A"].mean() == pytest.approx(
        runs[0].metrics["other_session/eer"].value, abs=0.01
    )
    for kind, table, column in (("det", "det", "false_reject"), ("cmc", "ranks", "share")):
        lines = compared.plot(kind).axes[0].lines
        for run, line in zip(runs, lines, strict=False):
            own = run.tables[table].query("test_set == 'other_session'")[column]
            np.testing.assert_allclose(line.get_ydata(), own, atol=0.002)
    assert {"det.pdf", "cmc.svg", "det.csv"} < {path.name for path in compared.save().iterdir()}
