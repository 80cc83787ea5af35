"""A fitted pipeline's outputs: class scores and embeddings."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd
from sklearn.pipeline import Pipeline

from gaitexp.core.labels import SEGMENT_COLUMNS
from gaitexp.interfaces import Embedder, provides

_AT_ONCE = 2048
# The repeat, the test set, its rows, and the prediction for each.
Predicted = tuple[int, str, np.ndarray, np.ndarray]


def in_parts(compute: Callable[[np.ndarray], np.ndarray], inputs: np.ndarray) -> np.ndarray:
    """Compute in batches, since features can be far larger than their segments."""
    parts = np.split(inputs, range(_AT_ONCE, len(inputs), _AT_ONCE))
    return np.concatenate([compute(part) for part in parts])


def class_scores(classifier: Any, inputs: np.ndarray) -> np.ndarray:
    """A column for each of `classes_`: probabilities, or else true for the predicted class."""
    if hasattr(classifier, "predict_proba"):
        return classifier.predict_proba(inputs)
    return classifier.predict(inputs)[:, None] == np.asarray(classifier.classes_)


def has_margins(classifier: Any) -> bool:
    """Has it no probabilities, but a `decision_function` with a column for each class?"""
    model = classifier[-1] if isinstance(classifier, Pipeline) else classifier
    by_class = getattr(model, "decision_function_shape", "ovr") == "ovr"
    return by_class and hasattr(model, "decision_function") and not hasattr(model, "predict_proba")


def margins(classifier: Any, inputs: np.ndarray) -> np.ndarray:
    """`decision_function`, with a column for each class also where there are two."""
    found = classifier.decision_function(inputs)
    return np.column_stack([-found, found]) if found.ndim == 1 else found


def predictions_table(
    table: pd.DataFrame, true: np.ndarray, parts: Iterable[Predicted]
) -> pd.DataFrame:
    """A row for each prediction. `table` and `true` cover all segments."""
    repeats, test_sets, rows, predicted = zip(*parts, strict=True)
    sizes, all_rows = [len(part) for part in rows], np.concatenate(rows)
    frame = table.filter(SEGMENT_COLUMNS).iloc[all_rows].reset_index(drop=True)
    frame.insert(0, "repeat", np.repeat(repeats, sizes))
    frame.insert(1, "test_set", np.repeat(test_sets, sizes))
    return frame.assign(true=true[all_rows], predicted=np.concatenate(predicted))


def model_inputs(fitted: Any, inputs: np.ndarray) -> np.ndarray:
    """The features as the model gets them."""
    for _, step in fitted.steps[:-1] if isinstance(fitted, Pipeline) else ():
        inputs = step.transform(inputs)
    return inputs


def has_embedding(model: Any) -> bool:
    return provides(model, Embedder) or hasattr(model, "transform")


def embeddings(fitted: Any, inputs: np.ndarray) -> np.ndarray:
    """The model's `embed` or `transform`; for a model with neither, the features that it gets."""
    model = fitted[-1] if isinstance(fitted, Pipeline) else fitted
    inputs = model_inputs(fitted, inputs)
    embed = model.embed if provides(model, Embedder) else getattr(model, "transform", np.asarray)
    return np.asarray(embed(inputs), dtype=np.float32).reshape(len(inputs), -1)
