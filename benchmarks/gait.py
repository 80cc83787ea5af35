"""Measuring gait: python -m benchmarks.gait"""

from functools import partial

import gaitexp
from benchmarks.measure import peak_bytes, report, run_chosen, seconds
from gaitexp.datasets import Synthetic


def two_feet() -> None:
    cost = {}
    for minutes in (6, 60, 240):
        walks = Synthetic(
            n_subjects=1,
            sessions=["a"],
            locations=["left_foot", "right_foot"],
            rate_hz=100,
            duration_s=60 * minutes,
        ).load()
        work = partial(gaitexp.measure, walks)
        cost[minutes] = seconds(work), peak_bytes(work)
        print(f"{minutes} minutes of two feet at 100 Hz: {cost[minutes][0]:.2f} s")
    report("An hour, against ten seconds", cost[60][0] / 10, "<= 1")
    for what, small, large in zip(("time", "memory"), cost[6], cost[60], strict=True):
        report(f"Ten times the minutes, {what}", large / small, "<= 12")
    report("Four hours against one, time", cost[240][0] / cost[60][0], "<= 4.8")


if __name__ == "__main__":
    run_chosen([two_feet])
