"""Keep the walking bouts that `gaitexp measure` finds."""

import numpy as np

from gaitexp.core.errors import unknown_name
from gaitexp.core.recording import Recording, require_recording
from gaitexp.core.settings import NonNegative, settings
from gaitexp.gait.body import sense
from gaitexp.gait.places import Place
from gaitexp.gait.track import tracks_of


@settings
class WalkingBouts:
    """Keep the stretches with strides, however slow. It needs no gravity and no threshold.

    Args:
        max_pause_s: Bouts that are no further apart stay one piece, as around a turn.
        sensor: The sensor in which strides are detected; by default the data set's timing sensor.
        place: Its location: `foot`, `shank`, `back` or `other`. By default it is inferred from
            the sensor's name, or else from its signals.

    Example:
        >>> from gaitexp.datasets import Synthetic
        >>> walk, _ = Synthetic(n_subjects=1, duration_s=60, idle_fraction=0.5).load()
        >>> [round(piece.duration_s, -1) for piece in WalkingBouts()(walk)]
        [30.0]
    """

    max_pause_s: NonNegative = 4.0
    sensor: str | None = None
    place: Place | None = None

    def __call__(self, recording: Recording) -> list[Recording]:
        require_recording(self, recording)
        if (sensor := self.sensor or recording.default_sensor) not in recording.sensors:
            raise unknown_name("sensor", sensor, recording.sensors)
        tracks = {sensor: list(tracks_of(recording, sensor))}
        strides = sense(tracks, {sensor: self.place} if self.place else {})[sensor].walk.strides
        starts_s, ends_s = strides["start_s"], strides["end_s"]
        if not len(starts_s):
            return []
        pauses = starts_s[1:] - ends_s[:-1] > self.max_pause_s
        firsts = np.searchsorted(recording.time_s, starts_s[np.r_[True, pauses]])
        lasts = np.searchsorted(recording.time_s, ends_s[np.r_[pauses, True]], side="right")
        return [recording.piece(first, last) for first, last in zip(firsts, lasts, strict=True)]
