"""A long recording's tracks: only the stretches with movement, and each only when it is needed."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from gaitexp.core import long_arrays
from gaitexp.core.progress import progress
from gaitexp.core.recording import Recording
from gaitexp.gait.track import LONGEST_STRIDE_S, Stretch, Track, moving_spans, stretches_of


class LongTracks(Sequence[Track]):
    """These give the strides of `tracks_of`, unless movement lasts for hours and has to be cut."""

    def __init__(self, pieces: Sequence[Recording], sensor: str) -> None:
        stretches = [each for piece in pieces for each in stretches_of(piece, sensor)]
        self._spans = [(each, *span) for each in stretches for span in _spans(each)]
        if stretches and not self._spans:  # a sensor that never moves is not one with no signal
            first = stretches[0]
            self._spans = [(first, 0, min(first.count, long_arrays.BLOCK_SAMPLES))]

    def __len__(self) -> int:
        return len(self._spans)

    def __getitem__(self, index: Any) -> Any:
        stretch, start, stop = self._spans[index]
        track = stretch.track(start, stop)
        long_arrays.release()
        return track

    def __iter__(self) -> Iterator[Track]:
        with progress(len(self), "measuring") as advance:
            for index in range(len(self)):
                yield self[index]
                advance()

    def between(self, first_s: float, last_s: float) -> list[Track]:
        return [
            self[index]
            for index, (stretch, start, stop) in enumerate(self._spans)
            if stretch.seconds(start) < last_s and first_s < stretch.seconds(stop)
        ]


def _spans(stretch: Stretch) -> Iterator[tuple[int, int]]:
    """The moving spans of the whole stretch, found block by block."""
    margin, spans = round(LONGEST_STRIDE_S * stretch.recording.rate_hz), list[list[int]]()
    for rows in long_arrays.blocks(stretch.count):
        first = max(0, rows.start - margin)
        track = stretch.track(first, min(rows.stop + margin, stretch.count))
        for start, stop in (first + moving_spans(track)).clip(rows.start, rows.stop).tolist():
            if spans and spans[-1][1] == start:
                spans[-1][1] = stop
            elif start < stop:
                spans.append([start, stop])
    size = long_arrays.BLOCK_SAMPLES
    for start, stop in spans:
        ends = range(start + size, stop - size, size)
        yield from pairwise(
            [start, *(_quietest(stretch, end - size // 2, end) for end in ends), stop]
        )


def _quietest(stretch: Stretch, start: int, stop: int) -> int:
    """The middle of the stretch of a few seconds with the least movement."""
    track = stretch.track(start, stop)
    width = min(len(track), track.samples(LONGEST_STRIDE_S / 2))
    windows = track.signals[: len(track) // width * width].reshape(len(track) // width, width, -1)
    long_arrays.release()
    return start + int(np.argmin(windows.var(axis=1).sum(axis=1))) * width + width // 2
