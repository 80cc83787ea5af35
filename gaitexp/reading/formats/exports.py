"""Which files of a folder or an archive hold recordings, and which are metadata or redundant."""

import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path, PurePath
from typing import TypeVar

from gaitexp.reading.columns.names import letters_of, words_of
from gaitexp.reading.columns.table import Table

_PLAIN = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".npy", ".npz", ".mat")
SUFFIXES = (
    *_PLAIN,
    *(".xls", ".parquet", ".pq", ".h5", ".hdf5", ".hdf", ".json", ".jsonl"),
    *(".cwa", ".gt3x", ".bin", ".edf", ".bdf", ".mvnx", ".zip", ".gz"),
)
ANNOTATION_ENDINGS = (".spans", ".events")
# What apps write beside the signals, by their files' names in letters only.
_COMPANIONS = {
    *("manifest", "metadata", "studymetadata", "annotation", "tags", "battery", "network", "gps"),
    *("magnetometer", "compass", "orientation", "location", "locationgps", "locationnetwork"),
    *("barometer", "pressure", "light", "brightness", "microphone", "pedometer", "proximity"),
    *("heartrate", "bluetooth", "bluetoothmetadata", "headphone", "activity", "wifi"),
    *("bvp", "eda", "hr", "ibi", "temp", "info"),
}
_SENSOR_LOGGER = {"metadata", "totalacceleration", "gravity", "accelerometeruncalibrated"}
# A header and one row fit in this. Sensor Logger writes no more for an instrument that failed.
_STRAY_BYTES = 128
PathT = TypeVar("PathT", bound=PurePath)


def visible_files(folder: Path) -> Iterator[Path]:
    """Files under a folder, without hidden ones and what archivers and spreadsheets leave."""
    seen = set()
    for parent, folders, files in os.walk(folder, followlinks=True):
        if (real := os.path.realpath(parent)) in seen:  # a link back up
            folders.clear()
            continue
        seen.add(real)
        folders[:] = sorted(filter(is_visible, folders))
        yield from (Path(parent, name) for name in sorted(filter(is_visible, files)))


def is_visible(name: str) -> bool:
    return not name.startswith((".", "~$", "__MACOSX"))


def title_of(path: PurePath) -> str:
    """The name without its endings: `walk` for walk.csv.gz."""
    return PurePath(path.stem).stem if path.suffix.lower() == ".gz" else path.stem


def is_recording_file(path: PurePath) -> bool:
    title = title_of(path).lower()
    return (
        path.suffix.lower() in SUFFIXES
        and title != "manifest"
        and not title.endswith(ANNOTATION_ENDINGS)
    )


def recording_files(sizes: dict[PathT, int]) -> list[PathT]:
    """Of these files with their sizes, those that are neither metadata nor a copy of another."""
    files = list(filter(is_recording_file, sizes))
    titles: dict[PurePath, set[str]] = {}
    plain = {parent for path in files for parent in path.parents}
    for path in filter(sizes.get, files):
        name = letters_of(title_of(path))
        if sizes[path] > _STRAY_BYTES or name in _COMPANIONS:
            titles.setdefault(path.parent, set()).add(name)
        if path.suffix.lower() in _PLAIN:
            plain.add(path.with_name(path.stem))

    def wanted(path: PathT) -> bool:
        title, beside = title_of(path), titles.get(path.parent, set())
        # walk.zip or walk.json beside walk.csv or walk/ is the same recording, or about it.
        if path.suffix.lower() not in _PLAIN and path.with_name(title or "_") in plain:
            return False
        if path.parent.name == "meta" and title in ("device", "time"):  # phyphox
            return False
        return not _is_redundant(title, beside)

    return list(filter(wanted, files))


def recording_files_in(folder: Path) -> list[Path]:
    files = filter(Path.is_file, visible_files(folder))
    return recording_files({path: path.stat().st_size for path in files})


def without_redundant(tables: Sequence[Table]) -> list[Table]:
    """Drop the instruments of a long table that `recording_files` would drop as files."""
    titles = {letters_of(table.title) for table in tables}
    return [t for t in tables if not (t.instrument and _is_redundant(t.title, titles))]


def _is_redundant(title: str, beside: Iterable[str]) -> bool:
    name, others = letters_of(title), set(beside) - {letters_of(title)}
    from_app = bool(others & (_SENSOR_LOGGER | {"accelerometer", "gyroscope", "wristmotion"}))
    from_app |= {"acc", "bvp"} <= others | {name}  # Empatica
    if name in _COMPANIONS or (name.startswith("watch") and "wristmotion" in others):
        return from_app or name in ("metadata", "annotation")
    if name in ("accelerometer", "gravity"):
        return "totalacceleration" in others
    if name == "accelerometeruncalibrated":  # the only one with gravity, where these are off
        return bool(others & {"totalacceleration", "gravity"}) or (
            "accelerometer" in others and "metadata" not in others
        )
    if name == "gyroscopeuncalibrated":
        return "gyroscope" in others
    return bool(others) and bool({"uncalibrated", "uncal"} & set(words_of(title)))
