"""The user's own recordings."""

import logging
import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import fields, replace
from itertools import groupby
from pathlib import Path
from typing import ClassVar

from gaitexp.core import long_arrays
from gaitexp.core.errors import InputError
from gaitexp.core.labels import (
    LISTED,
    Spellings,
    further_labels,
    key_of,
    label_name,
    listed,
    natural_key,
    session_order,
)
from gaitexp.core.recording import Recording
from gaitexp.core.settings import settings
from gaitexp.datasets.base import About, FileDataset, Take, with_progress
from gaitexp.datasets.manifest import (
    LABELS,
    Entry,
    find_manifest,
    find_subjects,
    from_manifest,
    from_pattern,
)
from gaitexp.datasets.subjects import SubjectTable
from gaitexp.reading.assembly.align import Alignment, aligned
from gaitexp.reading.assembly.annotations import annotated
from gaitexp.reading.assembly.defects import report_copies
from gaitexp.reading.assembly.grouping import streams_in, takes
from gaitexp.reading.assembly.stream import Stream
from gaitexp.reading.columns.table import NoSignalsError
from gaitexp.reading.formats.exports import title_of, visible_files
from gaitexp.reading.formats.labels import NoHeaderError
from gaitexp.reading.limits import MAX_LABEL_FILE_BYTES
from gaitexp.reading.options import ReadOptions, ReadSettings

log = logging.getLogger(__name__)
Read = tuple[Recording, list[Stream]]
# The default subject, where neither the pattern nor the file names one.
ONLY_SUBJECT = "1"


@settings
class Folder(ReadSettings, FileDataset):
    """Your own recordings, listed in a manifest or found by a pattern.

    `root` may also be one long table that labels its own rows. Settings such as `acc_unit` hold for
    all files; a manifest's cells take precedence.

    Args:
        manifest: A table with the columns `file` and `subject`; by default manifest.csv in `root`.
        pattern: In place of a manifest, the files' paths, as in
            `"{subject}/{session}_{sensor}.csv"`.
        align: `clock` joins the files of a take by their timestamps. `start` assumes that they
            begin together, whatever their clocks say.

    Example:
        >>> from gaitexp.datasets import Synthetic
        >>> walk, _ = Synthetic(n_subjects=1, duration_s=20, idle_fraction=0).load()
        >>> walk.to_frame().to_csv("ann_monday.csv", index=False)
        >>> Folder(root=".", pattern="{subject}_{session}.csv").load()[0].session
        'monday'
    """

    about = About(
        name="folder", title="your own recordings, listed in a manifest.csv", access="own"
    )
    cacheable = True
    # A preset's default read options, path pattern and expected labels.
    usual: ClassVar[ReadOptions | None] = None
    usual_pattern: ClassVar[str | None] = None
    usual_labels: ClassVar[dict[str, tuple[str, ...]]] = {}

    manifest: Path | None = None
    pattern: str | None = None
    align: Alignment = "clock"

    @property
    def reading(self) -> ReadOptions:
        given = {field.name: getattr(self, field.name) for field in fields(ReadSettings)}
        return ReadOptions(**given, usual=self.usual)

    def files(self) -> list[Path]:
        entries = self.entries()
        named = [self._manifest(), *(path for e in entries for path in (e.path, e.spans, e.events))]
        beside = [path for e in entries for paths in _annotation_files([e]) for path in paths]
        paths = dict.fromkeys(filter(None, [*named, *beside, self._subject_table()]))
        files = (file for p in paths for file in (visible_files(p) if p.is_dir() else [p]))
        return [file for file in files if file.exists()]

    def _manifest(self) -> Path | None:
        if self.manifest:
            named = self.manifest.expanduser()
            return self.folder / named if (self.folder / named).is_file() else named
        return self.folder if self.folder.is_file() else find_manifest(self.folder)

    def _subject_table(self) -> Path | None:
        manifest = self._manifest()
        found = find_subjects(manifest.parent if manifest else self.folder)
        return None if found == manifest else found  # a long table may have that name

    def entries(self) -> list[Entry]:
        """Return each file with its labels, from the manifest or else the pattern."""
        if not self.pattern and (manifest := self._manifest()):
            return self._listed_in(manifest)
        if (pattern := self.pattern or self.usual_pattern) is None:
            raise self.missing("manifest.csv (or give dataset.pattern)")
        if entries := from_pattern(self.folder, pattern, self.reading):
            return entries
        raise self.missing(f"{'' if self.pattern else 'manifest.csv and no '}file like {pattern}")

    def _listed_in(self, file: Path) -> list[Entry]:
        """A manifest's entries, or the file itself if `root` turns out to be a recording."""
        if self.manifest or "manifest" in file.stem.lower():
            return from_manifest(file, self.reading)
        is_table = file.suffix.lower() in (".csv", ".tsv", ".txt", ".xlsx", ".xls")
        if is_table and file.stat().st_size <= MAX_LABEL_FILE_BYTES:
            with suppress(NoHeaderError):
                return from_manifest(file, self.reading)
        return [Entry(path=file, options=self.reading)]

    def read(self) -> Iterator[Recording]:
        return (recording for recording, _ in self.read_with_streams())

    def read_with_streams(self, strict: bool = True) -> Iterator[Read]:
        """Yield each recording, with the streams that it was assembled from."""
        entries = self._with_usual_labels(self.entries())
        table = SubjectTable(self._subject_table(), self.encoding)
        signed = _labels_with_signs(entries, table)
        spellings = {
            name: Spellings((getattr(e, name) for e in entries), key_of(name))
            for name in LABELS[:3]
        }
        groups = self._chosen_takes(entries)
        seen: dict[bytes, Path] = {}
        found = []
        for group in with_progress(groups):
            sources = {stream: entry for entry in group for stream in _streams(entry, strict)}
            report_copies(list(sources), seen)
            for sensors in takes(list(sources)):
                streams = [stream for each in sensors.values() for stream in each]
                recording = self._recording(sensors, [sources[s] for s in streams])
                recording = _merge_spellings(recording, spellings)
                whose = self.folder, recording.subject, recording.session
                found += [Take(*whose, each) for each in self._labels(recording, "activity")]
                if self.keeps(recording):
                    _report_dead_files(streams)
                    pairs = [pair for stream in streams for pair in sources[stream].further]
                    further = further_labels(
                        (heading, "" if cell == "-" and label_name(heading) not in signed else cell)
                        for heading, cell in (*pairs, *table.labels_of(recording))
                    )
                    yield replace(recording, labels=further) if further else recording, streams
        table.report()
        self.chosen(found)  # raises for a selected label that no file has
        for name, forms in ((n, forms) for n, each in spellings.items() for forms in each.merged):
            message = "%d spellings of one %s were merged as '%s': %s."
            log.warning(message, len(forms), name, forms[0], ", ".join(f"'{f}'" for f in forms))

    @property
    def _chooses_spans(self) -> bool:
        return True

    def _chosen_takes(self, entries: list[Entry]) -> list[list[Entry]]:
        """The files of each take that may be selected, each person's sessions in their order."""
        order = session_order((e.session for e in entries), (e.subject for e in entries))
        places = {session: at for at, session in enumerate(order.names)}
        # Protocols read the manifest's order from that of the recordings.
        own_places: dict[tuple[str, str], int] = {}
        for at, e in enumerate(entries):
            place = at if order.basis == LISTED else places[e.session]
            own_places.setdefault((e.subject, e.session), place)

        def labels(e: Entry) -> list[object]:
            session = own_places[e.subject, e.session]
            return [natural_key(e.subject), session, natural_key(e.activity), natural_key(e.take)]

        # Until its spans are read, a take with some may hold any activity.
        takes = [list(own) for _, own in groupby(sorted(entries, key=labels), labels)]
        firsts = [
            replace(own[0], activity="")
            if self.activities and next(_annotation_files(own))
            else own[0]
            for own in takes
        ]
        chosen = set(map(id, self.chosen(firsts, unlabelled=True)))
        return [own for own, first in zip(takes, firsts, strict=True) if id(first) in chosen]

    def _with_usual_labels(self, entries: list[Entry]) -> list[Entry]:
        """Fill in a label for which the preset has one value, and warn of unexpected labels."""
        for field, usual in self.usual_labels.items():
            spelled = {label.casefold(): label for label in usual}
            spelled[""] = usual[0] if len(usual) == 1 else ""
            labels = [spelled.get(getattr(e, field).casefold(), getattr(e, field)) for e in entries]
            if odd := set(labels) - set(usual):
                log.warning(
                    "The %ss of %s are %s; these files also have: %s.",
                    *(field, self.about.name, ", ".join(usual), listed(o or "none" for o in odd)),
                )
            entries = [e.labelled(field, label) for e, label in zip(entries, labels, strict=True)]
        return entries

    def _recording(self, sensors: dict[str, list[Stream]], entries: list[Entry]) -> Recording:
        first, root = entries[0], self.folder.parent if self.folder.is_file() else self.folder
        name = Path(os.path.relpath(first.path, root)).as_posix()
        recording, origin_s = aligned(
            sensors,
            self.max_gap_s,
            self.align,
            name=f"{name} [{first.options.variable}]" if first.options.variable else name,
            subject=first.subject,
            session=first.session,
            activity=first.activity,
        )
        if not recording.subject and first.row:
            raise InputError(f"{first.row} has no subject. Fill it in, or remove the line.")
        if not recording.subject:
            recording = replace(recording, subject=ONLY_SUBJECT)
        spans, events = _annotation_files(entries)
        if spans or events:
            return annotated(recording, origin_s, spans, events, self.encoding)
        return recording


def _labels_with_signs(entries: Iterable[Entry], table: SubjectTable) -> set[str]:
    """The further labels that have a `+`, so that their `-` is a value and not a gap."""
    rows = [*(e.further for e in entries), *(r.others for own in table.rows.values() for r in own)]
    return {label_name(heading) for row in rows for heading, cell in row if cell == "+"}


def _report_dead_files(streams: list[Stream]) -> None:
    """A run names a recording that has a dead instrument, and that name is only one file's."""
    if len({stream.source for stream in streams}) > 1:
        for stream in streams:
            if not any(
                stream.values[rows].any() for rows in long_arrays.blocks(len(stream.values))
            ):
                log.warning("%s: its %s values are zero throughout.", stream.source, stream.kind)


def _streams(entry: Entry, strict: bool) -> list[Stream]:
    settled = [name for name in LABELS if getattr(entry, name)]
    if any(_annotation_files([entry])):
        settled += ["session", "activity", "take"]  # their times count from the file's start
    try:
        return streams_in(entry.path, entry.sensor, replace(entry.options, strict=strict), settled)
    except NoSignalsError as error:
        if entry.row or entry.path.suffix.lower() not in (".json", ".bin"):
            raise
        log.warning("Skipped %s", error)  # a pattern with * also matches metadata files
        return []


def _merge_spellings(recording: Recording, spellings: dict[str, Spellings]) -> Recording:
    labels = {name: each.usual(getattr(recording, name)) for name, each in spellings.items()}
    spans = tuple(s._replace(label=spellings["activity"].usual(s.label)) for s in recording.spans)
    same = spans == recording.spans and all(getattr(recording, n) == labels[n] for n in labels)
    return recording if same else replace(recording, spans=spans, **labels)  # type: ignore[arg-type]


def _annotation_files(entries: list[Entry]) -> Iterator[list[Path]]:
    """Yield the files of spans, then of events: the manifest's, or else those like a.spans.csv."""
    for kind in ("spans", "events"):
        named = [path for entry in entries if (path := getattr(entry, kind))]
        beside = [entry.path.with_name(f"{title_of(entry.path)}.{kind}.csv") for entry in entries]
        yield list(dict.fromkeys(named or filter(Path.is_file, beside)))
