"""The user's own windows, already cut, in NumPy's format."""

import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from gaitexp.core.channels import ACC, GYR
from gaitexp.core.errors import InputError
from gaitexp.core.segments import Segments
from gaitexp.core.settings import Labels, Positive, settings
from gaitexp.datasets.base import About, FileDataset
from gaitexp.datasets.selection import chosen_segments
from gaitexp.reading.options import AccUnit, GyrUnit
from gaitexp.reading.units import TO_SI


@settings
class Arrays(FileDataset):
    """Your own windows, already cut. Its `load()` gives `Segments`.

    `root` is an `.npz` file, or a folder of `.npy` files. The one array with three dimensions has
    the windows, as `(segments, channels, time)` or `(segments, time, channels)`. Each array with a
    value a window is a label, such as `subject`, `session` or `split`; `y` is the subject if
    nothing else is. With `recording` and `start_s`, the audit can tell which windows overlap.

    Args:
        rate_hz: The sampling rate, unless an array of that name has it. Windows that were
            stretched to one length have none.
        channels: Their names, unless an array of that name has them; by default `acc_x` to
            `acc_z`, and then `gyr_x` to `gyr_z`.
        acc_unit: The unit of acceleration, such as `g`.
        gyr_unit: The unit of angular velocity, such as `deg/s`.

    Example:
        >>> import numpy as np
        >>> np.savez("cut.npz", X=np.zeros((4, 3, 100)), subject=["a", "a", "b", "b"])
        >>> Arrays(root="cut.npz", rate_hz=50).load()
        <Segments: 4 of 100 samples at 50 Hz, 3 channels of imu, 2 subject(s)>
    """

    about = About(name="arrays", title="your own windows, already cut", access="own")
    cacheable = True

    rate_hz: Positive | None = None
    channels: Labels | None = None
    acc_unit: AccUnit = "m/s2"
    gyr_unit: GyrUnit = "rad/s"

    def files(self) -> list[Path]:
        """Return every file that `load` may read."""
        return [self.folder] if self.folder.is_file() else sorted(self.folder.glob("*.np[yz]"))

    def load(self) -> Segments:  # type: ignore[override]
        """Read the files, and return the windows in SI units."""
        arrays = self._arrays()
        if len(names := [name for name, each in arrays.items() if each.ndim == 3]) != 1:
            raise InputError(
                f"{self.folder} has {len(names)} arrays of three dimensions. Save all windows as "
                "one, and name their parts in an array `split`, with `train` and `test`."
            )
        values, rate_hz = arrays.pop(names[0]), arrays.pop("rate_hz", np.array([0])).item(0)
        channels = self.channels or arrays.pop("channels", np.array([])).tolist() or None
        arrays.pop("channels", None)
        counts = (len(channels),) if channels else (len(ACC), len(ACC + GYR))
        values = (
            values.mT if values.shape[1] not in counts and values.shape[2] in counts else values
        )
        if "subject" not in arrays and "y" in arrays:
            arrays["subject"] = arrays.pop("y")
        for name, labels in arrays.items():
            if labels.size != 1 and (labels.size, len(labels)) != (len(values),) * 2:
                raise InputError(
                    f"The array {name} in {self.folder} has the shape {labels.shape}, and there "
                    f"are {len(values)} windows. Give a label once, or once for each window."
                )
        labels = {n: a.item(0) if a.size == 1 else a.ravel() for n, a in arrays.items()}
        segments = Segments.from_numpy(values, self.rate_hz or rate_hz or None, channels, **labels)
        acc, gyr = TO_SI["acc"][self.acc_unit], TO_SI["gyr"][self.gyr_unit]
        segments.values[:] *= np.array(
            [[acc if n.endswith(ACC) else gyr] for n in segments.channels]
        )
        return chosen_segments(self, segments)

    def _arrays(self) -> dict[str, Any]:
        if not (paths := self.files()):
            raise self.missing(".npz or .npy file")
        arrays: dict[str, Any] = {}
        for path in paths:
            try:
                with path.open("rb") as file:
                    found = np.load(file, allow_pickle=False)
                    own = {path.stem: found} if isinstance(found, np.ndarray) else dict(found)
            except (ValueError, EOFError, zipfile.BadZipFile):
                raise InputError(
                    f"{path} is damaged, or holds Python objects, which are never loaded. Save it "
                    "with numpy.savez, and convert labels with .astype(str) or .to_numpy(str)."
                ) from None
            if twice := own.keys() & arrays.keys():
                raise InputError(
                    f"{self.folder} has {min(twice)} twice. Point dataset.root at one file."
                )
            arrays |= {n: a.astype(str) if a.dtype.kind == "S" else a for n, a in own.items()}
        return arrays
