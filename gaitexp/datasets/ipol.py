"""IPOL's reference walks: both feet and the lower back, with gait events."""

import json
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gaitexp.core.errors import InputError
from gaitexp.core.recording import Event, Recording, Span
from gaitexp.core.settings import settings
from gaitexp.datasets.base import About, FileDataset, Take, with_progress
from gaitexp.reading.assembly.align import aligned
from gaitexp.reading.assembly.streams import read_streams
from gaitexp.reading.options import ReadOptions

_RATE_HZ = 100.0


@settings
class Ipol(FileDataset):
    """Up to 19 healthy people walking 10 m and back, with annotated gait events.

    The sensors are `lf` and `rf` on the feet, and `lb` on the lower back. The session is the trial.
    Spans mark `walk` and `turn`. Times are the packet counter over 100 Hz, as the events are, and
    not row numbers.

    Example:
        >>> data = Ipol(subjects=["1", "2"])
        >>> data.about.name, data.about.access
        ('ipol', 'public')
        >>> recordings = data.load()  # doctest: +SKIP
    """

    about = About(
        name="ipol",
        title="up to 19 people walking 10 m and back, feet and lower back, with gait events",
        access="public",
        citation="Voisard et al., A Reference Data Set for the Study of Healthy Subject Gait with "
        "Inertial Measurements Units, IPOL 2023",
        licence="AGPL-3.0 (the repository)",
        page="https://www.ipol.im/pub/art/2023/497/",
        url="https://www.ipol.im/pub/art/2023/497/497-main.zip",
    )
    cacheable = True
    span_labels = ("walk", "turn")
    reading = ReadOptions(rate_hz=_RATE_HZ)

    def read(self) -> Iterator[Recording]:
        files = self.find(r"(?P<subject>\d+)-(?P<trial>\d+)\.json", "1-1.json")
        takes = [Take(path, at["subject"], at["trial"], "walk") for path, at in files]
        for take in with_progress(self.chosen(takes)):
            yield self._recording(take)

    def _recording(self, take: Take) -> Recording:
        stem = take.path.stem
        sensors = {
            sensor: read_streams(take.path.with_name(f"{stem}_{sensor}.txt"), self.reading)
            for sensor in ("lf", "rf", "lb")
        }
        recording, origin_s = aligned(sensors, self.max_gap_s, name=stem, **take.labels)
        try:
            notes = json.loads(take.path.read_bytes())
            events = [
                Event(count / _RATE_HZ, kind, side.lower())
                for side in ("Left", "Right")
                for pair in notes[f"{side}FootEvents"]
                for count, kind in zip(pair, ("toe_off", "heel_strike"), strict=True)
            ]
            start_s, end_s = (count / _RATE_HZ for count in notes["TrialBoundaries"])
            turn_s, back_s = (count / _RATE_HZ for count in notes["UTurnBoundaries"])
        except (ValueError, KeyError, TypeError) as error:
            raise InputError(f"{take.path} is damaged ({error!r}). Unpack it again.") from None
        there, back = Span(start_s, turn_s, "walk"), Span(back_s, end_s, "walk")
        return replace(
            recording,
            time_s=np.round((recording.time_s + origin_s) * _RATE_HZ) / _RATE_HZ,
            activity="stand",
            events=tuple(sorted(events)),
            spans=(there, Span(turn_s, back_s, "turn"), back),
        )
