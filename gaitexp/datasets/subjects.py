"""A table of subjects beside a study's recordings. Its further columns are labels."""

import logging
from collections import defaultdict
from pathlib import Path

from gaitexp.core.errors import InputError
from gaitexp.core.labels import label_key, listed, subject_key
from gaitexp.core.recording import Recording
from gaitexp.reading.formats.labels import NoHeaderError, Row, read_rows

log = logging.getLogger(__name__)
SUBJECT_TABLES = ("subjects", "participants")
# A column `id` may be a row number, so it names the subject only where no other does.
_SUBJECT = ("(subject|participant|person)(id)?", "id|code|patient(id)?")


class SubjectTable:
    """Labels by subject. A row that names a session applies to that session only."""

    def __init__(self, path: Path | None, encoding: str | None) -> None:
        self.path = path
        self.unlisted: set[str] = set()
        self.rows: dict[str, list[Row]] = defaultdict(list)
        for row in _rows(path, encoding) if path else ():
            self.rows[subject_key(row.cells["subject"])].append(row)

    def labels_of(self, recording: Recording) -> list[tuple[str, str]]:
        alike = self.rows.get(subject_key(recording.subject), [])
        sessions = ("", label_key(recording.session))
        rows = [row for row in alike if label_key(row.cells["session"]) in sessions]
        if self.rows and not rows:
            self.unlisted.add(f"{recording.subject} {recording.session if alike else ''}".strip())
        return [pair for row in rows for pair in row.others]

    def report(self) -> None:
        for first, *others in self.rows.values():
            for row in others:
                if (typed := row.cells["subject"]) != first.cells["subject"]:
                    said = "%s: the subject '%s' is read as '%s'. If they differ, rename one."
                    log.warning(said, row.where, typed, first.cells["subject"])
                elif row.cells == first.cells and row.others != first.others and typed:
                    said = "%s: the subject '%s' has a row already, with other values. Keep one."
                    log.warning(said, row.where, typed)
        if self.unlisted:
            message = "%s has no row for %s, whose labels are missing. Check the spelling."
            log.warning(message, self.path, listed(self.unlisted))


def subject_rows(path: Path, encoding: str | None = None) -> list[Row]:
    def read(subject: str) -> list[Row]:
        return read_rows(path, {"subject": subject, "session": "sessionid"}, ["subject"], encoding)

    try:
        return read(_SUBJECT[0])
    except NoHeaderError:
        return read(_SUBJECT[1])


def _rows(path: Path, encoding: str | None) -> list[Row]:
    try:
        if rows := subject_rows(path, encoding):
            return rows
        log.warning("%s has no rows, so it gives no labels.", path)
    except NoHeaderError:
        log.warning("%s has no column 'subject', so it gives no labels. Name that column.", path)
    except InputError as error:  # a run that needs none of its labels can go on
        log.warning("The table of subjects gives no labels: %s", error)
    return []
