"""Labels are text, and are listed in the order that people expect."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Any

# The columns of every table of segments. Any other column is a further label.
SEGMENT_COLUMNS = ("recording", "subject", "session", "activity", "start_s", "end_s")
# Joins the values of a label that a recording's files disagree on. Only a target must not have it.
CONFLICT = " ≠ "
# Not "none" or "NC", which may be a walking aid and the normal controls.
_MISSING = {"", "na", "n/a", "#n/a", "<na>", "nan", "nat", "null", "?", "."}
_MISSING |= {"#div/0!", "#value!", "#ref!", "#name?", "#num!", "#null!"}  # a spreadsheet's errors


def label_name(heading: object) -> str:
    """`Age (years)` is `age_years`, which a command line can take."""
    name = re.sub(r"\W+", "_", unicodedata.normalize("NFKC", str(heading)).casefold()).strip("_")
    return f"{name}_label" if name in (*SEGMENT_COLUMNS, "segment", "sample") else name


def further_labels(pairs: Iterable[tuple[Any, Any]]) -> dict[str, str]:
    """From `(heading, value)` pairs. Every value becomes text, and a missing one is empty."""
    found: dict[str, dict[str, str]] = {}
    for heading, value in pairs:
        is_whole = isinstance(value, float) and value.is_integer()
        text = "" if value is None else str(int(value) if is_whole else value).strip()
        if name := label_name(heading):
            values = found.setdefault(name, {})
            if text.casefold() not in _MISSING:
                values.setdefault(text.casefold(), text)
    return {name: CONFLICT.join(values.values()) for name, values in found.items()}


def natural_key(label: str) -> tuple[list[int | str], str]:
    parts = re.split(r"([0-9]+)", label)
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], label


def natural_order(labels: Iterable[str]) -> list[str]:
    """The distinct labels, sorted so that `s2` comes before `s10`."""
    return sorted({str(label) for label in labels}, key=natural_key)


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


def label_key(label: str) -> str:
    """To find a label in another table. A spreadsheet saves 007 as 7, and pandas as 7.0."""
    return re.sub(r"^0*(\d+)(\.0)?$", r"\1", folded(label).rstrip("."))


class Spellings:
    """Labels that differ only in case or in a final period are one label, as it was first met."""

    def __init__(self, known: Iterable[str] = ()) -> None:
        self._forms: dict[str, list[str]] = {}
        for label in known:
            self.usual(label)

    def usual(self, label: str) -> str:
        forms = self._forms.setdefault(folded(label).rstrip("."), [])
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
