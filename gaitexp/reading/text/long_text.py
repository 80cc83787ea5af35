"""Join the parts of a long table, keeping numbers and not their text."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np
import pandas as pd

from gaitexp.core import long_arrays
from gaitexp.core.errors import InputError
from gaitexp.core.progress import progress
from gaitexp.reading.columns import dates
from gaitexp.reading.columns.names import label_named
from gaitexp.reading.columns.table import Table


def joined(parts: Iterator[Table], most_rows: int, part_rows: int) -> Table:
    """The first part decides whether a column holds numbers, times or labels."""
    first = next(parts)
    whole = replace(first, columns=[])
    kinds = [_kind(first, index) for index in range(len(first.columns))]
    arrays = [
        long_arrays.empty(most_rows, dtype=np.int32 if k == "label" else float) for k in kinds
    ]
    labels: list[dict[str, int]] = [{} for _ in kinds]
    end = 0
    with progress(most_rows // part_rows + 1, "reading") as advance:
        for part in long_arrays.releasing(chain([first], parts)):
            start, end = end, end + len(part)
            for index, kind in enumerate(kinds):
                if end > len(arrays[index]):  # line ends of both kinds
                    arrays[index] = np.resize(arrays[index], 2 * end)
                target = arrays[index][start:end]
                if kind == "label":
                    codes, texts = pd.factorize(part.columns[index])
                    known = [labels[index].setdefault(str(t), len(labels[index])) for t in texts]
                    target[:] = np.array([*known, -1])[codes]
                elif kind == "time":
                    target[:], style = dates.seconds_of(part.columns[index])
                    whole.dated.setdefault(index, style)
                    whole.zones_s.setdefault(index, dates.zone_s(part.columns[index]))
                else:
                    try:
                        target[:] = part.numbers(index, first_row=start + 1)
                    except InputError as fault:  # it matters only if this column is wanted
                        whole.faults.setdefault(index, InputError(str(fault)))
                        target[:] = np.nan
            advance()
    columns = [
        pd.Categorical.from_codes(array[:end], list(texts)) if kind == "label" else array[:end]
        for kind, array, texts in long_arrays.releasing(zip(kinds, arrays, labels, strict=True))
    ]
    return replace(whole, columns=[pd.Series(column, copy=False) for column in columns])


def _kind(first: Table, index: int) -> str:
    column = first.columns[index]
    if dates.holds_times(column):
        return "time"
    if label_named(first.label(index)):
        return "label"
    if column.dtype.kind in "iuf":
        return "number"
    few = first.part(np.arange(min(len(first), 1000)))
    return "label" if few.parsed(index)[1].mean() > 0.5 else "number"
