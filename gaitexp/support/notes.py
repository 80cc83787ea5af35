"""Warnings given during an experiment are kept with its result."""

import logging
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager

_READING = "Reading "
LEAKAGE, CONFOUND = "Leakage: ", "Confound: "
# The thread of each open collector, and what to restore when the last one closes.
_collecting: list[int] = []
_undo, _LOCK = ExitStack(), threading.Lock()


class _Collector(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.notes: list[str] = []
        self.thread = threading.get_ident()

    def emit(self, record: logging.LogRecord) -> None:
        if record.thread != self.thread and record.thread in _collecting:
            return  # it is about another thread's work
        note = _READING * record.name.startswith("gaitexp.reading") + record.getMessage()
        if note not in self.notes:
            self.notes.append(note)


@contextmanager
def collected_notes() -> Iterator[list[str]]:
    """The distinct warnings that gaitexp logs inside the block."""
    logger, collector = logging.getLogger("gaitexp"), _Collector()
    with _LOCK:
        if not _collecting:
            _let_warnings_through(logger)
        _collecting.append(collector.thread)
        logger.addHandler(collector)
    try:
        yield collector.notes
    finally:
        with _LOCK:
            logger.removeHandler(collector)
            _collecting.remove(collector.thread)
            if not _collecting:
                _undo.close()


def _let_warnings_through(logger: logging.Logger) -> None:
    """A program that silences warnings sees none, and its results must still carry them."""

    def change(target: logging.Logger, name: str, value: object) -> None:
        _undo.callback(setattr, target, name, getattr(target, name))
        setattr(target, name, value)

    known = logger.manager.loggerDict.copy()
    own = (each for name, each in known.items() if name.partition(".")[0] == "gaitexp")
    disabled = [each for each in own if isinstance(each, logging.Logger) and each.disabled]
    for each in disabled:
        change(each, "disabled", False)
    if logger.getEffectiveLevel() > logging.WARNING or (disabled and logger.propagate):
        _undo.callback(logger.setLevel, logger.level)
        logger.setLevel(logging.WARNING)
        change(logger, "propagate", False)
        change(logger, "handlers", [])
    elif not logger.hasHandlers() and logging.lastResort:
        # Adding a handler switches off logging's own fallback to stderr.
        _undo.callback(logger.removeHandler, logging.lastResort)
        logger.addHandler(logging.lastResort)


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
