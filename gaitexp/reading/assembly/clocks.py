"""Sensors that each count their own time, and what joins them."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from gaitexp.core.labels import listed
from gaitexp.reading.assembly.stream import Stream
from gaitexp.reading.timing.clock import Clock, is_epoch

log = logging.getLogger(__name__)
Sensors = Mapping[str, Sequence[Stream]]
# Devices on one clock that are started together begin within this.
_TOGETHER_S = 0.25
JOIN_AT_START = (
    "If the sensors were started together, set dataset.align=start, or for measure "
    "--separate-clocks"
)
_UNRELIABLE = "so times between the sensors, such as step time and double support, may be off"


def side_by_side(clocks: Mapping[str, Clock]) -> tuple[dict[str, Clock], str]:
    """The clocks of a table's sensors as one clock, and a message if they were separate.

    Where all fill the same rows and yet are far apart, each counts from its own power-on.
    """
    (_, first), *others = clocks.items()
    timed, joined, largest_s = np.isfinite(first.time_s), dict(clocks), 0.0
    for sensor, clock in others:
        if clock is first or np.mean(np.isfinite(clock.time_s) != timed) > 0.01:
            continue
        apart_s = clock.time_s[:1000] - first.time_s[:1000]
        if not np.isfinite(apart_s).any() or is_epoch(np.nanmax(clock.time_s)):
            continue
        low_s, offset_s, high_s = np.nanpercentile(apart_s, [5, 50, 95])
        # Sensors of different rates drift apart from row to row.
        if abs(offset_s) > max(0.05, 2 * (high_s - low_s)):
            joined[sensor] = replace(clock, time_s=clock.time_s - offset_s)
            largest_s = max(largest_s, abs(offset_s))
    message = (
        f"the sensors' clocks are {largest_s:.3g} s apart in the same row, and are taken to be "
        f"separate. They are joined by row, {_UNRELIABLE}"
    )
    return joined, message if largest_s else ""


def on_one_clock(sensors: Sensors) -> Sensors:
    """Shift the sensors whose files say that their clock is their own, and warn of likely ones."""
    if len(sensors) < 2:
        return sensors
    streams = [stream for own in sensors.values() for stream in own]
    files = listed({str(stream.path) for stream in streams}, most=4)
    starts_s = {name: min(s.time_s[0] for s in own) for name, own in sensors.items()}
    apart_s = max(starts_s.values()) - min(starts_s.values())
    if any(stream.arrival_s is not None for stream in streams):
        log.warning("%s: joined by when their samples reached the phone, %s.", files, _UNRELIABLE)
        arrivals = {n: [s.arrival_s for s in own if s.arrival_s] for n, own in sensors.items()}
        return _shifted(sensors, {name: min(own, default=0) for name, own in arrivals.items()})
    if not share_a_clock(sensors):
        if len({stream.source for stream in streams}) == 1:  # joined by row already
            return sensors
        log.warning(
            "%s: the sensors were not synchronised, and have separate clocks. They are joined at "
            "their first samples, %s.",
            *(files, _UNRELIABLE),
        )
        first_s = next(iter(starts_s.values()))
        return _shifted(sensors, {name: first_s - start_s for name, start_s in starts_s.items()})
    known = all(stream.synchronised or is_epoch(stream.time_s[0]) for stream in streams)
    if apart_s > _TOGETHER_S and not known:
        log.warning(
            "%s: their clocks start %.3g s apart and hold no date, so they may be separate. They "
            "are joined as one clock. %s.",
            *(files, apart_s, JOIN_AT_START),
        )
    return sensors


def share_a_clock(sensors: Sensors) -> bool:
    streams = (stream for own in sensors.values() for stream in own)
    return len(sensors) < 2 or all(stream.synchronised is not False for stream in streams)


def _shifted(sensors: Sensors, shifts_s: Mapping[str, float]) -> Sensors:
    return {
        name: [stream.shifted(shifts_s[name]) for stream in own] for name, own in sensors.items()
    }
