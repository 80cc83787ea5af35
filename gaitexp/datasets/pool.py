"""Several data sets as one, to pretrain on."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from gaitexp.core.channels import ACC, channel_names
from gaitexp.core.errors import InputError
from gaitexp.core.recording import Recording, accelerometers, needs_gravity
from gaitexp.core.segments import Segments
from gaitexp.datasets.base import About
from gaitexp.interfaces import Dataset, provides

_SENSOR = "sensor"


@dataclass(frozen=True)
class Pool:
    """Each accelerometer becomes one recording, with the subject `data set/person/sensor`."""

    parts: Mapping[str, Any]

    @property
    def about(self) -> About:
        kinds = {getattr(getattr(p, "about", None), "access", "own") for p in self.parts.values()}
        access: Any = "public" if kinds == {"public"} else "own"
        access = "simulated" if "simulated" in kinds else access
        return About(name="pool", title="several data sets", access=access)

    def load(self) -> list[Recording]:
        if not self.parts:
            raise InputError("Name the data sets to pretrain on, as in: gaitexp pretrain felius")
        return [
            single
            for name, part in self.parts.items()
            for recording in self._recordings(name)
            for single in self._by_sensor(recording, name, source_of(part))
        ]

    def _recordings(self, name: str) -> Iterable[Recording]:
        found = part.load() if provides(part := self.parts[name], Dataset) else part
        if isinstance(found, Segments):
            raise InputError(f"{name} is cut into windows already, and cannot be joined to others.")
        return found

    def _by_sensor(self, recording: Recording, part: str, source: str) -> Iterator[Recording]:
        for sensor in recording.sensors:
            if sensor in recording.gravity_removed:
                raise needs_gravity(self, f"{recording.name} of {part}")
            if sensor in accelerometers(recording):
                subject = f"{source}/{recording.subject}/{sensor.replace('/', ' ')}"
                yield replace(
                    recording,
                    name=f"{part}/{recording.name}/{sensor}",
                    values=recording.acc(sensor),
                    channels=channel_names([_SENSOR], ACC),
                    subject=subject if recording.subject else "",
                    labels={**recording.labels, "dataset": part},
                )


def source_of(dataset: Any) -> str:
    """Return a name for the data set, within which a subject label identifies one person."""
    if (about := getattr(dataset, "about", None)) is None:
        return type(dataset).__name__
    if about.access == "simulated" and hasattr(dataset, "seed"):
        return f"{about.name} (seed {dataset.seed})"
    if about.access == "own" and hasattr(dataset, "folder"):
        return f"{about.name} ({Path(dataset.folder).resolve().name})"
    return about.name
