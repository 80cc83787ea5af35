"""MotionSense: an iPhone in a front pocket."""

from collections.abc import Iterator

from gaitexp.core.recording import Recording
from gaitexp.core.settings import settings
from gaitexp.datasets.base import About, FileDataset, Take
from gaitexp.reading.options import ReadOptions

_ACTIVITIES = {
    "wlk": "walk",
    "jog": "jog",
    "ups": "upstairs",
    "dws": "downstairs",
    "sit": "sit",
    "std": "stand",
}


@settings
class MotionSense(FileDataset):
    """24 people in six activities, with a phone in a front pocket at 50 Hz.

    Subjects are `1` to `24`, the one sensor is `pocket`, and the session is the trial's number. The
    activities are `walk`, `jog`, `upstairs`, `downstairs`, `sit` and `stand`.

    Example:
        >>> data = MotionSense(activities=["walk"])
        >>> data.about.name, data.about.access
        ('motionsense', 'public')
        >>> recordings = data.load()  # doctest: +SKIP
    """

    about = About(
        name="motionsense",
        title="24 people in several trials, phone in a pocket",
        access="public",
        citation="Malekzadeh, Clegg, Cavallaro and Haddadi, IoTDI 2019, "
        "doi:10.1145/3302505.3310068",
        licence="MIT",
        page="https://github.com/mmalekzadeh/motion-sense",
        url="https://github.com/mmalekzadeh/motion-sense/raw/master/data/A_DeviceMotion_data.zip",
    )
    cacheable = True
    reading = ReadOptions(rate_hz=50)

    def read(self) -> Iterator[Recording]:
        pattern = rf"(?P<activity>{'|'.join(_ACTIVITIES)})_(?P<trial>\d+)/sub_(?P<subject>\d+)\.csv"
        # The publisher's B_ and C_ folders have the same file names, with fewer columns.
        files = self.find(pattern, "wlk_7/sub_1.csv", but=r"/[BC]_\w+_data/")
        takes = [
            Take(p, at["subject"], at["trial"], _ACTIVITIES[at["activity"].lower()])
            for p, at in files
        ]
        return self.one_file_each(
            self.chosen(takes), "pocket", lambda p: f"{p.parent.name}/{p.name}"
        )
