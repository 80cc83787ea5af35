"""What a task predicts: the subject, the activity, the session, or a label of the study's own."""

import logging
import re
from dataclasses import replace
from difflib import get_close_matches
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import AfterValidator, Field

from gaitexp.core.errors import InputError, unknown_name
from gaitexp.core.labels import (
    CONFLICT,
    SEGMENT_COLUMNS,
    is_placeholder,
    label_key,
    label_name,
    listed,
    merged_spellings,
    missing_among,
    natural_order,
    plain_number,
)
from gaitexp.core.segments import Segments
from gaitexp.core.settings import Labels
from gaitexp.moved import formerly

log = logging.getLogger(__name__)
BUILT_IN = ("subject", "activity", "session")
Target = Annotated[
    str, AfterValidator(lambda name: name.lower() if name.lower() in BUILT_IN else label_name(name))
]
Groups = dict[Annotated[str, Field(pattern=r"^[A-Za-z]\w*$")], Labels]
_FLAT = 1e-5
# Where a number is expected. As classes, these may mean something.
_NO_NUMBER = {"", "nc", "nd", "none"}
_MOST_CLASSES = 50


def further_in(table: pd.DataFrame) -> list[str]:
    return [name for name in table.columns if name not in SEGMENT_COLUMNS]


def belongs_to_people(table: pd.DataFrame, target: str) -> bool:
    """Is it a further label of which nobody has two values?"""
    return target not in BUILT_IN and bool(table.groupby("subject")[target].nunique().max() == 1)


def as_numbers(labels: pd.Series) -> pd.Series:
    """Not a number where the text is none. A decimal comma will do."""
    plain = {text: plain_number(text) for text in labels.unique()}
    numbers = pd.to_numeric(labels.map(plain), errors="coerce").astype(float)
    return numbers.where(np.isfinite(numbers))


def target_column(table: pd.DataFrame, target: str) -> pd.Series:
    """With one spelling for each class, and empty where it is missing."""
    return _respelled(_as_typed(table, target))


def _as_typed(table: pd.DataFrame, target: str) -> pd.Series:
    if target not in (known := [*BUILT_IN, *further_in(table)]):
        raise InputError(
            f"{unknown_name('task.target', target, known)} A further column of the manifest, or "
            "of a subjects.csv beside it, is a label too."
        )
    labels = table[target]
    if target == "subject":
        return labels
    if target in BUILT_IN:
        return labels.mask(labels.isin([x for x in labels.unique() if is_placeholder(str(x))]), "")
    labels = labels.fillna("").astype(str)
    if len(both := table[labels.str.contains(CONFLICT, regex=False)]):
        raise InputError(
            f"{both['recording'].iloc[0]} has more than one {target}: {both[target].iloc[0]}. "
            "Make its lines in the manifest and in the table of subjects agree."
        )
    return labels.mask(labels.isin(missing_among(labels.unique())), "")


def _respelled(labels: pd.Series) -> pd.Series:
    counts = {str(label): count for label, count in labels.value_counts(sort=False).items()}
    usual = merged_spellings(counts, str(labels.name))
    return labels.replace(usual) if usual else labels


def _warn_of_typos(labels: pd.Series) -> None:
    """A rare class that is spelled nearly like a common one, such as `controls` or `strok`."""
    counts = labels.value_counts()
    words = {label_key(name): name for name in counts.index if re.fullmatch(r"\D{4,}", str(name))}
    for key, name in words.items() if len(words) <= _MOST_CLASSES else ():
        common = [k for k, other in words.items() if counts[other] >= 3 * counts[name]]
        for near in get_close_matches(
            key, [k for k in common if abs(len(k) - len(key)) < 2], 1, 0.8
        ):
            said = "The %s '%s' is a class of its own. If it means '%s', correct it."
            log.warning(said, labels.name, name, words[near])


def labelled(segments: Segments, target: str, protocol: Any = None) -> Segments:
    """The segments that have a `target`, of which there must be two classes, and not flat."""
    labels = target_column(segments.table, target)
    if len(classes := set(labels.unique()) - {""}) < 2:
        others = [n for n in (*BUILT_IN, *further_in(segments.table)) if _varies(segments, n)]
        raise InputError(
            f"Telling each {target} apart needs two classes, and the segments have "
            f"{listed(classes) or 'none'}. Load more of them"
            + (f", or set task.target to {' or '.join(others[:4])}." if others else ".")
        )
    if target != "subject":
        _warn_of_typos(labels)
    return _with(segments, labels, (labels != "").to_numpy(), protocol)


def numbered(segments: Segments, target: str, protocol: Any = None) -> Segments:
    """The segments that have a `target`, which becomes a number."""
    texts = _as_typed(segments.table, target)
    numbers = as_numbers(texts)
    if len(odd := texts[numbers.isna() & ~texts.str.casefold().isin(_NO_NUMBER)]):
        raise InputError(
            f"The {target} of {segments.table['recording'][odd.index[0]]} is '{odd.iloc[0]}', "
            "which is no number. Give a plain number, like 12.5, or leave the cell empty. "
            "For classes, use task=classification."
        )
    with_comma = texts[texts.str.contains(",", regex=False)]
    if len(with_comma) and with_comma.str.fullmatch(r"-?[1-9]\d{0,2},\d{3}").all():
        raise InputError(
            f"The {target} '{with_comma.iloc[0]}' may hold thousands or decimals. Write it with no "
            "comma, or with a decimal point."
        )
    if numbers.nunique() < 2:
        raise InputError(f"Predicting {target} needs two values of it or more. Load more data.")
    return _with(segments, numbers, numbers.notna().to_numpy(), protocol)


def in_quartiles(table: pd.DataFrame, target: str) -> pd.DataFrame:
    """Protocols balance classes, so they get the quartile that a number is in."""
    values = table.drop_duplicates(["subject", target])[target]
    edges = np.quantile(values, [0.25, 0.5, 0.75], method="lower")
    quartiles = np.searchsorted(edges[edges < values.max()], table[target]).astype(str)
    return table.assign(**{target: quartiles})


def _varies(segments: Segments, name: str) -> bool:
    return len(set(segments.table[name].unique()) - {""}) > 1


def _with(segments: Segments, values: Any, present: np.ndarray, protocol: Any) -> Segments:
    """Other further labels may be private, and stay behind unless the protocol asks for them."""
    kept = segments.table if getattr(protocol, "reads_labels", False) else SEGMENT_COLUMNS
    table = segments.table.filter([*kept]).assign(**{values.name: values})
    table = table.assign(
        **{name: _respelled(table[name]) for name in table.filter(["subject", "session"])}
    )
    moves = pd.Series(np.ptp(segments.values, axis=2).max(axis=1) > _FLAT)
    if flat := [name for name, any_ in moves.groupby(table["recording"]).any().items() if not any_]:
        raise InputError(
            f"The signal is flat in {listed(flat)}: no channel ever changes. "
            "Leave that out, or choose other sensors."
        )
    segments = replace(segments, table=table)
    if present.all():
        return segments
    lost = table[~present]
    whose = f" They are of {lost['recording'].nunique()} recording(s)"
    if people := set(lost["subject"]) - set(table["subject"][present]) - {""}:
        whose += f", and all of {len(people)} subject(s): {listed(people)}"
    log.warning("%d segment(s) with no %s are left out.%s.", len(lost), values.name, whose)
    return segments.take(np.flatnonzero(present))


def check_groups(groups: Groups | None, segments: Segments) -> None:
    subjects = natural_order(segments.table["subject"].unique())
    for group, members in (groups or {}).items():
        if not set(members) & set(subjects):
            raise unknown_name(f"subject in task.groups.{group}", members[0], subjects)


@formerly(advice="mend")
def require_per_class(labels: pd.Series, least: int, purpose: str, advice: str = "") -> None:
    counts = labels.value_counts()
    if len(few := counts[counts < least]):
        raise InputError(
            f"{purpose} needs at least {least} segments of each {labels.name}, and there are too "
            f"few: {listed(f'{label} has {count}' for label, count in few.items())}. {advice}Use "
            "longer recordings, or leave those out with dataset.subjects or dataset.activities."
        )
