"""Which files there are and whose they are: from a manifest, or from a path pattern."""

import logging
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from gaitexp.errors import InputError, unknown_name
from gaitexp.labels import listed
from gaitexp.reading.columns import kind_in, words_of
from gaitexp.reading.files import visible_files
from gaitexp.reading.grouping import is_recording_file
from gaitexp.reading.labels import Row, clean, read_rows
from gaitexp.reading.options import ReadOptions

log = logging.getLogger(__name__)
MANIFEST_FORMAT = 1
LABELS = ("subject", "session", "activity", "sensor", "take")
_SETTINGS = ("rate_hz", "acc_unit", "gyr_unit", "time_unit", "variable")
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
    **dict.fromkeys(["time_unit", "variable", "spans", "events", "format"], ""),
}


@dataclass(frozen=True, kw_only=True)
class Entry:
    path: Path
    options: ReadOptions
    subject: str = ""
    session: str = ""
    activity: str = ""
    sensor: str = ""
    take: str = ""
    spans: Path | None = None
    events: Path | None = None

    def labelled(self, field: str, label: Any) -> "Entry":
        return replace(self, **{field: label})


def find_manifest(folder: Path) -> Path | None:
    names = {path.name.lower(): path for path in folder.glob("*")} if folder.is_dir() else {}
    endings = ("csv", "tsv", "xlsx", "txt")
    return next((names[f"manifest.{e}"] for e in endings if f"manifest.{e}" in names), None)


def from_manifest(manifest: Path, options: ReadOptions) -> list[Entry]:
    def all_there(rows: list[Row]) -> bool:
        return all(_locate(manifest.parent, row.cells["file"]) for row in rows)

    rows = read_rows(manifest, _COLUMNS, ["file", "subject"], options.encoding, all_there)
    if not rows:
        raise InputError(f"{manifest} lists no file. Add a line for each recording.")
    entries = [_entry(manifest.parent, row, options) for row in rows]
    first_rows: dict[object, Row] = {}
    for row, entry in zip(rows, entries, strict=True):
        first = first_rows.setdefault(
            (entry.path.resolve(), entry.sensor, entry.options.variable), row
        )
        if first is not row:
            raise InputError(f"{row.where} lists the file of {first.where} again. Remove one.")
    return _one_spelling(entries)


def _entry(folder: Path, row: Row, options: ReadOptions) -> Entry:
    cells = row.cells
    if cells["format"] and row.number("format") > MANIFEST_FORMAT:
        raise InputError(f"{row.where} is in a format of a newer gaitexp. Upgrade to read it.")
    for name in ("file", "subject"):
        if not cells[name]:
            raise InputError(f"{row.where} has no {name}. Fill it in, or remove the line.")
    paths = {
        name: _locate(folder, cells[name]) for name in ("file", "spans", "events") if cells[name]
    }
    for name, path in paths.items():
        if path is None:
            raise InputError(
                f"{row.where}: there is no file '{cells[name]}'. Give its path from {folder}."
            )
    own = {
        name: row.number(name) if name == "rate_hz" else cells[name]
        for name in _SETTINGS
        if cells[name]
    }
    try:
        options = replace(options, **own)  # type: ignore[arg-type]
    except ValidationError as error:
        problem = error.errors()[0]
        message = problem["msg"].removeprefix("Value error, ")
        raise InputError(f"{row.where}, {problem['loc'][0]}: {message}") from None
    return Entry(
        path=paths["file"] or folder,
        options=options,
        spans=paths.get("spans"),
        events=paths.get("events"),
        **{name: cells[name] for name in LABELS},
    )


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold()


def _locate(folder: Path, name: str) -> Path | None:
    """Find a path as Windows and macOS would: whatever its slashes, case and form of accents."""
    path = folder
    try:
        for part in Path(name.replace("\\", "/")).parts:
            if not (path / part).exists():
                alike = [each for each in path.glob("*") if _folded(each.name) == _folded(part)]
                if len(alike) != 1:
                    return None
                part = alike[0].name
            path /= part
    except (OSError, ValueError):
        return None
    return path


def from_pattern(folder: Path, pattern: str, options: ReadOptions) -> list[Entry]:
    """Files at any depth whose path ends in the pattern. `*` stands for any part of a name."""
    expression = _expression(pattern)
    entries, unmatched = [], []
    for path in filter(is_recording_file, visible_files(folder)):
        relative = unicodedata.normalize("NFC", path.relative_to(folder).as_posix())
        if match := expression.search(relative):
            labels: dict[str, Any] = {name: clean(text) for name, text in match.groupdict().items()}
            # In 01/walk_gyro.csv the "sensor" is an instrument of the one device.
            words = words_of(labels.get("sensor", ""))
            if kind_in(words):
                labels["sensor"] = "_".join(w for w in words if not kind_in([w]) and w != "total")
            entries.append(Entry(path=path, options=options, **labels))
        else:
            unmatched.append(relative)
    if entries and unmatched:
        log.warning("%d file(s) do not match the pattern: %s", len(unmatched), listed(unmatched, 4))
    return _one_spelling(entries)


def _expression(pattern: str) -> re.Pattern[str]:
    parts, seen = [], set()
    for part in re.split(
        r"(\{[^{}]*\}|\*)", unicodedata.normalize("NFC", pattern).replace("\\", "/")
    ):
        if part.startswith("{") and part.endswith("}"):
            name = part[1:-1].replace("trial", "take")
            if name not in LABELS:
                raise unknown_name("field in dataset.pattern", name, LABELS)
            parts.append(f"(?P={name})" if name in seen else f"(?P<{name}>[^/]+?)")
            seen.add(name)
        else:
            parts.append("[^/]*" if part == "*" else re.escape(part))
    if "subject" not in seen or "}*" in pattern or "}{" in pattern:
        raise InputError(
            f"dataset.pattern={pattern} needs {{subject}}, and a sign after each field that ends "
            "it, as in {subject}/{session}_*.csv."
        )
    return re.compile(f"(?:^|/){''.join(parts)}$", re.IGNORECASE)


def _one_spelling(entries: Sequence[Entry]) -> list[Entry]:
    """Labels that differ only in case or in a final period are one label, in its commonest form."""
    mended = list(entries)
    for field in LABELS:
        counts = Counter(getattr(entry, field) for entry in entries)
        usual: dict[str, str] = {}
        for label, _ in counts.most_common():
            if (first := usual.setdefault(_folded(label).rstrip("."), label)) != label:
                log.warning("The %s '%s' is read as '%s'.", field, label, first)
                mended = [
                    e.labelled(field, first) if getattr(e, field) == label else e for e in mended
                ]
    return mended
