"""Sort rows by time, correct their timestamps to the sampling clock, and record the repairs."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice, pairwise

import numpy as np

from gaitexp.core import long_arrays
from gaitexp.reading.timing import sampling

# A step back by more than this is a restart of the clock, not a late packet.
_JUMP_S = 0.5
# Takes on a restarted clock are set this far apart, so that they are split there.
RESTART_GAP_S = 60.0
_SHUFFLED = 0.05
_MOST_SET_BACKS = 1000
_FIRST_ROWS = 20_000
# A long clock is cut only where it runs forward for this many rows on both sides.
_SEAM_ROWS = 500
_REPEATED = "row(s) with a repeated timestamp"


@dataclass
class Timeline:
    """Strictly increasing times, and the row of each; None stands for all rows as they were."""

    time_s: np.ndarray
    rows: np.ndarray | None = None
    step_s: float = np.nan
    lost: int = 0
    restarts: int = 0
    even: bool = True
    repairs: list[str] = field(default_factory=list)
    set_back_s: float = 0.0
    # Each repair's message, and the numbers that fill it in.
    counts: dict[str, np.ndarray] = field(default_factory=dict)

    def count(self, message: str, *numbers: float) -> None:
        self.counts[message] = self.counts.get(message, 0) + np.array(numbers, dtype=float)
        self.repairs = [each.format(*own) for each, own in self.counts.items()]

    def of(self, values: np.ndarray, most: int | None = None) -> np.ndarray:
        return values[:most] if self.rows is None else values[self.rows[:most]]

    def keep(self, kept: np.ndarray, what: str = "") -> None:
        """`kept` is a mask, or positions in their new order."""
        if kept.dtype == bool and kept.all():
            return
        before, self.time_s = len(self.time_s), self.time_s[kept]
        if self.rows is not None:
            self.rows = self.rows[kept]
        else:
            self.rows = np.flatnonzero(kept) if kept.dtype == bool else kept
        if len(self.time_s) < before:
            self.count(f"{{:.0f}} {what} left out", before - len(self.time_s))


def in_order(time_s: np.ndarray, values: np.ndarray, repeats_values: bool = False) -> Timeline:
    """With `repeats_values`, a row that equals the one before it is not a duplicate."""
    line = Timeline(time_s)
    pace = sampling.pace_of(time_s, values)
    if len(time_s) < 3 or np.isnan(pace.step):
        line.keep(np.unique(time_s, return_index=True)[1], _REPEATED)
        line.step_s = sampling.typical_step(line.time_s)
        return line
    jump_s = max(_JUMP_S, 5 * pace.routine)
    shortest_s, longest_s = long_arrays.step_range(time_s)
    ordered = shortest_s > 0 and max(time_s[1] - time_s[0], time_s[-1] - time_s[-2]) <= jump_s
    if not ordered:
        line = _in_blocks(line, values, jump_s, partial(_repair, jump_s, repeats_values))
        pace = sampling.pace_of(line.time_s, line.of(values, _FIRST_ROWS))
    if np.isnan(pace.step):
        return in_order(line.time_s[:1], values[:1])

    step_s = pace.step
    if not pace.even and not sampling.stamps_are_true(line.time_s, line.of(values, _FIRST_ROWS)):
        line.time_s, step_s = sampling.recover_clock(line.time_s, pace)
        line.count(
            "the timestamps are uneven, and the sampling clock of {:.4g} Hz was recovered from "
            "them",
            1 / step_s,
        )
    elif shortest_s < 0.5 * pace.step or not ordered:
        line = _in_blocks(line, values, jump_s, partial(_respace, pace))
        step_s = sampling.typical_step(line.time_s) if pace.even else pace.step
    line.step_s, line.even = step_s, pace.even
    if longest_s > 1.5 * line.step_s or not ordered:
        line.lost = max(0, sampling.lost_samples(line.time_s, line.step_s))
    return line


def _in_blocks(
    line: Timeline,
    values: np.ndarray,
    jump_s: float,
    repair: Callable[[Timeline, np.ndarray], None],
) -> Timeline:
    """Repair a long clock block by block, or else whole, as where it starts again."""
    if long_arrays.is_long(count := len(line.time_s)):
        time_s, rows = long_arrays.empty(count), long_arrays.empty(count, dtype=int)
        whole, end, shift_s = replace(line, counts=dict(line.counts)), 0, 0.0
        for start, stop in long_arrays.releasing(pairwise(_seams(line.time_s, jump_s))):
            own = np.arange(start, stop) if line.rows is None else line.rows[start:stop]
            repair(part := Timeline(line.time_s[start:stop], own), values)
            if part.restarts or not len(part.time_s):
                break
            if end and part.time_s[0] + shift_s <= time_s[end - 1]:
                break
            kept = slice(end, end := end + len(part.time_s))
            time_s[kept], rows[kept] = part.time_s + shift_s, part.rows
            shift_s += part.set_back_s
            for message, numbers in part.counts.items():
                whole.count(message, *numbers)
        else:
            return replace(whole, time_s=time_s[:end], rows=rows[:end])
    repair(line, values)
    return line


def _seams(time_s: np.ndarray, jump_s: float) -> list[int]:
    """The first row, one in each further block that is far from any fault, and the end."""

    def is_sound(at: int) -> bool:
        steps_s = np.diff(time_s[max(0, at - _SEAM_ROWS) : at + _SEAM_ROWS])
        forward = 0 <= steps_s.min() <= steps_s.max() <= jump_s
        return bool(forward and time_s[at] - time_s[at - 1] > 0.5 * steps_s.mean())

    found = [0]
    for rows in list(long_arrays.blocks(len(time_s)))[1:]:
        tried = range(rows.start, rows.stop - _SEAM_ROWS, _SEAM_ROWS + 1)
        found += islice(filter(is_sound, tried), 1)
        long_arrays.release()
    return [*found, len(time_s)]


def _respace(pace: sampling.Pace, line: Timeline, values: np.ndarray) -> None:
    _sort(line)
    if pace.even:
        line.time_s, moved = sampling.respace_late(line.time_s, pace.step)
        if moved:
            line.count("{:.0f} late timestamp(s) corrected", moved)
    line.keep(np.diff(line.time_s, prepend=-np.inf) > 0, _REPEATED)


def _repair(jump_s: float, repeats_values: bool, line: Timeline, values: np.ndarray) -> None:
    """Repair faults beyond jitter: outlying timestamps, duplicates, restarts and unsorted rows."""
    steps_s = np.diff(line.time_s)
    if np.count_nonzero(steps_s < 0) > 0.9 * np.count_nonzero(steps_s):
        line.count("rows were newest first, and are reversed")
        line.keep(np.arange(len(line.time_s))[::-1])
    del steps_s
    line.keep(~_outliers(line.time_s, jump_s), "row(s) with an outlying timestamp")
    if np.count_nonzero(np.diff(line.time_s) < -jump_s) >= _SHUFFLED * len(line.time_s):
        _sort(line)
        return
    line.keep(~_spikes(line.time_s, jump_s), "row(s) with a misplaced timestamp")
    line.keep(~_duplicates(line, values, repeats_values), "repeated row(s)")
    _undo_set_backs(line, jump_s)
    line.time_s, line.restarts = _after_restarts(line.time_s, jump_s)
    if line.restarts:
        line.count("the clock jumps backward {:.0f} time(s); split there", line.restarts)
    if (np.diff(line.time_s) < -jump_s).any():
        _sort(line)


def _undo_set_backs(line: Timeline, jump_s: float) -> None:
    """A clock that is set back a little covers a stretch twice. A late packet fills a hole."""
    time_s, steps_s = line.time_s, np.diff(line.time_s)
    if not (back := np.flatnonzero((steps_s < 0) & (steps_s >= -jump_s))).size:
        return
    pace, shifts_s = sampling.pace_of(time_s), {}
    for at in back[steps_s[back] < -2 * pace.routine][:_MOST_SET_BACKS]:
        twice = -steps_s[at] / pace.step + 1
        first = max(0, at + 1 - (width := int(3 * twice) + 20))
        near_s = time_s[first : at + 1 + width]
        ahead_s = near_s - np.arange(len(near_s)) * pace.step
        lost_s = np.median(ahead_s[: at + 1 - first]) - np.median(ahead_s[at + 1 - first :])
        within = np.count_nonzero((near_s >= time_s[at + 1]) & (near_s <= time_s[at]))
        if lost_s > -steps_s[at] / 2 and within > 1.5 * twice:
            shifts_s[at + 1] = pace.step - steps_s[at] if pace.even else lost_s
    # No clock is set this often: those are the packets of several sensors.
    if not 0 < len(shifts_s) <= max(3, len(time_s) * pace.step / 10):
        return
    added_s = np.zeros(len(time_s))
    added_s[list(shifts_s)] = list(shifts_s.values())
    line.time_s = time_s + np.cumsum(added_s, out=added_s)
    line.set_back_s = added_s[-1]
    line.count(
        "the clock is set back {:.0f} time(s), by {:.2g} s in all; the rows keep their order, and "
        "the later times are moved on",
        *(len(shifts_s), sum(shifts_s.values())),
    )


def _sort(line: Timeline) -> None:
    if backward := int(np.count_nonzero(line.time_s[1:] < line.time_s[:-1])):
        line.count("{:.0f} backward timestamp(s) put in order", backward)
        line.keep(np.argsort(line.time_s, kind="stable"))


def _outliers(time_s: np.ndarray, jump_s: float) -> np.ndarray:
    """The mask of rows whose time is far from every other row's."""
    ordered_s = time_s if (time_s[1:] >= time_s[:-1]).all() else np.sort(time_s)
    apart = np.concatenate([[True], np.diff(ordered_s) > jump_s, [True]])
    return np.isin(time_s, ordered_s[apart[:-1] & apart[1:]])


def _spikes(time_s: np.ndarray, jump_s: float) -> np.ndarray:
    """Single rows that jump away from both neighbours, which agree with each other."""
    steps, spikes = np.diff(time_s), np.zeros(len(time_s), dtype=bool)
    if len(steps):
        at = np.flatnonzero((steps[:-1] > jump_s) | (steps[:-1] < -jump_s))
        spikes[at[np.abs(steps[at] + steps[at + 1]) <= jump_s] + 1] = True
        spikes[0], spikes[-1] = steps[0] < -jump_s, steps[-1] < -jump_s
    return spikes


def _duplicates(line: Timeline, values: np.ndarray, repeats_values: bool) -> np.ndarray:
    """Rows with the time and the values of an earlier one."""
    time_s, copies = line.time_s, np.zeros(len(line.time_s), dtype=bool)
    if (time_s[1:] >= time_s[:-1]).all():
        later = np.flatnonzero(time_s[1:] == time_s[:-1]) + 1
        earlier = later - 1
    else:
        order = np.argsort(time_s, kind="stable")
        tied = np.flatnonzero(np.diff(time_s[order]) == 0)
        earlier, later = order[tied], order[tied + 1]
    a, b = (earlier, later) if line.rows is None else (line.rows[earlier], line.rows[later])
    same = np.all([signal[a] == signal[b] for signal in values.T], axis=0)
    # Where different samples often share a stamp, or values are held over several stamps, equal
    # ones are samples too.
    beside = later == earlier + 1
    moves_on = np.diff(time_s[:2000]) > 0
    first = line.of(values, 2000)
    held = np.count_nonzero(moves_on & ~np.diff(first, axis=0).any(axis=1)) > 0.6 * moves_on.sum()
    if repeats_values or held or np.count_nonzero(~same & beside) > max(2, 0.01 * len(time_s)):
        same &= ~beside
    copies[later[same]] = True
    return copies


def _after_restarts(time_s: np.ndarray, jump_s: float) -> tuple[np.ndarray, int]:
    """Shift takes apart that overlap after a clock restart. Sorting would interleave them."""
    runs = np.split(time_s, np.flatnonzero(np.diff(time_s) < -jump_s) + 1)
    if len(runs) == 1:
        return time_s, 0
    spans = np.array(sorted((run.min(), run.max()) for run in runs))
    if (spans[1:, 0] > spans[:-1, 1]).all():
        return time_s, 0
    for index in range(1, len(runs)):
        runs[index] = runs[index] - runs[index].min() + runs[index - 1].max() + RESTART_GAP_S
    return np.concatenate(runs), len(runs) - 1
