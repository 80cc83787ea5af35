"""Recordings and segments, to and from pandas and numpy."""

import hashlib
import logging
import re
from collections.abc import Sequence
from dataclasses import fields
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from gaitexp.errors import InputError
from gaitexp.recording import (
    ACC,
    GRAVITY_M_S2,
    GYR,
    MAX_GAP_S,
    Event,
    Recording,
    Span,
    accelerometers,
    channel_names,
    sensors_of,
)
from gaitexp.segments import Segments

log = logging.getLogger(__name__)
_SENSOR = "imu"
_SAME_RATE = 0.15
_LABELS = [f.name for f in fields(Recording) if f.name not in ("time_s", "values", "channels")]
_SEGMENT_LABELS = ["recording", "subject", "session", "activity"]
_CHANNEL = re.compile(r"(.+\.)?(acc|gyr)_[xyz]")


def recording_to_frame(recording: Recording) -> pd.DataFrame:
    only, *others = recording.sensors
    names = [name if others else name.rpartition(".")[2] for name in recording.channels]
    frame = pd.DataFrame(recording.values, columns=names, copy=True)
    frame.insert(0, "time_s", recording.time_s.copy())
    frame.attrs["gaitexp"] = {name: getattr(recording, name) for name in _LABELS} | {"sensor": only}
    return frame


def recording_from_frame(frame: pd.DataFrame, given: dict[str, Any]) -> Recording:
    kept = {**_frame(frame).attrs.get("gaitexp", {}), **_label_columns(frame, given)}
    time_s = _times_s(frame)
    if time_s is not None and len(time_s) > 1:  # pandas keeps attrs when a frame is resampled
        step_s = np.median(np.diff(time_s))
        if abs(step_s * kept.get("rate_hz", 0) - 1) > _SAME_RATE:
            kept.pop("rate_hz", None)
    channels = _channel_columns(frame)
    values = frame[channels].to_numpy()
    return recording_from_numpy(values, channels, {**kept, "time_s": time_s, **given})


def _frame(frame: Any) -> pd.DataFrame:
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"Give a DataFrame, and not a {type(frame).__name__}, or use from_numpy.")
    return frame


def _label_columns(frame: pd.DataFrame, given: dict[str, Any]) -> dict[str, Any]:
    labels = {}
    for name in ("subject", "session", "activity"):
        if name in frame and name not in given and len(found := frame[name].dropna().unique()):
            if len(found) > 1:
                raise InputError(
                    f"The column {name} has {len(found)} values, and a recording has one. Convert "
                    f"each part of frame.groupby('{name}'), or give {name}= for the whole."
                )
            labels[name] = found[0]
    return labels


def _times_s(frame: pd.DataFrame) -> np.ndarray | None:
    if "time_s" in frame or frame.index.name == "time_s" or frame.index.dtype.kind in "mM":
        return _seconds(frame.get("time_s", frame.index))
    return None


def _seconds(times: Any) -> np.ndarray:
    """Dates and durations count from the first."""
    if getattr(getattr(times, "dtype", None), "kind", "f") in "mM" and len(times):
        index = pd.Index(times)
        times = (index - index[0]) / pd.Timedelta(seconds=1)
    return _numbers(times, "time_s")


def _channel_columns(frame: pd.DataFrame) -> list[str]:
    if not (found := [name for name in frame.columns if _CHANNEL.fullmatch(str(name))]):
        raise InputError(
            f"None of the columns {', '.join(map(str, frame.columns[:12]))} is a channel. Name "
            "them acc_x ... gyr_z, or SENSOR.acc_x; gaitexp.read understands other names in a file."
        )
    return found


def _numbers(values: Any, what: str) -> np.ndarray:
    try:
        return np.array(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must be numbers: {error}") from None


def _channels(names: Sequence[str] | None, count: int, sensor: str) -> tuple[str, ...]:
    if names is None and count not in (3, 6):
        raise InputError(f"There are {count} channels, and not 3 or 6. Name them with channels=.")
    names = list((ACC + GYR)[:count] if names is None else names)
    if len(set(names)) != count or not all(_CHANNEL.fullmatch(str(name)) for name in names):
        raise InputError(f"Name each of the {count} channels once: acc_x ... or SENSOR.acc_x ...")
    return tuple(name if "." in name else f"{sensor}.{name}" for name in names)


def recording_from_numpy(
    values: Any, channels: Sequence[str] | None, given: dict[str, Any]
) -> Recording:
    if channels is None and isinstance(values, pd.DataFrame):  # its own names come first
        channels = list(values) if all(_CHANNEL.fullmatch(str(n)) for n in values) else None
    labels = dict(given)
    time_s, sensor = labels.pop("time_s", None), str(labels.pop("sensor", _SENSOR))
    if unknown := set(labels) - set(_LABELS):
        raise InputError(f"A recording has no {min(unknown)}. It has: {', '.join(_LABELS)}.")
    values = _numbers(values, "The values")
    if values.ndim != 2 or len(values) < 2:
        raise InputError(f"The values have the shape {values.shape}. Give (samples, channels).")
    rate_hz: Any = labels.get("rate_hz")
    is_rate = isinstance(rate_hz, Real) and 0 < float(rate_hz) < np.inf
    if not (time_s is not None if rate_hz is None else is_rate):
        raise InputError("Give the times as time_s, or the sampling rate as rate_hz, above 0.")
    time_s = np.arange(len(values)) / rate_hz if time_s is None else _seconds(time_s)
    step_s = max(float(np.median(np.diff(time_s))), 1e-9)
    # Overlap is judged by name and time, so different takes must not share a name.
    labels.setdefault("name", f"recording {hashlib.sha256(values.tobytes()).hexdigest()[:8]}")
    labels |= {name: str(labels[name]) for name in ("name", *_SEGMENT_LABELS) if name in labels}
    labels |= {
        "rate_hz": float(f"{1 / step_s:.6g}") if rate_hz is None else rate_hz,
        "events": tuple(Event(*each) for each in labels.get("events", ())),
        "spans": tuple(Span(*each) for each in labels.get("spans", ())),
        "gravity_removed": tuple(labels.get("gravity_removed", ())),
    }
    names = _channels(channels, values.shape[1], sensor)
    recording = Recording(time_s=time_s, values=values, channels=names, **labels)
    _warn_of_units(recording)
    if step_s > MAX_GAP_S or abs(step_s * recording.rate_hz - 1) > 0.5:
        said = "%s: samples are %.3g s apart, at %.3g Hz. Check rate_hz, and give times in seconds."
        log.warning(said, recording.name, step_s, recording.rate_hz)
    return recording.with_columns(_usual_order(names))


def _usual_order(channels: Sequence[str]) -> list[int]:
    """Features and models know a channel by its place alone."""
    usual = channel_names(sensors_of(channels))
    return [channels.index(name) for name in usual if name in channels]


def _warn_of_units(recording: Recording) -> None:
    for sensor in accelerometers(recording):
        if sensor not in recording.gravity_removed:
            norm = np.median(np.linalg.norm(recording.acc(sensor), axis=1))
            if not GRAVITY_M_S2 / 3 < norm < 3 * GRAVITY_M_S2:
                log.warning(
                    "%s: sensor %s measures %.3g, where gravity alone is 9.81. Give acceleration "
                    "in m/s², or name the sensor in gravity_removed.",
                    *(recording.name, sensor, norm),
                )


def segments_to_frame(segments: Segments) -> pd.DataFrame:
    count, channels, samples = segments.values.shape
    index = pd.MultiIndex.from_product([range(count), range(samples)], names=["segment", "sample"])
    values = segments.values.transpose(0, 2, 1).reshape(-1, channels)
    labels = segments.table.iloc[np.repeat(np.arange(count), samples)].set_axis(index)
    frame = pd.concat([labels, pd.DataFrame(values, index, list(segments.channels))], axis=1)
    frame = frame.reset_index()
    frame.attrs["gaitexp"] = {"rate_hz": segments.rate_hz}
    return frame


def segments_from_frame(frame: pd.DataFrame, rate_hz: float | None) -> Segments:
    if "segment" not in _frame(frame) or frame.groupby("segment").size().nunique() != 1:
        raise InputError("Give a column `segment`, and equally many rows for each of its values.")
    channels = _channel_columns(frame)
    ordered = frame.sort_values([n for n in ("segment", "sample") if n in frame], kind="stable")
    table = ordered.drop_duplicates("segment").drop(columns=channels)
    values = ordered[channels].to_numpy().reshape(len(table), -1, len(channels))
    rate_hz = rate_hz or frame.attrs.get("gaitexp", {}).get("rate_hz")
    labels = table.drop(columns=["segment", "sample"], errors="ignore").to_dict("list")
    return segments_from_numpy(values.transpose(0, 2, 1), rate_hz, channels, labels)


def segments_from_numpy(
    values: Any, rate_hz: float | None, channels: Sequence[str] | None, labels: dict[str, Any]
) -> Segments:
    values = _numbers(values, "The values")
    if values.ndim != 3 or not np.isfinite(values).all():
        raise InputError("Give finite values of the shape (segments, channels, time).")
    count, _, samples = values.shape
    defaults = {"recording": [f"segment {n}" for n in range(count)]}
    defaults |= {"subject": "", "session": "", "activity": "", "start_s": 0.0}  # type: ignore[dict-item]
    try:
        listed = {n: v if np.isscalar(v) else list(v) for n, v in (defaults | labels).items()}
        table = pd.DataFrame(listed, index=range(count))
    except ValueError:
        raise InputError(f"Give each label once, or once for each of {count} segments.") from None
    if "end_s" not in table:
        table["end_s"] = table["start_s"] + (samples - 1) / (rate_hz or samples)
    return Segments(
        values=np.ascontiguousarray(values, dtype=np.float32),
        channels=_channels(channels, values.shape[1], _SENSOR),
        rate_hz=rate_hz,
        table=table.astype(dict.fromkeys(_SEGMENT_LABELS, str)),
    )
