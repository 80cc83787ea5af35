"""Show what preprocessing makes of the data, and score nothing."""

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from sklearn.base import clone

from gaitexp.core.context import TaskContext
from gaitexp.core.labels import natural_order
from gaitexp.core.metrics import undirected
from gaitexp.core.result import Result
from gaitexp.core.settings import Count, settings
from gaitexp.evaluation.targets import Target, target_column
from gaitexp.moved import formerly

_MARGIN_S = 0.2


@formerly(context="trial")
@settings
class Description:
    """Show what preprocessing makes of the data, and score nothing.

    It counts each class's segments, averages them, and keeps a raw excerpt with its segments. The
    features of the first of those are kept too, fitted on the excerpt alone.

    Args:
        target: The label that makes the classes: `subject`, `activity`, `session` or a further one.
        example_segments: The number of segments in the excerpt.

    Example:
        >>> from gaitexp import Experiment, datasets, preprocess
        >>> result = Experiment(
        ...     dataset=datasets.Synthetic(n_subjects=2, duration_s=10),
        ...     preprocess=[preprocess.FixedWindows()],
        ...     task=Description(),
        ... ).run()
        >>> result.tables["classes"]["count"].tolist()
        [10, 10]
    """

    metrics = tuple(undirected("segments feature_values"))

    target: Target = "subject"
    example_segments: Count = 6

    def check(self, context: TaskContext) -> None:
        target_column(context.segments.table, self.target)

    def evaluate(self, context: TaskContext) -> Result:
        segments, table = context.segments, context.segments.table
        values = context.noisy(segments.values, np.random.default_rng(context.seed_of(0)))
        duration_s = table["end_s"] - table["start_s"]
        classes, signatures = [], []
        for label in natural_order(table[self.target].unique()):
            own = (table[self.target] == label).to_numpy()
            classes.append((label, own.sum(), duration_s[own].mean()))
            signature = _long(
                segments.channels, mean=values[own].mean(0), deviation=values[own].std(0)
            )
            signatures.append(signature.assign(**{"class": label}))

        name = table["recording"].iloc[0]
        own_rows = np.flatnonzero(table["recording"] == name)
        # Neighbours that follow each other without a pause take the least time.
        options = sliding_window_view(own_rows, min(self.example_segments, len(own_rows)))
        spans_s = (
            table["end_s"].to_numpy()[options[:, -1]] - table["start_s"].to_numpy()[options[:, 0]]
        )
        rows = options[spans_s.argmin()]
        cut = [
            _long(segments.channels, value=values[row]).assign(
                **table.iloc[row][["start_s", "end_s"]]
            )
            for row in rows
        ]
        scores, shown = {"all/segments": len(segments)}, {}
        if (features := _features(context.features, values[rows])) is not None:
            shown["example_features"] = _cells(features)
            scores["all/feature_values"] = len(shown["example_features"])
        return Result(
            scores=pd.DataFrame([scores]).rename_axis("repeat"),
            tables={
                **shown,
                "classes": pd.DataFrame(classes, columns=["class", "count", "duration_s"]),
                "signatures": pd.concat(signatures),
                "example_segments": pd.concat(cut),
                "example_signal": _excerpt(
                    context, name, table["start_s"].iloc[rows[0]], table["end_s"].iloc[rows[-1]]
                ),
            },
        )


def _features(method: Any, segments: np.ndarray) -> np.ndarray | None:
    # No score depends on these, so a method that needs labels or more segments is passed over.
    with suppress(ValueError, TypeError):
        if 1 <= (first := np.asarray(clone(method).fit_transform(segments)[0])).ndim <= 3:
            return first
    return None


def _cells(features: np.ndarray) -> pd.DataFrame:
    """A row a value: a vector has an `index`, a waveform a `plane` too, an image also a `row`."""
    names = [["index"], ["plane", "index"], ["plane", "row", "index"]][features.ndim - 1]
    places = dict(zip(names, np.indices(features.shape).reshape(features.ndim, -1), strict=True))
    return pd.DataFrame(places | {"value": features.ravel()})


def _long(channels: tuple[str, ...], **arrays: np.ndarray) -> pd.DataFrame:
    """Arrays `(channels, time)` as a row for each channel and sample."""
    length = next(iter(arrays.values())).shape[1]
    where = {
        "channel": np.repeat(channels, length),
        "sample": np.tile(np.arange(length), len(channels)),
    }
    return pd.DataFrame(where | {name: array.ravel() for name, array in arrays.items()})


def _excerpt(context: TaskContext, name: str, start_s: float, end_s: float) -> pd.DataFrame:
    parts, channels = [], context.segments.channels
    for take in (recording for recording in context.recordings() if recording.name == name):
        inside = (take.time_s >= start_s - _MARGIN_S) & (take.time_s <= end_s + _MARGIN_S)
        present = tuple(channel for channel in channels if channel in take.channels)
        values = take.values[inside][:, [take.channels.index(channel) for channel in present]]
        part = _long(present, value=values.T).drop(columns="sample")
        parts.append(part.assign(time_s=np.tile(take.time_s[inside], len(present)), recording=name))
    return pd.concat(parts)
