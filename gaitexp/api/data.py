"""Read recordings, and get data sets."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gaitexp.core.errors import InputError, unknown_name
from gaitexp.core.folders import data_folder
from gaitexp.engine.console import messages_shown

if TYPE_CHECKING:
    from gaitexp.core.recording import Recording
    from gaitexp.datasets.base import About


@messages_shown()
def read(path: str | Path, *, pattern: str | None = None, **reading: Any) -> list["Recording"]:
    """Return a list of the recordings in a file, an app's export or a study's folder, in SI units.

    Args:
        path: The file or folder.
        pattern: For a folder with no manifest, as in `"{subject}/{session}_{sensor}.csv"`.
        reading: Settings that the files do not state: `columns`, `rate_hz`, `acc_unit`, `gyr_unit`,
            `time_unit`, `encoding`, `variable`, `acc_counts_per_g` or `gyr_counts_per_deg_s`, as
            for `gaitexp.datasets.Folder`.

    Raises:
        InputError: If any file cannot be read, or if a unit is ambiguous.

    Example:
        >>> from gaitexp.datasets import Synthetic
        >>> walk, _ = Synthetic(n_subjects=1, duration_s=20, idle_fraction=0).load()
        >>> walk.to_frame().to_csv("walk.csv", index=False)
        >>> read("walk.csv")
        [<Recording 'walk.csv': 20.0 s at 50 Hz, 6 channels of imu>]
    """
    return read_path(_path(path), pattern, **checked_reading(reading))


def read_path(path: Path, pattern: str | None, **settings: Any) -> list["Recording"]:
    from gaitexp.core.notes import collected_notes

    with collected_notes():  # shows the files' warnings by kind, once all are read
        return list(each_recording(path, pattern, **settings))


def each_recording(path: Path, pattern: str | None, **settings: Any) -> Iterator["Recording"]:
    """Read a recording only when it is asked for. Raises at the end if any file failed."""
    from gaitexp.datasets.paths import recordings_at

    errors: list[str] = []
    for recording, _ in recordings_at(path, pattern, errors, **settings):
        if not errors:
            yield recording
    if errors:
        raise InputError("\n".join(errors))


def checked_reading(given: Mapping[str, Any], as_flags: bool = False) -> dict[str, Any]:
    """Return the validated reading settings. With `as_flags`, an error names the flag."""
    from dataclasses import fields

    from pydantic import ValidationError

    from gaitexp.reading.options import ReadOptions

    known = [each.name for each in fields(ReadOptions) if each.name not in ("usual", "strict")]
    for name in given:
        if name not in known:
            raise unknown_name("setting", name, known)
    try:
        options = ReadOptions(**given)
    except ValidationError as error:
        problem = error.errors()[0]
        name = str(problem["loc"][0])
        name = f"--{name.replace('_', '-')}" if as_flags else name
        raise InputError(f"{name}: {problem['msg'].removeprefix('Value error, ')}") from None
    return {name: getattr(options, name) for name in given}


def _path(path: Any) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(
            f"Give the path of a file, and not a {type(path).__name__}. Recording.from_frame and "
            "Recording.from_numpy take data that is in memory."
        )
    return Path(path).expanduser()


def sensor_and_path(source: Any) -> tuple[str, Path]:
    """Parse `FILE` or `SENSOR=FILE`."""
    sensor, _, rest = str(source).partition("=")
    for name, path in (("", _path(source)), (sensor, _path(rest or source))):
        if path.exists():
            return name, path
    raise InputError(f"There is no file {source}. Check the path.")


def sensor_files(source: Any) -> list[tuple[str, Path]]:
    """Parse a dict from sensor to file, or one file as `sensor_and_path` does."""
    if isinstance(source, Mapping):
        return [(str(sensor), sensor_and_path(path)[1]) for sensor, path in source.items()]
    return [sensor_and_path(source)]


def flattened(arguments: Iterable[Any]) -> Iterator[Any]:
    for each in arguments:
        yield from each if isinstance(each, Sequence) and not isinstance(each, str) else [each]


def is_present(name: str) -> bool:
    from gaitexp.reading.formats.files import visible_files

    return next(visible_files(data_folder() / name), None) is not None


def catalogue() -> list[tuple["About", str]]:
    """Return each data set's description, and whether it has been downloaded."""
    from gaitexp.datasets.catalog import CATALOG

    def status(about: "About") -> str:
        folder = data_folder() / about.name
        if about.access == "simulated":
            return "built in"
        if is_present(about.name):
            return f"present in {folder}"
        return f"absent from {folder}. {about.how_to_get}."

    return [(dataset.about, status(dataset.about)) for dataset in CATALOG.values()]


@messages_shown()
def fetch(name: str, *, url: str | None = None, sha256: str | None = None) -> str:
    """Download a public data set to `$GAITEXP_DATA/<name>`, and return a message on how to cite it.

    Args:
        name: The data set, as `gaitexp data list` names it.
        url: The address of its zip or tar archive, in place of the known one.
        sha256: The hash that the download must have, in place of the known one.

    Example:
        >>> print(fetch("mcgill"))  # doctest: +SKIP
        >>> fetch("synthetic")
        Traceback (most recent call last):
        gaitexp.core.errors.InputError: synthetic is built in. Use it with dataset=synthetic.
    """
    from gaitexp.datasets.catalog import CATALOG
    from gaitexp.datasets.fetch import fetch as download

    if name not in CATALOG:
        raise unknown_name("data set", name, CATALOG)
    about, target = CATALOG[name].about, data_folder() / name
    if about.access == "simulated":
        raise InputError(f"{name} is built in. Use it with dataset={name}.")
    if is_present(name):
        return f"{name} is already in {target}. Move that away to download it again."
    if not (url := url or about.url):
        raise InputError(f"{name} has no direct URL. Its folder is {target}. {about.how_to_get}.")
    download(url, sha256 or about.sha256, target)
    return f"{name} is in {target}.\nCite: {about.citation}\nLicence: {about.licence}"
