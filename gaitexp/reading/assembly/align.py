"""Bring the streams of several instruments and devices onto one clock."""

import logging
from collections.abc import Mapping, Sequence
from functools import partial, reduce
from typing import Any, Literal

import numpy as np
from scipy.interpolate import PchipInterpolator

from gaitexp.core import long_arrays
from gaitexp.core.channels import ACC, GYR, channel_names
from gaitexp.core.errors import InputError
from gaitexp.core.labels import listed
from gaitexp.core.recording import Recording
from gaitexp.reading.assembly.clocks import JOIN_AT_START, on_one_clock, share_a_clock
from gaitexp.reading.assembly.stream import Stream
from gaitexp.reading.limits import check_shape
from gaitexp.reading.timing.clock import is_epoch

log = logging.getLogger(__name__)
Alignment = Literal["clock", "start"]
_NOTEWORTHY_LOSS_S = 1.0
_SAME_S = 1e-6
# An interpolated value depends on no more than this many samples on each side.
_REACH = 3
_LABELS = ("subject", "session", "activity")


def aligned(
    sensors: Mapping[str, Sequence[Stream]],
    max_gap_s: float,
    align: Alignment = "clock",
    **labels: Any,
) -> tuple[Recording, float]:
    """One recording over the time that all streams cover, and its start on their clock.

    The fastest stream keeps its samples. The others are interpolated to those times, but never
    across a gap over `max_gap_s`: there, the recording gets a gap too.
    """
    channels: list[str] = []
    gravity_removed: list[str] = []
    terms: list[list[Stream]] = []
    for sensor, streams in (on_one_clock(sensors) if align == "clock" else sensors).items():
        by_kind = {s.kind: s.shifted(-s.time_s[0]) if align == "start" else s for s in streams}
        acc = _acceleration(by_kind)
        gravity_removed += [sensor] * (len(acc) == 1 and acc[0].gravity_removed)
        for axes, parts in ((ACC, acc), (GYR, [by_kind["gyr"]] if "gyr" in by_kind else [])):
            if parts:
                channels += channel_names([sensor], axes)
                terms.append(parts)
    streams = [stream for parts in terms for stream in parts]
    files = listed({str(stream.path) for stream in streams}, most=4)
    if len({stream.cycle_samples for stream in streams}) > 1:
        raise InputError(f"{files}: the cycles differ in length. Save them with one length.")

    fastest = max(streams, key=lambda stream: (round(stream.rate_hz, 1), len(stream.time_s)))
    if fastest.cycle_samples:  # a cycle that one stream lacks is left out, however short
        max_gap_s = 1.5 / fastest.rate_hz
    time_s = _common_times(streams, fastest, max_gap_s)
    if len(time_s) < 2:
        raise InputError(
            f"{files} share no time on their clocks. {JOIN_AT_START}. If they are separate takes, "
            "number them in a column 'take'."
        )
    check_shape(files, len(time_s), len(channels), in_pieces=True)
    lost_s = max(s.time_s[-1] - s.time_s[0] for s in streams) - (time_s[-1] - time_s[0])
    if lost_s > _NOTEWORTHY_LOSS_S and align == "clock":
        log.warning("%s: cut to the time that all cover, which leaves out %.1f s.", files, lost_s)

    signals = ((_interpolated(stream, time_s, max_gap_s) for stream in parts) for parts in terms)
    values = _stacked([reduce(partial(long_arrays.mapped, np.add), addends) for addends in signals])
    origin_s = float(time_s[0])
    if is_epoch(origin_s):  # exact to 0.2 µs only; rounding makes every time unit agree
        elapsed_s = long_arrays.mapped(lambda own_s: np.round(own_s - origin_s, 6), time_s)
    else:
        elapsed_s = (
            long_arrays.mapped(lambda own_s: own_s - origin_s, time_s) if origin_s else time_s
        )
    first = next(iter(sensors.values()))[0]
    start_s = origin_s + (first.time_s[0] if align == "start" else 0) + first.zone_s
    for stream in streams:  # a label column in the file overrides a label for the whole file
        labels |= {key: stream.labels[key] for key in _LABELS if key in stream.labels}
    if part := next((stream.part for stream in streams if stream.part), ""):
        labels["name"] += f" [{part}]"
    recording = Recording(
        time_s=elapsed_s,
        values=values,
        channels=tuple(channels),
        rate_hz=fastest.rate_hz,
        cycle_samples=fastest.cycle_samples,
        gravity_removed=tuple(gravity_removed),
        device=listed(stream.understood.get("format", "") for stream in streams),
        common_clock=share_a_clock(sensors),
        clock_start_s=float(start_s) if is_epoch(start_s) else None,
        **labels,
    )
    return recording, origin_s


def _acceleration(by_kind: Mapping[str, Stream]) -> list[Stream]:
    """The streams whose sum is the acceleration with gravity."""
    motion = by_kind.get("acc") or by_kind.get("linear")
    if motion and not motion.gravity_removed:
        return [motion]
    parts = list(filter(None, [motion, by_kind.get("gravity")]))
    if len(parts) == 1:
        has = "no gravity, so the steps that need it refuse it" if motion else "gravity alone"
        log.warning(
            "%s holds %s. If the export has other files, such as Gravity or TotalAcceleration, "
            "list them too, or its folder.",
            parts[0].source,
            has,
        )
    return parts


def _stacked(parts: Sequence[np.ndarray]) -> np.ndarray:
    """The parts' columns as one array, with no copy if they are views of one block."""
    if len(parts) == 1:
        return parts[0]
    block = parts[0].base
    if isinstance(block, np.ndarray) and block.shape[:-1] == (len(parts), 3):
        filled = block[..., : len(parts[0])]
        pairs = zip(parts, filled, strict=True)
        if all(part.__array_interface__ == own.T.__array_interface__ for part, own in pairs):
            return filled.reshape(3 * len(parts), -1).T
    return long_arrays.mapped(lambda *own: np.concatenate([part.T for part in own]).T, *parts)


def _same_times(a: np.ndarray, b: np.ndarray) -> bool:
    if a is b or len(a) != len(b):
        return a is b
    return all(np.array_equal(a[rows], b[rows]) for rows in long_arrays.blocks(len(a)))


def _common_times(streams: Sequence[Stream], fastest: Stream, max_gap_s: float) -> np.ndarray:
    others = [stream.time_s for stream in streams if not _same_times(stream.time_s, fastest.time_s)]
    if not others:
        return fastest.time_s
    clocks, count = [fastest.time_s, *others], len(fastest.time_s)

    def of_all(rows: slice) -> np.ndarray:
        first_s = fastest.time_s[rows.start] if rows.start else -np.inf
        span_s = first_s, fastest.time_s[rows.stop] if rows.stop < count else np.inf
        return np.unique(np.concatenate([t[slice(*np.searchsorted(t, span_s))] for t in clocks]))

    # Devices that tick together but drop different packets keep all of their samples.
    least_s = 0.9 * long_arrays.step_range(fastest.time_s)[0]
    together = all((np.diff(of_all(rows)) >= least_s).all() for rows in long_arrays.blocks(count))
    spans_s = [_spans_s(own_s, max_gap_s) for own_s in clocks]

    def covered(rows: slice) -> np.ndarray:
        time_s = of_all(rows) if together else fastest.time_s[rows]
        for starts_s, ends_s in spans_s:
            piece = np.searchsorted(starts_s - _SAME_S, time_s, side="right")
            time_s = time_s[(piece > 0) & (time_s <= ends_s[piece - 1] + _SAME_S)]
        return time_s

    most = sum(map(len, clocks)) if together else count
    return long_arrays.joined(map(covered, long_arrays.blocks(count)), most)


def _spans_s(time_s: np.ndarray, max_gap_s: float) -> tuple[np.ndarray, np.ndarray]:
    """The first and the last time of each stretch without a gap."""
    gaps = long_arrays.steps_where(time_s, lambda steps_s: steps_s > max_gap_s)
    firsts, lasts = np.append(0, gaps + 1), np.append(gaps, len(time_s) - 1)
    return long_arrays.taken(time_s, firsts), long_arrays.taken(time_s, lasts)


def _interpolated(stream: Stream, time_s: np.ndarray, max_gap_s: float) -> np.ndarray:
    if _same_times(stream.time_s, time_s):
        return stream.values
    if not long_arrays.is_long(len(time_s)):
        return _between(stream.time_s, stream.values, time_s, max_gap_s)

    def block(at_s: np.ndarray) -> np.ndarray:
        first, last = np.searchsorted(stream.time_s, at_s[[0, -1]])
        near = slice(max(0, first - _REACH), last + _REACH)
        return _between(stream.time_s[near], stream.values[near], at_s, max_gap_s)

    return long_arrays.mapped(block, time_s)


def _between(
    known_s: np.ndarray, known: np.ndarray, time_s: np.ndarray, max_gap_s: float
) -> np.ndarray:
    starts_s = _spans_s(known_s, max_gap_s)[0][1:] - _SAME_S
    cuts = np.searchsorted(known_s, starts_s)
    wanted = np.split(time_s, np.searchsorted(time_s, starts_s))
    pieces = zip(np.split(known_s, cuts), np.split(known, cuts), wanted, strict=True)
    # Unlike a spline, this does not overshoot where packets are missing.
    parts = [
        PchipInterpolator(own_s - own_s[0], values)(at_s - own_s[0])
        if len(own_s) > 1
        else np.repeat(values, len(at_s), axis=0)
        for own_s, values, at_s in pieces
    ]
    return np.concatenate(parts)
