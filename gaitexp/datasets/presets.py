"""The papers' private data sets: presets of the folder reader, untried on the originals."""

import logging
import re
from collections.abc import Iterator
from typing import ClassVar

from gaitexp.core.errors import InputError
from gaitexp.core.labels import listed
from gaitexp.core.settings import settings
from gaitexp.datasets.base import About
from gaitexp.datasets.folder import Folder, Read
from gaitexp.datasets.manifest import Entry, find_manifest
from gaitexp.reading.assembly.align import Alignment
from gaitexp.reading.formats.exports import visible_files
from gaitexp.reading.options import ReadOptions

log = logging.getLogger(__name__)
_Labels = dict[str, tuple[str, ...]]


@settings
class RitGait(Folder):
    """3 people walking, jogging and running, with a sensor on the right heel (Bichave et al. 2018).

    The data is not public. This is a `Folder` that knows the study's layout: MetaWear exports at
    200 Hz, in a folder for each person and gait.

    Example:
        >>> data = RitGait(root="rit")
        >>> data.about.paper, data.about.access
        ('bichave2018', 'private')
        >>> recordings = data.load()  # doctest: +SKIP
    """

    about = About(
        name="rit_gait",
        title="3 people walking, jogging and running, sensor on the right heel",
        access="private",
        citation="Bichave, Brewer, Gusinov, Markopoulos and Puchades, 2018",
        licence="not public",
        paper="bichave2018",
    )
    cacheable = True
    usual = ReadOptions(rate_hz=200, acc_unit="g", gyr_unit="deg/s")
    usual_pattern = "{subject}/{activity}/*"
    usual_labels: ClassVar[_Labels] = {"sensor": ("heel",), "activity": ("walk", "jog", "run")}


@settings
class Toyohashi(Folder):
    """13 people walking at three speeds, with four sensors at 100 Hz (Akiduki et al. 2018).

    The data is not public. This is a `Folder` that knows the study's layout:
    `{subject}/{session}_{sensor}.*`. The sensors are `S1` to `S4`. The session is the condition:
    natural (`N1` to `N3`), slow (`S`) or fast (`F`).

    Example:
        >>> data = Toyohashi(sessions=["N1", "N2"])
        >>> data.about.paper, data.about.access
        ('akiduki2018', 'private')
        >>> recordings = data.load()  # doctest: +SKIP
    """

    about = About(
        name="toyohashi",
        title="13 people walking at three speeds, four sensors",
        access="private",
        citation="Akiduki, Kawamura, Zhang and Takahashi, 2018",
        licence="not public",
        paper="akiduki2018",
    )
    cacheable = True
    usual = ReadOptions(rate_hz=100)
    usual_pattern = "{subject}/{session}_{sensor}.*"
    usual_labels: ClassVar[_Labels] = {
        "sensor": ("S1", "S2", "S3", "S4"),
        "session": ("N1", "N2", "S", "F", "N3"),
        "activity": ("walk",),
    }


@settings
class UvaBsn(Folder):
    """Action sequences and walks, with wrists, ankles and hip at 128 Hz (Gong et al. 2014).

    The data is not public. This is a `Folder` that knows the study's layout:
    `{subject}/{activity}_{session}_{sensor}.*`. The session is the mounting condition: `correct`,
    `wrong` or `insecure`.

    Example:
        >>> data = UvaBsn(sessions=["correct"])
        >>> data.about.paper, data.about.access
        ('gong2014', 'private')
        >>> recordings = data.load()  # doctest: +SKIP
    """

    about = About(
        name="uva_bsn",
        title="action sequences under three mountings, and 6-minute walks",
        access="private",
        citation="Gong, Asare, Lach and Qi, BodyNets 2014, doi:10.4108/icst.bodynets.2014.257043",
        licence="not public",
        paper="gong2014",
    )
    cacheable = True
    usual = ReadOptions(rate_hz=128)
    usual_pattern = "{subject}/{activity}_{session}_{sensor}.*"
    usual_labels: ClassVar[_Labels] = {
        "sensor": ("LA", "RA", "LW", "RW", "hip"),
        "session": ("correct", "wrong", "insecure"),
        "activity": ("actions", "walk"),
    }

    @property
    def _chooses_spans(self) -> bool:
        return False  # `walk` is the six-minute walks, and not the walking among the actions


@settings
class EjustGinr(Folder):
    """EJUST-GINR-1: 20 people walking, with eight devices at 50 Hz (Adel et al. 2020).

    The data is not public. This is a `Folder` that knows the study's layout: a folder a device,
    such as `D5-LC`, with one samples x 6 .npy file a subject. The devices share no clock, so
    `align` is `start`.

    Example:
        >>> data = EjustGinr(root="ejust")
        >>> data.about.paper, data.about.access
        ('adel2020', 'private')
        >>> recordings = data.load()  # doctest: +SKIP
    """

    about = About(
        name="ejust_ginr",
        title="20 people walking, eight devices (EJUST-GINR-1)",
        access="private",
        citation="Adel, Nafea, Hesham and Gomaa, 2020",
        licence="on request from the authors",
        paper="adel2020",
    )
    cacheable = True
    usual = ReadOptions(rate_hz=50, acc_unit="g", gyr_unit="deg/s")
    usual_labels: ClassVar[_Labels] = {"activity": ("walk",)}

    align: Alignment = "start"

    def entries(self) -> list[Entry]:
        if self.pattern or self.manifest or find_manifest(self.folder):
            return super().entries()
        files = [path for path in visible_files(self.folder) if path.suffix.lower() == ".npy"]
        if not files:
            raise self.missing("device folder with .npy files, like D5-LC/1.npy")
        entries = []
        by_sensor: dict[str, set[str]] = {}
        for path in files:
            device = path.parent.name
            sensor = re.sub(r"(?i)^D\d+[-_ ]+", "", device)
            # The real file names are unknown, and may repeat the device's name.
            in_name = rf"(?i)(?<![a-z0-9])({re.escape(device)}|{re.escape(sensor)})(?![a-z])"
            subject = re.sub(in_name, "", path.stem).strip("-_ .") or path.stem
            entries.append(Entry(path=path, options=self.reading, subject=subject, sensor=sensor))
            by_sensor.setdefault(sensor, set()).add(subject)
        if not set.intersection(*by_sensor.values()):
            raise InputError(
                f"{self.folder}: the device folders share no subject's file name "
                f"({listed(set.union(*by_sensor.values()), 6)}). List the files in a manifest.csv."
            )
        return entries

    def read_with_streams(self, strict: bool = True) -> Iterator[Read]:
        lost_s = 0.0
        for recording, streams in super().read_with_streams(strict):
            longest = max(len(stream.time_s) for stream in streams)
            lost_s = max(lost_s, (longest - len(recording)) / recording.rate_hz)
            yield recording, streams
        if lost_s:
            log.warning(
                "The devices' files differ in length and share no clock. They are fused from their "
                "first sample up to the shortest, which leaves out up to %.1f s of a subject.",
                lost_s,
            )
