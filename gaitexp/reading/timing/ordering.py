"""Sort rows by time, correct their timestamps to the sampling clock, and record the repairs."""

from dataclasses import dataclass, field

import numpy as np

from gaitexp.reading.timing import sampling

# A step back by more than this is a restart of the clock, not a late packet.
_JUMP_S = 0.5
# Takes on a restarted clock are set this far apart, so that they are split there.
RESTART_GAP_S = 60.0
_SHUFFLED = 0.05
_MOST_SET_BACKS = 1000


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

    def of(self, values: np.ndarray) -> np.ndarray:
        return values if self.rows is None else values[self.rows]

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
            self.repairs.append(f"{before - len(self.time_s)} {what} left out")


def in_order(time_s: np.ndarray, values: np.ndarray, repeats_values: bool = False) -> Timeline:
    """With `repeats_values`, a row that equals the one before it is not a duplicate."""
    line = Timeline(time_s)
    pace = sampling.pace_of(time_s, values)
    if len(time_s) < 3 or np.isnan(pace.step):
        line.keep(np.unique(time_s, return_index=True)[1], "row(s) with a repeated timestamp")
        line.step_s = sampling.typical_step(line.time_s)
        return line
    steps_s = np.diff(time_s)
    jump_s = max(_JUMP_S, 5 * pace.routine)
    shortest_s, longest_s = steps_s.min(), steps_s.max()
    ordered = shortest_s > 0 and max(steps_s[0], steps_s[-1]) <= jump_s
    del steps_s
    if not ordered:
        _repair(line, values, jump_s, repeats_values)
        pace = sampling.pace_of(line.time_s, line.of(values)[:20_000])
    if np.isnan(pace.step):
        return in_order(line.time_s[:1], values[:1])

    line.step_s, line.even = pace.step, pace.even
    if not pace.even and not sampling.stamps_are_true(line.time_s, line.of(values)):
        line.time_s, line.step_s = sampling.recover_clock(line.time_s, pace)
        line.repairs.append(
            f"the timestamps are uneven, and the sampling clock of {1 / line.step_s:.4g} Hz was "
            "recovered from them"
        )
    elif shortest_s < 0.5 * pace.step or not ordered:
        _sort(line)
        if pace.even:
            line.time_s, moved = sampling.respace_late(line.time_s, pace.step)
            line.repairs += [f"{moved} late timestamp(s) corrected"] * (moved > 0)
        line.keep(np.diff(line.time_s, prepend=-np.inf) > 0, "row(s) with a repeated timestamp")
        line.step_s = sampling.typical_step(line.time_s) if pace.even else pace.step
    if longest_s > 1.5 * line.step_s or not ordered:
        line.lost = max(0, sampling.lost_samples(line.time_s, line.step_s))
    return line


def _repair(line: Timeline, values: np.ndarray, jump_s: float, repeats_values: bool) -> None:
    """Repair faults beyond jitter: outlying timestamps, duplicates, restarts and unsorted rows."""
    steps_s = np.diff(line.time_s)
    if np.count_nonzero(steps_s < 0) > 0.9 * np.count_nonzero(steps_s):
        line.repairs.append("rows were newest first, and are reversed")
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
        line.repairs.append(f"the clock jumps backward {line.restarts} time(s); split there")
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
    line.repairs.append(
        f"the clock is set back {len(shifts_s)} time(s), by {sum(shifts_s.values()):.2g} s in all; "
        "the rows keep their order, and the later times are moved on"
    )


def _sort(line: Timeline) -> None:
    if backward := int(np.count_nonzero(line.time_s[1:] < line.time_s[:-1])):
        line.repairs.append(f"{backward} backward timestamp(s) put in order")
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
    first = values[:2000] if line.rows is None else values[line.rows[:2000]]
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
