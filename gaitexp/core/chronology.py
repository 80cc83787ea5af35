"""What a session's name says about when it took place: a date, a stage of a study, or a number.

Each `by_` function gives a sort key for every name, or None if the names do not all say so.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any

Keys = list[Any] | None
_MONTHS = "jan feb m[aä]r apr ma[yi] jun jul aug sep o[ck]t nov de[cz]"
_DATE = re.compile(
    r"(?<!\d)(\d{1,4})([-/._ ])(\d\d?)\2 ?(\d{1,4})(?:[t _]+(\d\d?):(\d\d)(?::(\d\d))?)?(?!\d)"
)
# In order. A name belongs to the first that it matches, so `post-test` is `post`.
_STAGES = (
    r"screen(ing)?",
    r"pre(op|test|treatment)?|before|base(line)?|bl|initial|admission|start|enroll?(ment)?|gallery",
    r"mid(test)?|during|interim|val(idation)?",
    r"post(op|test|treatment)?|after|discharge|probe",
    r"re ?test|repeat|retention|follow ?up|fu",
)
_BEFORE = 1
# Each is a scale of its own, and says nothing about the others.
_SERIES = (
    ("train(ing)?", "val(id|idation)?|dev", "test(ing)?", "re ?test"),
    ("first|i", "second|ii", "third|iii", "fourth|iv", "last|final|end"),
    ("morning|am", "noon|midday", "afternoon|pm", "evening", "night"),
)
_DAYS_IN = {
    "min(ute)?s?": 1 / 1440,
    "h|hrs?|hours?": 1 / 24,
    "d|days?": 1.0,
    "w|wks?|weeks?": 7.0,
    "m|mos?|mths?|months?": 30.44,
    "y|yrs?|years?": 365.25,
}
# A hyphen is a minus sign only after a space, or at the start.
_NUMBER = r"(?:(?<!\S)-)?\d+(?:\.\d+)?"


def dates_in(name: str) -> tuple[dict[str, datetime], str]:
    """The date under each order of fields that can read it, such as `dmy`, and the other text."""
    name, orders = name.casefold(), ["dmy", "mdy"]
    if serial := re.fullmatch(r"(4\d{4})(\.0+)?", name):  # a spreadsheet's count of days
        return {"ymd": datetime(1899, 12, 30) + timedelta(int(serial[1]))}, " "
    for number, month in enumerate(_MONTHS.split(), 1):
        word = rf"(?<![a-z]){month}(?:[a-z]*(?:ary|ch|il|ust|ber)|[ety])?(?![a-z])\.?"
        day, year = r"(?<!\d)(\d\d?)(?:st|nd|rd|th|\.)?", r"(\d{4}|\d\d)(?!\d)"
        for form in (rf"{day}[-/ ]?{word}[-/, ]*{year}", rf"{word}[-/ ]?{day}[-/, ]+{year}"):
            if found := re.search(form, name):
                name = name.replace(found[0], f"{_year(found[2])}-{number}-{found[1]}")
    name = re.sub(r"(?<!\d)((?:19|20)\d\d)(0[1-9]|1[0-2])(\d\d)(?!\d)", r"\1-\2-\3", name)
    name = re.sub(r"(?<!\d)(\d\d)(\d\d)((?:19|20)\d\d)(?!\d)", r"\1/\2/\3", name)
    if not (found := _DATE.search(name)):
        return {}, name
    if len(found[1]) == 4:
        orders = ["ymd"]
    elif len(found[4]) == 2 and found[2] in "-_":
        orders.append("ymd")
    readings = {}
    for order in orders:
        fields = dict(zip(order, found.group(1, 3, 4), strict=True))
        clock: Any = (int(part or 0) for part in found.group(5, 6, 7))
        if len(fields["y"]) in (2, 4):
            with suppress(ValueError):
                readings[order] = datetime(
                    _year(fields["y"]), int(fields["m"]), int(fields["d"]), *clock
                )
    return readings, name.replace(found[0], " ")


def _year(text: str) -> int:
    return int(text) + 2000 * (len(text) == 2)


def by_date(names: Sequence[str]) -> Keys:
    """None also if day first and month first both fit, and give different orders."""
    dates, rests = zip(*map(dates_in, names), strict=True)
    candidates = []
    for order in ("dmy", "mdy", "ymd"):
        own = [each.get(order, each.get("ymd") if len(each) == 1 else None) for each in dates]
        if all(own):
            candidates.append(list(zip(own, map(_numbers, rests), strict=True)))
    orders = {tuple(sorted(range(len(names)), key=keys.__getitem__)) for keys in candidates}
    return candidates[0] if len(orders) == 1 else None


def by_meaning(names: Sequence[str]) -> Keys:
    """Such as `pre` and `post`, or `baseline`, `6 weeks` and `3 months`."""
    words = [" ".join(re.findall(r"[^\W\d_]+", name.casefold())) for name in names]
    stages, days = [_place(each, _STAGES) for each in words], list(map(_days, names))
    early = [stage is not None and stage <= _BEFORE for stage in stages]
    if any(each is not None for each in days):
        # `post` may be before or after `6 weeks`, while `baseline` is day 0.
        if not all(before or each is not None for before, each in zip(early, days, strict=True)):
            return None
        return [
            (-abs(each or 0) if before else each, len(_STAGES) if stage is None else stage)
            for before, each, stage in zip(early, days, stages, strict=True)
        ]
    for scale in (_STAGES, *_SERIES):
        if None not in (places := [_place(each, scale) for each in words]):
            numbers = list(map(_numbers, names))
            keys = list(zip(places, numbers, strict=True))
            # `pre 2` may be before or after `post 1`.
            both_vary = len(set(places)) > 1 and all(numbers)
            by_numbers = sorted(keys, key=lambda key: key[::-1])
            return None if both_vary and sorted(keys) != by_numbers else keys
    # `baseline` comes before `visit 1` and `visit 2`, or before any one other.
    later = [name for name, before in zip(names, early, strict=True) if not before]
    if any(early) and (len(later) == 1 or by_number(later)):
        return [
            (0, stage) if before else (1, _numbers(name))
            for name, before, stage in zip(names, early, stages, strict=True)
        ]
    return None


def by_number(names: Sequence[str]) -> Keys:
    """Names that differ only in their numbers, or that count up from their first character."""
    stems = {re.sub(rf"{_NUMBER}|[\s_]", "", name.casefold()) for name in names}
    numbers = list(map(_numbers, names))
    if len(stems) == 1 and all(numbers):
        return numbers
    starts = [re.match(r"\d+|[a-z]$|", name.casefold())[0] for name in names]  # type: ignore[index]
    counts = [int(s) if s.isdecimal() else ord(s or " ") - ord("a") for s in starts]
    first = min(counts, default=0)
    counted = first in (0, 1) and sorted(counts) == [*range(first, first + len(names))]
    return counts if counted else None


def _numbers(name: str) -> tuple[float, ...]:
    return tuple(map(float, re.findall(_NUMBER, name)))


def _place(words: str, scale: Sequence[str]) -> int | None:
    return next((at for at, each in enumerate(scale) if re.search(rf"\b({each})\b", words)), None)


def _days(name: str) -> float | None:
    """The time in `6 weeks`, `week 6` or `week 2 day 3`."""
    name = re.sub(r"(?<=\d),(?=\d)", ".", name.casefold())
    for form in (r"({0})[-_ ]?(?:{1})(?![a-z])", r"(?<![a-z])(?:{1})[-_ ]??({0})"):
        pattern = form.format(_NUMBER, "|".join(_DAYS_IN))
        if not re.search(r"\d", re.sub(pattern, "", name)) and re.search(pattern, name):
            return sum(
                float(found[1]) * days
                for unit, days in _DAYS_IN.items()
                for found in re.finditer(form.format(_NUMBER, unit), name)
            )
    return None
