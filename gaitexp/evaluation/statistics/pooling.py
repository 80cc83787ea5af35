"""Decide from several consecutive segments at once."""

import logging
from typing import Annotated, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from gaitexp.core.segments import Segments
from gaitexp.core.settings import Positive

log = logging.getLogger(__name__)
Duration = Positive | Literal["whole"]
Durations = Annotated[tuple[Duration, ...], Field(min_length=1)]


def suffix(duration: Duration) -> str:
    return "_whole" if duration == "whole" else f"_{duration:g}s"


def poolable(durations: Durations | None, segments: Segments) -> tuple[Duration, ...]:
    """Those that the segments' table can tell."""
    asked, unknown = durations or (), segments.placeholders
    kept = tuple(d for d in asked if not unknown or (d == "whole" and "recording" not in unknown))
    if kept != asked:
        log.warning("The windows' times are not known, so none are pooled (task.pool_s).")
    return kept


def stretches(table: pd.DataFrame, target: str, duration: Duration) -> np.ndarray:
    """Number the stretches: consecutive segments of a recording and class, up to that duration.

    Time that segments share counts once, and pauses between them not at all. A stretch has at
    least one segment, and the short rest of a recording is a stretch too, so none is dropped.
    """
    limit_s = np.inf if duration == "whole" else duration
    start_s, end_s = table["start_s"].to_numpy(), table["end_s"].to_numpy()
    numbers, number = np.empty(len(table), dtype=int), -1
    for rows in table.groupby(["recording", target]).indices.values():
        held_s, until_s = None, -np.inf
        for row in rows[np.argsort(start_s[rows], kind="stable")]:
            new_s = max(end_s[row] - max(start_s[row], until_s), 0)
            if held_s is None or held_s + new_s > limit_s:
                number, held_s = number + 1, end_s[row] - start_s[row]
            else:
                held_s += new_s
            numbers[row], until_s = number, max(until_s, end_s[row])
    return numbers


def pooled(
    scores: np.ndarray, table: pd.DataFrame, target: str, duration: Duration
) -> tuple[np.ndarray, np.ndarray]:
    """Each stretch's mean scores, and one of its rows in `table`."""
    numbers = stretches(table, target, duration)
    means = pd.DataFrame(scores).groupby(numbers).mean().to_numpy()
    return means, np.unique(numbers, return_index=True)[1]
