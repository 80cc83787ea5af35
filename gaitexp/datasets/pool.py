"""Several data sets as one, to pretrain on."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from gaitexp.core.channels import ACC, channel_names
from gaitexp.core.errors import InputError
from gaitexp.core.recording import Recording, accelerometers, needs_gravity
from gaitexp.datasets.base import About

_SENSOR = "sensor"


@dataclass(frozen=True)
class Pool:
    """Each accelerometer is a recording of its own, of the subject `data set/person/sensor`."""

    parts: Mapping[str, Any]

    @property
    def about(self) -> About:
        accesses = {
            getattr(getattr(p, "about", None), "access", "own") for p in self.parts.values()
        }
        if "simulated" in accesses:
            return About(name="pool", title="several data sets", access="simulated")
        public = accesses == {"public"}
        return About(name="pool", title="several data sets", access="public" if public else "own")

    def load(self) -> list[Recording]:
        if not self.parts:
            raise InputError("Name the data sets to pretrain on, as in: gaitexp pretrain felius")
        return [
            single
            for name, part in self.parts.items()
            for recording in (part.load() if hasattr(part, "load") else part)
            for single in self._by_sensor(recording, name, source_of(part))
        ]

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
                )


def source_of(dataset: Any) -> str:
    """A name within which one subject label means one person."""
    about = getattr(dataset, "about", None)
    if about is None:
        return type(dataset).__name__
    if about.access == "simulated":
        return f"{about.name} (seed {dataset.seed})"
    return (
        f"{about.name} ({dataset.folder.resolve().name})" if about.access == "own" else about.name
    )
