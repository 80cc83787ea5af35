"""A dump of Android's sensor events: `1600000000100 TYPE_GYROSCOPE 0.2 -2.0 0.1 3`.

Each type has its own number of fields, and some hold free text, such as a network's name.
"""

import re

from gaitexp.reading.text.layout import cells

_PREFIXES = ("TYPE_", "android.sensor.")
_EVENT = re.compile(
    r'(?m)^ *"?\d[^\t;"\r\n]{0,30}?"? *?([\t;, ]) *"?'
    r"(?:TYPE_|android\.sensor\.)(\w+)[^\r\n]*([\r\n]?)"
)
_HEADER = re.compile(r"(?im)^[^#\r\n]{0,9}time[^\r\n]*(?<![a-z])z(?![a-z])")
_WANTED = re.compile(r"(?i)(accelerometer|gyroscope)(_uncalibrated)?|linear_acceleration|gravity")
_SAMPLED_CHARS = 20_000


def is_one(start: str) -> bool:
    """With a header, it is an ordinary long table, and may have further labels."""
    start = start[:_SAMPLED_CHARS]
    if not any(prefix in start for prefix in _PREFIXES):
        return False
    start = start.replace("\r", "\n")
    return bool((event := _EVENT.search(start)) and not _HEADER.search(start[: event.start()]))


def as_table(text: str) -> str:
    """The events of the accelerometer and the gyroscope, as a long table."""
    lines = ["# Android sensor events", "time\tinstrument\tx\ty\tz"]
    for event in _EVENT.finditer(text.replace("\r", "\n")):
        if _WANTED.fullmatch(event[2]):
            row = cells(event[0].strip(), event[1])
            if event[3] or len(row) > 5:  # or its last value may be cut off
                lines.append("\t".join([row[0], event[2], *row[2:5]]) if row else "")
    return "\n".join([*lines, ""])
