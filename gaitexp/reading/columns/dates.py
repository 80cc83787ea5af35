"""Dates and times of day in text, as seconds."""

import datetime
import re
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Literal

import numpy as np
import pandas as pd

from gaitexp.core import long_arrays

# "either" is a date such as 03/04/2024, whose day and month may be the other way round.
Style = Literal["date", "either", "time of day"]
DAY_S, HOUR_S = 86_400, 3600
_MOMENT = (
    r"^(?P<date>(?:.*?\D)??)(?P<h>\d{1,3}):(?P<m>\d\d?)"
    r"(?::(?P<s>\d\d?)(?:(?P<sign>[.,:_])(?P<part>\d{1,12}))?)?(?P<tail>\D.*)?$"
)
# How their names start in English, German, French, Spanish, Italian, Dutch and Portuguese.
_MONTHS = (
    "jan|ene|gen", "feb|fev", "mar|mrz|mrt|maa", "apr|avr|abr", "may|mai|mag|mei", "jun|juin|giu",
    "jul|juil|lug", "aug|aou|ago", "sep|set", "oct|okt|ott|out", "nov", "dec|dez|dic",
)  # fmt: skip
# 2024-01-31_10-05-59.020, as apps write it where a colon may not stand.
_NO_COLONS = r"^(\d{4}\D\d\d\D\d\d)[T _-](\d\d)[-._](\d\d)[-._](\d\d)"
# 20240131100559020
_PACKED = r"^(20[0-4]\d[01]\d[0-3]\d)[T _]?([0-2]\d)([0-5]\d)([0-5]\d)[._]?(\d{3}|\d{6})?$"
# How MATLAB writes a duration.
_SECONDS = r"^([\d.eE+-]+) sec$"
_EPOCH = datetime.date(1970, 1, 1)


def holds_times(column: pd.Series) -> bool:
    if column.dtype.kind in "Mm":
        return True
    if column.dtype.kind in "fb" or not len(first := column.head(200).dropna()):
        return False
    if column.dtype.kind in "iu":
        return all(re.match(_PACKED, str(value)) for value in first)
    marks = f"\\d:\\d|{_NO_COLONS}|{_PACKED}|{_SECONDS}"
    return bool(np.mean([bool(re.search(marks, str(cell))) for cell in first[:50]]) > 0.5)


def seconds_of(column: pd.Series) -> tuple[np.ndarray, Style]:
    """Parses each cell independently, so a long file can be read in parts. NaN if it fails."""
    if column.dtype.kind == "m":
        return column.dt.total_seconds().to_numpy(), "time of day"
    if column.dtype.kind == "M":
        moments = pd.to_datetime(column, utc=True).dt.tz_localize(None).to_numpy()
        return (moments - np.datetime64(0, "s")) / np.timedelta64(1, "s"), "date"
    import pyarrow as pa
    import pyarrow.compute as pc

    text = pc.utf8_trim(pa.array(column.astype("string"), pa.large_string()), " \t'\0")
    first = str(next(iter(text.slice(0, 200).drop_null()), ""))
    if re.fullmatch(r"\d{4}-\d\d-\d\d.\d\d:\d\d:\d\d[.:]\d{3}", first):  # ten times as fast
        with suppress(pa.ArrowInvalid):
            moments = pc.utf8_replace_slice(text, 19, 20, ".").cast(pa.timestamp("ms"))
            return moments.cast(pa.int64()).to_numpy(zero_copy_only=False) / 1000, "date"
    if re.match(_SECONDS, first):
        numbers = pc.replace_substring_regex(text, _SECONDS, r"\1").to_pandas()
        return pd.to_numeric(numbers, errors="coerce").to_numpy(float), "time of day"
    if re.match(_NO_COLONS, first):
        text = pc.replace_substring_regex(text, _NO_COLONS, r"\1 \2:\3:\4")
        text = pc.replace_substring_regex(text, r"(:\d\d)-(\d{3}|\d{6})$", r"\1.\2")
    elif re.match(_PACKED, first):
        text = pc.replace_substring_regex(text, _PACKED, r"\1 \2:\3:\4.\5")
    elif first.count(":") == 1:  # minutes and seconds
        text = pc.replace_substring_regex(text, r"^(\d+:\d+(?:[.,]\d+)?)$", r"0:\1")
    found = pc.extract_regex(text, _MOMENT)

    def number(name: str) -> np.ndarray:
        digits = pc.utf8_lpad(pc.struct_field(found, name), 1, "0")
        return digits.cast(pa.float64()).to_numpy(zero_copy_only=False)

    def distinct(name: str) -> tuple[np.ndarray, list[str]]:
        codes, texts = pd.factorize(pc.struct_field(found, name).to_pandas())
        return codes, list(texts)

    def looked_up(name: str, meaning: Callable[[str], Any]) -> np.ndarray:
        codes, texts = distinct(name)
        return np.array([*map(meaning, texts), np.nan], dtype=float)[codes]

    part = number("part")
    digits = pc.utf8_length(pc.struct_field(found, "part")).to_numpy(zero_copy_only=False)
    # After a colon, apps write a count of milliseconds, some with no zeros in front.
    after_colon = set(distinct("sign")[1]) & {":", "_"}
    counted = after_colon and np.nanmax(part) < 1000 and np.nanmax(digits) > 2
    hours, half = number("h"), looked_up("tail", _half_of_day)
    seconds = (
        np.where(half >= 0, hours % 12 + 12 * half, hours) * HOUR_S
        + number("m") * 60
        + number("s")
        + part / (1000 if counted else 10.0**digits)
        - looked_up("tail", _zone_s)
        + looked_up("date", _day) * DAY_S
    )
    dates = distinct("date")[1]
    if not any(re.search(r"\d", date) for date in dates):
        return seconds, "time of day"
    return seconds, "either" if re.match(r"\D*\d\d?\W+\d\d?\W+\d", dates[0]) else "date"


def zone_s(column: pd.Series) -> float:
    """The first time's offset from UTC, which `seconds_of` takes off; 0 if it states none."""
    if column.dtype.kind in "iufb" or not len(first := column.head(200).dropna()):
        return 0.0
    moment = re.match(_MOMENT, str(first.iloc[0]).strip())
    return float(np.nan_to_num(_zone_s(moment["tail"] or ""))) if moment else 0.0


def _half_of_day(tail: str) -> int:
    """0 before noon, 1 after it, and -1 on a clock of 24 hours."""
    match = re.match(r"(?i)\s*([ap])\.? ?m\b", tail)
    return "ap".index(match[1].lower()) if match else -1


def _zone_s(tail: str) -> float:
    if match := re.search(r"([+-])(\d\d?):?(\d\d)?\b", tail):
        return int(f"{match[1]}1") * (int(match[2]) * HOUR_S + int(match[3] or 0) * 60)
    return np.nan if re.search(r"\d", tail) else 0


def _day(text: str) -> float:
    """Days since 1970, with the day before the month where both could be."""
    text = unicodedata.normalize("NFKD", text[:80]).encode("ascii", "ignore").decode().lower()
    numbers = re.findall(r"\d+", text)
    if not numbers or re.fullmatch(r"\d+ days?\W*", text):
        return int(numbers[0]) if numbers else 0
    if len(numbers) == 1 and len(numbers[0]) == 8:
        numbers = [numbers[0][:4], numbers[0][4:6], numbers[0][6:]]
    # The last such word, because a weekday may start like a month.
    words = re.findall("[a-z]+", text)
    months = [n for word in words for n, start in enumerate(_MONTHS, 1) if re.match(start, word)]
    if months and len(numbers) == 2:
        numbers.insert(1, str(months[-1]))
    if len(numbers) != 3:
        return np.nan
    year, month, day = map(int, numbers if len(numbers[0]) == 4 else numbers[::-1])
    if month > 12:
        month, day = day, month
    try:
        return (datetime.date(year + 2000 * (year < 100), month, day) - _EPOCH).days
    except (ValueError, OverflowError):
        return np.nan


def in_sequence(seconds: np.ndarray, style: Style) -> np.ndarray:
    """Decide between day-first and month-first dates: the wrong order jumps at midnight."""
    if style != "either":
        return seconds
    if not np.nanmax(seconds, initial=0) - np.nanmin(seconds, initial=4e9) > DAY_S:
        return seconds
    each = [pd.unique(seconds[rows] // DAY_S) for rows in long_arrays.blocks(len(seconds))]
    days = np.unique(np.concatenate(each))
    days = days[~np.isnan(days)]
    dates = pd.to_datetime(days, unit="D", errors="coerce")
    if dates.hasnans:
        return seconds
    swapped = [d.replace(month=d.day, day=d.month) if d.day <= 12 else d for d in dates]
    shifts = np.array([(other - date).days for other, date in zip(swapped, dates, strict=True)])
    if np.ptp(days + shifts) >= np.ptp(days):
        return seconds
    return long_arrays.mapped(lambda s: s + np.interp(s // DAY_S, days, shifts) * DAY_S, seconds)
