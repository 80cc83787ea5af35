"""List a study's files with their labels, from a manifest or from a path pattern."""

import logging
import re
import unicodedata
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from gaitexp.core.errors import InputError, unknown_name
from gaitexp.core.labels import clean, is_placeholder, listed, natural_key, usual_spellings
from gaitexp.datasets.study_files import FileFinder, only_table, tables_named
from gaitexp.datasets.subjects import SUBJECT_TABLES, subject_rows
from gaitexp.reading.columns.names import kind_in, words_of
from gaitexp.reading.formats.exports import recording_files_in
from gaitexp.reading.formats.labels import Row, read_rows
from gaitexp.reading.options import ReadOptions

log = logging.getLogger(__name__)
MANIFEST_FORMAT = 1
LABELS = ("subject", "session", "activity", "sensor", "take")
_SCALES = {"acc_unit": "acc_counts_per_g", "gyr_unit": "gyr_counts_per_deg_s"}
_NUMBERS = ("rate_hz", *_SCALES.values())
_SETTINGS = (*_NUMBERS, *_SCALES, "time_unit", "variable")
_COLUMNS = {
    "file": "filename|path|filepath",
    "subject": "subjectid|participant|participantid|person",
    "session": "sessionid",
    "activity": "",
    "sensor": "",
    "take": "trial",
    "rate_hz": "rate|samplingrate|samplingratehz|samplerate|sampleratehz|fs",
    "acc_unit": "accunits|accelunit",
    "gyr_unit": "gyrunits|gyrounit",
    **dict.fromkeys([*_SCALES.values(), "time_unit", "variable", "spans", "events", "format"], ""),
}


@dataclass(frozen=True, kw_only=True)
class Entry:
    """A file and its labels. `row` is its line in the manifest, and empty for a pattern's match.

    `further` has a `(heading, cell)` pair for each of the manifest's other columns.
    """

    path: Path
    options: ReadOptions
    subject: str = ""
    session: str = ""
    activity: str = ""
    sensor: str = ""
    take: str = ""
    spans: Path | None = None
    events: Path | None = None
    row: str = ""
    further: tuple[tuple[str, str], ...] = ()

    def labelled(self, field: str, label: Any) -> "Entry":
        return replace(self, **{field: label})


def find_manifest(folder: Path) -> Path | None:
    return only_table(folder, ["manifest"], lambda path: _rows(path, FileFinder(folder), None))


def find_subjects(folder: Path) -> Path | None:
    return only_table(folder, SUBJECT_TABLES, subject_rows)


def _rows(manifest: Path, files: FileFinder, encoding: str | None) -> list[Row]:
    def all_exist(rows: list[Row]) -> bool:
        return all(files.find(row.cells["file"]) for row in rows)

    return read_rows(manifest, _COLUMNS, ["file", "subject"], encoding, all_exist)


def from_manifest(manifest: Path, options: ReadOptions) -> list[Entry]:
    files = FileFinder(manifest.parent)
    rows = _rows(manifest, files, options.encoding)
    if not rows:
        raise InputError(f"{manifest} lists no file. Add a line for each recording.")
    entries = [_entry(files, row, options) for row in rows]
    first_rows: dict[object, Row] = {}
    for row, entry in zip(rows, entries, strict=True):
        key = (entry.path.resolve(), entry.sensor, entry.options.variable)
        if (first := first_rows.setdefault(key, row)) is not row:
            raise InputError(f"{row.where} lists the file of {first.where} again. Remove one.")
    return _merge_spellings(entries)


def _entry(files: FileFinder, row: Row, options: ReadOptions) -> Entry:
    cells, folder = row.cells, files.folder
    if cells["format"] and row.number("format") > MANIFEST_FORMAT:
        raise InputError(f"{row.where} is in a format of a newer gaitexp. Upgrade to read it.")
    if not cells["file"]:
        raise InputError(f"{row.where} has no file. Fill it in, or remove the line.")
    paths = {key: files.find(cells[key]) for key in ("file", "spans", "events") if cells[key]}
    for name, path in paths.items():
        if path is None:
            raise InputError(
                f"{row.where}: there is no file '{cells[name]}'. Give its path from {folder}."
            )
    # A row's unit also cancels a scale that was set for all files.
    changes: dict[str, Any] = {scale: None for unit, scale in _SCALES.items() if cells[unit]}
    for name in filter(cells.get, _SETTINGS):
        changes[name] = row.number(name) if name in _NUMBERS else cells[name]
    try:
        options = replace(options, **changes) if changes else options
    except ValidationError as error:
        problem = error.errors()[0]
        message = problem["msg"].removeprefix("Value error, ")
        raise InputError(f"{row.where}, {problem['loc'][0]}: {message}") from None
    return Entry(
        path=paths["file"] or folder,
        options=options,
        spans=paths.get("spans"),
        events=paths.get("events"),
        row=row.where,
        further=row.others,
        **{name: cells[name] for name in LABELS},
    )


def from_pattern(folder: Path, pattern: str, options: ReadOptions) -> list[Entry]:
    """Files at any depth whose path ends in the pattern. `*` stands for any part of a name."""
    expression = _expression(pattern)
    entries, unmatched, subjects = [], [], tables_named(folder, SUBJECT_TABLES)
    for path in (each for each in recording_files_in(folder) if each not in subjects):
        relative = unicodedata.normalize("NFC", path.relative_to(folder).as_posix())
        if match := expression.search(relative):
            labels: dict[str, Any] = {name: clean(text) for name, text in match.groupdict().items()}
            # In 01/walk_gyro.csv the "sensor" is an instrument of the one device.
            words = words_of(labels.get("sensor", ""))
            if kind_in(words):
                labels["sensor"] = "_".join(w for w in words if not kind_in([w]) and w != "total")
            entries.append(Entry(path=path, options=options, **labels))
        elif path.suffix.lower() != ".json":  # usually a recording's metadata
            unmatched.append(relative)
    if entries and unmatched:
        log.warning("%d file(s) do not match the pattern: %s", len(unmatched), listed(unmatched, 4))
    return _merge_spellings(sorted(entries, key=lambda entry: natural_key(entry.session)))


def _expression(pattern: str) -> re.Pattern[str]:
    parts, seen = [], set()
    normalised = unicodedata.normalize("NFC", pattern).replace("\\", "/")
    for part in re.split(r"(\{[^{}]*\}|\*)", normalised):
        if part.startswith("{") and part.endswith("}"):
            name = part[1:-1].replace("trial", "take")
            if name not in LABELS:
                raise unknown_name("field in dataset.pattern", name, LABELS)
            parts.append(f"(?P={name})" if name in seen else f"(?P<{name}>[^/]+?)")
            seen.add(name)
        else:
            parts.append("[^/]*" if part == "*" else re.escape(part))
    if "}*" in pattern or "}{" in pattern:
        raise InputError(
            f"dataset.pattern={pattern} needs a separator after each field, "
            "as in {subject}/{session}_*.csv."
        )
    return re.compile(f"(?:^|/){''.join(parts)}$", re.IGNORECASE)


def _merge_spellings(entries: list[Entry]) -> list[Entry]:
    """Give each label its usual spelling, and name the first line that has another."""
    for field in LABELS:
        usual = usual_spellings((getattr(entry, field) for entry in entries), field)
        firsts = {getattr(entry, field): entry.row or entry.path for entry in reversed(entries)}
        for label, where in reversed(firsts.items()):
            if label in usual:
                said = "%s: the %s '%s' is read as '%s'. If they differ, rename one."
                log.warning(said, where, field, label, usual[label])
            elif label and field in ("subject", "session") and is_placeholder(label):
                said = "%s: '%s' counts as one %s, like any other name. Give the real one."
                log.warning(said, where, label, field)
        entries = [
            entry.labelled(field, usual[label])
            if (label := getattr(entry, field)) in usual
            else entry
            for entry in entries
        ]
    return entries
