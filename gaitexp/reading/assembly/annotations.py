"""Files of labelled spans and events."""

import logging
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from itertools import product
from pathlib import Path

import numpy as np

from gaitexp.core.errors import InputError
from gaitexp.core.labels import is_missing, listed
from gaitexp.core.recording import Event, Recording, Span
from gaitexp.reading.columns.names import letters_of
from gaitexp.reading.formats.labels import Row, read_rows

log = logging.getLogger(__name__)
_SPAN_COLUMNS = {
    "start_s": "start|from|begin",
    "end_s": "end|stop|stops|to",
    "label": "activity|action|name",
}
_EVENT_COLUMNS = {
    "time_s": "time|t",
    "kind": "event|type|label",
    "side": "foot|leg|limb|lr|context",
}
_KINDS = {
    "heel_strike": "(heel|foot)(strike|contact|down)|(initial|first)contact|touchdown|hs|hc|ic|fs",
    "toe_off": "(toe|foot|lift)off|(terminal|final|last|end)contact|to|tc|fc|fo",
}
_SIDES = {
    "left": "(left|l|lt|lf|links|gauche|izquierd[oa])(foot|leg|side)?",
    "right": "(right|r|rt|rf|rechts|droite?|derech[oa])(foot|leg|side)?",
}


def side_named(text: str) -> str:
    """`left`, `right`, empty for a missing side, or else the word as it is."""
    letters = letters_of(text)
    known = (side for side, words in _SIDES.items() if re.fullmatch(words, letters))
    return next(known, "" if is_missing(text) else text)


@cache
def kind_and_side(kind: str, side: str) -> tuple[str, str]:
    """In our words, where they are known. The kind may hold the side, as `LHS` does."""
    letters, side = letters_of(kind), side_named(side)
    for known, words in _KINDS.items():
        if re.fullmatch(f"({words})s?", letters):
            return known, side
    for (known, words), (own, sides) in product(_KINDS.items(), _SIDES.items()):
        if side in ("", own) and re.fullmatch(f"{sides}({words})|({words}){sides}", letters):
            return known, own
    return kind, side


def unknown_words(events: Iterable[Event]) -> str:
    """The kinds and sides that cannot be scored, each with its count. Empty if there are none."""
    counts = Counter(
        f"the kind '{kind}'" if kind not in _KINDS else f"the side '{side}'"
        for _, kind, side in events
        if kind not in _KINDS or side not in ("", *_SIDES)
    )
    return listed(f"{word} ({count} times)" for word, count in counts.items())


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
        own = [
            Event(time_s, *kind_and_side(row.cells["kind"], row.cells["side"]))
            for row, (time_s,) in _timed(path, rows, ("time_s",), recording, origin_s)
        ]
        if words := unknown_words(own):
            first = next(row for row, e in zip(rows, own, strict=True) if unknown_words([e]))
            log.warning("%s: gaitexp does not know %s.", first.where, words)
        events += own
    if repeats := len(events) - len(set(events)):
        log.warning("%s: %d repeated event(s) left out.", event_files[0], repeats)
    return replace(recording, spans=tuple(sorted(spans)), events=tuple(sorted(set(events))))


def _timed(
    path: Path, rows: list[Row], columns: Sequence[str], recording: Recording, origin_s: float
) -> list[tuple[Row, list[float]]]:
    """Each row with its times. They are on the sensor's clock, unless more fit as elapsed times."""
    if not rows:
        log.warning("%s: it has a header and no rows.", path)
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
