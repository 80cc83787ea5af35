"""Decide which files belong to one take."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import groupby
from pathlib import Path

from gaitexp.errors import InputError
from gaitexp.labels import listed, natural_key, natural_order
from gaitexp.reading.clock import is_epoch
from gaitexp.reading.files import SUFFIXES, visible_files
from gaitexp.reading.options import ReadOptions, setting
from gaitexp.reading.streams import Stream, read_streams
from gaitexp.reading.table import NoSignalsError

DEFAULT_SENSOR = "imu"
ANNOTATION_ENDINGS = (".spans", ".events")


def is_recording_file(path: Path) -> bool:
    stem = path.stem.lower()
    return (
        path.suffix.lower() in SUFFIXES
        and stem != "manifest"
        and not stem.endswith(ANNOTATION_ENDINGS)
    )


def streams_in(path: Path, sensor: str, options: ReadOptions) -> list[Stream]:
    """The streams of a file, or of all files of an app's export folder, named for their sensor.

    In a file with several sensors, the header's names hold, and `sensor` may pick one of them.
    """
    if path.is_dir():
        streams: list[Stream] = []
        for file in filter(is_recording_file, visible_files(path)):
            with suppress(NoSignalsError):
                streams += read_streams(file, options)
        if not streams:
            raise NoSignalsError(
                f"{path} holds no accelerometer or gyroscope file. Check the path."
            )
    else:
        streams = read_streams(path, options)
    named = {stream.sensor for stream in streams}
    # Names that differ only between an accelerometer and a gyroscope are not two sensors.
    if len({stream.kind for stream in streams}) == len(streams) or len(named) == 1:
        return [replace(stream, sensor=sensor or DEFAULT_SENSOR) for stream in streams]
    picked = [
        replace(s, sensor=sensor)
        for s in streams
        if sensor and s.sensor.casefold() == sensor.casefold()
    ]
    return picked or [replace(s, sensor=s.sensor or sensor or DEFAULT_SENSOR) for s in streams]


def takes(streams: Sequence[Stream]) -> list[dict[str, list[Stream]]]:
    """Split streams that share their labels into takes, each with its streams by sensor.

    They are one take unless an instrument occurs twice. Then the takes are told apart by their
    dates, their folders or their files, whichever first gives each take the same instruments.
    """
    ways: list[Callable[[], list[list[Stream]]]] = [
        lambda: [list(streams)],
        lambda: list(_by_date(streams)),
        lambda: _by(streams, lambda stream: str(stream.path.parent)),
        lambda: _by(streams, lambda stream: str(stream.path)),
    ]
    for way in ways:
        groups = way()
        instruments = [sorted((stream.sensor, stream.kind) for stream in group) for group in groups]
        if groups and all(
            len(set(each)) == len(each) and each == instruments[0] for each in instruments
        ):
            return [
                {
                    sensor: [s for s in group if s.sensor == sensor]
                    for sensor in natural_order(s.sensor for s in group)
                }
                for group in groups
            ]
    raise InputError(
        f"{listed({str(stream.path) for stream in streams}, most=6)}: an instrument occurs more "
        "than once, and which belong together is unclear. Give each device a sensor name and each "
        f"take a number (the manifest's 'sensor' and 'take'), or pick a sheet "
        f"with {setting('variable')}."
    )


def _by(streams: Sequence[Stream], key: Callable[[Stream], str]) -> list[list[Stream]]:
    return [
        list(group) for _, group in groupby(sorted(streams, key=lambda s: natural_key(key(s))), key)
    ]


def _by_date(streams: Sequence[Stream]) -> Iterator[list[Stream]]:
    if not all(is_epoch(stream.time_s[0]) for stream in streams):
        return
    group: list[Stream] = []
    for stream in sorted(streams, key=lambda stream: stream.time_s[0]):
        if group and stream.time_s[0] > max(each.time_s[-1] for each in group):
            yield group
            group = []
        group.append(stream)
    yield group
