"""Daily and Sports Activities: five units on the body."""

import logging
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

import numpy as np

from gaitexp.datasets.base import About, FileDataset, Take
from gaitexp.errors import InputError
from gaitexp.progress import progress
from gaitexp.reading.files import read_tables
from gaitexp.reading.options import ReadOptions
from gaitexp.recording import Recording, channel_names
from gaitexp.settings import settings

log = logging.getLogger(__name__)
_RATE_HZ, _ROWS, _COLUMNS = 25.0, 125, 45
_CHANNELS = channel_names(["T", "RA", "LA", "RL", "LL"])
# Each unit has nine columns, of which the last three are its magnetometer.
_KEPT = [9 * unit + axis for unit in range(5) for axis in range(6)]
# Only these activities' 5 s files are known to follow each other without a break.
_CONTINUOUS = ("a09", "a10", "a11", "a12")


@settings
class Dsads(FileDataset):
    """Subjects `1` to `8`; sensors T, RA, LA, RL and LL. Activity and session are both `aNN`."""

    about = About(
        name="dsads",
        title="8 people in up to 19 activities, five body locations",
        access="public",
        citation="Barshan and Altun, Daily and Sports Activities, UCI, doi:10.24432/C5C59F",
        licence="CC BY 4.0",
        page="https://archive.ics.uci.edu/dataset/256/daily+and+sports+activities",
        url="https://archive.ics.uci.edu/static/public/256/daily+and+sports+activities.zip",
    )

    @property
    def reading(self) -> ReadOptions:
        return ReadOptions(columns=dict(zip(_CHANNELS, _KEPT, strict=True)), rate_hz=_RATE_HZ)

    def read(self) -> Iterator[Recording]:
        files = self.find(r"a(?P<a>\d\d)/p(?P<p>\d+)/s(?P<s>\d+)\.txt", "a09/p1/s01.txt")
        takes = self.chosen(
            [Take(path, at["p"], f"a{at['a']}", f"a{at['a']}") for path, at in files]
        )
        groups = [list(group) for _, group in groupby(takes, lambda take: take[1:])]
        with progress(len(groups), "reading") as advance:
            for group in groups:
                yield from _recordings(group)
                advance()


def _recordings(takes: list[Take]) -> Iterator[Recording]:
    _, subject, session, activity = takes[0]
    name = f"{activity}/p{subject}"
    values = np.concatenate([_read(take.path) for take in takes])
    numbers = np.array([int(take.path.stem[1:]) - 1 for take in takes])
    rows = (_ROWS * numbers[:, None] + np.arange(_ROWS)).ravel()
    sound = np.isfinite(values).all(axis=1) & values.reshape(-1, 5, 6).any(axis=2).all(axis=1)
    if not sound.all():
        log.warning("dsads %s: %d all-zero or missing row(s) left out.", name, (~sound).sum())
    pieces = np.zeros_like(rows) if activity in _CONTINUOUS else rows // _ROWS
    for piece in np.unique(pieces[sound]):
        kept = sound & (pieces == piece)
        yield Recording(
            name=name,
            time_s=rows[kept] / _RATE_HZ,
            values=values[kept],
            channels=_CHANNELS,
            rate_hz=_RATE_HZ,
            subject=subject,
            session=session,
            activity=activity,
            timing_sensor="RL",
        )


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
