"""Daily and Sports Activities: five units on the body."""

import logging
from collections.abc import Iterator
from itertools import groupby, pairwise
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import Field

from gaitexp.core.channels import channel_names
from gaitexp.core.errors import InputError
from gaitexp.core.labels import natural_order
from gaitexp.core.recording import Recording, Span
from gaitexp.core.settings import settings
from gaitexp.datasets.base import About, FileDataset, Take, with_progress
from gaitexp.reading.formats.files import read_tables
from gaitexp.reading.options import ReadOptions

log = logging.getLogger(__name__)
_RATE_HZ, _ROWS, _COLUMNS = 25.0, 125, 45
_CHANNELS = channel_names(["T", "RA", "LA", "RL", "LL"])
_SHARED = {"channels": _CHANNELS, "rate_hz": _RATE_HZ, "timing_sensor": "RL"}
# Each unit has nine columns, of which the last three are its magnetometer.
_KEPT = [9 * unit + axis for unit in range(5) for axis in range(6)]
_STANDING = "a02"
# Only these activities' 5 s files are known to follow each other without a break.
_CONTINUOUS = ("a09", "a10", "a11", "a12")


@settings
class Dsads(FileDataset):
    """Daily and Sports Activities: 8 people in up to 19 activities, with five sensors at 25 Hz.

    Subjects are `1` to `8`. The sensors are `T` (torso), `RA` and `LA` (arms), `RL` and `LL`
    (legs). Activity and session are both `aNN`, such as `a09`.

    Args:
        splice_s: If set, each person gives one sequence instead: this many seconds of each activity
            in turn, with standing (`a02`) between them. It is a multiple of 5.

    Example:
        >>> data = Dsads(activities=["a09", "a10"])
        >>> data.about.name, data.about.access
        ('dsads', 'public')
        >>> recordings = data.load()  # doctest: +SKIP
    """

    about = About(
        name="dsads",
        title="8 people in up to 19 activities, five body locations",
        access="public",
        citation="Barshan and Altun, Daily and Sports Activities, UCI, doi:10.24432/C5C59F",
        licence="CC BY 4.0",
        page="https://archive.ics.uci.edu/dataset/256/daily+and+sports+activities",
        url="https://archive.ics.uci.edu/static/public/256/daily+and+sports+activities.zip",
    )
    cacheable = True
    reading = ReadOptions(columns=dict(zip(_CHANNELS, _KEPT, strict=True)), rate_hz=_RATE_HZ)

    splice_s: Annotated[int, Field(ge=5, le=300, multiple_of=5)] | None = None

    def read(self) -> Iterator[Recording]:
        files = self.find(r"a(?P<a>\d\d)/p(?P<p>\d+)/s(?P<s>\d+)\.txt", "a09/p1/s01.txt")
        found = [Take(path, at["p"], f"a{at['a']}", f"a{at['a']}") for path, at in files]
        takes = self.chosen(found)
        if self.splice_s:
            log.warning("These sequences are spliced from separate recordings of each activity.")
            for subject in natural_order(take.subject for take in takes):
                standing = [t for t in found if (t.subject, t.activity) == (subject, _STANDING)]
                yield _spliced([t for t in takes if t.subject == subject], standing, self.splice_s)
            return
        for group in with_progress([list(each) for _, each in groupby(takes, lambda t: t.labels)]):
            yield from _recordings(group)


def _recordings(takes: list[Take]) -> Iterator[Recording]:
    first = takes[0]
    name = f"{first.activity}/p{first.subject}"
    values = np.concatenate([_read(take.path) for take in takes])
    numbers = np.array([int(take.path.stem[1:]) - 1 for take in takes])
    rows = (_ROWS * numbers[:, None] + np.arange(_ROWS)).ravel()
    valid = np.isfinite(values).all(axis=1) & np.all(values.reshape(-1, 5, 6).any(axis=2), axis=1)
    if not valid.all():
        log.warning("dsads %s: %d all-zero or missing row(s) left out.", name, (~valid).sum())
    pieces = np.zeros_like(rows) if first.activity in _CONTINUOUS else rows // _ROWS
    for piece in np.unique(pieces[valid]):
        kept = valid & (pieces == piece)
        yield first.recording(name, rows[kept] / _RATE_HZ, values[kept], **_SHARED)


def _spliced(takes: list[Take], standing: list[Take], each_s: int) -> Recording:
    by_activity = groupby((t for t in takes if t.activity != _STANDING), lambda take: take.activity)
    actions = [list(own)[: round(each_s * _RATE_HZ / _ROWS)] for _, own in by_activity]
    if len(standing) <= len(actions):
        raise InputError(
            f"Splicing needs the standing files, {_STANDING}. Unpack the whole data set."
        )
    stretches = [standing[:1]]
    for number, action in enumerate(actions, 1):
        stretches += [action, standing[number : number + 1]]
    signals = [np.concatenate([piece.values for piece in _recordings(each)]) for each in stretches]
    borders_s = pairwise(np.cumsum([0, *map(len, signals)]) / _RATE_HZ)
    spans = tuple(Span(*at, one[0].activity) for at, one in zip(borders_s, stretches, strict=True))
    values, take = np.concatenate(signals), takes[0]._replace(session="spliced", activity="")
    time_s = np.arange(len(values)) / _RATE_HZ
    return take.recording(f"spliced/p{take.subject}", time_s, values, spans=spans, **_SHARED)


def _read(path: Path) -> np.ndarray:
    try:  # there are thousands of files, and this is ten times faster than working out a layout
        values = np.loadtxt(path, delimiter=",", ndmin=2, encoding="ascii")
    except ValueError:
        table = read_tables(path, ReadOptions())[0]
        values = np.column_stack([table.numbers(index) for index in range(len(table.columns))])
    if values.shape != (_ROWS, _COLUMNS):
        raise InputError(
            f"{path} has {values.shape[0]} rows of {values.shape[1]} values, not {_ROWS} of "
            f"{_COLUMNS}. Unpack the data set again, or remove the file."
        )
    return values[:, _KEPT]
