"""Messages go to standard error, above any progress bar; results go to standard output."""

import logging
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

from gaitexp.core.environment import loggers_kept
from gaitexp.core.notes import GroupingHandler


class _Console(GroupingHandler):
    """Gives each warning once, though every job of a sweep may raise it."""

    def __init__(self) -> None:
        super().__init__(_write)


def _write(text: str, record: logging.LogRecord) -> None:
    from tqdm import tqdm  # late, for the sake of `gaitexp --help`

    from gaitexp.tracking.location import redacted

    # File names reach messages, and a terminal would obey control characters in them.
    text = re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", redacted(text))
    if record.levelno >= logging.WARNING:
        text = f"{record.levelname.lower()}: {text}"
    if sys.stderr.isatty() and not record.exc_info:  # a log keeps a line a message
        from gaitexp.reports.tables.terminal import wrapped

        text = text if "\n" in text else wrapped([text])
    tqdm.write(text, file=sys.stderr)


@contextmanager
def logging_to_console() -> Iterator[None]:
    """Does nothing inside another such block, so a job can ask for it in any process."""
    logger = logging.getLogger("gaitexp")
    if any(isinstance(handler, _Console) for handler in logger.handlers):
        yield
        return
    console, level, propagate = _Console(), logger.level, logger.propagate
    logger.addHandler(console)
    logger.setLevel(logging.INFO)
    logger.propagate = False
    try:
        yield
    finally:
        console.flush()
        logger.removeHandler(console)
        logger.setLevel(level)
        logger.propagate = propagate


@contextmanager
def messages_shown() -> Iterator[None]:
    """As `logging_to_console`, unless the program has set up logging: then its handlers decide."""
    logger = logging.getLogger("gaitexp")
    chosen_level = logger.level
    with loggers_kept(), nullcontext() if logger.hasHandlers() else logging_to_console():
        logger.setLevel(chosen_level or logger.level)
        yield
