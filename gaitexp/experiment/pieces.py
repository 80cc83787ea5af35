"""Cut a long recording into windows a piece at a time, as if it were cut whole."""

from collections.abc import Callable, Iterator

import numpy as np

from gaitexp.core import long_arrays
from gaitexp.core.progress import progress
from gaitexp.core.recording import Recording
from gaitexp.core.segments import Segments

# Pieces overlap by twice this, so that filters have settled where the windows are taken.
_MARGIN_S = 30.0


def in_pieces(
    recording: Recording, cut: Callable[[Recording], Segments | None], window_s: float
) -> Iterator[tuple[Recording, Segments]]:
    """Each piece that has windows, and those of them that no other piece gives.

    A piece begins where a window of the one before began, which keeps the windows' spacing.
    """
    count, time_s, step_s = len(recording), recording.time_s, 1 / recording.rate_hz
    if not long_arrays.is_long(count):
        if whole := cut(recording):
            yield recording, whole
        return
    margin_s = _MARGIN_S + window_s
    size = max(long_arrays.BLOCK_SAMPLES, round(4 * margin_s / step_s))
    stops = [*range(size, count - size // 2, size), count]
    start, from_s = 0, -np.inf
    with progress(len(stops), "labelling") as advance:
        for stop in long_arrays.releasing(stops):
            piece = recording.piece(start, stop)
            until_s = time_s[stop - 1] - margin_s if stop < count else np.inf
            next_s = until_s - margin_s
            if found := cut(piece):
                starts_s = found.table["start_s"].to_numpy()
                own = np.flatnonzero((starts_s >= from_s) & (starts_s < until_s))
                if len(own):
                    yield piece, found.take(own)
                    # The next piece may time this window a sample later.
                    until_s = max(until_s, starts_s[own].max() + 1.5 * step_s)
                near_s = starts_s[(starts_s <= next_s) & (starts_s > next_s - margin_s)]
                next_s = near_s.max() if len(near_s) else next_s
            start, from_s = int(np.searchsorted(time_s, next_s - step_s / 2)), until_s
            advance()
