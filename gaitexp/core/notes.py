"""Warnings given during an experiment are kept with its result."""

import logging
import sys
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


def in_our_words(message: Warning | str, category: type) -> str | None:
    """A library's warning, for a researcher. None if it is meant for programmers."""
    if issubclass(category, DeprecationWarning | PendingDeprecationWarning | FutureWarning):
        return None
    if category.__name__ == "ConvergenceWarning":
        return (
            "A fit stopped before it had converged, which may cost some accuracy. Raise max_iter "
            "of the model or the features."
        )
    return f"A library remarks: {' '.join(str(message).split())[:300]}"


@contextmanager
def warnings_reworded() -> Iterator[None]:
    """Log each of the libraries' warnings once, in one line. Python's -W shows them as they are."""
    seen: set[str | None] = {None}

    def log_once(message: Warning | str, category: type, *details: object) -> None:
        if (text := in_our_words(message, category)) not in seen:
            seen.add(text)
            logging.getLogger(__name__).warning("%s", text)

    with warnings.catch_warnings():
        if not sys.warnoptions:
            warnings.showwarning = log_once  # type: ignore[assignment]
        yield


@contextmanager
def warnings_as_notes() -> Iterator[None]:
    """Also those that an earlier job has given, so that each result has its own."""
    with warnings_reworded():
        warnings.simplefilter("always", UserWarning)
        yield


def for_captions(notes: Sequence[str]) -> list[str]:
    """Warnings about single files are counted, so that they do not bury the rest."""
    others = [note for note in notes if not note.startswith(_READING)]
    if count := len(notes) - len(others):
        others.append(f"Reading the files gave {count} warning(s), listed in each run's notes.txt.")
    return others
