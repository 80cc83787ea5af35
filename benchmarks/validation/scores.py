"""Measured minus reference: for each stride, for each walk, and the contacts that were found."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

import gaitexp
from benchmarks.validation.sets import Trial
from gaitexp.evaluation.statistics.matching import matched_errors

TOLERANCE_S = 0.25
# Each quantity's name in the report, and the factor to its unit there.
_BY_STRIDE = {
    "start_s": ("heel strike (ms)", 1000),
    "toe_off_s": ("toe-off (ms)", 1000),
    "stride_time_s": ("stride time (ms)", 1000),
    "stance_time_s": ("stance time (ms)", 1000),
    "stride_length_m": ("stride length (cm)", 100),
    "speed_m_s": ("speed (cm/s)", 100),
    "heel_strike_angle_deg": ("heel-strike angle (deg)", 1),
    "toe_off_angle_deg": ("toe-off angle (deg)", 1),
}
_BY_WALK = {
    "stride_time_s": ("walk's stride time (ms)", 1000),
    "stride_time_cv": ("walk's CV (points)", 100),
    "stance_fraction": ("walk's stance (points)", 100),
    "double_support_fraction": ("walk's double support (points)", 100),
    "speed_m_s": ("walk's speed (cm/s)", 100),
}


class Found(NamedTuple):
    """One method on one trial. `strides` has a table for each sensor, like `Trial.reference`."""

    strides: Mapping[str, pd.DataFrame]
    summary: pd.DataFrame | None = None


class Score(NamedTuple):
    """`values` are differences, or the terms of a share as `(hits, out of)`."""

    place: str
    quantity: str
    values: np.ndarray
    is_share: bool = False


def ours(trial: Trial) -> Found:
    sensors = list(trial.sensors.values())
    if all(np.array_equal(each.time_s, sensors[0].time_s) for each in sensors):
        channels = tuple(name for each in sensors for name in each.channels)
        values = np.hstack([each.values for each in sensors])
        sensors = [replace(sensors[0], values=values, channels=channels)]
    found = gaitexp.measure(sensors)
    contacts = found.events.query("kind != 'toe_off'").rename(columns={"time_s": "start_s"})
    table = contacts[["sensor", "side", "start_s"]].merge(
        found.strides.drop(columns="side"), "left", ["sensor", "start_s"]
    )
    strides = {name: table[table["sensor"] == name] for name in trial.sensors}
    return Found(strides, found.summary.set_index("sensor"))


def scores(trial: Trial, found: Found, feet: Found) -> Iterator[Score]:
    """`feet` are our own results, whose feet stand in where a trial has no reference."""
    if trial.reference is None and not trial.synchronised:
        yield from _by_walk(found.summary, None)
        return
    stand_in = trial.reference is None
    reference = _completed(
        pd.concat([feet.strides["left_foot"], feet.strides["right_foot"]])
        if stand_in
        else trial.reference
    )
    for sensor, table in found.strides.items():
        side, _, place = sensor.rpartition("_")
        if len(own := reference[reference["side"] == side] if side else reference) and not (
            stand_in and place == "foot"
        ):
            yield from _by_stride(trial, place, _completed(table), own)
    if stand_in or trial.dataset == "tripod":  # the other references include turns
        yield from _by_walk(found.summary, None if stand_in else reference)


def _completed(table: pd.DataFrame) -> pd.DataFrame:
    table = table.reindex(columns=["side", "end_s", *_BY_STRIDE]).sort_values("start_s")
    table["stride_time_s"] = table["end_s"] - table["start_s"]
    table["stance_time_s"] = table["toe_off_s"] - table["start_s"]
    table["speed_m_s"] = table["speed_m_s"].fillna(
        table["stride_length_m"] / table["stride_time_s"]
    )
    return table.reset_index(drop=True)


def _by_stride(
    trial: Trial, place: str, found: pd.DataFrame, reference: pd.DataFrame
) -> Iterator[Score]:
    true_s, found_s = reference["start_s"].to_numpy(), found["start_s"].to_numpy(float)
    if not trial.synchronised and len(found_s):
        found_s = found_s - np.median(matched_errors(true_s, found_s, 0.3))
    if trial.dataset != "mobilised_example":  # only its reference covers the whole recording
        inside = (found_s > true_s[0] - TOLERANCE_S) & (found_s < true_s[-1] + TOLERANCE_S)
        found, found_s = found[inside], found_s[inside]
    hits = len(matched_errors(true_s, found_s, TOLERANCE_S))
    yield Score(place, "contacts (F1)", np.array([2 * hits, len(true_s) + len(found_s)]), True)
    if trial.dataset == "mobilised_example":
        spans = trial.sensors["back"].spans
        inside = sum(
            np.sum((found_s > span.start_s - TOLERANCE_S) & (found_s < span.end_s + TOLERANCE_S))
            for span in spans
        )
        terms = np.array([2 * hits, len(true_s) + inside])
        yield Score(place, "contacts in its bouts (F1)", terms, True)
        yield Score(place, "time in bouts (F1)", _overlap(trial, found_s), True)
    if not hits:
        return
    apart_s = np.abs(found_s[:, None] - true_s)
    near = apart_s.min(axis=1) <= TOLERANCE_S
    found, reference = found[near], reference.iloc[apart_s.argmin(axis=1)[near]]
    if place == "back":
        right = found["side"].to_numpy() == reference["side"].to_numpy()
        yield Score(place, "left or right (share)", np.array([right.sum(), len(right)]), True)
    for column, (quantity, factor) in _BY_STRIDE.items():
        if trial.synchronised or column not in ("start_s", "toe_off_s"):
            errors = found[column].to_numpy(float) - reference[column].to_numpy(float)
            yield Score(place, quantity, factor * errors)


def _overlap(trial: Trial, contacts_s: np.ndarray) -> np.ndarray:
    """Twice the samples that are walking in both, and the sum of those in either.

    As in Mobilise-D, a bout lasts until there is no contact for 3 s.
    """
    back = trial.sensors["back"]
    edges_s, after = np.r_[-np.inf, contacts_s, np.inf], np.searchsorted(contacts_s, back.time_s)
    found, true = np.diff(edges_s)[after] < 3, np.zeros(len(back), dtype=bool)
    for span in back.spans:
        true |= (back.time_s >= span.start_s) & (back.time_s <= span.end_s)
    return np.array([2 * (found & true).sum(), found.sum() + true.sum()])


def _by_walk(summary: pd.DataFrame | None, reference: pd.DataFrame | None) -> Iterator[Score]:
    """The summary as a user gets it, from the whole recording."""
    if summary is None:
        return
    for sensor, row in summary.iterrows():
        side, _, place = sensor.rpartition("_")
        if reference is not None:
            own = reference[reference["side"] == side] if side else reference
            true = own.mean(numeric_only=True)
            true["stride_time_cv"] = own["stride_time_s"].std() / true["stride_time_s"]
            true["stance_fraction"] = true["stance_time_s"] / true["stride_time_s"]
        elif sensor == "right_foot":
            continue
        elif place == "foot":
            true, place = (
                summary.loc["right_foot", ["stride_time_s", "speed_m_s"]],
                "left foot against right",
            )
        else:
            names = [f"{side}_foot"] if side else ["left_foot", "right_foot"]
            true = summary.loc[names, list(_BY_WALK)].mean()
        for column, (quantity, factor) in _BY_WALK.items():
            yield Score(
                place, quantity, factor * np.array([row[column] - true.get(column, np.nan)])
            )
        if np.isfinite(true["stride_time_s"]):
            close = abs(row["stride_time_s"] / true["stride_time_s"] - 1) < 0.05
            yield Score(place, "stride time within 5% (share)", np.array([close, 1]), True)
            if true["stride_time_s"] > 2.5:
                yield Score(place, "the same, if over 2.5 s (share)", np.array([close, 1]), True)
    if reference is None:
        cvs = summary.loc[["left_foot", "right_foot"], "stride_time_cv"].to_numpy()
        yield Score("foot", "CV itself (%)", 100 * cvs)
