"""Files of labelled spans and events."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from gaitexp.core.errors import InputError
from gaitexp.core.recording import Event, Recording, Span
from gaitexp.reading.columns.names import letters_of
from gaitexp.reading.formats.labels import Row, read_rows

log = logging.getLogger(__name__)
_SPAN_COLUMNS = {
    "start_s": "start|from|begin",
    "end_s": "end|stop|stops|to",
    "label": "activity|action|name",
}
_EVENT_COLUMNS = {"time_s": "time|t", "kind": "event|type|label", "side": "foot"}
_EVENT_KINDS = {
    **dict.fromkeys(["heelstrike", "hs", "ic", "initialcontact"], "heel_strike"),
    **dict.fromkeys(["toeoff", "to", "tc", "fc", "terminalcontact", "finalcontact"], "toe_off"),
}
_SIDES = {"l": "left", "r": "right"}


def annotated(
    recording: Recording,
    origin_s: float,
    span_files: Sequence[Path],
    event_files: Sequence[Path],
    encoding: str | None,
) -> Recording:
    spans, events = [], []
    for path in span_files:
        rows = read_rows(path, _SPAN_COLUMNS, list(_SPAN_COLUMNS), encoding)
        for row, (start_s, end_s) in _timed(path, rows, ("start_s", "end_s"), recording, origin_s):
            if end_s <= start_s:
                raise InputError(f"{row.where}: the span ends before it starts. Swap the times.")
            spans.append(Span(start_s, end_s, row.cells["label"]))
    for path in event_files:
        rows = read_rows(path, _EVENT_COLUMNS, ["time_s", "kind"], encoding)
        for row, (time_s,) in _timed(path, rows, ("time_s",), recording, origin_s):
            kind, side = row.cells["kind"], row.cells["side"].lower().rstrip(".")
            kind = _EVENT_KINDS.get(letters_of(kind), kind)
            events.append(Event(time_s, kind, _SIDES.get(side, side)))
    return replace(recording, spans=tuple(sorted(spans)), events=tuple(sorted(events)))


def _timed(
    path: Path, rows: list[Row], columns: Sequence[str], recording: Recording, origin_s: float
) -> list[tuple[Row, list[float]]]:
    """Each row with its times. They are on the sensor's clock, unless more fit as elapsed times."""
    if not rows:
        return []
    times_s = np.array([[row.number(name) for name in columns] for row in rows])

    def outside(times: np.ndarray) -> int:
        return int(((times[:, -1] < 0) | (times[:, 0] > recording.duration_s)).sum())

    best = min(times_s - origin_s, times_s, key=outside)
    if outside(best) > len(best) / 2:
        raise InputError(
            f"{path}: most times lie outside the recording's {recording.duration_s:.1f} s. "
            "Give seconds on the recording's clock, or since its first sample."
        )
    if outside(best):
        log.warning("%s: %d row(s) lie outside the recording.", path, outside(best))
    return list(zip(rows, best.tolist(), strict=True))
