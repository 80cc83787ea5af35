"""A recording: one continuous measurement in SI units."""

import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from gaitexp.core import long_arrays
from gaitexp.core.channels import (
    ACC,
    GYR,
    channel_names,
    channels_in_short,
    sensors_of,
)
from gaitexp.core.errors import InputError, unknown_name
from gaitexp.core.labels import further_labels

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


class Event(NamedTuple):
    """An annotated instant of a recording, such as a heel strike.

    Args:
        time_s: When it happens, in seconds on the recording's clock.
        kind: What happens, such as `heel_strike` or `toe_off`.
        side: Which foot: `left`, `right`, or empty.

    Example:
        >>> Event(1.25, "heel_strike", "left")
        Event(time_s=1.25, kind='heel_strike', side='left')
    """

    time_s: float
    kind: str
    side: str = ""


class Span(NamedTuple):
    """An annotated stretch of a recording, such as a walk or a turn.

    Args:
        start_s: Its start, in seconds on the recording's clock.
        end_s: Its end, in seconds.
        label: The activity. A segment whose middle lies in the span gets it.

    Example:
        >>> from gaitexp.datasets import Synthetic
        >>> walk, _ = Synthetic(n_subjects=1, duration_s=20).load()
        >>> [span.label for span in walk.spans]
        ['idle', 'walk', 'idle']
    """

    start_s: float
    end_s: float
    label: str


def true_runs(mask: np.ndarray) -> np.ndarray:
    """`(start, stop)` of each stretch where the mask holds."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


@dataclass(frozen=True, eq=False, kw_only=True)
class Recording:
    """The signals of one or more sensors on one clock, in SI units.

    `gaitexp.read` gets recordings from files, and `from_frame` and `from_numpy` from memory.

    Args:
        name: Unique to the recording. Its pieces keep its name and its clock, so that overlap in
            time can be checked later.
        time_s: Each sample's real time, in seconds. Times must increase.
        values: An array `(samples, channels)`.
        channels: Each column's name, as `<sensor>.<axis>`. `acc_x` to `acc_z` are in m/s² and
            include gravity; `gyr_x` to `gyr_z` are in rad/s.
        rate_hz: The nominal sampling rate.
        subject: Who was recorded.
        session: On which day or occasion.
        activity: What they did, where no span says otherwise.
        events: Annotated instants, each an `Event`.
        spans: Annotated stretches, each a `Span`.
        cycle_samples: If set, the values are gait cycles of this many samples that were cut
            beforehand, end to end.
        timing_sensor: The sensor that steps decide by unless told otherwise; by default the first.
        gravity_removed: The sensors whose acceleration lacks gravity.
        labels: The study's own, such as a group or an age. They are kept as text.
        device: The app or device that wrote the files, where they tell.
        common_clock: False if the files show that the sensors were not synchronised.
        clock_start_s: Where the file's clock has dates, what it reads when `time_s` is 0, in
            seconds since 1970. `measure` tells the days by it.

    Example:
        >>> import numpy as np
        >>> Recording.from_numpy(np.tile([0, 0, 9.8], (100, 1)), 50, name="rest", subject="ann")
        <Recording 'rest': subject 'ann', 2.0 s at 50 Hz, 3 channels of imu>
    """

    name: str
    time_s: np.ndarray
    values: np.ndarray
    channels: tuple[str, ...]
    rate_hz: float
    subject: str = ""
    session: str = ""
    activity: str = ""
    events: tuple[Event, ...] = ()
    spans: tuple[Span, ...] = ()
    cycle_samples: int | None = None
    timing_sensor: str = ""
    gravity_removed: tuple[str, ...] = ()
    labels: Mapping[str, Any] = field(default_factory=dict)
    device: str = ""
    common_clock: bool = True
    clock_start_s: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "labels", further_labels(self.labels.items()))
        expected = (len(self.time_s), len(self.channels))
        if self.values.shape != expected:
            raise InputError(
                f"{self.name}: values have the shape {self.values.shape}. "
                f"Give one row a time and one column a channel: {expected}."
            )
        for rows in long_arrays.blocks(len(self), overlap=1):
            time_s = self.time_s[rows]
            if not (np.isfinite(self.values[rows]).all() and np.isfinite(time_s).all()):
                raise InputError(f"{self.name}: some values are not finite. Remove those samples.")
            if (time_s[1:] <= time_s[:-1]).any():
                raise InputError(f"{self.name}: times must increase. Sort them and drop repeats.")

    def __len__(self) -> int:
        return len(self.time_s)

    def __repr__(self) -> str:
        named = (
            f"{n} {getattr(self, n)!r}"
            for n in ("subject", "session", "activity")
            if getattr(self, n)
        )
        size = f"{self.duration_s:.1f} s at {self.rate_hz:g} Hz"
        parts = [*named, size, channels_in_short(self.channels)]
        parts += [f"{len(getattr(self, n))} {n}" for n in ("events", "spans") if getattr(self, n)]
        return f"<Recording {self.name[-60:]!r}: {', '.join(parts)}>"

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self.values, dtype=dtype, copy=copy)

    def to_numpy(self) -> np.ndarray:
        """Return a copy of `values`."""
        return self.values.copy()

    def to_frame(self) -> "pd.DataFrame":
        """Return `time_s` and the channels, which for a single sensor are `acc_x` and so on."""
        from gaitexp.core.conversion import recording_to_frame

        return recording_to_frame(self)

    @classmethod
    def from_frame(cls, frame: "pd.DataFrame", **labels: Any) -> "Recording":
        """Return the recording in columns of SI units, named as `to_frame` names them.

        Times are `time_s`, an index of times, or follow from `rate_hz`. `labels` are other fields
        of a recording, and the `sensor` of columns that name none. Columns `subject`, `session`
        and `activity` give labels too.
        """
        return _from_frame(frame, labels)

    @classmethod
    def from_numpy(
        cls,
        values: Any,
        rate_hz: float | None = None,
        channels: Sequence[str] | None = None,
        **labels: Any,
    ) -> "Recording":
        """Return the recording in `(samples, channels)` of SI units; by default acc, then gyr."""
        return _from_numpy(values, channels, {"rate_hz": rate_hz, **labels})

    def plot(self) -> "Figure":
        """Return a figure of each instrument: the whole, and a few seconds from its middle."""
        from gaitexp.core.figure import drawn
        from gaitexp.core.signal_plots import signals

        return drawn(lambda: signals([self]))

    @property
    def sensors(self) -> tuple[str, ...]:
        """The sensors' names, in the order of the channels."""
        return sensors_of(self.channels)

    @property
    def default_sensor(self) -> str:
        """The one that steps decide by: `timing_sensor`, or else the first."""
        return self.timing_sensor if self.timing_sensor in self.sensors else self.sensors[0]

    @property
    def duration_s(self) -> float:
        """Seconds from the first sample to one step after the last."""
        return float(self.time_s[-1] - self.time_s[0]) + 1 / self.rate_hz if len(self) else 0.0

    def acc(self, sensor: str | None = None) -> np.ndarray:
        """Return the acceleration `(samples, 3)` of a sensor, by default the timing sensor."""
        return self._triple(sensor, ACC, "accelerometer")

    def acc_with_gravity(self, step: object, sensor: str | None = None) -> np.ndarray:
        """Return `acc(sensor)`, or raise `InputError` in the step's name if it lacks gravity."""
        if (sensor or self.default_sensor) in self.gravity_removed:
            raise needs_gravity(step, self.name)
        return self.acc(sensor)

    def gyr(self, sensor: str | None = None) -> np.ndarray:
        """Return the angular velocity `(samples, 3)` of a sensor, by default the timing sensor."""
        return self._triple(sensor, GYR, "gyroscope")

    def _triple(self, sensor: str | None, axes: Sequence[str], instrument: str) -> np.ndarray:
        sensor = self.default_sensor if sensor is None else sensor
        if sensor not in self.sensors:
            raise unknown_name("sensor", sensor, self.sensors)
        names = channel_names([sensor], axes)
        if not set(names) <= set(self.channels):
            raise InputError(
                f"{self.name}: sensor '{sensor}' has no {instrument}. Choose a sensor that has "
                "one, and check that no earlier step removes its channels."
            )
        return self.values[:, [self.channels.index(name) for name in names]]

    def with_columns(self, columns: Sequence[int]) -> "Recording":
        """Return a copy with the channels at these positions."""
        channels = tuple(self.channels[column] for column in columns)
        return replace(self, values=self.values[:, list(columns)], channels=channels)

    def piece(self, start: int, stop: int) -> "Recording":
        """Return samples `start` to `stop`, with the annotations that fall in them."""
        time_s = self.time_s[start:stop]
        first_s, end_s = time_s[0], time_s[-1] + 1 / self.rate_hz
        return replace(
            self,
            time_s=time_s,
            values=self.values[start:stop],
            events=tuple(event for event in self.events if first_s <= event.time_s < end_s),
            spans=tuple(s for s in self.spans if s.end_s > first_s and s.start_s < end_s),
        )

    def pieces_where(self, mask: np.ndarray, least_samples: int = 1) -> list["Recording"]:
        """Return a piece for each stretch of at least `least_samples` in which the mask is true."""
        return [self.piece(a, b) for a, b in true_runs(mask) if b - a >= least_samples]

    def split_at_gaps(self, max_gap_s: float) -> list["Recording"]:
        """Return the pieces between the gaps of more than `max_gap_s` seconds."""
        cuts = long_arrays.steps_where(self.time_s, lambda steps_s: steps_s > max_gap_s) + 1
        if not cuts.size or self.cycle_samples:
            return [self]
        spans = long_arrays.releasing(pairwise([0, *cuts, len(self)]))
        return [self.piece(start, stop) for start, stop in spans]


def _from_frame(frame: "pd.DataFrame", given: dict[str, Any]) -> Recording:
    from gaitexp.core.conversion import recording_arrays

    return _from_numpy(*recording_arrays(frame, given))


def _from_numpy(values: Any, channels: Sequence[str] | None, given: dict[str, Any]) -> Recording:
    from gaitexp.core.conversion import recording_fields

    found = recording_fields(Recording, values, channels, given)
    for name, kind in (("events", Event), ("spans", Span)):
        found[name] = tuple(kind(*each) for each in found.get(name, ()))
    return Recording(**found)


def require_recording(taker: object, given: object) -> None:
    if not isinstance(given, Recording):
        raise InputError(
            f"{type(taker).__name__} takes one Recording, and not a {type(given).__name__}. "
            "gaitexp.read, Recording.from_frame and Recording.from_numpy make one, and "
            "gaitexp.preprocess.segment takes a list of them."
        )


def accelerometers(recording: Recording) -> list[str]:
    """The sensors that have all three axes of acceleration."""
    present = set(recording.channels)
    return [s for s in recording.sensors if present.issuperset(channel_names([s], ACC))]


def needs_gravity(part: object, where: str) -> InputError:
    return InputError(
        f"{type(part).__name__} needs acceleration with gravity, which was removed in {where}. "
        "Give the whole export, with its gravity or total acceleration, or do without this step: "
        "preprocess.walking=null, preprocess=windows and features=magnitude need no gravity."
    )


def content_hash(recordings: Iterable[Recording]) -> str:
    """SHA-256 of the signals, whose they are, and their annotations.

    File names, formats and further labels are left out: a new column makes no other data set.
    """
    digest = hashlib.sha256()
    for r in recordings:
        labels = [r.subject, r.session, r.activity, r.channels, r.rate_hz, r.events, r.spans]
        labels += r.gravity_removed
        digest.update(
            json.dumps([len(r), r.cycle_samples, r.default_sensor, labels], default=float).encode()
        )
        for array in (r.time_s, r.values):
            digest.update(np.ascontiguousarray(array, dtype="<f8").data)
    return digest.hexdigest()
