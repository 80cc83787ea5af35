"""The event task: heel strikes and toe-offs from one foot or ankle, or from the lower back."""

import logging
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd

from gaitexp.errors import InputError
from gaitexp.evaluation.event_scores import KINDS, EventScores
from gaitexp.evaluation.trial import Trial
from gaitexp.evaluation.unsupervised import Describer, middles_s
from gaitexp.gait.places import named_place, named_side
from gaitexp.gait.track import tracks_of
from gaitexp.models.events import HEEL_STRIKE, LowerBackContacts, SwingAnchoredStimuli, swing_rate
from gaitexp.preprocess.stimuli import StimulusPieces
from gaitexp.recording import Event, Recording
from gaitexp.result import Result
from gaitexp.support.progress import progress
from gaitexp.support.settings import Positive, settings

log = logging.getLogger(__name__)
_EXCERPT_S = 5.0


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

    tolerance_s: Positive = 0.1
    side: Literal["left", "right"] | None = None
    names: dict[str, str] | None = None

    def check(self, trial: Trial) -> None:
        trial.require(self, model="swing_anchored")
        if not (hasattr(trial.model, "detect") or hasattr(trial.model, "detect_in")):
            raise InputError(
                f"{type(trial.model).__name__} does not detect events. Use model=swing_anchored, "
                "model=lower_back, model=clustered_stimuli or model=threshold_peaks."
            )
        if len(sensors := trial.segments.sensors) != 1:
            raise InputError(f"Events come from one sensor. Choose it, as in sensors={sensors[0]}.")
        if isinstance((trial := _for_place(trial)).model, LowerBackContacts):
            return
        self._side(sensors[0], [event for r in trial.recordings() for event in r.events])
        Describer(trial).check()
        trial.model.detect(np.zeros((8, 3)), 100.0, np.empty(0, dtype=int), list)

    def _side(self, sensor: str, events: Sequence[Event]) -> str:
        named = named_side(sensor)
        sides = {event.side for event in events} - {""}
        if not (self.side or named) and len(sides) > 1:
            raise InputError(f"Which foot is sensor '{sensor}' on? Set task.side to left or right.")
        return self.side or named or "".join(sides)

    def evaluate(self, trial: Trial) -> Result:
        trial = _for_place(trial)
        (sensor,), describe = trial.segments.sensors, Describer(trial)
        of_both = isinstance(trial.model, LowerBackContacts)
        annotated = [event for r in trial.recordings() for event in r.events]
        side = "" if of_both else self._side(sensor, annotated)
        references: dict[str, list[Event]] = defaultdict(list)
        for recording in trial.recordings():
            references[recording.name] += [
                e
                for e in recording.events
                if (e.kind == HEEL_STRIKE if of_both else e.side in (side, "") and e.kind in KINDS)
            ]
        signals = trial.signals()
        detected: dict[str, list[Event]] = {name: [] for name in references}
        with progress(len(signals), "detecting events") as advance:
            for piece in signals:
                detected[piece.name] += self._detect(trial, describe, piece, sensor, side)
                advance()
        describe.report()

        subjects = {recording.name: recording.subject for recording in trial.recordings()}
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
        if not of_both:
            tables["excerpt"] = _excerpt(trial, signals[0], sensor, references[signals[0].name])
        scores, people = scored.scores()
        frame = pd.DataFrame([{**scores, "all/stimuli": len(trial.segments)}])
        frame = frame.assign(**describe.metrics(1)).rename_axis("repeat")
        return Result(scores=frame, tables=tables, people=people)

    def events_in(self, trial: Trial, pieces: Sequence[Recording], sensor: str) -> list[Event]:
        """Detect, and score nothing."""
        describe, side = Describer(trial), self._side(sensor, [])
        events = [e for piece in pieces for e in self._detect(trial, describe, piece, sensor, side)]
        describe.report()
        return events

    def _detect(
        self, trial: Trial, describe: Describer, piece: Recording, sensor: str, side: str
    ) -> list[Event]:
        rows, stimuli = _stimuli_in(trial, piece)
        # A subclass with a `detect` of its own means that one.
        usual = getattr(type(trial.model), "detect", None) in (None, SwingAnchoredStimuli.detect)
        if usual and hasattr(trial.model, "detect_in"):
            # This names the instrument that a sensor lacks.
            (piece.acc if isinstance(trial.model, LowerBackContacts) else piece.gyr)(sensor)
            found = [
                (track.seconds(at), kind)
                for track in tracks_of(piece, sensor)
                for near in [(piece.time_s[stimuli] - track.start_s) * track.rate_hz]
                for at, kind in trial.model.detect_in(track, near, sensor)
            ]
        else:
            samples = trial.model.detect(
                piece.gyr(sensor), piece.rate_hz, stimuli, partial(describe, rows)
            )
            found = [(piece.time_s[at], kind) for at, kind in samples]
        names = self.names or {}
        return sorted(Event(float(time_s), names.get(kind, kind), side) for time_s, kind in found)


def _for_place(trial: Trial) -> Trial:
    """The default detector is for legs, and would find nonsense at the back."""
    sensor = trial.segments.sensors[0]
    if type(trial.model) is SwingAnchoredStimuli and named_place(sensor) == "back":
        log.warning("Sensor %s is on the trunk, so model=lower_back finds its contacts.", sensor)
        return replace(trial, model=LowerBackContacts())
    return trial


def _stimuli_in(trial: Trial, piece: Recording) -> tuple[np.ndarray, np.ndarray]:
    """The rows of the segments that lie in a piece, and the samples at their middles."""
    table = trial.segments.table
    inside = (table["start_s"] >= piece.time_s[0]) & (table["end_s"] <= piece.time_s[-1])
    rows = np.flatnonzero((table["recording"] == piece.name) & inside)
    return rows, np.searchsorted(piece.time_s, middles_s(table.iloc[rows]) - 0.5 / piece.rate_hz)


def _excerpt(trial: Trial, piece: Recording, sensor: str, reference: list[Event]) -> pd.DataFrame:
    """A few seconds of walking for the plots, with stimuli and annotated events marked."""
    stimuli = _stimuli_in(trial, piece)[1]
    frame = pd.DataFrame({"recording": piece.name, "time_s": piece.time_s, "kind": ""})
    frame["swing_rad_s"] = swing_rate(piece.gyr(sensor), piece.rate_hz)
    segmenter = (
        trial.segmenter
        if isinstance(trial.segmenter, StimulusPieces)
        else StimulusPieces(sensors=sensor)
    )
    frame["curvature_rad_s3"] = segmenter.curvature(piece)
    frame["stimulus"] = np.isin(np.arange(len(piece)), stimuli).astype(int)
    for event in reference:
        if piece.time_s[0] <= event.time_s <= piece.time_s[-1]:
            frame.loc[np.searchsorted(piece.time_s, event.time_s), "kind"] = event.kind
    # The same seconds however the sensor is mounted, so that runs can be laid side by side.
    start_s = piece.time_s[len(piece) // 4]
    return frame[frame["time_s"].between(start_s, start_s + _EXCERPT_S)]
