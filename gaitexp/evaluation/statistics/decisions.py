"""Subject-level decisions for a label that belongs to people, scored as a diagnostic test."""

import logging
import re
from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from gaitexp.core.errors import unknown_name
from gaitexp.evaluation.statistics.intervals import (
    Scored,
    Statistic,
    balanced,
    rate_interval,
    ratio,
    widened,
)

log = logging.getLogger(__name__)
_CONTROLS = {
    *("healthy", "control", "controls", "ctrl", "co", "hc", "nc", "ha", "normal", "typical"),
    *("well", "no", "n", "0", "false", "negative", "neg", "none", "absent", "-", "able", "not"),
}


def positive_class(classes: Sequence[str], named: str | None) -> str | None:
    """Of two classes, by default the one that does not sound like the controls."""
    if named is not None:
        if not (alike := [name for name in classes if name.casefold() == named.casefold()]):
            raise unknown_name("class in task.positive", named, classes)
        return alike[0]
    if len(classes) != 2:
        return None
    words = re.findall(r"[^\W_]+", classes[1].casefold()) or [classes[1]]
    controls = words[0].startswith(
        ("non", "unaffected", "unimpaired", "uninjured", "asym")
    ) or bool(_CONTROLS & {words[0], words[-1]})
    return classes[0] if controls else classes[1]


class Decisions:
    """A person's class is the one with the highest mean score over their test segments.

    A fold has too few people to score alone, so the decisions of all repeats are pooled. Someone
    who is tested in several repeats still counts once.
    """

    def __init__(self, table: pd.DataFrame, target: str, classes: Sequence[str]) -> None:
        self.subjects, self.classes = table["subject"].to_numpy(), list(classes)
        self.true = table.groupby("subject")[target].first()
        self.parts: list[pd.DataFrame] = []

    def add(
        self,
        repeat: int,
        test_set: str,
        rows: np.ndarray,
        scores: np.ndarray,
        known: np.ndarray,
        margins: np.ndarray | None = None,
    ) -> None:
        """Each array has a column for each `known` class. The AUC prefers `margins` to votes."""
        decided, means = (
            pd.DataFrame(each.astype(float), columns=known).groupby(self.subjects[rows]).mean()
            for each in (scores, scores if margins is None else margins)
        )
        decided = decided.reindex(columns=self.classes, fill_value=0.0).idxmax(axis=1)
        means = means.reindex(columns=self.classes, fill_value=min(means.min(axis=None), 0.0))
        lines = {"repeat": repeat, "test_set": test_set, "subject": means.index}
        lines |= {"true": self.true[means.index], "predicted": decided}
        self.parts.append(pd.DataFrame(lines).join(means.add_prefix("score_")))

    def table(self) -> pd.DataFrame:
        if len(self.parts) > 1:
            self.parts = [pd.concat(self.parts, ignore_index=True)]
        return self.parts[0].reset_index(drop=True)

    def scores(self, positive: str | None, refitted: bool = True) -> dict[str, Scored]:
        """Without `refitted`, one model gave the scores of all repeats."""
        found = {}
        for test_set, lines in self.table().groupby("test_set", sort=False):
            if lines["true"].nunique() < 2:
                log.warning("The people in '%s' are all of one class. Test on more.", test_set)
                continue
            for name, scored in _Tested(lines, refitted).scores(self.classes, positive).items():
                found[f"{test_set}/person_{name}"] = scored
        return found


class _Tested:
    def __init__(self, lines: pd.DataFrame, refitted: bool) -> None:
        self.lines = lines
        # Were people tested in one repeat, and trained on in another?
        people = lines.groupby("repeat")["subject"].nunique()
        self.cross_validated = refitted and people.min() < lines["subject"].nunique()
        self.person = pd.factorize(lines["subject"])[0]
        self.true = lines.groupby(self.person)["true"].first().to_numpy()

    def scores(self, classes: Sequence[str], positive: str | None) -> dict[str, Scored]:
        tested = [name for name in classes if name in self.true]
        members = np.array([self.true == name for name in tested]).T
        right = self._mean(self.lines["true"] == self.lines["predicted"])
        found = {
            "balanced_accuracy": balanced(members * right[:, None], members, self.cross_validated)
        }
        for name in [positive] if positive in tested else tested:
            said, own = self._mean(self.lines["predicted"] == name), self.true == name
            ending = "" if name == positive else f"_{name}"
            found[f"sensitivity{ending}"] = _rate(said[own])
            found[f"specificity{ending}"] = _rate(1 - said[~own])
        areas = [self._area(name) for name in ([positive] if positive in tested else tested)]

        def auc(weights: np.ndarray) -> np.ndarray:
            return np.mean([area(weights) for area in areas], axis=0)

        value, fewest = auc(np.ones((1, len(right)))).item(), members.sum(axis=0).min()
        statistic = widened(auc, value, 0.5) if self.cross_validated else auc
        return found | {"auc": (value, rate_interval(value, statistic, len(right), fewest))}

    def _mean(self, values: pd.Series | pd.DataFrame) -> np.ndarray:
        return values.groupby(self.person).mean().to_numpy(dtype=float)

    def _area(self, name: str) -> Statistic:
        """The AUC: how often a person of this class outscores another, ties counting half."""
        scores, own = self.lines[f"score_{name}"].to_numpy().round(12), self.true == name
        mine, wins = own[self.person], []
        for person in np.flatnonzero(own):
            ahead = np.sign(scores[self.person == person, None] - scores[~mine]).mean(axis=0)
            wins.append(pd.Series((ahead + 1) / 2).groupby(self.person[~mine]).mean())
        return partial(_weighted_area, np.array(wins), own)


def _weighted_area(wins: np.ndarray, own: np.ndarray, weights: np.ndarray) -> np.ndarray:
    mine, others = weights[:, own], weights[:, ~own]
    return ((mine @ wins) * others).sum(axis=1) / (mine.sum(axis=1) * others.sum(axis=1))


def _rate(outcomes: np.ndarray) -> Scored:
    value = float(outcomes.mean())
    return value, rate_interval(value, ratio(outcomes, np.ones(len(outcomes))), len(outcomes))
