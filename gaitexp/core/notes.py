"""Warnings given during an experiment are kept with its result."""

import logging
import re
import sys
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager

# Starts a note about one file.
READING = "Reading "
_FILE = re.compile(r"(?i)\S\.(csv|tsv|txt|xlsx?|json|zip|gz|np[yz]|mat|h5|cwa|gt3x|bin|parquet)\b")
# A few warnings about files are shown one by one, and more of them by kind.
_FEW, _MOST_KINDS = 8, 16
LEAKAGE, CONFOUND = "Leakage: ", "Confound: "
# The thread of each open collector, and what to restore when the last one closes.
_collecting: list[int] = []
_undo, _LOCK = ExitStack(), threading.Lock()


class _Collector(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.notes: list[str] = []
        self.seen: set[str] = set()
        self.thread = threading.get_ident()

    def emit(self, record: logging.LogRecord) -> None:
        if record.thread != self.thread and record.thread in _collecting:
            return  # it is about another thread's work
        if (note := _note_of(record)) not in self.seen:
            self.seen.add(note)
            self.notes.append(note)


def _note_of(record: logging.LogRecord) -> str:
    return READING * record.name.startswith("gaitexp.reading") + record.getMessage()


def _is_about_a_file(note: str) -> bool:
    head = note.removeprefix("Skipped: ").partition(": ")[0]
    return note.startswith(READING) or bool(_FILE.search(head))


def by_kind(notes: Iterable[str]) -> list[str]:
    """Notes about files: a line for each kind, with its count and an example.

    It goes by their text, because a cache or another process gives no more than that.
    """
    # What is wrong with the study comes first, then the files' repairs, then what was inferred.
    ordered = sorted(notes, key=lambda note: (note.startswith(READING), ": note: " in note))
    if len(ordered) <= _FEW:
        return [note.removeprefix(READING) for note in ordered]
    kinds: dict[str, list[str]] = {}
    for note in ordered:
        start, text = re.findall(rf"(?s)(?:{READING})?((?:Left out: |Skipped: )?)(.*)", note)[0]
        file, colon, said = text.partition(": ")
        if not colon:
            kinds.setdefault(_masked(" ".join(text.split()[-8:])), []).append(start + text)
            continue
        # The repairs of one file are joined with semicolons, in any combination.
        for part in said.split("; ") if note.startswith(READING) else [said]:
            kinds.setdefault(_masked(part), []).append(f"{start}{file}: {part.rstrip('.')}.")
    groups = list(kinds.values())
    lines = [f"{len(own)} like this: " * (len(own) > 1) + own[0] for own in groups[:_MOST_KINDS]]
    if rest := groups[_MOST_KINDS:]:
        lines.append(f"{sum(map(len, rest))} more about files, of {len(rest)} other kind(s).")
    return lines


def _masked(text: str) -> str:
    """Without what differs from file to file: paths, quoted text and numbers."""
    text = re.sub(r"'[^']*'|\S*[/\\]\S*|\S+\.[a-z]\w+|[-+]?\d[\d.,]*(e[-+]?\d+)?", "", text)
    return " ".join(text.rstrip(".").split())


class GroupingHandler(logging.Handler):
    """Gives each warning once, and holds those about single files until `flush` groups them."""

    def __init__(self, write: Callable[[str, logging.LogRecord], None], level: int = 0) -> None:
        super().__init__(level)
        self._write = write
        self._given: set[str] = set()
        self._held: dict[str, logging.LogRecord] = {}

    def emit(self, record: logging.LogRecord) -> None:
        note = _note_of(record)
        if record.levelno == logging.WARNING or getattr(record, "once", False):
            if (plain := note.removeprefix(READING)) in self._given:  # as a cache repeats it
                return
            self._given.add(plain)
        if record.levelno == logging.WARNING and _is_about_a_file(note):
            self._held[note] = record
            return
        if record.levelno > logging.WARNING:
            self.flush()  # they may explain the error
        self._write(self.format(record), record)

    def flush(self) -> None:
        held, self._held = self._held, {}
        if not held:
            return
        lines, record = by_kind(held), next(iter(held.values()))
        if len(lines) < len(held):
            lines.append(
                f"All {len(held)} warnings about files are in a run's notes.txt, and "
                "`gaitexp data inspect` lists them."
            )
        for line in lines:
            self._write(line, record)


def show_held_warnings() -> None:
    """Call it when the files have been read."""
    for handler in logging.getLogger("gaitexp").handlers:
        if isinstance(handler, GroupingHandler):
            with handler.lock or ExitStack():
                handler.flush()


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
                show_held_warnings()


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
        fallback = GroupingHandler(lambda text, _: print(text, file=sys.stderr), logging.WARNING)
        _undo.callback(logger.removeHandler, fallback)
        _undo.callback(fallback.flush)
        logger.addHandler(fallback)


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
    own = [note for note in notes if not note.startswith(READING)]
    others = list(own)
    if len(about_files := list(filter(_is_about_a_file, own))) > _FEW:
        others = [*by_kind(about_files), *(note for note in own if not _is_about_a_file(note))]
    if count := len(notes) - len(own):
        others.append(f"Reading the files gave {count} warning(s), listed in each run's notes.txt.")
    return others
