"""EDF and BDF files, read by edfio. Each signal has a label, a unit and a rate of its own."""

from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gaitexp.core.errors import InputError
from gaitexp.reading.columns.names import UNUSED, column_named
from gaitexp.reading.columns.table import NoSignalsError, Table
from gaitexp.reading.formats.libraries import failing_as
from gaitexp.reading.limits import check_shape
from gaitexp.reading.options import ReadOptions, setting


def read(path: Path, title: str, options: ReadOptions) -> list[Table]:
    """A table for each rate at which there are wanted signals."""
    import edfio

    with path.open("rb") as file:
        reader = edfio.read_edf if file.read(1) == b"0" else edfio.read_bdf
    with failing_as(path, "an EDF file"):
        edf = reader(path, header_encoding=options.encoding or "latin-1")
        if edf.reserved.endswith("+D") and not edf.is_continuous:
            raise InputError(f"{path} is an EDF+ file with pauses. Export each part on its own.")
        by_rate: dict[float, list[Any]] = {}
        for signal in edf.signals:
            if _is_wanted(signal.label, options):
                by_rate.setdefault(signal.sampling_frequency, []).append(signal)
        if not by_rate:
            raise NoSignalsError(
                f"{path} is an EDF file, and none of its signals is named as an axis of an "
                f"accelerometer or a gyroscope: {', '.join(edf.labels)[:300]}. Name them with "
                f"{setting('columns')}, as in {{acc_x: LABEL, acc_y: LABEL, acc_z: LABEL}}."
            )
        return [_table(path, title, _start_s(edf), signals) for signals in by_rate.values()]


def _is_wanted(label: str, options: ReadOptions) -> bool:
    if options.columns:
        return label.casefold() in {str(name).casefold() for name in options.columns.values()}
    column = column_named(label)
    return bool(column and column.axis and column.kind not in UNUSED)


def _start_s(edf: Any) -> float:
    with suppress(ValueError):  # an anonymous file has no date
        return datetime.combine(edf.startdate, edf.starttime, UTC).timestamp()
    return 0.0


def _table(path: Path, title: str, start_s: float, signals: list[Any]) -> Table:
    count = len(signals[0].digital)
    check_shape(path, count, len(signals) + 1)
    names = [f"{s.label} ({s.physical_dimension})".removesuffix(" ()") for s in signals]
    columns = [start_s + np.arange(count) / signals[0].sampling_frequency]
    columns += [signal.data for signal in signals]
    return Table(
        str(path), title, ["time (s)", *names], list(map(pd.Series, columns)), format="EDF"
    )
