"""Between the fields of recordings or segments, and pandas and numpy."""

import hashlib
import logging
import re
from collections.abc import Sequence
from dataclasses import fields
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from gaitexp.core.channels import ACC, GRAVITY_M_S2, GYR, MAX_GAP_S, channel_names, sensors_of
from gaitexp.core.errors import InputError

log = logging.getLogger(__name__)
# A sprinter's foot turns at up to about 20 rad/s, and a gyroscope's bias is under 9 deg/s.
FASTEST_RAD_S, RESTING_RAD_S = 22.0, 0.15
# At rest, the acceleration varies by less than this share of gravity. In any walk it is more.
RESTING_SHARE = 0.03
_SENSOR = "imu"
_SAME_RATE = 0.15
_SEGMENT_LABELS = ["recording", "subject", "session", "activity"]
_CHANNEL = re.compile(r"(.+\.)?(acc|gyr)_[xyz]")


def _labels(kind: Any) -> list[str]:
    return [f.name for f in fields(kind) if f.name not in ("time_s", "values", "channels")]


def recording_to_frame(recording: Any) -> pd.DataFrame:
    only, *others = recording.sensors
    names = [name if others else name.rpartition(".")[2] for name in recording.channels]
    frame = pd.DataFrame(recording.values, columns=names, copy=True)
    frame.insert(0, "time_s", recording.time_s.copy())
    frame.attrs["gaitexp"] = {n: getattr(recording, n) for n in _labels(recording)} | {
        "sensor": only
    }
    return frame


def recording_arrays(
    frame: pd.DataFrame, given: dict[str, Any]
) -> tuple[np.ndarray, list[str], dict[str, Any]]:
    """The values, the channels and the labels."""
    kept = {**_frame(frame).attrs.get("gaitexp", {}), **_label_columns(frame, given)}
    time_s = _times_s(frame)
    if time_s is not None and len(time_s) > 1:  # pandas keeps attrs when a frame is resampled
        step_s = np.median(np.diff(time_s))
        if abs(step_s * kept.get("rate_hz", 0) - 1) > _SAME_RATE:
            kept.pop("rate_hz", None)
    channels = _channel_columns(frame)
    return frame[channels].to_numpy(), channels, {**kept, "time_s": time_s, **given}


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


def recording_fields(
    kind: type, values: Any, channels: Sequence[str] | None, given: dict[str, Any]
) -> dict[str, Any]:
    if channels is None and isinstance(values, pd.DataFrame):  # its own names come first
        channels = list(values) if all(_CHANNEL.fullmatch(str(n)) for n in values) else None
    labels = dict(given)
    time_s, sensor = labels.pop("time_s", None), str(labels.pop("sensor", _SENSOR))
    if unknown := set(labels) - set(known := _labels(kind)):
        raise InputError(f"A recording has no {min(unknown)}. It has: {', '.join(known)}.")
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
        "gravity_removed": tuple(labels.get("gravity_removed", ())),
    }
    names = _channels(channels, values.shape[1], sensor)
    if np.isfinite(values).all():
        _warn_of_units(values, names, labels)
    if step_s > MAX_GAP_S or abs(step_s * labels["rate_hz"] - 1) > 0.5:
        said = "%s: samples are %.3g s apart, at %.3g Hz. Check rate_hz, and give times in seconds."
        log.warning(said, labels["name"], step_s, labels["rate_hz"])
    # Features and models know a channel by its place alone.
    usual = tuple(name for name in channel_names(sensors_of(names)) if name in names)
    values = values[:, [*map(names.index, usual)]]
    return {"time_s": time_s, "values": values, "channels": usual, **labels}


def _warn_of_units(values: np.ndarray, names: Sequence[str], labels: dict[str, Any]) -> None:
    for sensor in sensors_of(names):
        acc = np.isin(names, channel_names([sensor], ACC))
        if acc.sum() == 3 and sensor not in labels["gravity_removed"]:
            norm = np.median(np.linalg.norm(values[:, acc], axis=1))
            if not GRAVITY_M_S2 / 3 < norm < 3 * GRAVITY_M_S2:
                log.warning(
                    "%s: sensor %s measures %.3g, where gravity alone is 9.81. Give acceleration "
                    "in m/s², or name the sensor in gravity_removed.",
                    *(labels["name"], sensor, norm),
                )
        gyr = values[:, np.isin(names, channel_names([sensor], GYR))]
        if gyr.size and (doubt := _sign_of_degrees(values[:, acc], gyr)):
            said = "%s: the gyroscope of sensor %s %s. Give it in rad/s, and not in deg/s."
            log.warning(said, labels["name"], sensor, doubt)


def _sign_of_degrees(acc: np.ndarray, gyr: np.ndarray) -> str:
    usual, fast = np.percentile(np.linalg.norm(gyr, axis=1), [50, 99])
    if fast > FASTEST_RAD_S:
        return f"reaches {fast:.3g}, too fast for a body"
    unrest = np.linalg.norm(acc.std(axis=0)) / GRAVITY_M_S2
    # On a slow walker's trunk, which hardly jolts, 3 rad/s would be half a turn each second.
    if 1e-9 < unrest < RESTING_SHARE * (4 if usual > 3 else 1) and usual > RESTING_RAD_S:
        return f"reads {usual:.3g}, though the sensor hardly moves"
    return ""


def segments_to_frame(segments: Any) -> pd.DataFrame:
    count, channels, samples = segments.values.shape
    index = pd.MultiIndex.from_product([range(count), range(samples)], names=["segment", "sample"])
    values = segments.values.transpose(0, 2, 1).reshape(-1, channels)
    labels = segments.table.iloc[np.repeat(np.arange(count), samples)].set_axis(index)
    frame = pd.concat([labels, pd.DataFrame(values, index, list(segments.channels))], axis=1)
    frame = frame.reset_index()
    frame.attrs["gaitexp"] = {"rate_hz": segments.rate_hz}
    return frame


def segments_arrays(frame: pd.DataFrame, rate_hz: float | None) -> tuple[Any, ...]:
    """The arguments of `segments_fields`."""
    if "segment" not in _frame(frame) or frame.groupby("segment").size().nunique() != 1:
        raise InputError("Give a column `segment`, and equally many rows for each of its values.")
    channels = _channel_columns(frame)
    ordered = frame.sort_values([n for n in ("segment", "sample") if n in frame], kind="stable")
    table = ordered.drop_duplicates("segment").drop(columns=channels)
    values = ordered[channels].to_numpy().reshape(len(table), -1, len(channels))
    rate_hz = rate_hz or frame.attrs.get("gaitexp", {}).get("rate_hz")
    labels = table.drop(columns=["segment", "sample"], errors="ignore").to_dict("list")
    return values.transpose(0, 2, 1), rate_hz, channels, labels


def segments_fields(
    values: Any, rate_hz: float | None, channels: Sequence[str] | None, labels: dict[str, Any]
) -> dict[str, Any]:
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
    return {
        "values": np.ascontiguousarray(values, dtype=np.float32),
        "channels": _channels(channels, values.shape[1], _SENSOR),
        "rate_hz": rate_hz,
        "table": table.astype(dict.fromkeys(_SEGMENT_LABELS, str)),
    }
