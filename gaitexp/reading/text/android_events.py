"""A dump of Android's sensor events: `1600000000100 TYPE_GYROSCOPE 0.2 -2.0 0.1 3`.

Each type has its own number of fields, and some hold free text, such as a network's name.
"""

import re

_TYPE = r"(?:TYPE_|android\.sensor\.)"
_START = re.compile(rf"(?i)(?:\s*#.*\n)*\s*\d+ ?([\t;, ]) ?{_TYPE}")
_NUMBER = r"([-+]?\d+(?:{}\d+)?(?:e[-+]?\d+)?)"
_INSTRUMENTS = r"(?:accelerometer|gyroscope)(?:_uncalibrated)?|linear_acceleration|gravity"


def is_one(start: str) -> bool:
    return bool(_START.match(start[:20_000].replace("\r", "\n")))


def as_table(text: str) -> str:
    """The events of the accelerometer and the gyroscope, as a long table."""
    text = text.replace("\r", "\n")
    separator = match[1] if (match := _START.match(text)) else "\t"
    gap, number = f" *{separator} *", _NUMBER.format(r"\." if separator == "," else "[.,]")
    # The last value must be followed by something, or it may be cut off.
    row = rf"(?im)^ *(\d+){gap}{_TYPE}({_INSTRUMENTS}){(gap + number) * 3}(?={gap}|\s)"
    rows = ("\t".join(match.groups()) for match in re.finditer(row, text))
    return "\n".join(["# Android sensor events", "time\tinstrument\tx\ty\tz", *rows, ""])
