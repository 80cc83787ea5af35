"""Timing and reporting for the benchmarks. Run them on a machine that does nothing else."""

import os
import subprocess
import sys
import time
import tracemalloc
from collections.abc import Callable, Mapping, Sequence
from statistics import median


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The best of a few runs."""
    best_s = float("inf")
    for _ in range(repeats):
        start_s = time.perf_counter()
        work()
        best_s = min(best_s, time.perf_counter() - start_s)
    return best_s


def paired(
    plain: Callable[[], object], ours: Callable[[], object], pairs: int
) -> tuple[float, float]:
    """The median of plain's time over ours, and our median time.

    Close contests are run in turns, because a shared machine's speed drifts.
    """
    times_s = [(seconds(plain, 1), seconds(ours, 1)) for _ in range(pairs)]
    return median(a / b for a, b in times_s), median(b for _, b in times_s)


def peak_bytes(work: Callable[[], object]) -> int:
    """The most that Python and numpy allocate during the work."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def process(arguments: Sequence[str], environment: Mapping[str, str]) -> tuple[float, int]:
    """Seconds and peak resident kilobytes of a Python process."""
    start_s = time.perf_counter()
    quiet = subprocess.DEVNULL
    child = subprocess.Popen(
        [sys.executable, *arguments], env=os.environ | dict(environment), stdout=quiet, stderr=quiet
    )
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise RuntimeError(f"This failed: {' '.join(arguments)}")
    return time.perf_counter() - start_s, usage.ru_maxrss


def report(what: str, ratio: float, target: str, detail: str = "") -> None:
    print(f"{what:<66}{ratio:9.2f}x   target {target:<7} {detail}", flush=True)


def run_chosen(benchmarks: Sequence[Callable[[], None]]) -> None:
    """Those named on the command line, or all."""
    for benchmark in benchmarks:
        if benchmark.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            benchmark()
