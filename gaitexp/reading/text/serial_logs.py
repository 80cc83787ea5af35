"""What a board prints to a serial monitor: `12:00:01.020 -> ax: 0.1, ay: 0.2, az: 9.8`."""

import re
from collections import Counter

_STAMP = re.compile(r"(?m)^(\d\d:\d\d:\d\d\.\d{3}) -> ")
_PAIR = re.compile(r"(?<![\w.])([^\W\d][\w ()\[\]/^°²]{0,40})[:=][ \t]*([-+]?[\d.]+(?:e[-+]?\d+)?)")
_SAMPLED_CHARS = 4000


def is_one(start: str) -> bool:
    """Is this a serial log? Tests the last lines of `start`: an export's preamble looks similar."""
    lines = [line for line in start[-_SAMPLED_CHARS:].splitlines() if line.strip()]
    marked = sum(bool(_STAMP.match(line)) or len(_PAIR.findall(line)) > 2 for line in lines)
    return marked > 0.8 * len(lines) > 4


def as_table(text: str) -> str:
    """The log as CSV text."""
    rows = []
    for line in filter(str.strip, text.splitlines()):
        stamp = _STAMP.match(line)
        rest = line[stamp.end() if stamp else 0 :][:2000]
        pairs = _PAIR.findall(rest)
        names = tuple(name.strip() for name, _ in pairs)
        values = [value for _, value in pairs] or re.split(r"[\s,;|]+", rest.strip(" \t,;|"))
        rows.append((names, len(values), stamp[1] if stamp else "", values))
    (names, width), _ = Counter(row[:2] for row in rows).most_common(1)[0]
    timed = any(row[2] for row in rows)
    # A line that is garbled still takes its time, so it becomes a row with no values.
    fits = [row[:2] == (names, width) for row in rows]
    first = fits.index(True)
    lines = [
        ",".join([stamp] * timed + (values if fit else ["nan"] * width))
        for (_, _, stamp, values), fit in zip(rows[first:], fits[first:], strict=True)
    ]
    if not names and first and rows[first - 1][1] == width:
        names = tuple(rows[first - 1][3])
    header = [",".join(["received"] * timed + list(names))] if names else []
    return "\n".join([*header, *lines, ""])
