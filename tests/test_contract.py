"""What every feature method and every model in conf/ promises."""

from dataclasses import replace

import numpy as np
import pytest
from sklearn.base import clone, is_classifier
from sklearn.metrics import adjusted_rand_score

from gaitexp import InputError
from gaitexp.config.build import build
from gaitexp.config.composer import Composer
from gaitexp.core.folders import shipped_folder
from gaitexp.datasets import Synthetic
from gaitexp.evaluation.trainer import Learner
from gaitexp.preprocess import CycleWindows, segment

SEGMENTS = segment(
    Synthetic(n_subjects=3, sessions=["a"], duration_s=50, idle_fraction=0).load(), [CycleWindows()]
)
X = SEGMENTS.values
X.flags.writeable = False
Y = np.char.add("00", SEGMENTS.table["subject"].to_numpy(dtype=str))
FEATURES_FOR = {
    "cnn1d": "baseline",
    "cnn2d": "stft",
    "cnn2d_wide": "freq_autocorr",
    "cnn": "autocorrelation",
    "robust_ensemble": "gravity",
    "minirocket": "gravity",
    "robust": "walking_frame",
    "whitened_neighbours": "walking_frame",
    "template_boosting": "magnitude",
    "cumulant_svm": "hos",
    "tucker2": "baseline",
    **dict.fromkeys(["cnn_lstm", "dtw", "inception_time", "resnet1d", "transformer"], "magnitude"),
}


def options(group):
    return sorted(path.stem for path in (shipped_folder("conf") / group).glob("*.yaml"))


def parts(*overrides):
    config = Composer().job(overrides).config
    return {group: build(group, config[group]) for group in ("features", "model")}


@pytest.mark.parametrize("name", options("features"))
def test_feature(name):
    chosen = Learner(**parts(f"features={name}"))
    x, y = (np.tile(X[:12], 3), Y[:12]) if name == "gait_parameters" else (X, Y)  # a few strides
    feature = clone(chosen.features)
    assert feature.fit(x, y) is feature
    assert feature.get_params() == chosen.features.get_params()
    out = feature.transform(x)
    assert (len(out), out.dtype) == (len(x), np.float32)
    assert np.isfinite(out).all()
    np.testing.assert_array_equal(clone(feature).fit_transform(x, y), out)
    # A segment's features do not depend on the segments that come with it.
    np.testing.assert_allclose(feature.transform(x[5:6]), out[5:6], atol=1e-4 * np.abs(out).max())
    assert np.isfinite(feature.transform(np.full_like(x[:2], 9.8))).all()
    with pytest.raises(InputError, match="segments, channels, time"):
        feature.transform(x[0])
    with pytest.raises(InputError, match="is expecting 6 features"):
        feature.transform(x[:, :3])
    if hasattr(chosen.model, "check_input"):  # the model that comes with the features fits them
        chosen.model.check_input(out.shape[1:])


@pytest.mark.parametrize("name", options("model"))
def test_model(name):
    chosen = parts(f"model={name}", f"features={FEATURES_FOR.get(name, 'statistical')}")
    model = chosen["model"]
    assert repr(clone(model).get_params()) == repr(model.get_params())  # a partial has no ==
    if hasattr(model, "detect"):
        check_detector(model)
    elif hasattr(model, "detect_in"):
        (take,) = Synthetic(n_subjects=1, sessions="a", locations="back", gyroscope=False).load()
        strikes = [event for event in take.events if event.kind == "heel_strike"]
        assert len(model(take)) == pytest.approx(len(strikes), rel=0.05)
    elif is_classifier(model):
        check_classifier(Learner(**chosen))
    else:
        check_clusterer(model)


def check_detector(model):
    (take,) = Synthetic(n_subjects=1, sessions=["a"], locations=["ankle"], duration_s=10).load()
    stimuli = np.array([round(50 * event.time_s) for event in take.events if event.side == "right"])
    features = np.eye(2)[np.arange(len(stimuli)) % 2]
    found = model.detect(take.gyr(), 50, stimuli, lambda: features)
    assert {kind for _, kind in found} == {"heel_strike", "toe_off"}
    assert np.percentile([np.abs(stimuli - sample).min() for sample, _ in found], 80) <= 3
    assert model.detect(np.zeros((99, 3)), 50, stimuli[:0], None) == []


def check_clusterer(model):
    points = np.repeat(np.eye(12)[:3], 60, axis=0) + np.random.default_rng(0).normal(
        0, 1e-3, (180, 12)
    )
    model.set_params(**{"n_clusters": 3, "random_state": 0} if hasattr(model, "n_clusters") else {})
    assert adjusted_rand_score(np.repeat(range(3), 60), model.fit_predict(points)) == 1


def check_classifier(chosen):
    if "batch_size" in chosen.model.get_params():
        chosen.model.set_params(batch_size=8, max_epochs=5)
    if "members" in chosen.model.get_params():
        chosen.model.set_params(members=min(2, chosen.model.members))
    train, test = slice(0, None, 2), slice(1, None, 2)
    fitted = chosen.pipeline(seed=3).fit(X[train], Y[train])
    predicted = fitted.predict(X[test])
    assert list(fitted.classes_) == ["001", "002", "003"]
    assert np.mean(predicted == Y[test]) > 0.8
    assert fitted.predict(X[1:2])[0] == predicted[0]
    assert not hasattr(chosen.model, "classes_")
    if hasattr(fitted, "predict_proba"):
        probabilities = fitted.predict_proba(X[test])
        np.testing.assert_allclose(probabilities.sum(axis=1), 1, rtol=1e-6)
        np.testing.assert_array_equal(fitted.classes_[probabilities.argmax(axis=1)], predicted)
    else:
        best = fitted.decision_function(X[test]).argmax(axis=1)
        np.testing.assert_array_equal(fitted.classes_[best], predicted)
    check_repeatable(chosen)


def check_repeatable(chosen):
    """Every digit of the scores, which a short fit shows as well as a long one."""
    brief = {"max_epochs": 2, "rounds": 3, "n_estimators": 5}
    model = clone(chosen.model)
    model.set_params(**{key: brief[key] for key in brief.keys() & model.get_params()})
    fits = (replace(chosen, model=model).pipeline(seed=3).fit(X[::9], Y[::9]) for _ in range(2))
    method = "predict_proba" if hasattr(model, "predict_proba") else "decision_function"
    np.testing.assert_array_equal(*(getattr(fitted, method)(X[1::9]) for fitted in fits))
