"""phyphox stops its clock during a pause, and lists the pauses apart from the samples."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from gaitexp.reading.columns.table import Table

EVENTS_FILE, EVENTS_SHEET = "meta/time.csv", "Metadata Time"
MOST_BYTES = 2**20
_NUMBER = r'"?(\d+(?:{0}\d+)?(?:[eE][+-]?\d\d?)?)"?'
# The event, the experiment's time and the system's. A comma separates only beside decimal points.
_STARTS = [
    re.compile(rf'(?m)^"?START"?{gap}{_NUMBER.format(point)}{gap}{_NUMBER.format(point)}')
    for gap, point in ((",", r"\."), ("[;\t]", "[.,]"))
]


def with_pauses(table: Table, events: bytes) -> Table:
    """The table with a gap for each pause. Its first column is the time, in any language."""
    text = events.replace(b"\0", b"").decode("latin-1").replace("\r", "\n")
    found = [pair for pattern in _STARTS for pair in pattern.findall(text)]
    starts = [[float(number.replace(",", ".")) for number in pair] for pair in found]
    if len(starts) < 2 or not table.names or not table.names[0].endswith("(s)"):
        return table
    # The system's clock may be set back meanwhile.
    pauses_s = np.array([max(0, (b[1] - a[1]) - (b[0] - a[0])) for a, b in pairwise(starts)])
    time_s = table.numbers(0)
    passed = np.searchsorted([start[0] for start in starts[1:]], time_s)
    time_s = time_s + np.append(0, np.cumsum(pauses_s))[passed]
    note = f"its {len(pauses_s)} pause(s), of {pauses_s.sum():.1f} s in all, are kept as gaps"
    columns = [pd.Series(time_s), *table.columns[1:]]
    return replace(table, columns=columns, notes=[*table.notes, note])
