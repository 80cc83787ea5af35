"""The user's own recordings."""

import logging
import os
from collections.abc import Iterator
from dataclasses import fields, replace
from itertools import groupby
from pathlib import Path
from typing import ClassVar

from gaitexp.datasets.base import About, FileDataset
from gaitexp.datasets.manifest import Entry, find_manifest, from_manifest, from_pattern
from gaitexp.labels import listed, natural_key
from gaitexp.progress import progress
from gaitexp.reading.align import Alignment, aligned
from gaitexp.reading.annotations import annotated
from gaitexp.reading.defects import report_copies
from gaitexp.reading.files import visible_files
from gaitexp.reading.grouping import streams_in, takes
from gaitexp.reading.options import AccUnit, Columns, Encoding, GyrUnit, ReadOptions, TimeUnit
from gaitexp.reading.streams import Stream
from gaitexp.recording import Recording
from gaitexp.settings import Positive, settings

log = logging.getLogger(__name__)


@settings
class Folder(FileDataset):
    """Files listed in `manifest` (by default manifest.csv in `root`), or matched by `pattern`.

    `columns` to `variable` say outright what the files leave open; a manifest's own cells come
    first. `align="start"` takes the files of a take to begin together, whatever their clocks say.
    """

    about = About(
        name="folder", title="your own recordings, listed in a manifest.csv", access="own"
    )
    # Presets for the papers' private data sets set these.
    usual: ClassVar[ReadOptions | None] = None
    usual_pattern: ClassVar[str | None] = None
    usual_labels: ClassVar[dict[str, tuple[str, ...]]] = {}

    manifest: Path | None = None
    pattern: str | None = None
    align: Alignment = "clock"
    columns: Columns | None = None
    rate_hz: Positive | None = None
    acc_unit: AccUnit | None = None
    gyr_unit: GyrUnit | None = None
    time_unit: TimeUnit | None = None
    encoding: Encoding | None = None
    variable: str | None = None

    @property
    def reading(self) -> ReadOptions:
        given = {f.name: getattr(self, f.name) for f in fields(ReadOptions) if f.name != "strict"}
        return ReadOptions(**given)

    def files(self) -> list[Path]:
        entries = self.entries()
        named = [self._manifest(), *(path for e in entries for path in (e.path, e.spans, e.events))]
        beside = [
            path
            for e in entries
            for kind in ("spans", "events")
            for path in _annotation_files([e], kind)
        ]
        paths = dict.fromkeys(filter(None, [*named, *beside]))
        return [
            file
            for path in paths
            for file in (visible_files(path) if path.is_dir() else [path])
            if file.exists()
        ]

    def _manifest(self) -> Path | None:
        if self.manifest:
            named = self.manifest.expanduser()
            return self.folder / named if (self.folder / named).is_file() else named
        return self.folder if self.folder.is_file() else find_manifest(self.folder)

    def entries(self) -> list[Entry]:
        manifest = self._manifest()
        if manifest and not self.pattern:
            return from_manifest(manifest, self.reading)
        if (pattern := self.pattern or self.usual_pattern) is None:
            raise self.missing("manifest.csv (or give dataset.pattern)")
        if entries := from_pattern(self.folder, pattern, self.reading):
            return entries
        raise self.missing(f"{'' if self.pattern else 'manifest.csv and no '}file like {pattern}")

    def read(self) -> Iterator[Recording]:
        return (recording for recording, _ in self.read_with_streams())

    def read_with_streams(self, strict: bool = True) -> Iterator[tuple[Recording, list[Stream]]]:
        def labels(entry: Entry) -> list[object]:
            return [
                natural_key(x) for x in (entry.subject, entry.session, entry.activity, entry.take)
            ]

        entries = sorted(self.chosen(self._with_usual_labels(self.entries())), key=labels)
        groups = [list(group) for _, group in groupby(entries, labels)]
        seen: dict[bytes, Path] = {}
        with progress(len(groups), "reading") as advance:
            for group in groups:
                sources = {
                    s: e
                    for e in group
                    for s in streams_in(e.path, e.sensor, replace(e.options, strict=strict))
                }
                report_copies(list(sources), seen)
                for sensors in takes(list(sources)):
                    streams = [stream for each in sensors.values() for stream in each]
                    yield self._recording(sensors, [sources[s] for s in streams]), streams
                advance()

    def _with_usual_labels(self, entries: list[Entry]) -> list[Entry]:
        """Fill in a label of which the study has only one, and report those it does not have."""
        for field, usual in self.usual_labels.items():
            spelled = {label.casefold(): label for label in usual} | {
                "": usual[0] if len(usual) == 1 else ""
            }
            labels = [spelled.get(getattr(e, field).casefold(), getattr(e, field)) for e in entries]
            if odd := set(labels) - set(usual):
                log.warning(
                    "The %ss of %s are %s; these files also have: %s.",
                    *(field, self.about.name, ", ".join(usual), listed(o or "none" for o in odd)),
                )
            entries = [e.labelled(field, label) for e, label in zip(entries, labels, strict=True)]
        return entries

    def _recording(self, sensors: dict[str, list[Stream]], entries: list[Entry]) -> Recording:
        first = entries[0]
        name = Path(
            os.path.relpath(
                first.path, self.folder.parent if self.folder.is_file() else self.folder
            )
        ).as_posix()
        recording, origin_s = aligned(
            sensors,
            self.max_gap_s,
            self.align,
            name=f"{name} [{first.options.variable}]" if first.options.variable else name,
            subject=first.subject,
            session=first.session,
            activity=first.activity,
        )
        spans, events = (_annotation_files(entries, kind) for kind in ("spans", "events"))
        return (
            annotated(recording, origin_s, spans, events, self.encoding)
            if spans or events
            else recording
        )


def _annotation_files(entries: list[Entry], kind: str) -> list[Path]:
    """Those that the manifest names, or else those like walk.spans.csv beside walk.csv."""
    named = [path for entry in entries if (path := getattr(entry, kind))]
    beside = [entry.path.with_name(f"{entry.path.stem}.{kind}.csv") for entry in entries]
    return list(dict.fromkeys(named or filter(Path.is_file, beside)))
