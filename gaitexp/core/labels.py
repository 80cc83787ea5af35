"""Labels are text. This says which of them are one, which are missing, and how they are ordered."""

import logging
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from itertools import pairwise, repeat
from typing import Any, NamedTuple

from gaitexp.core import chronology

log = logging.getLogger(__name__)
# The columns of every table of segments. Any other column is a further label.
SEGMENT_COLUMNS = ("recording", "subject", "session", "activity", "start_s", "end_s")
# Joins the values of a label that a recording's files disagree on. Only a target must not have it.
CONFLICT = " ≠ "
_PLACEHOLDER = re.compile(
    r"[-\u2010-\u2015\u2212_?./ ]*|#?n/a|unknown|missing|not (known|available|recorded|given)"
)
# These may be initials, or a class of activities. "none" and "NC" may be a walking aid and the
# normal controls, so they are not here. Those with # are a spreadsheet's errors.
_NO_VALUE = re.compile(
    r"n\.? ?a|n/k|<na>|nan|nat|null|unk|tbd|#(div/0!|value!|ref!|name\?|num!|null!)"
)
LISTED = "as they are listed"


def is_placeholder(text: str) -> bool:
    """Is it empty, or typed where a subject, session or activity is not known?"""
    return bool(_PLACEHOLDER.fullmatch(text.casefold().strip("()[]. ")))


def is_missing(text: str) -> bool:
    """Is it typed where a further label or a number is not known?"""
    return is_placeholder(text) or bool(_NO_VALUE.fullmatch(text.casefold().strip("()[]. ")))


def missing_among(values: Iterable[str]) -> set[str]:
    """The values of one label that are missing. Beside `+`, `-` is a test's result."""
    distinct = set(values)
    return set(filter(is_missing, distinct)) - ({"-"} if "+" in distinct else set())


def label_name(heading: object) -> str:
    """`Age (years)` is `age_years`, which a command line can take."""
    name = re.sub(r"\W+", "_", unicodedata.normalize("NFKC", str(heading)).casefold()).strip("_")
    return f"{name}_label" if name in (*SEGMENT_COLUMNS, "segment", "sample") else name


def further_labels(pairs: Iterable[tuple[Any, Any]]) -> dict[str, str]:
    """From `(heading, value)` pairs. Every value becomes text, and a missing one is empty.

    A lone `-` stays, since only the whole study shows what it means: see `missing_among`.
    """
    found: dict[str, dict[str, str]] = {}
    for heading, value in pairs:
        is_whole = isinstance(value, float) and value.is_integer()
        text = "" if value is None else str(int(value) if is_whole else value).strip()
        if name := label_name(heading):
            values = found.setdefault(name, {})
            if text == "-" or not is_missing(text):
                values.setdefault(class_key(text), text)
            if len(values) > 1 and "+" not in values:
                values.pop("-", None)
    return {name: CONFLICT.join(values.values()) for name, values in found.items()}


def natural_key(label: str) -> tuple[list[int | str], str]:
    parts = re.split(r"([0-9]+)", label)
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], label


def natural_order(labels: Iterable[str]) -> list[str]:
    """The distinct labels, sorted so that `s2` comes before `s10`."""
    return sorted({str(label) for label in labels}, key=natural_key)


class SessionOrder(NamedTuple):
    """The sessions, the earliest first, and what that order rests on."""

    names: list[str]
    basis: str

    def __str__(self) -> str:
        shown = ", ".join(f"'{name}'" for name in self.names[:8])
        return f"{shown}{', ...' * (len(self.names) > 8)} ({self.basis})"

    def report(self, use: str, advice: str) -> None:
        """Name the order. Unless it is that of plain numbers, a run keeps this as a note."""
        said = f"The sessions are in the order {self}, so {use}."
        if self.basis == "by their numbers":
            log.info("%s", said, extra={"once": True})
        else:
            log.warning("%s For another order, %s.", said, advice)


def session_order(sessions: Iterable[str], subjects: Iterable[str] | None = None) -> SessionOrder:
    """The order that the sessions' names give, or else the order in which they are listed.

    `subjects` says whose each item is, so that it does no harm if the first person lacks a session.
    """
    own: dict[str, dict[str, None]] = defaultdict(dict)
    seen: dict[str, None] = {}
    for session, subject in zip(sessions, repeat("") if subjects is None else subjects):  # noqa: B905
        own[subject][session] = seen[session] = None
    names = [name for name in seen if not is_placeholder(name)]
    # A blank beside one name may well be the first session. Beside several, it is a slip.
    unnamed = [name for name in seen if is_placeholder(name)] if len(names) > 1 else []
    names = names if unnamed else list(seen)
    rules = [("by their dates", chronology.by_date)]
    if len(names) > 1 and not all(chronology.dates_in(name)[0] for name in names):
        rules += [("by their meaning", chronology.by_meaning)]
        rules += [("by their numbers", chronology.by_number)]
    for basis, rule in rules if names else ():
        if (keys := rule(names)) and len(set(keys)) == len(names):
            ordered = [name for _, name in sorted(zip(keys, names, strict=True))]
            is_plain = rule is chronology.by_meaning and _is_numbered(ordered)
            return SessionOrder(ordered + unnamed, "by their numbers" if is_plain else basis)
    return SessionOrder(_as_listed(names, own.values()) + unnamed, LISTED)


def _is_numbered(names: list[str]) -> bool:
    return bool(keys := chronology.by_number(names)) and keys == sorted(keys or ())


def _as_listed(names: list[str], people: Iterable[Iterable[str]]) -> list[str]:
    """A session follows those that most people have before it."""
    votes = Counter(pair for own in people for pair in pairwise(own))
    earlier = defaultdict(list)
    for (first, second), count in votes.items():
        if count > votes[second, first]:
            earlier[second].append(first)
    left, ordered = dict.fromkeys(names), []
    while left:
        free = (name for name in left if not any(each in left for each in earlier[name]))
        ordered.append(next(free, next(iter(left))))
        del left[ordered[-1]]
    return ordered


def listed(labels: Iterable[str], most: int = 12) -> str:
    """The labels for a message, cut short where there are many."""
    names = natural_order(labels)
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def clean(text: str) -> str:
    """One spelling for text that looks the same."""
    text = re.sub(r"\x1b\[[0-9;]*m|[\0\ufeff\u200b]", "", unicodedata.normalize("NFC", text))
    return re.sub(r"[\x00-\x1f\x7f\xa0]+", " ", text).strip()


def folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold()


@lru_cache(maxsize=2**16)
def label_key(label: str) -> str:
    """Equal for the spellings of one label: in any case, spacing and form of numbers or dates.

    A spreadsheet saves 007 as 7, and pandas as 7.0. Signs and decimals count: `T-1` is not `T1`.
    """
    text = folded(clean(label))
    if len(re.findall(r"\d", text)) > 2 and (found := chronology.dates_in(text))[0]:
        dates = "|".join(dict.fromkeys(date.isoformat() for date in found[0].values()))
        return f"{_words_key(found[1])}@{dates}"
    return _words_key(text)


def _words_key(text: str) -> str:
    text = re.sub(r"[\u2010-\u2015\u2212]", "-", text).strip("'").rstrip(". ") or text
    text = re.sub(r"(?<![\d.,])(\d+)(\.0+|,00?)(?![\d.,])", r"\1", text)
    text = re.sub(r"(?<![\d.,])0+(?=\d)", "", text)
    text = re.sub(r"(?<=\d)[\s_-]+(?=\d)", "-", text)
    return re.sub(r"[\s_]+|(?<=\w)-(?=[^\W\d])", "", text) or text


@lru_cache(maxsize=2**16)
def subject_key(label: str) -> str:
    """As `label_key`, but an id has no sign and is no date: `S-01` is `s1`."""
    return _words_key(re.sub(r"(?<=[^\W\d]) ?[-.#] ?(?=\d)", "", folded(clean(label))))


def class_key(label: str) -> str:
    """As `label_key`, but equal numbers are one class: `2.50` is `2,5`, though not as an id."""
    if re.fullmatch(r"[+-]?(\d{1,6}|\d{0,6}(\.\d+|,\d\d?)([eE][+-]?\d\d?)?)", label):
        return label_key(repr(float(plain_number(label)) + 0))
    return label_key(label)


def key_of(field: str) -> Callable[[str], str]:
    """The key for a column of labels, by its name."""
    if field == "subject":
        return subject_key
    return label_key if field in (*SEGMENT_COLUMNS, "sensor", "take") else class_key


def usual_spellings(labels: Iterable[str] | Mapping[str, int], field: str) -> dict[str, str]:
    """For each label that is another's respelling, the form that is usual in this study."""
    counts, key = Counter(labels), key_of(field)
    shape = {label: re.sub(r"\d", "0", label) for label in counts}
    shapes = Counter[str]()
    forms = defaultdict(list)
    for label, count in counts.items():
        shapes[shape[label]] += count
        forms[key(label)].append(label)

    def rank(label: str) -> tuple[bool, int, int]:
        return not label.endswith(".0"), shapes[shape[label]], counts[label]

    usual = {label: max(own, key=rank) for own in forms.values() for label in own}
    for own in (own for each, own in forms.items() if "|" in each and "@" in each):
        rest, _, dates = key(own[0]).rpartition("@")
        for other in (forms[f"{rest}@{d}"] for d in dates.split("|") if f"{rest}@{d}" in forms):
            said = "The %ss '%s' and '%s' may be one day, but count as two. Write dates alike."
            log.warning(said, field, own[0], other[0])
    return {label: form for label, form in usual.items() if label != form}


def merged_spellings(labels: Iterable[str] | Mapping[str, int], field: str) -> dict[str, str]:
    """As `usual_spellings`, with a warning."""
    if changes := usual_spellings(labels, field):
        pairs = listed(f"'{label}' is read as '{form}'" for label, form in changes.items())
        log.warning("The %s %s. If they differ, rename one.", field, pairs)
    return changes


class Spellings:
    """Labels with the same `key` are one label, as it was first met."""

    def __init__(self, known: Iterable[str] = (), key: Callable[[str], str] = label_key) -> None:
        self._forms: dict[str, list[str]] = {}
        self._key = key
        for label in known:
            self.usual(label)

    def usual(self, label: str) -> str:
        forms = self._forms.setdefault(self._key(label), [])
        if label not in forms:
            forms.append(label)
        return forms[0]

    @property
    def merged(self) -> list[list[str]]:
        """The forms of each label that has several, the usual one first."""
        return [forms for forms in self._forms.values() if len(forms) > 1]


def plain_number(text: str) -> str:
    """With ASCII digits and minus sign, and a point for a decimal comma."""
    return unicodedata.normalize("NFKC", text).replace("\u2212", "-").replace(",", ".")
