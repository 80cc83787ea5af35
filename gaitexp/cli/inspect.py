"""`gaitexp data inspect`."""

import argparse
import json
import logging
from typing import Any

from gaitexp.cli.reading_flags import reading_settings
from gaitexp.datasets.inspection import Inspection, Read, inspect
from gaitexp.errors import InputError
from gaitexp.folders import home_folder
from gaitexp.labels import listed
from gaitexp.recording import Recording
from gaitexp.reports import markup

log = logging.getLogger(__name__)
_MOST_ROWS = 40


def show(flags: argparse.Namespace) -> int:
    if flags.plot and flags.plot.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError("--plot names the picture to write. End it in .png, .pdf or .svg.")
    # JSON promises SI units, so there a doubtful unit is an error; a person can read a warning.
    path = flags.path.expanduser()
    found = inspect(path, flags.pattern, strict=flags.json, **reading_settings(flags))
    print(_as_json(found) if flags.json else _as_text(found))
    if flags.plot or not flags.json:
        from gaitexp.reports.signal_plots import write_signals

        plot = flags.plot or home_folder() / "inspect" / f"{path.resolve().name}.png"
        write_signals([recording for recording, _ in found.recordings], plot)
        log.info("Plot: %s", plot)
    for error in found.errors:
        log.error("%s", error)
    return 2 if found.errors else 0


def _statistics(recording: Recording) -> dict[str, Any]:
    one_sensor = len(recording.sensors) == 1
    channels = {
        name.rpartition(".")[2] if one_sensor else name: {
            # The last digits depend on how a file spells its numbers.
            "mean": round(float(signal.mean()), 9),
            "std": round(float(signal.std()), 9),
        }
        for name, signal in zip(recording.channels, recording.values.T, strict=True)
    }
    return {"samples": len(recording), "rate_hz": recording.rate_hz, "channels": channels}


def _as_json(found: Inspection) -> str:
    recordings = [recording for recording, _ in found.recordings]
    if len(recordings) == 1 and not recordings[0].subject:
        return json.dumps({**_statistics(recordings[0]), "warnings": found.warnings}, indent=2)
    labels = ("name", "subject", "session", "activity")
    each = [
        {**{k: getattr(r, k) for k in labels}, "sensors": r.sensors, **_statistics(r)}
        for r in recordings
    ]
    return json.dumps({"recordings": each, "warnings": found.warnings}, indent=2)


def _minutes(recording: Recording) -> float:
    return len(recording) / recording.rate_hz / 60


def _understood(reads: list[Read]) -> list[list[str]]:
    rows = [
        (
            s.understood["format"],
            s.understood["time"],
            s.kind,
            s.understood["columns"],
            s.understood["unit"],
        )
        for _, streams in reads
        for s in streams
    ]
    return [["format", "time", "instrument", "columns", "unit"], *map(list, dict.fromkeys(rows))]


def _as_text(found: Inspection) -> str:
    recordings = [recording for recording, _ in found.recordings]
    totals = [
        f"{len({r.name for r in recordings})} recording(s), {sum(map(_minutes, recordings)):.1f} "
        "minutes"
    ]
    for field, plural in (
        ("subject", "subjects"),
        ("session", "sessions"),
        ("activity", "activities"),
    ):
        if labels := {getattr(recording, field) for recording in recordings} - {""}:
            totals.append(
                f"{len(labels)} {plural if len(labels) > 1 else field}: {listed(labels, 30)}"
            )
    rows = [
        [
            "recording",
            "subject",
            "session",
            "activity",
            "sensors",
            "samples",
            "rate (Hz)",
            "minutes",
        ]
    ]
    rows += [
        [
            r.name,
            r.subject,
            r.session,
            r.activity,
            "+".join(r.sensors),
            str(len(r)),
            f"{r.rate_hz:g}",
            f"{_minutes(r):.2f}",
        ]
        for r in recordings[:_MOST_ROWS]
    ]
    filled = [
        list(row) for row in zip(*(c for c in zip(*rows, strict=True) if any(c[1:])), strict=True)
    ]
    more = f"\n... and {len(recordings) - _MOST_ROWS} more" if len(recordings) > _MOST_ROWS else ""
    parts = ["\n".join(map(markup.one_line, totals)), markup.plain(filled) + more]
    if len(understood := _understood(found.recordings)) > 1:
        parts.append(markup.plain(understood))
    if len(recordings) == 1:
        channels = _statistics(recordings[0])["channels"].items()
        stats = [
            [n, f"{c['mean']:.4f}", f"{c['std']:.4f}", "m/s2" if "acc_" in n[-5:] else "rad/s"]
            for n, c in channels
        ]
        parts.append(markup.plain([["channel", "mean", "deviation", "unit"], *stats]))
    problems = [
        f"- {markup.one_line(warning.removeprefix('Reading '))}" for warning in found.warnings
    ]
    parts.append(
        "\n".join(["What looks wrong:", *problems]) if problems else "Nothing looks wrong."
    )
    return "\n\n".join(parts)
