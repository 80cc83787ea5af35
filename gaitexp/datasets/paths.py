"""The recordings of a file or a folder, one at a time, so that a study of weeks fits."""

import logging
from collections.abc import Iterable, Iterator
from itertools import chain, groupby
from operator import attrgetter
from pathlib import Path
from typing import Any

from gaitexp.core.channels import MAX_GAP_S
from gaitexp.core.errors import InputError
from gaitexp.core.notes import READING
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
File = tuple[Path, list[Stream]]


def _dataset_of(path: Path) -> type:
    return CATALOG.get(path.resolve().name, Folder) if path.is_dir() else Folder


def is_described(path: Path, pattern: str | None) -> bool:
    """Does a manifest, a pattern or a known data set give the labels?"""
    has_manifest = find_manifest(path) if path.is_dir() else "manifest" in path.stem.lower()
    return bool(pattern or has_manifest) or _dataset_of(path) is not Folder


def recordings_at(
    path: Path,
    pattern: str | None,
    errors: list[str],
    strict: bool = True,
    align: Alignment = "clock",
    every_sensor: bool = False,
    **settings: Any,
) -> Iterator[Read]:
    """Each recording with its streams. A folder's files that fail are added to `errors`."""
    if not path.exists():
        raise InputError(f"There is no file or folder {path}. Check the path.")
    named = _dataset_of(path)

    def read() -> Iterable[Read]:
        if issubclass(named, Folder) and is_described(path, pattern):
            study = named(root=path, pattern=pattern, align=align, **settings)
            return study.read_with_streams(strict)
        if issubclass(named, FileDataset) and named is not Folder:
            dataset = named(root=path)
            recordings = dataset.read_every_sensor() if every_sensor else dataset.read()
            return ((recording, []) for recording in recordings)
        options = ReadOptions(**settings, strict=strict)
        if path.is_dir():
            return _grouped(path, _loose_files(path, options, errors))
        return _recordings(path.name, streams_in(path, "", options))

    recording = None
    for recording, streams in read():
        for defect in defects(recording, MAX_GAP_S, streams):
            log.warning("%s%s: %s.", READING, recording.name, defect)
        yield recording, streams
    if recording is None:
        raise InputError("\n".join(errors) or f"{path} holds no recording. Check the path.")


def _recordings(name: str, streams: list[Stream]) -> list[Read]:
    return [
        (aligned(sensors, MAX_GAP_S, name=name)[0], [s for each in sensors.values() for s in each])
        for sensors in takes(streams)
    ]


def _loose_files(folder: Path, options: ReadOptions, errors: list[str]) -> Iterator[File]:
    seen: dict[bytes, Path] = {}
    for file in with_progress(recording_files_in(folder)):
        try:
            if not file.stat().st_size:
                raise NoSignalsError(f"{file}, which is empty.")
            streams = streams_in(file, "", options)
        except NoSignalsError as error:
            if kind_in(words_of(file.stem)) != "other":  # such as a magnetometer
                log.warning("Skipped %s", error)
        except InputError as error:
            errors.append(str(error))
        else:
            report_copies(streams, seen)
            yield file, streams


def _grouped(folder: Path, files: Iterator[File]) -> Iterator[Read]:
    """Without a manifest, files form one recording only if each has a different instrument."""
    first, is_export = _until_repeated(files)
    if is_export:
        yield from _recordings(folder.resolve().name, [s for _, own in first for s in own])
        return
    for parent, inside in groupby(chain(_emptying(first), files), lambda file: file[0].parent):
        own, is_export = _until_repeated(inside)
        if is_export:
            name = parent.relative_to(folder) if parent != folder else Path(folder.resolve().name)
            yield from _recordings(name.as_posix(), [s for _, streams in own for s in streams])
            continue
        for file, streams in chain(_emptying(own), inside):
            yield from _recordings(file.relative_to(folder).as_posix(), streams)


def _until_repeated(files: Iterator[File]) -> tuple[list[File], bool]:
    """Read files until an instrument occurs again. Also says if they are all one export."""
    read: list[File] = []
    seen: set[tuple[str, str]] = set()
    for file in files:
        read.append(file)
        if seen & (own := set(map(attrgetter("sensor", "kind"), file[1]))):
            return read, False
        seen |= own
    return read, len(read) > 1


def _emptying(files: list[File]) -> Iterator[File]:
    while files:
        yield files.pop(0)
