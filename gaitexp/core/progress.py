"""Progress with the time left: a bar on a terminal, occasional lines in a log."""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tqdm import tqdm

log = logging.getLogger(__name__)
_LINE_INTERVAL_S = 15.0


@contextmanager
def progress(total: int | None, what: str) -> Iterator[Callable[[], object]]:
    """Give a function to call after each of `total` units. Silent unless INFO is logged.

    With no `total`, it only counts.
    """
    if sys.stderr.isatty():
        silent = total in (0, 1) or not log.isEnabledFor(logging.INFO)
        with tqdm(total=total, desc=what, leave=False, delay=1, disable=silent) as bar:
            yield bar.update
        return

    start = last_line = time.monotonic()
    done = 0

    def advance() -> None:
        nonlocal done, last_line
        done += 1
        now = time.monotonic()
        if done != total and now - last_line >= _LINE_INTERVAL_S:
            last_line = now
            if total is None:
                log.info("  %s %d", what, done)
            elif done < total:
                log.info("  %s %d/%d, %s", what, done, total, time_left(now - start, done, total))

    yield advance


def time_left(elapsed_s: float, done: int, total: int) -> str:
    return f"about {tqdm.format_interval(elapsed_s / done * (total - done))} left"
