"""Read a file or a folder to see how it is understood and what looks wrong."""

import logging
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from gaitexp.core.channels import MAX_GAP_S
from gaitexp.core.errors import InputError
from gaitexp.core.notes import READING, collected_notes
from gaitexp.datasets.base import FileDataset, with_progress
from gaitexp.datasets.catalog import CATALOG
from gaitexp.datasets.folder import Folder, Read
from gaitexp.datasets.manifest import find_manifest
from gaitexp.reading.assembly.align import Alignment, aligned
from gaitexp.reading.assembly.defects import defects, report_copies
from gaitexp.reading.assembly.grouping import streams_in, takes
from gaitexp.reading.assembly.stream import Stream
from gaitexp.reading.columns.names import kind_in, words_of
from gaitexp.reading.columns.table import NoSignalsError
from gaitexp.reading.formats.exports import recording_files_in
from gaitexp.reading.options import ReadOptions

log = logging.getLogger(__name__)


@dataclass
class Inspection:
    """Each recording with the streams it was made of, the warnings, and the files that failed.

    `described` says that a manifest, a pattern or a known data set gave the labels.
    """

    recordings: list[Read] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    described: bool = False


def inspect(
    path: Path,
    pattern: str | None,
    strict: bool,
    align: Alignment = "clock",
    every_sensor: bool = False,
    **settings: Any,
) -> Inspection:
    if not path.exists():
        raise InputError(f"There is no file or folder {path}. Check the path.")
    named = CATALOG.get(path.resolve().name, Folder) if path.is_dir() else Folder
    has_manifest = find_manifest(path) if path.is_dir() else "manifest" in path.stem.lower()
    found = Inspection(described=bool(pattern or has_manifest) or named is not Folder)

    def read() -> Iterable[Read]:
        if issubclass(named, Folder) and found.described:
            study = named(root=path, pattern=pattern, align=align, **settings)
            return study.read_with_streams(strict)
        if issubclass(named, FileDataset) and named is not Folder:
            dataset = named(root=path)
            recordings = dataset.read_every_sensor() if every_sensor else dataset.read()
            return ((recording, []) for recording in recordings)
        options = ReadOptions(**settings, strict=strict)
        if path.is_dir():
            return _loose_files(path, options, found.errors)
        return _recordings(path.name, streams_in(path, "", options))

    with collected_notes() as found.warnings:
        for recording, streams in read():
            found.recordings.append((recording, streams))
            for defect in defects(recording, MAX_GAP_S, streams):
                log.warning("%s%s: %s.", READING, recording.name, defect)
    if not found.recordings:
        raise InputError("\n".join(found.errors) or f"{path} holds no recording. Check the path.")
    return found


def _recordings(name: str, streams: list[Stream]) -> list[Read]:
    return [
        (aligned(sensors, MAX_GAP_S, name=name)[0], [s for each in sensors.values() for s in each])
        for sensors in takes(streams)
    ]


def _loose_files(folder: Path, options: ReadOptions, errors: list[str]) -> Iterator[Read]:
    """Without a manifest, files form one recording only if each has a different instrument."""
    by_folder: dict[Path, dict[Path, list[Stream]]] = {}
    for file in with_progress(recording_files_in(folder)):
        try:
            if not file.stat().st_size:
                raise NoSignalsError(f"{file}, which is empty.")
            streams = streams_in(file, "", options)
            by_folder.setdefault(file.parent, {})[file] = streams
        except NoSignalsError as error:
            if kind_in(words_of(file.stem)) != "other":  # such as a magnetometer
                log.warning("Skipped %s", error)
        except InputError as error:
            errors.append(str(error))
    everything = {file: own for each in by_folder.values() for file, own in each.items()}
    report_copies([stream for own in everything.values() for stream in own], {})
    groups = {folder: everything} if _is_one_export(everything) else by_folder
    for parent, by_file in groups.items():
        if _is_one_export(by_file):
            name = parent.relative_to(folder) if parent != folder else Path(folder.resolve().name)
            yield from _recordings(name.as_posix(), [s for own in by_file.values() for s in own])
        else:
            for file, own in by_file.items():
                yield from _recordings(file.relative_to(folder).as_posix(), own)


def _is_one_export(by_file: dict[Path, list[Stream]]) -> bool:
    instruments = [each for own in by_file.values() for each in {(s.sensor, s.kind) for s in own}]
    return len(by_file) > 1 and len(set(instruments)) == len(instruments)
