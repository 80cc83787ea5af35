"""The event task: heel strikes and toe-offs from one foot or ankle, or from the lower back."""

import logging
from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from itertools import chain
from typing import Any, Literal

import numpy as np
import pandas as pd

from gaitexp.core.channels import channel_names
from gaitexp.core.context import EventContext, TaskContext
from gaitexp.core.errors import InputError
from gaitexp.core.labels import listed
from gaitexp.core.metrics import Metric, rates, undirected
from gaitexp.core.progress import progress
from gaitexp.core.recording import Event, Recording
from gaitexp.core.result import Result
from gaitexp.core.settings import Positive, settings
from gaitexp.evaluation.statistics.event_scores import KINDS, EventScores
from gaitexp.evaluation.statistics.matching import share_matched
from gaitexp.evaluation.tasks.unsupervised import Describer
from gaitexp.gait.places import named_side
from gaitexp.interfaces import ChecksInput, EventDetector, provides
from gaitexp.models.events import (
    INSTRUMENTS,
    as_detector,
    swing_rate,
)
from gaitexp.moved import formerly
from gaitexp.preprocess.stimuli import StimulusPieces
from gaitexp.reading.assembly.annotations import kind_and_side, unknown_words

log = logging.getLogger(__name__)
_EXCERPT_S = 5.0
_FEWEST_EVENTS = 4


@formerly(context="trial")
@settings
class EventDetection:
    """Detect heel strikes and toe-offs with one sensor, and score them against any annotated ones.

    The scores are precision, recall and F1, and the bias and spread of the timing in milliseconds.
    Counts are pooled over recordings.

    Args:
        tolerance_s: An event is right if it can be paired with an annotated one of its kind within
            this many seconds.
        side: Whose annotations count, `left` or `right`. By default the sensor's name tells, as
            `left_foot` or `RA` does.
        names: Renames the kinds of event that a detector gives, such as a cluster's number.

    Example:
        >>> from gaitexp import Experiment, datasets, models, preprocess
        >>> result = Experiment(
        ...     dataset=datasets.Synthetic(n_subjects=1, locations=["left_foot"], duration_s=20),
        ...     preprocess=[preprocess.StimulusPieces()],
        ...     model=models.SwingAnchoredStimuli(),
        ...     task=EventDetection(),
        ... ).run()
        >>> result.metrics["test/event_f1"].value > 0.9
        True
    """

    metrics = (
        *rates("event_f1", headline=True),
        *rates("event_precision event_recall"),
        Metric("*_spread_ms", higher_is_better=False),
        *undirected("*_bias_ms event_pairs stimuli *pieces"),
    )

    tolerance_s: Positive = 0.1
    side: Literal["left", "right"] | None = None
    names: dict[str, str] | None = None

    def check(self, context: TaskContext) -> None:
        detector, sensor = _detector(context)
        needed = channel_names([sensor], INSTRUMENTS[detector.instrument])
        if not set(needed) <= set(context.segments.channels):
            raise InputError(
                f"{type(context.model).__name__} cannot run: sensor '{sensor}' has no "
                f"{detector.instrument}. Choose a sensor that has one, and check that no step "
                "removes its channels."
            )
        if not getattr(detector, "both_feet", False):
            self._side(sensor, [*chain(*_annotations(context).values())])
        if getattr(detector, "uses_features", False):
            Describer(context).check()
        if provides(detector, ChecksInput):
            detector.check_input(context.segments.values.shape[1:], 1)

    def _side(self, sensor: str, events: Sequence[Event]) -> str:
        named = named_side(sensor)
        sides = {event.side for event in events} - {""}
        if not (self.side or named) and len(sides) > 1:
            raise InputError(f"Which foot is sensor '{sensor}' on? Set task.side to left or right.")
        return self.side or named or "".join(sides)

    def evaluate(self, context: TaskContext) -> Result:
        (detector, sensor), describe = _detector(context), Describer(context)
        both_feet, kinds = getattr(detector, "both_feet", False), getattr(detector, "kinds", KINDS)
        annotations = _annotations(context)
        side = "" if both_feet else self._side(sensor, [*chain(*annotations.values())])
        scorable = {
            name: [e for e in own if e.kind in KINDS and e.kind in kinds]
            for name, own in annotations.items()
        }
        references = {
            name: [e for e in own if both_feet or e.side in (side, "")]
            for name, own in scorable.items()
        }
        _warn_of_words(annotations, None if both_feet else side)
        signals = context.signals()
        detected: dict[str, list[Event]] = {name: [] for name in references}
        with progress(len(signals), "detecting events") as advance:
            for piece in signals:
                detected[piece.name] += self._detect(detector, _seen(describe, piece, sensor), side)
                advance()
        describe.report()
        _warn_of_kinds(
            *({e.kind for e in chain(*each.values())} for each in (detected, references))
        )
        if not both_feet:
            _warn_of_sides(scorable, detected, side, self.tolerance_s)

        subjects = {recording.name: recording.subject for recording in context.recordings()}
        scored = EventScores(self.tolerance_s)
        for name, events in detected.items():
            scored.add(name, subjects[name], events, references[name])
        columns = ["recording", "time_s", "kind", "side"]
        tables = {
            **scored.tables(),
            "events": pd.DataFrame(
                [(n, *e) for n, own in detected.items() for e in own], columns=columns
            ),
        }
        if detector.instrument == "gyroscope":
            first = _seen(describe, signals[0], sensor)
            tables["excerpt"] = _excerpt(first, context.segmenter, references[signals[0].name])
        scores, people = scored.scores()
        frame = pd.DataFrame([{**scores, "all/stimuli": len(context.segments)}])
        frame = frame.assign(**describe.metrics(1)).rename_axis("repeat")
        return Result(scores=frame, tables=tables, people=people)

    def events_in(
        self, context: TaskContext, pieces: Sequence[Recording], sensor: str
    ) -> list[Event]:
        """Return the events, and score nothing."""
        describe, side = Describer(context), self._side(sensor, [])
        find = partial(self._detect, as_detector(context.model), side=side)
        return [event for piece in pieces for event in find(_seen(describe, piece, sensor))]

    def _detect(self, detector: EventDetector, seen: EventContext, side: str) -> list[Event]:
        names, (first_s, last_s) = self.names or {}, seen.recording.time_s[[0, -1]]
        found = [Event(*each) for each in detector.find_events(seen)]
        if stray := [e.time_s for e in found if not first_s - 1 <= e.time_s <= last_s + 1]:
            raise InputError(
                f"The detector gave an event at {stray[0]:g} s, and {seen.recording.name} runs "
                f"from {first_s:g} to {last_s:g} s here. Return times on the recording's clock, as "
                "in recording.time_s[sample]."
            )
        return sorted(Event(float(t), names.get(kind, kind), own or side) for t, kind, own in found)


def _detector(context: TaskContext) -> tuple[EventDetector, str]:
    """With the sensor that it reads."""
    context.require(EventDetection(), model="swing_anchored")
    detector, sensors = as_detector(context.model), context.segments.sensors
    if len(sensors) != 1:
        raise InputError(f"Events come from one sensor. Choose it, as in sensors={sensors[0]}.")
    return getattr(detector, "for_sensor", lambda _: detector)(sensors[0]), sensors[0]


def _seen(describe: Describer, piece: Recording, sensor: str) -> EventContext:
    table = describe.context.segments.table
    inside = (table["start_s"] >= piece.time_s[0]) & (table["end_s"] <= piece.time_s[-1])
    rows = np.flatnonzero((table["recording"] == piece.name) & inside)
    return EventContext.of(piece, sensor, table.iloc[rows], partial(describe, rows))


def _annotations(context: TaskContext) -> dict[str, list[Event]]:
    """By recording, and in our words: events that were made in Python may have others."""
    found: dict[str, list[Event]] = defaultdict(list)
    for r in context.recordings():
        found[r.name] += [Event(e.time_s, *kind_and_side(e.kind, e.side)) for e in r.events]
    return found


def _warn_of_words(annotations: dict[str, list[Event]], side: str | None) -> None:
    """`side` is None if events of any side are scored."""
    odd = {
        name: [e._replace(side="") if side in (None, e.side) else e for e in own]
        for name, own in annotations.items()
    }
    if words := unknown_words(chain(*odd.values())):
        log.warning(
            "Annotated events are not scored if they have %s. They are in: %s. The kinds are "
            "heel_strike and toe_off, and the sides left and right.",
            *(words, listed((name for name, own in odd.items() if unknown_words(own)), 6)),
        )


def _warn_of_sides(
    annotations: dict[str, list[Event]],
    detected: dict[str, list[Event]],
    side: str,
    tolerance_s: float,
) -> None:
    swapped, both = [], []
    for name, events in annotations.items():
        found = detected[name]
        own, other, sideless = (
            [e for e in events if e.side == each]
            for each in (side, {"left": "right", "right": "left"}.get(side), "")
        )
        if len(other) >= _FEWEST_EVENTS:
            fits, other_fits = (share_matched(each, found, tolerance_s) for each in (own, other))
            swapped += [name] * (other_fits > max(0.5, 2 * fits))
        if len(sideless) > 1.7 * len(found) > _FEWEST_EVENTS:
            both += [name] * (share_matched(found, sideless, tolerance_s) > 0.7)
    if swapped:
        log.warning(
            "Left and right seem swapped in %d recording(s): %s. The %s sensor's events match the "
            "other foot's annotations, and are scored against its own. Correct the annotations or "
            "the sensor's name, or set task.side.",
            *(len(swapped), listed(swapped), side),
        )
    if both:
        log.warning(
            "The annotations name no side, and seem to be of both feet, in %d recording(s): %s. "
            "The other foot's count as missed. Give them a column side.",
            *(len(both), listed(both)),
        )


def _warn_of_kinds(detected: set[str], annotated: set[str]) -> None:
    if detected and annotated - detected:
        log.warning(
            "The detector gave no %s, so every annotated one counts as missed. It gave: %s. "
            "task.names renames kinds, and a detector can declare the `kinds` that it finds.",
            *(listed(annotated - detected), listed(detected)),
        )


def _excerpt(seen: EventContext, segmenter: Any, reference: list[Event]) -> pd.DataFrame:
    """A few seconds of walking for the plots, with stimuli and annotated events marked."""
    piece, sensor, stimuli = seen.recording, seen.sensor, seen.stimuli
    frame = pd.DataFrame({"recording": piece.name, "time_s": piece.time_s, "kind": ""})
    frame["swing_rad_s"] = swing_rate(piece.gyr(sensor), piece.rate_hz)
    segmenter = segmenter if hasattr(segmenter, "curvature") else StimulusPieces(sensors=sensor)
    frame["curvature_rad_s3"] = segmenter.curvature(piece)
    frame["stimulus"] = np.isin(np.arange(len(piece)), stimuli).astype(int)
    for event in reference:
        if piece.time_s[0] <= event.time_s <= piece.time_s[-1]:
            frame.loc[np.searchsorted(piece.time_s, event.time_s), "kind"] = event.kind
    # The same seconds however the sensor is mounted, so that runs can be laid side by side.
    start_s = piece.time_s[len(piece) // 4]
    return frame[frame["time_s"].between(start_s, start_s + _EXCERPT_S)]
