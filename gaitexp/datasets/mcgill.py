"""The McGill gait data set: a phone in a pocket, on two days."""

import logging
from collections.abc import Iterator
from dataclasses import replace

from gaitexp.core.labels import listed
from gaitexp.core.recording import Recording
from gaitexp.core.settings import settings
from gaitexp.datasets.base import About, FileDataset, Take

log = logging.getLogger(__name__)
_SUBJECTS = 20
# The median step between timestamps is 40 ms in every file.
_NOMINAL_RATE_HZ = 25.0


@settings
class McGill(FileDataset):
    """20 people walking on two days with a phone in a pocket: the data of Nelson 2020.

    Subjects are `1` to `20`, and sessions `day1` and `day2`. There is one accelerometer, named
    `pocket`.

    Example:
        >>> data = McGill(sessions=["day1"])
        >>> data.about.name, data.about.access
        ('mcgill', 'public')
        >>> recordings = data.load()  # doctest: +SKIP
    """

    about = About(
        name="mcgill",
        title="20 people walking on two days, phone in a pocket",
        access="public",
        citation="Frank, McGill University gait data set, 2011",
        licence="none stated",
        paper="nelson2020",
        page="https://www.cs.mcgill.ca/~jfrank8/data/gait-dataset.html",
        url="https://www.cs.mcgill.ca/~jfrank8/data/gait-dataset.tar.gz",
        sha256="0e2da09c2d10fb5658c79d362e9e043a2f2822715723238b30cbebd2e7b425d9",
    )
    cacheable = True

    def read(self) -> Iterator[Recording]:
        files = self.find(r"w(?P<subject>\d+)day(?P<day>\d)-raw\.csv", "w001day1-raw.csv")
        takes = self.chosen(
            [Take(path, str(int(at["subject"])), f"day{at['day']}", "walk") for path, at in files]
        )
        _report_absences(takes)
        for recording in self.one_file_each(takes, "pocket", lambda path: path.name):
            yield replace(recording, rate_hz=_NOMINAL_RATE_HZ)


def _report_absences(takes: list[Take]) -> None:
    subjects = {take.subject for take in takes}
    if len(subjects) < _SUBJECTS:
        message = "%d of McGill's %d subjects are used: an easier task than the thesis's."
        log.warning(message, len(subjects), _SUBJECTS)
    for day in sorted({take.session for take in takes}):
        if absent := subjects - {take.subject for take in takes if take.session == day}:
            log.warning("McGill has no %s file for subject(s) %s.", day, listed(absent))
