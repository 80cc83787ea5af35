"""Decide which streams belong to one sensor, and which to one take."""

import logging
import posixpath
from collections.abc import Collection, Iterator, Sequence
from itertools import groupby
from operator import attrgetter
from pathlib import Path

from gaitexp.core.errors import InputError
from gaitexp.core.labels import listed, natural_key, natural_order
from gaitexp.reading.assembly.sensor_names import DEFAULT_SENSOR as DEFAULT_SENSOR
from gaitexp.reading.assembly.sensor_names import join_unnamed, name_sensors
from gaitexp.reading.assembly.stream import Stream
from gaitexp.reading.assembly.streams import read_streams, settle_gyroscopes
from gaitexp.reading.options import ReadOptions, setting
from gaitexp.reading.timing.clock import is_epoch

log = logging.getLogger(__name__)
_TAKE_LABELS = ("subject", "session", "activity", "take")


def streams_in(
    path: Path, sensor: str, options: ReadOptions, settled: Collection[str] = ()
) -> list[Stream]:
    """The streams of a file, an archive or an export's folder, named for their sensor.

    In a file with several sensors, the file's names are kept, and `sensor` may pick one of them.
    `settled` are the labels that the user has given for the whole file.
    """
    streams = name_sensors(read_streams(path, options, settled), sensor)
    for source, lost in {s.source: s.lost for s in streams if s.lost}.items():
        log.warning("%s: %d lost sample(s), missing between the others.", source, lost)
    for label in set(settled) - set(_varying_labels(streams)) - {"sensor"}:
        for stream in streams:
            stream.labels = {key: text for key, text in stream.labels.items() if key != label}
    for group in _by_labels(streams):
        one_file = len({stream.path for stream in group}) == 1
        if one_file and max(s.time_s[0] for s in group) > min(s.time_s[-1] for s in group):
            for stream in group:  # sensors that were worn one after the other
                take = f"{stream.labels.get('take', '')} {stream.sensor}".strip()
                stream.labels = stream.labels | {"take": take}
    varying = _varying_labels(streams)
    for stream in streams:
        stream.part = ", ".join(filter(None, map(stream.labels.get, varying)))
    return streams


def _varying_labels(streams: Sequence[Stream]) -> list[str]:
    def varies(label: str) -> bool:
        found = {(stream.path, stream.labels.get(label)) for stream in streams}
        several = len({text for _, text in found} - {None}) > 1
        return several or len(found) > len({path for path, _ in found})

    return list(filter(varies, _TAKE_LABELS))


def _by_labels(streams: Sequence[Stream]) -> list[list[Stream]]:
    varying, groups = _varying_labels(streams), dict[tuple[str | None, ...], list[Stream]]()
    for stream in streams:
        groups.setdefault(tuple(map(stream.labels.get, varying)), []).append(stream)
    return list(groups.values())


def takes(streams: Sequence[Stream]) -> list[dict[str, list[Stream]]]:
    """Split streams into takes, each with its streams by sensor."""
    found = []
    for labelled in _by_labels(streams):
        join_unnamed(labelled)
        groups = _takes(labelled)
        for group in groups:
            settle_gyroscopes(group)
            if len(groups) > 1 and all(stream.member for stream in group):
                place = posixpath.commonpath([s.member for s in group]) or group[0].member
                for stream in group:
                    stream.part = ", ".join(filter(None, [place, stream.part]))
            sensors = natural_order(stream.sensor for stream in group)
            found.append({name: [s for s in group if s.sensor == name] for name in sensors})
    return found


def _takes(streams: Sequence[Stream]) -> list[list[Stream]]:
    """Streams with the same labels are one take, unless an instrument occurs twice.

    Then the takes are told apart by their dates, their folders or their files, whichever first
    gives each take the same instruments.
    """
    for groups in _candidate_groupings(streams):
        once = all(len({(s.sensor, s.kind) for s in group}) == len(group) for group in groups)
        # One phone gives the whole acceleration, and another its two parts.
        channels = {frozenset((s.sensor, s.kind == "gyr") for s in group) for group in groups}
        whole = len(groups) == 1 or all({s.kind for s in group} != {"gravity"} for group in groups)
        if once and whole and len(channels) == 1:
            return groups
    raise InputError(
        f"{listed({str(stream.path) for stream in streams}, most=6)}: an instrument occurs more "
        "than once, and which belong together is unclear. Give each device a sensor name and each "
        f"take a number (the manifest's 'sensor' and 'take'), or pick a sheet "
        f"with {setting('variable')}."
    )


def _candidate_groupings(streams: Sequence[Stream]) -> Iterator[list[list[Stream]]]:
    yield [list(streams)]
    if all(is_epoch(stream.time_s[0]) for stream in streams):
        groups: list[list[Stream]] = []
        for stream in sorted(streams, key=lambda stream: stream.time_s[0]):
            if not groups or stream.time_s[0] > max(each.time_s[-1] for each in groups[-1]):
                groups.append([])
            groups[-1].append(stream)
        yield groups
    for key in (attrgetter("path.parent"), attrgetter("path")):
        ordered = sorted(streams, key=lambda stream: natural_key(str(key(stream))))
        yield [list(group) for _, group in groupby(ordered, key)]
