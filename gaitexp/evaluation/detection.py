"""An event detector on one recording, with no experiment around it."""

from typing import Any

import pandas as pd

from gaitexp.errors import InputError
from gaitexp.evaluation.event_detection import EventDetection
from gaitexp.evaluation.trial import Trial
from gaitexp.features import StimulusHistograms
from gaitexp.models import LowerBackContacts
from gaitexp.preprocess import FixedWindows, SplineResample, StimulusPieces, segment
from gaitexp.preprocess.chain import transformed
from gaitexp.recording import MAX_GAP_S, Recording, columns_of


def detect_events(detector: Any, recording: Recording, sensor: str | None) -> pd.DataFrame:
    """With the steps and features of `experiment=gong2014_events`."""
    if not isinstance(recording, Recording):
        raise InputError("A detector takes one Recording, as in: recording, = gaitexp.read(FILE)")
    sensor = sensor or recording.default_sensor
    one = recording.with_columns(columns_of(recording.channels, [sensor]))
    pieces = one.split_at_gaps(MAX_GAP_S)
    steps = [
        SplineResample(rate_hz=100),
        StimulusPieces(window_s=0.48, threshold_rad_s3=150.0, min_distance_s=0.25),
    ]
    if isinstance(detector, LowerBackContacts):  # it needs no gyroscope
        steps[1] = FixedWindows()
    features = StimulusHistograms(mu=100.0)
    trial = Trial(segments=segment(pieces, steps), features=features, model=detector)
    events = EventDetection().events_in(trial, transformed(pieces, steps), sensor)
    return pd.DataFrame(events, columns=["time_s", "kind", "side"])
