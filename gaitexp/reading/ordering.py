"""Put rows in the order of time, and count what that took."""

import numpy as np

from gaitexp.reading.clock import typical_step

# A step back by more than this is a new start of the clock, not a late packet.
_JUMP_S = 0.5
# Takes on a restarted clock are set this far apart, so that they are split there.
_RESTART_GAP_S = 60.0
_SHUFFLED = 0.05


def in_order(time_s: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray, list[str]]:
    """Strictly increasing times, their values, and the repairs."""
    repairs: list[str] = []
    if len(time_s) < 3:
        keep = np.unique(time_s, return_index=True)[1]
        return time_s[keep], values[keep], repairs
    steps = np.diff(time_s)
    jump_s = max(_JUMP_S, 5 * typical_step(time_s))
    if steps.min() > 0 and max(steps[0], steps[-1]) <= jump_s:
        return time_s, values, repairs

    def keep_only(rows: np.ndarray, what: str) -> None:
        nonlocal time_s, values
        if len(rows) < len(time_s):
            repairs.append(f"{len(time_s) - len(rows)} {what} left out")
        time_s, values = time_s[rows], values[rows]

    if (steps < 0).mean() > 0.9:
        repairs.append("rows were newest first, and are reversed")
        time_s, values = time_s[::-1], values[::-1]
    order = np.argsort(time_s, kind="stable")
    apart = np.diff(time_s[order], prepend=-np.inf, append=np.inf) > jump_s
    keep_only(np.sort(order[~(apart[:-1] & apart[1:])]), "row(s) with a wild timestamp")
    if (np.diff(time_s) < -jump_s).mean() < _SHUFFLED:
        keep_only(np.flatnonzero(~_spikes(time_s, jump_s)), "row(s) with a misplaced timestamp")
        keep_only(_without_copies(time_s, values), "repeated row(s)")
        time_s, restarts = _after_restarts(time_s, jump_s)
        if restarts:
            repairs.append(f"the clock jumps backward {restarts} time(s); split there")
    if backward := int((np.diff(time_s) < 0).sum()):
        repairs.append(f"{backward} backward timestamp(s) put in order")
    keep_only(np.unique(time_s, return_index=True)[1], "row(s) with a repeated timestamp")
    return time_s, values, repairs


def _spikes(time_s: np.ndarray, jump_s: float) -> np.ndarray:
    """Single rows that jump away from both neighbours, which agree with each other."""
    steps = np.diff(time_s)
    away = (np.abs(steps[:-1]) > jump_s) & (np.abs(steps[:-1] + steps[1:]) <= jump_s)
    return np.concatenate([steps[:1] < -jump_s, away, steps[-1:] < -jump_s])[: len(time_s)]


def _without_copies(time_s: np.ndarray, values: np.ndarray) -> np.ndarray:
    order = np.argsort(time_s, kind="stable")
    copy = (np.diff(time_s[order]) == 0) & ~np.diff(values[order], axis=0).any(axis=1)
    return np.sort(np.delete(order, np.flatnonzero(copy) + 1))


def _after_restarts(time_s: np.ndarray, jump_s: float) -> tuple[np.ndarray, int]:
    """Move takes that share a stretch of the clock apart. Sorting would shuffle them together."""
    runs = np.split(time_s, np.flatnonzero(np.diff(time_s) < -jump_s) + 1)
    if len(runs) == 1:
        return time_s, 0
    spans = np.array(sorted((run.min(), run.max()) for run in runs))
    if (spans[1:, 0] > spans[:-1, 1]).all():
        return time_s, 0
    for index in range(1, len(runs)):
        runs[index] = runs[index] - runs[index].min() + runs[index - 1].max() + _RESTART_GAP_S
    return np.concatenate(runs), len(runs) - 1
