"""A table of subjects beside a study's recordings. Its further columns are labels."""

import logging
from collections import defaultdict
from pathlib import Path

from gaitexp.core.errors import InputError
from gaitexp.core.labels import label_key, listed
from gaitexp.core.recording import Recording
from gaitexp.reading.formats.labels import NoHeaderError, Row, read_rows

log = logging.getLogger(__name__)
# A column `id` may be a row number, so it names the subject only where no other does.
_SUBJECT = ("(subject|participant|person)(id)?", "id|code|patient(id)?")


class SubjectTable:
    """Labels by subject. A row that names a session applies to that session only."""

    def __init__(self, path: Path | None, encoding: str | None) -> None:
        self.path = path
        self.unlisted: set[str] = set()
        self.rows: dict[str, list[Row]] = defaultdict(list)
        for row in _rows(path, encoding) if path else ():
            self.rows[label_key(row.cells["subject"])].append(row)

    def labels_of(self, recording: Recording) -> list[tuple[str, str]]:
        alike = self.rows.get(label_key(recording.subject), [])
        exact = [row for row in alike if row.cells["subject"] == recording.subject]
        sessions = ("", label_key(recording.session))
        rows = [row for row in exact or alike if label_key(row.cells["session"]) in sessions]
        if self.rows and not rows:
            self.unlisted.add(f"{recording.subject} {recording.session if alike else ''}".strip())
        return [pair for row in rows for pair in row.others]

    def report(self) -> None:
        if self.unlisted:
            message = "%s has no row for %s, whose labels are missing. Check the spelling."
            log.warning(message, self.path, listed(self.unlisted))


def _rows(path: Path, encoding: str | None) -> list[Row]:
    for spellings in _SUBJECT:
        columns = {"subject": spellings, "session": "sessionid"}
        try:
            return read_rows(path, columns, ["subject"], encoding)
        except NoHeaderError:
            continue
        except InputError as error:  # a run that needs none of its labels can go on
            log.warning("The table of subjects gives no labels: %s", error)
            return []
    log.warning("%s has no column 'subject', so it gives no labels. Name that column.", path)
    return []
