"""The one trainer: features and any scikit-learn model, fitted on training rows alone."""

from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils import get_tags
from sklearn.utils.validation import has_fit_parameter

from gaitexp.errors import InputError
from gaitexp.evaluation.outputs import in_parts
from gaitexp.evaluation.trial import Trial
from gaitexp.features.base import StatelessFeature
from gaitexp.features.flatten import Flatten
from gaitexp.features.waveforms import RawAxes
from gaitexp.support.sklearn_internals import validate_params

_TRIAL_SEGMENTS = 256


@dataclass(frozen=True, kw_only=True)
class Learner:
    """Unfitted features and model.

    A model whose scikit-learn tags allow `three_d_array` gets the features as they are. Any
    other gets them flattened, and with `standardise` scaled to the training set's spread.
    """

    features: Any
    model: Any
    standardise: bool = True

    def __post_init__(self) -> None:
        for group, method in (("features", "transform"), ("model", "predict")):
            part = getattr(self, group)
            if not all(hasattr(part, name) for name in ("fit", method, "__sklearn_tags__")):
                raise InputError(
                    f"{group} must be a scikit-learn estimator with fit and {method}, and "
                    f"{part!r} is not. Derive it from sklearn.base.BaseEstimator."
                )

    @cached_property
    def _steps(self) -> list[tuple[str, Any, list[str]]]:
        """Each with its name, and the keys that a seed is for."""
        steps = [("features", clone(self.features))]
        if not get_tags(self.model).input_tags.three_d_array:
            steps.append(("flatten", Flatten()))
            if self.standardise:
                steps.append(("standardise", StandardScaler()))
        steps.append(("model", clone(self.model)))
        return [(name, step, _unseeded(step)) for name, step in steps]

    def pipeline(self, seed: int) -> Pipeline:
        """A fresh pipeline, in which every unset `random_state` follows the seed."""
        # A copy of a clone is a clone, and takes a tenth of the time.
        steps = [(name, deepcopy(step), keys) for name, step, keys in self._steps]
        for _, step, keys in steps:
            step.set_params(**dict.fromkeys(keys, seed))
        return Pipeline([(name, step) for name, step, _ in steps])


def _unseeded(step: Any) -> list[str]:
    return [k for k, v in step.get_params().items() if k.endswith("random_state") and v is None]


class Trainer:
    """Fits on rows of a trial's segments. Stateless features are computed once for all fits."""

    def __init__(self, trial: Trial, target: str) -> None:
        self.trial = trial
        self.learner = Learner(
            features=trial.features, model=trial.model, standardise=trial.standardise
        )
        self.values = trial.segments.values
        labels = trial.segments.table[target]
        self.labels = labels.to_numpy(dtype=float if labels.dtype.kind == "f" else str)
        self.stateless = isinstance(trial.features, StatelessFeature)
        self.random = np.random.default_rng(trial.seed)
        self._start = {"pretrained": trial.pretrained.pipeline["model"]} if trial.pretrained else {}

    @cached_property
    def _features(self) -> np.ndarray:
        return self.trial.remember(lambda x: [self.learner.features.transform(x)], self.values)[0]

    def _inputs(self, rows: np.ndarray) -> np.ndarray:
        if self.stateless and not self.trial.noise:
            return self._features[rows]
        values, noise, features = self.values[rows], self.trial.noise, self.learner.features
        if type(features) is RawAxes and (read := getattr(self.trial.model, "channels_read", None)):
            channels = self.trial.segments.channels[read]
            values[:, read] = noise.added(values[:, read], channels, self.random)
            return values
        values = self.trial.noisy(values, self.random)
        return features.transform(values) if self.stateless else values

    def _rest(self, pipeline: Pipeline) -> Any:
        if not self.stateless:
            return pipeline
        return pipeline[1:] if len(pipeline) > 2 else pipeline[-1]

    def fit(self, rows: np.ndarray, seed: int) -> Pipeline:
        """The seed also decides the noise, of this fit and of the predictions that follow it."""
        self.random = np.random.default_rng(seed)
        pipeline = self.learner.pipeline(seed)
        if self.trial.augment:
            self._fit_augmented(pipeline, rows)
        else:
            self._rest(pipeline).fit(self._inputs(rows), self.labels[rows], **self._start)
        return pipeline

    def _fit_augmented(self, pipeline: Pipeline, rows: np.ndarray) -> None:
        values, labels = self.trial.noisy(self.values[rows], self.random), self.labels[rows]
        front, model = pipeline[:-1], pipeline[-1]
        if has_fit_parameter(model, "varied"):
            model.fit(
                front.fit_transform(values, labels),
                labels,
                varied=lambda some: front.transform(self._varied(values[some])),
                **self._start,
            )
        else:
            copies = [values, *(self._varied(values) for _ in range(self.trial.augment.copies))]
            pipeline.fit(np.concatenate(copies), np.tile(labels, len(copies)))

    def _varied(self, values: np.ndarray) -> np.ndarray:
        segments = self.trial.segments
        return self.trial.augment.varied(values, segments.channels, segments.rate_hz, self.random)

    def predict(self, pipeline: Pipeline, rows: np.ndarray) -> np.ndarray:
        return self.apply(lambda fitted, inputs: fitted.predict(inputs), pipeline, rows)

    def apply(
        self, output: Callable[[Any, np.ndarray], np.ndarray], pipeline: Pipeline, rows: np.ndarray
    ) -> np.ndarray:
        """`output(fitted estimator, its inputs)` for these rows."""
        rest = self._rest(pipeline)
        return in_parts(lambda part: output(rest, self._inputs(part)), rows)

    def check(self, rows: np.ndarray, fewest: int) -> None:
        """Raise `InputError` for what would stop a fit on these rows, without training a model.

        `fewest` is the size of the smallest class in any training set.
        """
        pipeline = self.learner.pipeline(seed=0)
        features, model = pipeline["features"], pipeline["model"]
        few = rows[:: max(1, len(rows) // _TRIAL_SEGMENTS)]
        values = self.trial.noisy(self.values[few], self.random)
        values = self._varied(values) if self.trial.augment else values
        try:
            # What a feature may learn can depend on the number of segments, so it gets them all.
            if not isinstance(features, StatelessFeature):
                features.fit(self.values[rows], self.labels[rows])
            sample = features.transform(values)
        except InputError:
            raise
        except ValueError as error:
            raise InputError(
                f"{type(features).__name__} failed on segments of shape {self.values.shape[1:]} "
                f"(channels, time): {error} Check the features' settings."
            ) from None
        if not np.isfinite(sample).all():
            raise InputError(
                f"{type(features).__name__} gives values that are not finite. Look for flat or "
                "huge signals with `gaitexp data inspect`, or choose other features."
            )
        if hasattr(model, "check_input"):
            model.check_input(sample.shape[1:], fewest)
        else:
            _check_sklearn_model(model, len(rows))


def _check_sklearn_model(model: Any, n_train: int) -> None:
    try:
        validate_params(model)
    except ValueError as error:
        raise InputError(f"model: {error}") from None
    if (getattr(model, "n_neighbors", None) or 0) > n_train:
        raise InputError(
            f"model.n_neighbors={model.n_neighbors} is more than the {n_train} training "
            "segments. Lower it."
        )
