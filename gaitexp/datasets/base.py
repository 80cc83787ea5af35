"""What data sets share: a description, a folder, and a choice of recordings."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, Literal, NamedTuple, TypeVar

import numpy as np

from gaitexp.core.channels import MAX_GAP_S
from gaitexp.core.errors import InputError, unknown_name
from gaitexp.core.folders import data_folder
from gaitexp.core.labels import key_of, label_key, natural_key, natural_order
from gaitexp.core.progress import progress
from gaitexp.core.recording import Recording
from gaitexp.core.settings import Labels, Positive, settings
from gaitexp.reading.assembly.align import aligned
from gaitexp.reading.assembly.streams import read_streams
from gaitexp.reading.formats.exports import SUFFIXES, visible_files
from gaitexp.reading.options import ReadOptions

DataKind = Literal["original", "open", "synthetic", "user"]
TakeT = TypeVar("TakeT")


def with_progress(takes: Sequence[TakeT], what: str = "reading") -> Iterator[TakeT]:
    with progress(len(takes), what) as advance:
        for take in takes:
            yield take
            advance()


class Take(NamedTuple):
    """A recording that has been found but not yet read."""

    path: Path
    subject: str
    session: str
    activity: str

    @property
    def labels(self) -> dict[str, Any]:
        return {"subject": self.subject, "session": self.session, "activity": self.activity}

    def recording(
        self, name: str, time_s: np.ndarray, values: np.ndarray, **fields: Any
    ) -> Recording:
        return Recording(name=name, time_s=time_s, values=values, **self.labels | fields)


@dataclass(frozen=True, kw_only=True)
class About:
    """Where a data set comes from. `paper` names the experiment whose original data it is."""

    name: str
    title: str
    access: Literal["public", "private", "simulated", "own"]
    citation: str = ""
    licence: str = ""
    paper: str | None = None
    page: str = ""
    url: str | None = None
    sha256: str | None = None

    def kind(self, paper: str | None) -> DataKind:
        """Return how this data relates to `paper`: its original data, or which substitute."""
        if self.paper is not None and paper in (None, self.paper):
            return "original"
        kinds: dict[str, DataKind] = {"public": "open", "simulated": "synthetic"}
        return kinds.get(self.access, "user")

    @property
    def how_to_get(self) -> str:
        if self.url:
            return f"Download it with `gaitexp data fetch {self.name}`"
        if self.access == "public":
            return f"Download it from {self.page} and unpack it there"
        if self.access == "private":
            return "It is not public: ask its authors, and lay it out as docs/datasets.md says"
        return "Put your recordings there"


class MissingDataError(InputError):
    """The files of a data set are not where they are looked for."""


class CacheOptIn:
    """`cacheable` is not inherited, since a subclass may read more than its parent's `files()`."""

    cacheable: ClassVar[bool] = False

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        cls.cacheable = vars(cls).get("cacheable", False)


@settings
class FileDataset(CacheOptIn):
    """A data set that is read from files. Its `about` has its source, citation and licence.

    Args:
        root: Its folder; by default `$GAITEXP_DATA/<name>`.
        subjects: Keep only these people; by default all.
        sessions: Keep only these sessions.
        activities: Keep only these activities. Of an annotated recording, only their spans stay.
        max_gap_s: A recording is split wherever its timestamps jump by more seconds than this.
    """

    about: ClassVar[About]
    # The labels of its spans, if `activities` is to choose among those too.
    span_labels: ClassVar[tuple[str, ...]] = ()

    root: Path | None = None
    subjects: Labels | None = None
    sessions: Labels | None = None
    activities: Labels | None = None
    max_gap_s: Positive = MAX_GAP_S

    @property
    def folder(self) -> Path:
        """The folder that holds its files."""
        return self.root.expanduser() if self.root else data_folder() / self.about.name

    @property
    def reading(self) -> ReadOptions:
        """How this data set's files are read. A saved model falls back on it for new files."""
        return ReadOptions()

    def read(self) -> Iterable[Recording]:
        """Return the recordings, not yet split at their gaps."""
        raise NotImplementedError

    def read_every_sensor(self) -> Iterable[Recording]:
        """Return the recordings of all sensors. `read` picks one if they share no clock."""
        return self._named_activities(self.read())

    def files(self) -> list[Path]:
        """Return every file that `load` may read."""
        return [path for path in visible_files(self.folder) if path.suffix.lower() in SUFFIXES]

    def load(self) -> list[Recording]:
        """Read the files, and return the recordings in SI units."""
        recordings = self._named_activities(self.read())
        return [p for recording in recordings for p in recording.split_at_gaps(self.max_gap_s)]

    @property
    def _chooses_spans(self) -> bool:
        return bool(self.span_labels)

    def _named_activities(self, recordings: Iterable[Recording]) -> Iterable[Recording]:
        if not (self.activities and self._chooses_spans):
            return recordings
        wanted = set(map(label_key, self.activities))
        return (piece for recording in recordings for piece in _pieces_of(recording, wanted))

    def missing(self, what: str) -> MissingDataError:
        """Return the error for a folder that lacks `what`."""
        return MissingDataError(
            f"The data set {self.about.name} is missing: there is no {what} in {self.folder}. "
            f"{self.about.how_to_get}. If it is elsewhere, set GAITEXP_DATA or dataset.root=DIR."
        )

    def chosen(self, takes: Sequence[TakeT], unlabelled: bool = False) -> list[TakeT]:
        """Return the takes that the settings select. `unlabelled` keeps empty labels too."""
        kept = list(takes)
        for field, labels in self._wanted().items():
            key = key_of(field)
            present = natural_order(label for take in kept for label in self._labels(take, field))
            known = set(map(key, present))
            for label in labels:
                if key(label) not in known and not (unlabelled and "" in present):
                    raise unknown_name(f"{field} of {self.about.name}", label, present)
            allowed = {*map(key, labels), *[""] * unlabelled}
            kept = [t for t in kept if allowed.intersection(map(key, self._labels(t, field)))]
        return kept

    def keeps(self, take: object) -> bool:
        """Return whether the settings select this take, or a span of it."""
        return all(
            set(map(key_of(field), labels)) & set(map(key_of(field), self._labels(take, field)))
            for field, labels in self._wanted().items()
        )

    def _labels(self, take: object, field: str) -> list[str]:
        """The take's label, and the activities that its spans have or may have."""
        if field != "activity" or not self._chooses_spans:
            return [getattr(take, field)]
        spans = [span.label for span in take.spans] if isinstance(take, Recording) else None
        return [getattr(take, field), *(self.span_labels if spans is None else spans)]

    def _wanted(self) -> dict[str, Labels]:
        wanted = {"subject": self.subjects, "session": self.sessions, "activity": self.activities}
        return {field: labels for field, labels in wanted.items() if labels is not None}

    def one_file_each(
        self, takes: Sequence[Take], sensor: str, name_of: Callable[[Path], str]
    ) -> Iterator[Recording]:
        """Yield a recording for each take, whose file holds one sensor."""
        for take in with_progress(takes):
            streams = {sensor: read_streams(take.path, self.reading)}
            yield aligned(streams, self.max_gap_s, name=name_of(take.path), **take.labels)[0]

    def find(
        self, pattern: str, example: str, but: str = "$^"
    ) -> list[tuple[Path, dict[str, str]]]:
        """Return the files at any depth whose path ends in `pattern`, with its named groups.

        Paths that match `but` are skipped.
        """
        expression = re.compile(f"(?:^|/){pattern}$", re.IGNORECASE)
        found: dict[tuple[str, ...], tuple[Path, dict[str, str]]] = {}
        for path in visible_files(self.folder):
            match = expression.search(path.as_posix())
            if not match or re.search(but, path.as_posix()):
                continue
            if (key := tuple(group.lower() for group in match.groups())) in found:
                raise InputError(
                    f"{found[key][0]} and {path} are the same recording twice. "
                    "Remove one, or point dataset.root at one copy."
                )
            found[key] = (path, match.groupdict())
        if not found:
            raise self.missing(f"file like {example}")
        return [found[key] for key in sorted(found, key=lambda key: natural_key("/".join(key)))]


def _pieces_of(recording: Recording, wanted: set[str]) -> list[Recording]:
    """The stretches of these activities. Between the spans, the recording's own activity holds."""
    own = label_key(recording.activity)
    spanned, kept = np.zeros((2, len(recording)), dtype=bool)
    labels = [label_key(span.label) for span in recording.spans]
    for span, label in zip(recording.spans, labels, strict=True):
        inside = slice(*np.searchsorted(recording.time_s, span[:2]))
        spanned[inside], kept[inside] = True, label in wanted
    if own in wanted and own not in labels:
        if spanned.mean() > 0.5 and not kept.any():  # the spans are its parts, as of a circuit
            return [recording]
        kept |= ~spanned
    return recording.pieces_where(kept, least_samples=2)
