"""What a fitted pipeline says about its inputs: scores for the classes, and embeddings."""

from collections.abc import Callable
from typing import Any

import numpy as np
from sklearn.pipeline import Pipeline

_AT_ONCE = 2048


def in_parts(compute: Callable[[np.ndarray], np.ndarray], inputs: np.ndarray) -> np.ndarray:
    """A few at a time, since features can be far larger than their segments."""
    parts = np.split(inputs, range(_AT_ONCE, len(inputs), _AT_ONCE))
    return np.concatenate([compute(part) for part in parts])


def class_scores(classifier: Any, inputs: np.ndarray) -> np.ndarray:
    """A column for each of `classes_`: probabilities, or else true for the predicted class."""
    if hasattr(classifier, "predict_proba"):
        return classifier.predict_proba(inputs)
    return classifier.predict(inputs)[:, None] == np.asarray(classifier.classes_)


def embeddings(fitted: Any, inputs: np.ndarray) -> np.ndarray:
    """The model's `embed` or `transform`; for a model with neither, the features that it gets."""
    *steps, model = [step for _, step in fitted.steps] if isinstance(fitted, Pipeline) else [fitted]
    for step in steps:
        inputs = step.transform(inputs)
    embed = getattr(model, "embed", None) or getattr(model, "transform", np.asarray)
    return np.asarray(embed(inputs), dtype=np.float32).reshape(len(inputs), -1)
