"""Names such as gx and rotation_x usually mean a gyroscope. Check that against the values."""

from collections.abc import Iterable

import numpy as np

from gaitexp.core.channels import GRAVITY_M_S2
from gaitexp.reading.assembly.stream import Stream
from gaitexp.reading.columns import plausibility
from gaitexp.reading.columns.names import kind_in, words_of
from gaitexp.reading.columns.table import Table
from gaitexp.reading.options import setting

_ONE_G = np.array([1, GRAVITY_M_S2])


def true_kind(table: Table, stream: Stream, variant: str, beside: Iterable[Stream]) -> str | None:
    """gyr, gravity or acc; None for anything else. A changed kind is noted in the table."""
    # A slow clock in ms may really count 0.1 ms, and any signal looks constant over 0.1 s.
    in_doubt = stream.rate_hz < 25 and "0.001 s" in stream.understood["time"]
    steady = plausibility.steady_part(stream.values, stream.rate_hz * (10 if in_doubt else 1))
    # A gyroscope oscillates about zero, unless it is at rest and shows its bias.
    if steady.share < 0.7 or steady.size < 0.5 or kind_in(words_of(table.title)) == "gyr":
        return "gyr"
    # A foot rests for most of a slow walk, but its swings dwarf the bias and average to zero.
    few = plausibility.sampled(stream.values)
    cancels = np.linalg.norm(few.mean(axis=0)) < 0.3 * np.sqrt(np.square(few).sum(axis=1).mean())
    if cancels and steady.size < 0.25 * plausibility.size_of(stream.values, 0.98):
        return "gyr"
    label = stream.understood["columns"]
    acc = next((s for s in beside if s.kind != "gyr" and s.sensor == stream.sensor), None)
    if variant == "_g":
        norms = _norms(stream)[:, None]
        if acc and (np.mean(np.abs(norms / _ONE_G - 1) < 0.02, axis=0) > 0.95).any():
            table.notes.append(f"{label} are read as gravity, as their norm is always 1 g")
            return "gravity"
        if not acc and (np.abs(steady.size / _ONE_G - 1) < 0.12).any():
            table.notes.append(f"{label} are read as an accelerometer, as they show gravity")
            return "acc"
    if acc and _norms(acc).std() > 0.08 * _norms(acc).mean() and steady.share > 0.9:
        table.repairs.append(
            f"{label} are left out, as they do not swing about zero like a gyroscope. If they are "
            f"one, give {setting('gyr_unit')}"
        )
        return None
    return "gyr"


def _norms(stream: Stream) -> np.ndarray:
    return np.linalg.norm(plausibility.sampled(stream.values), axis=1)
