"""Each sensor's signals apart, under one name, so that one model can read any of them."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from gaitexp.core.channels import ACC, GYR, channel_names, columns_of
from gaitexp.core.errors import InputError
from gaitexp.core.recording import Recording
from gaitexp.core.segments import Segments

SENSOR = "imu"


def _shared_axes(channels: Iterable[Iterable[str]]) -> list[str]:
    """From each sensor's channels."""
    each = [{name.rpartition(".")[2] for name in own} for own in channels]
    if not (axes := [axis for axis in ACC + GYR if all(axis in own for own in each)]):
        raise InputError("The sensors have no instrument in common. Keep those that do.")
    return axes


def _own(channels: tuple[str, ...], sensor: str) -> list[str]:
    return [channels[column] for column in columns_of(channels, [sensor])]


def single_recordings(recordings: list[Recording]) -> Iterator[Recording]:
    """With the instruments that all have, and the sensor's name as the label `sensor`."""
    axes = _shared_axes(_own(r.channels, sensor) for r in recordings for sensor in r.sensors)
    for r in recordings:
        for sensor in r.sensors:
            yield replace(
                r,
                name=f"{r.name}/{sensor}" if r.sensors != (SENSOR,) else r.name,
                values=r.values[:, [*map(r.channels.index, channel_names([sensor], axes))]],
                channels=channel_names([SENSOR], axes),
                gravity_removed=(SENSOR,) * (sensor in r.gravity_removed),
                labels={"sensor": sensor, **r.labels},
            )


def single_segments(segments: Segments) -> Segments:
    """The same for windows that are already cut."""
    axes = _shared_axes(_own(segments.channels, sensor) for sensor in segments.sensors)
    parts = []
    for sensor in segments.sensors:
        columns = [*map(segments.channels.index, channel_names([sensor], axes))]
        labels = {"recording": segments.table["recording"] + f"/{sensor}"}
        table = segments.table.assign(**labels, sensor=segments.table.get("sensor", sensor))
        values, channels = segments.values[:, columns], channel_names([SENSOR], axes)
        parts.append(replace(segments, values=values, channels=channels, table=table))
    return Segments.join(parts)
