"""A table of subjects beside a study's recordings. Its further columns are labels."""

import logging
from collections import defaultdict
from pathlib import Path

from gaitexp.datasets.manifest import find_table
from gaitexp.reading.exports import SUBJECT_TABLES
from gaitexp.reading.labels import NoHeaderError, Row, label_key, read_rows
from gaitexp.recording import Recording
from gaitexp.support.labels import listed

log = logging.getLogger(__name__)
# A column `id` may be a row number, so it names the subject only where no other does.
_SUBJECT = ("(subject|participant|person)(id)?", "id|code|patient(id)?")


def find_subjects(folder: Path) -> Path | None:
    return find_table(folder, SUBJECT_TABLES)


class SubjectTable:
    """A row that names a session holds for that session alone."""

    def __init__(self, path: Path | None, encoding: str | None) -> None:
        self.path = path
        self.unlisted: set[str] = set()
        self.rows: dict[str, list[Row]] = defaultdict(list)
        for row in _rows(path, encoding) if path else ():
            self.rows[label_key(row.cells["subject"])].append(row)

    def labels_of(self, recording: Recording) -> list[tuple[str, str]]:
        alike = self.rows.get(label_key(recording.subject), [])
        own = [row for row in alike if row.cells["subject"] == recording.subject] or alike
        own = [
            row
            for row in own
            if label_key(row.cells["session"]) in ("", label_key(recording.session))
        ]
        if self.rows and not own:
            self.unlisted.add(f"{recording.subject} {recording.session if alike else ''}".strip())
        return [pair for row in own for pair in row.others]

    def report(self) -> None:
        if self.unlisted:
            said = "%s has no row for %s, whose labels are missing. Check the spelling."
            log.warning(said, self.path, listed(self.unlisted))


def _rows(path: Path, encoding: str | None) -> list[Row]:
    for spellings in _SUBJECT:
        try:
            return read_rows(
                path, {"subject": spellings, "session": "sessionid"}, ["subject"], encoding
            )
        except NoHeaderError:
            continue
    log.warning("%s has no column 'subject', so it gives no labels. Name that column.", path)
    return []
