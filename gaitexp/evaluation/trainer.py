"""The one trainer: features and any scikit-learn model, fitted on training rows alone."""

from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone, is_regressor
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils import get_tags
from sklearn.utils.validation import has_fit_parameter

from gaitexp.core.context import TaskContext
from gaitexp.core.errors import InputError
from gaitexp.core.sklearn_internals import validate_params
from gaitexp.evaluation.outputs import in_parts
from gaitexp.evaluation.targets import as_numbers, target_column
from gaitexp.features.flatten import Flatten
from gaitexp.interfaces import ChecksInput, ReportsFit, provides
from gaitexp.moved import formerly

_CHECKED_SEGMENTS, _REPORTED_FITS = 256, 100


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
            if lacking := [n for n in ("fit", method, "__sklearn_tags__") if not hasattr(part, n)]:
                raise InputError(
                    f"{group} must be a scikit-learn estimator with fit and {method}, and "
                    f"{part!r} lacks {' and '.join(lacking)}. Derive it from "
                    "sklearn.base.BaseEstimator."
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


@formerly(context="trial")
class Trainer:
    """Fits a task's features and model on some of its segments, and predicts for others.

    It seeds, augments and adds noise as the experiment says. Stateless features are computed once.

    Args:
        context: The `TaskContext` that the task was given.
        target: The label to predict. `labels` has it for each segment: as a number if the model is
            a regressor, and else as text.

    Example:
        >>> from gaitexp import datasets, features, interfaces, preprocess
        >>> from sklearn.svm import SVC
        >>> walks = datasets.Synthetic(n_subjects=2, duration_s=10, idle_fraction=0).load()
        >>> segments = preprocess.segment(walks, [preprocess.FixedWindows()])
        >>> parts = {"features": features.Statistical(), "model": SVC()}
        >>> trainer = Trainer(interfaces.TaskContext(segments=segments, **parts), "subject")
        >>> trainer.predict(trainer.fit(np.arange(1, 19), seed=0), np.array([0, 19])).tolist()
        ['1', '2']
    """

    def __init__(self, context: TaskContext, target: str) -> None:
        self.context = context
        self.learner = Learner(
            features=context.features, model=context.model, standardise=context.standardise
        )
        self.values = context.segments.values
        labels = context.segments.table.get(target)
        labels = target_column(context.segments.table, target) if labels is None else labels
        if labels.dtype.kind != "f" and is_regressor(context.model):
            labels = as_numbers(labels)
        self._unlabelled = (labels.isna() | (labels == "")).to_numpy()
        self.target = target
        self.labels = labels.to_numpy(dtype=float if labels.dtype.kind == "f" else str)
        self.stateless = getattr(context.features, "stateless", False)
        self.random = np.random.default_rng(context.seed)
        start = context.pretrained
        self._start = {"pretrained": start.pipeline["model"]} if start else {}

    @cached_property
    def _features(self) -> np.ndarray:
        transform = self.learner.features.transform
        return self.context.feature_cache(lambda x: [transform(x)], self.values)[0]

    def _inputs(self, rows: np.ndarray) -> np.ndarray:
        if self.stateless and not self.context.noise:
            return self._features[rows]
        values, noise, features = self.values[rows], self.context.noise, self.learner.features
        read = getattr(self.context.model, "channels_read", None)
        if read and getattr(features, "is_identity", False):  # the other channels need no noise
            channels = self.context.segments.channels[read]
            values[:, read] = noise.added(values[:, read], channels, self.random)
            return values
        values = self.context.noisy(values, self.random)
        return features.transform(values) if self.stateless else values

    def _rest(self, pipeline: Pipeline) -> Any:
        if not self.stateless:
            return pipeline
        return pipeline[1:] if len(pipeline) > 2 else pipeline[-1]

    def fit(self, rows: np.ndarray, seed: int) -> Pipeline:
        """Return a pipeline fitted on these rows. The seed also decides the predictions' noise."""
        if stored := self.context.stored_model:
            self.random = np.random.default_rng(seed)
            return stored.pipeline
        if self._unlabelled[rows].any():
            raise InputError(
                f"Some training segments have no usable {self.target}. Fill it in, or leave their "
                "recordings out with dataset.subjects."
            )
        self.random = np.random.default_rng(seed)
        pipeline = self.learner.pipeline(seed)
        model, options = pipeline[-1], dict(self._start)
        if getattr(model, "needs_groups", False):
            options["groups"] = self.context.segments.table.iloc[rows]
        if self.context.augment:
            self._fit_augmented(pipeline, rows, options)
        else:
            prefix = "" if (rest := self._rest(pipeline)) is model else "model__"
            named = {prefix + name: value for name, value in options.items()}
            rest.fit(self._inputs(rows), self.labels[rows], **named)
        if provides(model, ReportsFit) and len(self.context.fit_tables) < _REPORTED_FITS:
            self.context.fit_tables.append(model.fit_tables())
        return pipeline

    def _fit_augmented(self, pipeline: Pipeline, rows: np.ndarray, options: dict[str, Any]) -> None:
        values, labels = self.context.noisy(self.values[rows], self.random), self.labels[rows]
        front, model = pipeline[:-1], pipeline[-1]

        def augmented(some: np.ndarray) -> np.ndarray:
            return front.transform(self._augment(values[some]))

        vars(augmented)["generator"] = self.random  # for a checkpoint
        # `varied` is the released name of the argument.
        if name := next((n for n in ("augment", "varied") if has_fit_parameter(model, n)), None):
            model.fit(front.fit_transform(values, labels), labels, **{name: augmented}, **options)
        else:
            copies = [values, *(self._augment(values) for _ in range(self.context.augment.copies))]
            groups = [options["groups"]] * len(copies) if "groups" in options else []
            named = {"model__groups": pd.concat(groups)} if groups else {}
            pipeline.fit(np.concatenate(copies), np.tile(labels, len(copies)), **named)

    def _augment(self, values: np.ndarray) -> np.ndarray:
        segments, part = self.context.segments, self.context.augment
        return (getattr(part, "varied", None) or part.augment)(
            values, segments.channels, segments.rate_hz, self.random
        )

    def predict(self, pipeline: Pipeline, rows: np.ndarray) -> np.ndarray:
        """Return the fitted pipeline's prediction for each of these rows."""
        return self.apply(lambda fitted, inputs: fitted.predict(inputs), pipeline, rows)

    def apply(
        self, output: Callable[[Any, np.ndarray], np.ndarray], pipeline: Pipeline, rows: np.ndarray
    ) -> np.ndarray:
        """Return `output(fitted estimator, its inputs)` for these rows."""
        rest = self._rest(pipeline)
        return in_parts(lambda part: output(rest, self._inputs(part)), rows)

    def check(self, rows: np.ndarray, fewest: int) -> None:
        """Raise `InputError` for what would stop a fit on these rows, without training a model.

        `fewest` is the size of the smallest class in any training set.
        """
        if self.context.stored_model:
            return
        pipeline = self.learner.pipeline(seed=0)
        features, model = pipeline["features"], pipeline["model"]
        few = rows[:: max(1, len(rows) // _CHECKED_SEGMENTS)]
        values = self.context.noisy(self.values[few], self.random)
        values = self._augment(values) if self.context.augment else values
        try:
            # What a feature may learn can depend on the number of segments, so it gets them all.
            if not self.stateless:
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
        if provides(model, ChecksInput):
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
