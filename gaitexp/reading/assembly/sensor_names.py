"""Which of a file's names for its instruments mean one sensor, and what that is called."""

import logging
import re
from collections.abc import Iterable, Sequence

from gaitexp.core.labels import listed
from gaitexp.reading.assembly.stream import Stream

log = logging.getLogger(__name__)
DEFAULT_SENSOR = "imu"
_ON_THE_BODY = re.compile(
    r"(?i)left|right|foot|shoe|heel|ankle|shank|calf|tibia|knee|thigh|pelvis|sacrum|lumbar|trunk"
    r"|chest|sternum|waist|wrist|pocket|(?<![a-z])([lr][ft]|lb|l5|hip|(lower)?back|head|hand|shin"
    r"|(upper|lower|fore)?(arm|leg))(?![a-z])"
)


def name_sensors(streams: list[Stream], sensor: str) -> list[Stream]:
    """Name the streams of one file. `sensor` names its only sensor, or picks one of several."""
    for stream in streams:
        name = " ".join(filter(None, [stream.labels.get("sensor"), stream.sensor]))
        stream.sensor = name.replace("+", "_")
    labelled = any("sensor" in stream.labels for stream in streams)
    # Names that differ only between an accelerometer and a gyroscope are not two sensors.
    names = {stream.sensor for stream in streams}
    if len(names) == 1 or (_complement_each_other(streams) and not labelled):
        # A chip's name or a serial number differs from file to file, and says nothing of a place.
        places = sorted(filter(_ON_THE_BODY.search, names))
        place = _shared(places)
        if places and not _ON_THE_BODY.search(place):  # such as a wrist's and an ankle's
            return _picked(streams, sensor)
        for stream in streams:
            stream.sensor = sensor or (stream.sensor if labelled else place) or DEFAULT_SENSOR
        return streams
    if not labelled:
        _pair(streams)
    return _picked(streams, sensor)


def join_unnamed(streams: Sequence[Stream]) -> None:
    """Of one take's files, one may name the sensor while another has its other instrument."""
    names = {stream.sensor for stream in streams}
    if len(names) == 2 and DEFAULT_SENSOR in names and _complement_each_other(streams):
        (name,) = names - {DEFAULT_SENSOR}
        for stream in streams:
            stream.sensor = name


def _complement_each_other(streams: Sequence[Stream]) -> bool:
    return len({(s.sensor, s.kind) for s in streams}) == len({s.kind for s in streams})


def _picked(streams: list[Stream], sensor: str) -> list[Stream]:
    picked = [s for s in streams if sensor and s.sensor.casefold() == sensor.casefold()]
    for stream in streams:
        stream.sensor = sensor if stream in picked else stream.sensor or sensor or DEFAULT_SENSOR
    return picked or streams


def _shared(names: Sequence[str]) -> str:
    first, *others = [name.split("_") for name in names] or [[]]
    return "_".join(word for word in first if all(word in other for other in others))


def _pair(streams: Sequence[Stream]) -> None:
    """Join `left_adxl` with `itg_left`, where the same words tell each kind's sensors apart."""
    turning = {stream.sensor for stream in streams if stream.kind == "gyr"}
    others = {stream.sensor for stream in streams if stream.kind != "gyr"}
    if not (turning - others and others - turning):
        return
    gyr, acc = _by_own_words(turning - others), _by_own_words(others - turning)
    if len(gyr) == len(turning - others) == len(others - turning) > 1 and gyr.keys() == acc.keys():
        names = {name: _shared([acc[k], gyr[k]]) for k in gyr for name in (acc[k], gyr[k])}
        if all(names.values()) and not set(names.values()) & turning & others:
            for stream in streams:
                stream.sensor = names.get(stream.sensor, stream.sensor)
            return
    log.warning(
        "%s: the gyroscope of %s has no accelerometer of its name, and is read as a sensor of its "
        "own. To join them, give columns, with keys such as left.acc_x and left.gyr_x.",
        streams[0].source,
        listed(name or DEFAULT_SENSOR for name in turning - others),
    )


def _by_own_words(names: Iterable[str]) -> dict[frozenset[str], str]:
    common = set(_shared(list(names)).split("_"))
    return {frozenset(name.split("_")) - common: name for name in names}
