"""BB-MAS: two walks of many people, with a phone in a pocket."""

import logging
from collections.abc import Iterator
from dataclasses import replace

from gaitexp.core.channels import ACC, GYR
from gaitexp.core.labels import listed
from gaitexp.core.recording import Recording
from gaitexp.core.settings import settings
from gaitexp.datasets.base import About, FileDataset, Take, with_progress
from gaitexp.reading.assembly.align import aligned
from gaitexp.reading.assembly.streams import read_streams
from gaitexp.reading.options import ReadOptions

log = logging.getLogger(__name__)
_BETWEEN_WALKS_S = 300.0
_SESSIONS = ("1", "2")
_RATE_HZ = 100.0
_READING = [
    ReadOptions(
        columns={"time": "time", **dict(zip(axes, ("Xvalue", "Yvalue", "Zvalue"), strict=True))},
        acc_unit="m/s2",
        gyr_unit="rad/s",
    )
    for axes in (ACC, GYR)
]


@settings
class Bbmas(FileDataset):
    """Up to 117 people in two walks of about 150 s, with a phone in a pocket.

    The sessions `1` and `2` are about 35 minutes apart, in one visit. A gap of over five minutes
    divides them. The one sensor is `pocket`.

    Example:
        >>> data = Bbmas(sessions=["1"])
        >>> data.about.name, data.about.access
        ('bbmas', 'public')
        >>> recordings = data.load()  # doctest: +SKIP
    """

    about = About(
        name="bbmas",
        title="up to 117 people in two walks of one visit, phone in a pocket",
        access="public",
        citation="Belman et al., SU-AIS BB-MAS, IEEE DataPort, doi:10.21227/rpaz-0h66",
        licence="see IEEE DataPort, which needs a free account",
        page="https://doi.org/10.21227/rpaz-0h66",
    )
    cacheable = True

    def read(self) -> Iterator[Recording]:
        files = self.find(
            r"(?P<subject>\d+)_PocketPhone_Accelerometer_\([^/]*\)\.csv",
            "1_PocketPhone_Accelerometer_(Samsung_S6).csv",
        )
        takes = [Take(p, str(int(at["subject"])), s, "walk") for p, at in files for s in _SESSIONS]
        people = {take.path: take.subject for take in self.chosen(takes)}
        log.warning("bbmas's two walks are from one visit, and say little about another day.")
        odd = []
        for path, subject in with_progress([*people.items()]):
            paths = path, path.with_name(path.name.replace("Accelerometer", "Gyroscope"))
            if not paths[1].exists():
                raise self.missing(paths[1].name)
            streams = [s for each in map(read_streams, paths, _READING) for s in each]
            whole, _ = aligned({"pocket": streams}, self.max_gap_s, name=subject, subject=subject)
            walks = whole.split_at_gaps(_BETWEEN_WALKS_S)
            odd += [subject] * (len(walks) != len(_SESSIONS))
            for session, walk in enumerate(walks, 1):
                take = Take(path, subject, str(session), "walk")
                if self.keeps(take):
                    yield replace(
                        walk, name=f"{subject}/{session}", rate_hz=_RATE_HZ, **take.labels
                    )
        if odd:
            said = "Gaps of five minutes do not divide the file into two walks for subject %s."
            log.warning(said, listed(odd))
