"""What every study is checked for, whether it comes from files or from Python."""

import logging
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from gaitexp.core.labels import listed, merged_spellings
from gaitexp.core.notes import READING
from gaitexp.core.recording import Recording
from gaitexp.core.segments import Segments

log = logging.getLogger(__name__)
_SAMPLED, _MOST_NAMED = 2000, 6
_INSTRUMENTS = {"acc": "accelerometer", "gyr": "gyroscope"}


def with_usual_spellings(recordings: list[Recording]) -> list[Recording]:
    """Subject `1` and subject `001` are one person, who must not be on both sides of a split."""
    for field in ("subject", "session", "activity"):
        if usual := merged_spellings((str(getattr(r, field)) for r in recordings), field):
            changes: dict[str, Any] = {label: {field: form} for label, form in usual.items()}
            recordings = [replace(r, **changes.get(str(getattr(r, field)), {})) for r in recordings]
    return recordings


def segments_with_usual_spellings(segments: Segments) -> Segments:
    table = segments.table.copy()
    for field in ("subject", "session", "activity"):
        usual = merged_spellings(table[field], field)
        table[field] = table[field].map(usual).fillna(table[field]) if usual else table[field]
    return replace(segments, table=table)


def warn_of_dead_channels(recordings: Sequence[Recording]) -> None:
    """An instrument that gives nothing, or an axis that gives nothing in only some recordings."""
    samples: dict[str, dict[str, list[np.ndarray]]] = defaultdict(lambda: defaultdict(list))
    for r in recordings:  # the pieces of a recording share its name
        for channel, signal in zip(r.channels, r.values[:: 1 + len(r) // _SAMPLED].T, strict=True):
            samples[r.name][channel].append(signal)
    faults: dict[str, list[str]] = defaultdict(list)
    dead_axes: dict[str, list[str]] = defaultdict(list)
    alive = set()
    for name, channels in samples.items():
        instruments: dict[str, dict[str, np.ndarray]] = defaultdict(dict)
        for channel, parts in channels.items():
            instruments[channel.rpartition("_")[0]][channel] = np.concatenate(parts)
        for instrument, axes in instruments.items():
            sensor, _, kind = instrument.rpartition(".")
            if kind not in _INSTRUMENTS:
                continue
            if fault := _fault(np.array(list(axes.values()))):
                faults[f"The {_INSTRUMENTS[kind]} of sensor '{sensor}' {fault}"].append(name)
                continue
            for channel, signal in axes.items():
                if signal.any():
                    alive.add(channel)
                else:
                    dead_axes[channel].append(name)
    faults |= {f"{c} is zero throughout": names for c, names in dead_axes.items() if c in alive}
    for fault, names in faults.items():
        log.warning(
            "%s in %d recording(s): %s. A model takes that for how the person walks. Leave those "
            "out, or the sensor; preprocess.channels.gyr=false drops all gyroscopes.",
            *(fault, len(names), listed(names, _MOST_NAMED)),
        )
        for name in names if len(names) > _MOST_NAMED else ():
            log.warning("%s%s: %s.", READING, name, fault)


def _fault(axes: np.ndarray) -> str:
    if axes.shape[1] < 2:
        return ""
    if not np.ptp(axes, axis=1).any():
        return "never changes" if axes.any() else "is zero throughout"
    return "is zero most of the time" if axes.any(axis=0).mean() < 0.5 else ""
