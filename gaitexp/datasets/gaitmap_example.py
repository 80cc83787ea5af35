"""gaitmap's example walk, with events from motion capture."""

from collections.abc import Iterator

from gaitexp.core.errors import InputError
from gaitexp.core.recording import Event, Recording
from gaitexp.core.settings import settings
from gaitexp.datasets.base import About, FileDataset, Take
from gaitexp.reading.assembly.align import aligned
from gaitexp.reading.assembly.streams import read_streams
from gaitexp.reading.formats.labels import read_rows
from gaitexp.reading.options import ReadOptions

_RATE_HZ = 204.8


@settings
class GaitmapExample(FileDataset):
    """One walk with a sensor on each shoe, and gait events from motion capture.

    It is gaitmap's example. The sensors are `left_foot` and `right_foot`.

    Args:
        gravity_aligned: Read the signals with z turned to gravity. Otherwise they are in the
            sensors' own axes.

    Example:
        >>> data = GaitmapExample(gravity_aligned=False)
        >>> data.about.name, data.about.access
        ('gaitmap_example', 'public')
        >>> recordings = data.load()  # doctest: +SKIP
    """

    about = About(
        name="gaitmap_example",
        title="one walk, a sensor on each shoe, with motion-capture events",
        access="public",
        citation="MaD Lab, FAU, gaitmap example data",
        licence="MIT",
        page="https://github.com/mad-lab-fau/gaitmap (the folder example_data)",
    )
    cacheable = True
    reading = ReadOptions(rate_hz=_RATE_HZ, acc_unit="m/s2", gyr_unit="deg/s")

    gravity_aligned: bool = True

    def read(self) -> Iterator[Recording]:
        name = "imu_sample.csv" if self.gravity_aligned else "imu_sample_not_rotated.csv"
        ((path, _),) = self.find(name.replace(".", r"\."), name)
        (take,) = self.chosen([Take(path, "1", "1", "walk")])
        streams = read_streams(path, self.reading)
        sensors = {
            f"{side}_foot": [stream for stream in streams if stream.sensor.startswith(side)]
            for side in ("left", "right")
        }
        if not all(sensors.values()):
            raise InputError(f"{path} lacks left_sensor or right_sensor. Download it again.")
        columns = dict.fromkeys(["foot", "ic", "tc"], "")
        events = sorted(
            Event(row.number(column) / _RATE_HZ, kind, row.cells["foot"])
            for row in read_rows(path.with_name("stride_events_sample.csv"), columns, list(columns))
            for column, kind in (("ic", "heel_strike"), ("tc", "toe_off"))
        )
        yield aligned(sensors, self.max_gap_s, name=name, events=tuple(events), **take.labels)[0]
