"""The output of `gaitexp data inspect`, as text and as JSON."""

import json
from typing import Any

from gaitexp.core.labels import listed
from gaitexp.datasets.folder import Read
from gaitexp.datasets.inspection import Inspection
from gaitexp.reading.assembly.stream import NOTE
from gaitexp.reading.timing.clock import CYCLES
from gaitexp.reports.tables import markup
from gaitexp.reports.tables.terminal import wrapped

_MOST_ROWS = 40
_LABELS = {"subject": "subjects", "session": "sessions", "activity": "activities"}


def _statistics(read: Read) -> dict[str, Any]:
    recording = read[0]
    one_sensor = len(recording.sensors) == 1
    channels = {
        name.rpartition(".")[2] if one_sensor else name: {
            # The last digits depend on how a file formats its numbers.
            "mean": round(float(signal.mean()), 9),
            "std": round(float(signal.std()), 9),
        }
        for name, signal in zip(recording.channels, recording.values.T, strict=True)
    }
    found: dict[str, Any]
    found = {"samples": len(recording), "rate_hz": _rate_hz(read), "channels": channels}
    if length := recording.cycle_samples:
        found |= {"cycles": len(recording) // length, "cycle_samples": length}
    if recording.gravity_removed:
        found["gravity_removed"] = recording.gravity_removed
    return found


def _rate_hz(read: Read) -> float | None:
    recording, streams = read
    return None if any(s.understood["time"] == CYCLES for s in streams) else recording.rate_hz


def _minutes(read: Read) -> float:
    return len(read[0]) / rate_hz / 60 if (rate_hz := _rate_hz(read)) else 0.0


def as_json(found: Inspection) -> str:
    if len(found.recordings) == 1 and not found.described:
        whole = _statistics(found.recordings[0])
    else:
        keys = ("name", *_LABELS, "sensors")
        each = [
            {k: getattr(read[0], k) for k in keys} | _statistics(read) for read in found.recordings
        ]
        whole = {"recordings": each}
    return json.dumps(whole | {"warnings": found.warnings}, indent=2)


def as_text(found: Inspection) -> str:
    reads = found.recordings
    parts = [_totals(reads), _overview(reads)]
    if any(streams for _, streams in reads):
        parts.append(_formats(reads))
    if len(reads) == 1:
        rows = [["channel", "mean", "deviation", "unit"]]
        for name, own in _statistics(reads[0])["channels"].items():
            unit = "m/s2" if "acc_" in name[-5:] else "rad/s"
            rows.append([name, f"{own['mean']:.4f}", f"{own['std']:.4f}", unit])
        parts.append(markup.plain(rows))
    lines = [f"- {text.removeprefix('Reading ')}" for text in found.warnings]
    problems = [line for line in lines if NOTE not in line]
    parts.append(wrapped(["What looks wrong:", *problems]) if problems else "Nothing looks wrong.")
    if notes := [line.replace(NOTE, ": ") for line in lines if NOTE in line]:
        parts.append(wrapped(["What was inferred:", *notes]))
    return "\n\n".join(parts)


def _totals(reads: list[Read]) -> str:
    recordings = [recording for recording, _ in reads]
    amounts = [f"{len(recordings)} recording(s)"]
    if minutes := sum(map(_minutes, reads)):
        amounts.append(f"{minutes:.1f} minutes")
    if cycles := sum(len(r) // r.cycle_samples for r in recordings if r.cycle_samples):
        amounts.append(f"{cycles} cycles")
    lines = [", ".join(amounts)]
    for field, plural in _LABELS.items():
        if labels := {getattr(recording, field) for recording in recordings} - {""}:
            noun = plural if len(labels) > 1 else field
            lines.append(f"{len(labels)} {noun}: {listed(labels, 30)}")
    for name in dict.fromkeys(name for recording in recordings for name in recording.labels):
        values = [recording.labels.get(name, "") for recording in recordings]
        missing = f"; missing in {values.count('')} recording(s)" * ("" in values)
        lines.append(f"label {name}: {listed(filter(None, values), 8)}{missing}")
    return wrapped(lines)


def _overview(reads: list[Read]) -> str:
    def row(read: Read) -> dict[str, str]:
        recording, rate_hz = read[0], _rate_hz(read)
        length = recording.cycle_samples
        return {
            "recording": recording.name,
            **{label: getattr(recording, label) for label in _LABELS},
            "sensors": "+".join(recording.sensors),
            "samples": str(len(recording)),
            "cycles": f"{len(recording) // length} of {length} samples" if length else "",
            "rate (Hz)": f"{rate_hz:g}" if rate_hz else "",
            "minutes": f"{_minutes(read):.2f}" if rate_hz else "",
            "gravity": "removed" if recording.gravity_removed else "",
        }

    rows = list(map(row, reads[:_MOST_ROWS]))
    filled = [name for name in rows[0] if any(each[name] for each in rows)]
    more = f"\n... and {len(reads) - _MOST_ROWS} more" if len(reads) > _MOST_ROWS else ""
    return markup.plain([filled, *([each[name] for name in filled] for each in rows)]) + more


def _formats(reads: list[Read]) -> str:
    header = ["format", "time", "instrument", "columns", "unit"]
    rows = (
        tuple((stream.understood | {"instrument": stream.kind})[name] for name in header)
        for _, streams in reads
        for stream in streams
    )
    return markup.plain([header, *map(list, dict.fromkeys(rows))])
