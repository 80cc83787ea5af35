"""Count predictions as they come, and turn the counts into scores and tables."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from gaitexp.core.labels import natural_order
from gaitexp.evaluation.outputs import Predicted, predictions_table
from gaitexp.evaluation.statistics.intervals import Interval, Rates, Scored, balanced, rate_interval


def accuracy_and_f1(confusion: np.ndarray) -> tuple[float, float]:
    """Rows are true classes. Macro F1 averages over the classes that occur in the test set."""
    hits, true, predicted = np.diag(confusion), confusion.sum(axis=1), confusion.sum(axis=0)
    tested = true > 0
    f1 = 2 * hits[tested] / (true + predicted)[tested]
    return float(hits.sum() / true.sum()), float(f1.mean())


class Tally:
    def __init__(
        self, table: pd.DataFrame, target: str, stored_repeats: int, classes: Sequence[str] = ()
    ) -> None:
        """`classes` may be predicted, besides those of the table."""
        self.table, self.stored_repeats = table, stored_repeats
        self.classes = np.array(natural_order([*table[target].unique(), *classes]))
        self.subjects = np.array(natural_order(table["subject"].unique()))
        self.true = _codes(table[target].to_numpy(dtype=str), self.classes)
        self.subject = _codes(table["subject"].to_numpy(dtype=str), self.subjects)
        self.rates = Rates(table["subject"])
        self.f1: dict[str, dict[int, float]] = defaultdict(dict)
        # For each test set, each person's hits, true labels and predictions of each class.
        self.by_class: dict[str, np.ndarray] = {}
        self.confusion: dict[str, np.ndarray] = {}
        self.stored: list[Predicted] = []

    def add(self, repeat: int, test_set: str, rows: np.ndarray, labels: np.ndarray) -> None:
        true, predicted = self.true[rows], _codes(labels.astype(str), self.classes)
        confusion = _pair_counts(true, predicted, len(self.classes), len(self.classes))
        self.confusion[test_set] = self.confusion.get(test_set, 0) + confusion
        people, right = self.subject[rows], true == predicted
        shape = len(self.subjects), len(self.classes)
        pairs = (people[right], true[right]), (people, true), (people, predicted)
        by_class = np.array([_pair_counts(first, second, *shape) for first, second in pairs])
        self.by_class[test_set] = self.by_class.get(test_set, 0) + by_class
        self.rates.add(f"{test_set}/accuracy", repeat, rows, right)
        self.f1[f"{test_set}/f1"][repeat] = accuracy_and_f1(confusion)[1]
        if repeat < self.stored_repeats:
            self.stored.append((repeat, test_set, rows, self.classes[predicted]))

    def scores(self) -> pd.DataFrame:
        scores = self.rates.scores().sort_index()
        for name, values in self.f1.items():
            after = scores.columns.get_loc(f"{name.removesuffix('f1')}accuracy")
            scores.insert(after + 1, name, pd.Series(values))
        return scores

    def intervals(self) -> dict[str, Interval | None]:
        found = self.rates.intervals()
        for test_set, counts in self.by_class.items():
            counts = counts[:, counts[1].any(axis=1)][:, :, counts[1].any(axis=0)]
            f1 = float(np.mean(list(self.f1[f"{test_set}/f1"].values())))
            found[f"{test_set}/f1"] = rate_interval(f1, partial(_f1, counts), counts.shape[1])
        return found

    def balanced_accuracies(self) -> dict[str, Scored]:
        """Of all repeats together, as a single one may lack a class."""
        return {f"{n}/balanced_accuracy": balanced(*own[:2]) for n, own in self.by_class.items()}

    def tables(self) -> dict[str, pd.DataFrame]:
        per_subject = [
            (test_set, subject, count, right / count)
            for test_set, counts in self.by_class.items()
            for subject, right, count, _ in zip(self.subjects, *counts.sum(axis=2), strict=True)
            if count
        ]
        confusion = [
            (test_set, self.classes[true], self.classes[predicted], counts[true, predicted])
            for test_set, counts in self.confusion.items()
            for true, predicted in np.argwhere(counts)
        ]
        return {
            "predictions": predictions_table(self.table, self.classes[self.true], self.stored),
            "per_subject": pd.DataFrame(
                per_subject, columns=["test_set", "subject", "count", "accuracy"]
            ),
            "confusion": pd.DataFrame(
                confusion, columns=["test_set", "true", "predicted", "count"]
            ),
        }


def _f1(counts: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Macro F1 of weighted people. A class that is one person counts as much as that person."""
    hits, true, predicted = weights @ counts
    return np.average(2 * hits / (true + predicted), axis=1, weights=true / counts[1].sum(axis=0))


def _codes(labels: np.ndarray, names: np.ndarray) -> np.ndarray:
    order = np.argsort(names)
    codes = order[np.minimum(np.searchsorted(names, labels, sorter=order), len(names) - 1)]
    if (names[codes] != labels).any():
        raise ValueError("The model predicted a label that does not occur in the data.")
    return codes


def _pair_counts(first: np.ndarray, second: np.ndarray, rows: int, columns: int) -> np.ndarray:
    return np.bincount(first * columns + second, minlength=rows * columns).reshape(rows, columns)
