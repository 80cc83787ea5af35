"""Channels are named `<sensor>.<axis>`."""

from collections.abc import Iterable, Sequence

from gaitexp.core.errors import unknown_name

GRAVITY_M_S2 = 9.80665
# A longer gap between two samples ends a recording.
MAX_GAP_S = 1.0
ACC = ("acc_x", "acc_y", "acc_z")
GYR = ("gyr_x", "gyr_y", "gyr_z")


def channel_names(sensors: Iterable[str], axes: Sequence[str] = ACC + GYR) -> tuple[str, ...]:
    return tuple(f"{sensor}.{axis}" for sensor in sensors for axis in axes)


def sensor_of(channel: str) -> str:
    return channel.rpartition(".")[0]


def sensors_of(channels: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(map(sensor_of, channels)))


def channels_in_short(channels: Sequence[str]) -> str:
    sensors = sensors_of(channels)
    where = "+".join(sensors) if len(sensors) < 5 else f"{len(sensors)} sensors"
    return f"{len(channels)} channels of {where}"


def columns_of(channels: Sequence[str], sensors: Iterable[str]) -> list[int]:
    """The positions of the sensors' channels, in the order of `sensors`."""
    columns: list[int] = []
    for sensor in sensors:
        found = [index for index, name in enumerate(channels) if sensor_of(name) == sensor]
        if not found:
            raise unknown_name("sensor", sensor, sensors_of(channels))
        columns += found
    return columns
