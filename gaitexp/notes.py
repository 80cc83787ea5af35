"""Warnings given during an experiment are kept with its result."""

import logging
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

_READING = "Reading "
LEAKAGE = "Leakage: "


class _Collector(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.notes: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        note = _READING * record.name.startswith("gaitexp.reading") + record.getMessage()
        if note not in self.notes:
            self.notes.append(note)


@contextmanager
def collected_notes() -> Iterator[list[str]]:
    """The distinct warnings that gaitexp logs inside the block."""
    logger, collector = logging.getLogger("gaitexp"), _Collector()
    # Adding a handler switches off logging's own fallback to stderr, so add that as well.
    fallback = [] if logger.hasHandlers() or not logging.lastResort else [logging.lastResort]
    handlers = [collector, *fallback]
    for handler in handlers:
        logger.addHandler(handler)
    try:
        yield collector.notes
    finally:
        for handler in handlers:
            logger.removeHandler(handler)


@contextmanager
def warnings_as_notes() -> Iterator[None]:
    """Log each of the libraries' warnings once, where thousands of fits might repeat it."""
    seen: set[str] = set()

    def log_once(message: Warning | str, *details: object) -> None:
        if str(message) not in seen:
            seen.add(str(message))
            logging.getLogger(__name__).warning("While fitting: %s", message)

    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = log_once  # type: ignore[assignment]
        yield


def for_captions(notes: Sequence[str]) -> list[str]:
    """Warnings about single files are counted, so that they do not bury the rest."""
    others = [note for note in notes if not note.startswith(_READING)]
    if count := len(notes) - len(others):
        others.append(f"Reading the files gave {count} warning(s), listed in each run's notes.txt.")
    return others
