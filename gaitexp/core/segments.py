"""Segments: equally long cuts of recordings, with where each came from."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gaitexp.core.channels import channels_in_short, columns_of, sensors_of
from gaitexp.core.conversion import segments_arrays, segments_fields, segments_to_frame
from gaitexp.core.errors import InputError
from gaitexp.core.recording import Recording, require_recording


@dataclass(frozen=True, eq=False, kw_only=True)
class Segments:
    """Equally long cuts of recordings, such as windows or gait cycles, and where each came from.

    `gaitexp.preprocess.segment` makes them, and features read their `values`.

    Args:
        values: A float32 array `(segments, channels, time)`, in SI units.
        channels: The channels' names, as in a `Recording`.
        rate_hz: The sampling rate; None where the time axis is a share of the gait cycle.
        table: A row a segment: `recording`, `subject`, `session`, `activity`, and the times of its
            first and last sample, `start_s` and `end_s`. The recordings' further labels follow.
        placeholders: Those of the columns `recording` and `start_s` that are not known, as for
            windows from `from_numpy` that were given without them.

    Example:
        >>> import numpy as np
        >>> Segments.from_numpy(np.zeros((4, 3, 100)), 50, subject=["ann", "ann", "bo", "bo"])
        <Segments: 4 of 100 samples at 50 Hz, 3 channels of imu, 2 subject(s)>
    """

    values: np.ndarray
    channels: tuple[str, ...]
    rate_hz: float | None
    table: pd.DataFrame
    placeholders: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.values)

    def __repr__(self) -> str:
        rate = f" at {self.rate_hz:g} Hz" if self.rate_hz else ""
        return (
            f"<Segments: {len(self)} of {self.values.shape[2]} samples{rate}, "
            f"{channels_in_short(self.channels)}, {self.table['subject'].nunique()} subject(s)>"
        )

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self.values, dtype=dtype, copy=copy)

    def to_numpy(self) -> np.ndarray:
        """Return a copy of `values`."""
        return self.values.copy()

    def to_frame(self) -> pd.DataFrame:
        """Return a row per sample: `segment`, `sample`, the columns of `table`, the channels."""
        return segments_to_frame(self)

    @classmethod
    def from_frame(cls, frame: pd.DataFrame, rate_hz: float | None = None) -> "Segments":
        """Return the segments in a frame like `to_frame`'s. It needs `segment` and channels."""
        return _from_frame(frame, rate_hz)

    @classmethod
    def from_numpy(
        cls,
        values: Any,
        rate_hz: float | None = None,
        channels: Sequence[str] | None = None,
        **labels: Any,
    ) -> "Segments":
        """Return segments with `labels` as their `table`. They are a data set for `gaitexp.run`.

        Without the labels `recording` and `start_s`, nothing tells which of them overlap.
        """
        return _from_numpy(values, rate_hz, channels, labels)

    @property
    def sensors(self) -> tuple[str, ...]:
        """The sensors' names, in the order of the channels."""
        return sensors_of(self.channels)

    def content_hash(self) -> str:
        """Return the SHA-256 of the values, the labels and what else describes them."""
        described = [self.values.shape, self.channels, self.rate_hz, self.placeholders]
        digest = hashlib.sha256(f"{described}{self.table.to_csv(index=False)}".encode())
        digest.update(np.ascontiguousarray(self.values).data)
        return digest.hexdigest()

    def take(self, rows: np.ndarray) -> "Segments":
        """Return the segments with these row numbers."""
        table = self.table.iloc[rows].reset_index(drop=True)
        return replace(self, values=self.values[rows], table=table)

    def with_sensors(self, sensors: Iterable[str]) -> "Segments":
        """Return the same segments with only these sensors' channels."""
        columns = columns_of(self.channels, sensors)
        channels = tuple(self.channels[column] for column in columns)
        return replace(self, values=self.values[:, columns], channels=channels)

    @classmethod
    def of(
        cls,
        recording: Recording,
        values: np.ndarray,
        first: np.ndarray,
        last: np.ndarray,
        rate_hz: float | None,
    ) -> "Segments":
        """Return `values` as the segments cut from samples `first` to `last` of the recording.

        A segment whose middle lies in an annotated span takes its activity from that span.
        """
        start_s, end_s = recording.time_s[first], recording.time_s[last]
        middle_s = (start_s + end_s) / 2
        activity = np.full(len(values), recording.activity, dtype=object)
        for span in recording.spans:
            activity[(span.start_s <= middle_s) & (middle_s < span.end_s)] = span.label
        table = pd.DataFrame(
            {
                "recording": recording.name,
                "subject": recording.subject,
                "session": recording.session,
                "activity": activity,
                "start_s": start_s,
                "end_s": end_s,
                **recording.labels,
            }
        )
        values = np.ascontiguousarray(values, dtype=np.float32)
        return cls(values=values, channels=recording.channels, rate_hz=rate_hz, table=table)

    @classmethod
    def join(cls, parts: Sequence["Segments"]) -> "Segments":
        """Return all parts as one. They must have the same channels, length and rate."""
        first = parts[0]
        for part in parts[1:]:
            _check_alike(first, part)
        return replace(
            first,
            values=np.concatenate([part.values for part in parts]),
            table=pd.concat([part.table for part in parts], ignore_index=True).fillna(""),
            placeholders=tuple(dict.fromkeys(name for part in parts for name in part.placeholders)),
        )


def _from_frame(frame: pd.DataFrame, rate_hz: float | None) -> Segments:
    return _from_numpy(*segments_arrays(frame, rate_hz))


def _from_numpy(
    values: Any, rate_hz: float | None, channels: Sequence[str] | None, labels: dict[str, Any]
) -> Segments:
    fields = segments_fields(values, rate_hz, channels, labels)
    table = fields["table"]
    if table["recording"].str.fullmatch(r"segment \d+").all():  # the default, also from `to_frame`
        return Segments(**fields, placeholders=("recording", "start_s"))
    is_timed = "start_s" in labels and not table.duplicated(["recording", "start_s"]).any()
    return Segments(**fields, placeholders=() if is_timed else ("start_s",))


class Split(NamedTuple):
    """One division of the segments into training and test sets, as a protocol yields it.

    Args:
        train: The row numbers of the segments to train on.
        tests: By the name of each test set, its row numbers.

    Example:
        >>> import numpy as np
        >>> train, tests = Split(np.arange(8), {"test": np.array([8, 9])})
        >>> len(train), tests["test"].tolist()
        (8, [8, 9])
    """

    train: np.ndarray
    tests: dict[str, np.ndarray]


class GallerySplit(NamedTuple):
    """The row numbers to train on, to enrol people from, and by name those of each test set."""

    train: np.ndarray
    gallery: np.ndarray
    tests: dict[str, np.ndarray]


class Segmenter:
    """The last step of a chain. Like any step, it can be called alone on a recording."""

    def cut(self, recording: Recording) -> Segments:
        """Return the segments of one recording."""
        raise NotImplementedError

    def __call__(self, recording: Recording) -> Segments:
        require_recording(self, recording)
        return self.cut(recording)


def bind_metadata(part: Any, segments: Segments) -> Any:
    """Arrays carry no names and no rate, so a part that needs them asks for them."""
    if hasattr(part, "for_segments"):
        return part.for_segments(segments)
    return part.for_channels(segments.channels) if hasattr(part, "for_channels") else part


def _check_alike(a: Segments, b: Segments) -> None:
    name_a, name_b = a.table["recording"].iloc[0], b.table["recording"].iloc[0]
    if a.channels != b.channels:
        odd = ", ".join(sorted(set(a.channels) ^ set(b.channels))) or "their order"
        raise InputError(
            f"{name_a} and {name_b} differ in their channels ({odd}). Keep the sensors that all "
            "recordings have with sensors=NAME, or drop the gyroscope with "
            "preprocess.channels.gyr=false."
        )
    rate_a, rate_b = a.rate_hz or 0.0, b.rate_hz or 0.0
    if a.values.shape[2] != b.values.shape[2] or abs(rate_a - rate_b) > 0.01 * rate_a:
        raise InputError(
            f"{name_a} ({rate_a:g} Hz, {a.values.shape[2]} samples a segment) and {name_b} "
            f"({rate_b:g} Hz, {b.values.shape[2]} samples) do not match. Bring all recordings "
            "to one rate with preprocess.resample.rate_hz=RATE."
        )
