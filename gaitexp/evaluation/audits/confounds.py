"""The confound audit: does something other than the gait predict the target as well as the model?

Each other label, the sampling rate and the device get a simple rule of their own, which is tested
on people that it was not fitted on.
"""

import logging
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from sklearn.tree import DecisionTreeClassifier

from gaitexp.core.context import TaskContext
from gaitexp.core.notes import CONFOUND
from gaitexp.evaluation.splits.people_splits import stratified_folds
from gaitexp.evaluation.targets import BUILT_IN, as_numbers, further_in
from gaitexp.moved import formerly

log = logging.getLogger(__name__)
_FOLDS, _FEWEST_PEOPLE, _FEW_VALUES = 10, 4, 4
# A rule is about as good as the model if it has this share of the model's lead over chance.
_AS_WELL = 0.8
# It must also beat chance by this many standard errors, or have this share of a perfect lead.
_ERRORS, _NEARLY_PERFECT = 3, 0.8


class _Finding(NamedTuple):
    """`about` is one class against the rest, or empty for the whole target."""

    source: str
    about: str
    score: float
    model_score: float
    chance: float
    error: float

    @property
    def lead(self) -> float:
        return (self.score - self.chance) / (1 - self.chance)

    @property
    def confounds(self) -> bool:
        real = self.score - self.chance >= _ERRORS * self.error or self.lead >= _NEARLY_PERFECT
        return real and self.score - self.chance >= _AS_WELL * (self.model_score - self.chance)


@formerly(context="trial")
def audit_confounds(
    context: TaskContext, table: pd.DataFrame, target: str, model: pd.DataFrame | float
) -> dict[str, pd.DataFrame]:
    """Warn of confounds, and give the table of all that was tried, if anything varies.

    `context` has all labels, and `table` the segments that have a target. `model` is its R², or its
    counts of `true` and `predicted` classes.
    """
    units = table.drop_duplicates(["recording", target]).reset_index(drop=True)
    by_people = target != "subject" and units["subject"].nunique() >= _FEWEST_PEOPLE
    groups = units["subject" if by_people else "recording"]
    found: list[_Finding] = []
    for source, values in _sources(context, target, units).items():
        known = (values != "").to_numpy()
        if (
            min(values[known].nunique(), units[target][known].nunique(), groups[known].nunique())
            < 2
        ):
            continue
        parts = source, values[known], units[target][known], groups[known]
        own = [_of_numbers(*parts, model)] if isinstance(model, float) else [*_of(*parts, model)]
        # That one person's phone is unlike the others' hardly moves a score over all people.
        own = own[:1] if target == "subject" else own
        if worst := max((f for f in own if f.confounds), key=lambda f: f.lead, default=None):
            log.warning("%s", _in_words(worst, target, isinstance(model, float)))
        found += own
    lines = [(*finding[:5], finding.confounds) for finding in found]
    columns = ["source", "class", "score", "model_score", "chance", "warned"]
    return {"confounds": pd.DataFrame(lines, columns=columns)} if found else {}


def _sources(context: TaskContext, target: str, units: pd.DataFrame) -> dict[str, pd.Series]:
    everything = context.segments.table
    labels = everything.drop_duplicates("recording").set_index("recording")
    # That an age tells who walks is no fault of a study.
    names = [n for n in further_in(everything) if target != "subject" or n == "device"]
    sources = {f"the label {n}": units["recording"].map(labels[n]) for n in names if n != target}
    if target not in BUILT_IN:
        sources |= {f"the {name}": units[name] for name in ("session", "activity")}
    origins = [context.origins.get(name, (0, "")) for name in units["recording"]]
    return sources | {
        "the files' sampling rate": pd.Series([f"{rate_hz:.0f}" for rate_hz, _ in origins]),
        "the files' device": pd.Series([device for _, device in origins]),
    }


def _held_out(groups: pd.Series, classes: pd.Series) -> Iterator[np.ndarray]:
    folds = stratified_folds(groups, classes, _FOLDS, np.random.default_rng(0))
    return (folds == fold for fold in np.unique(folds))


def _numbers(values: pd.Series) -> np.ndarray | None:
    numbers = as_numbers(values)
    return numbers.to_numpy() if numbers.notna().all() and values.nunique() > _FEW_VALUES else None


def _of(
    source: str, values: pd.Series, true: pd.Series, groups: pd.Series, model: pd.DataFrame
) -> Iterator[_Finding]:
    """Balanced accuracy over all classes, and of each against the rest."""
    numbers, classes = _numbers(values), true.unique()
    guessed = np.full(len(true), "", dtype=object)
    for test in _held_out(groups, true):
        if numbers is None:
            shares = pd.crosstab(values[~test], true[~test], normalize="columns")
            guessed[test] = values[test].map(shares.idxmax(axis=1)).fillna("")
        else:
            tree = DecisionTreeClassifier(
                max_leaf_nodes=len(classes), class_weight="balanced", random_state=0
            )
            tree.fit(numbers[~test, None], pd.Index(classes).get_indexer(true[~test]))
            guessed[test] = classes[tree.predict(numbers[test, None])]
    rule = pd.DataFrame({"true": true, "predicted": guessed, "count": 1})
    for about in ["", *(classes if len(classes) > 2 else ())]:
        sizes = groups.groupby(true == about if about else true).nunique().to_numpy()
        chance = 1 / len(sizes)
        error = chance * np.sqrt((chance * (1 - chance) / sizes).sum())
        scores = (_balanced(counts, about) for counts in (rule, model))
        yield _Finding(source, about, next(scores), next(scores), chance, float(error))


def _balanced(counts: pd.DataFrame, about: str) -> float:
    true, said = (counts[n] == about if about else counts[n] for n in ("true", "predicted"))
    hits = (counts["count"] * (true == said)).groupby(true).sum()
    return float((hits / counts["count"].groupby(true).sum()).mean())


def _of_numbers(
    source: str, values: pd.Series, true: pd.Series, groups: pd.Series, model: float
) -> _Finding:
    """R² of a straight line, or of each value's mean."""
    numbers, guessed = _numbers(values), np.empty(len(true))
    for test in _held_out(groups, pd.Series("", groups.index)):
        if numbers is None or not np.ptp(numbers[~test]):
            means = true[~test].groupby(values[~test]).mean()
            guessed[test] = values[test].map(means).fillna(true[~test].mean())
        else:
            line = np.polynomial.Polynomial.fit(numbers[~test], true[~test], 1)
            guessed[test] = line(numbers[test])
    r2 = 1 - np.mean((true - guessed) ** 2) / true.var(ddof=0)
    # By chance a correlation is within z / √n of zero, so R² is under z² / n.
    return _Finding(source, "", float(r2), model, 0.0, _ERRORS / groups.nunique())


def _in_words(finding: _Finding, target: str, of_numbers: bool) -> str:
    what = f"whether the {target} is '{finding.about}'" if finding.about else f"the {target}"
    return (
        f"{CONFOUND}{finding.source} alone predicts {what} "
        f"({'R²' if of_numbers else 'balanced accuracy'} {finding.score:.2f}, against the model's "
        f"{finding.model_score:.2f}). The model may have learned that, and not the {target}. "
        "To find out, test it on recordings that are alike in this."
    )
