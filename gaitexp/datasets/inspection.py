"""Read a file or a folder to see how it is understood and what looks wrong."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from gaitexp.core.notes import collected_notes
from gaitexp.datasets.folder import Read
from gaitexp.datasets.paths import is_described, recordings_at
from gaitexp.reading.assembly.align import Alignment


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
    found = Inspection(described=is_described(path, pattern))
    with collected_notes() as found.warnings:
        read = recordings_at(path, pattern, found.errors, strict, align, every_sensor, **settings)
        found.recordings += read
    return found
