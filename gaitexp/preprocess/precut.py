"""Windows that came already cut. They keep their length, and skip the steps that need a walk."""

import logging
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from gaitexp.core.channels import ACC, GRAVITY_M_S2, channel_names
from gaitexp.core.errors import InputError
from gaitexp.core.labels import SEGMENT_COLUMNS, further_labels, label_name
from gaitexp.core.recording import Recording
from gaitexp.core.segments import Segments
from gaitexp.preprocess.chain import split_chain, transformed

log = logging.getLogger(__name__)


def as_dataset(segments: Segments) -> Segments:
    """With its labels as a recording's would be: text, and empty where one is missing."""
    table = segments.table.reset_index(drop=True)
    if not len(table) or len(table) != len(segments) or not {*SEGMENT_COLUMNS} <= {*table}:
        raise InputError("The segments lack a row of labels each. Make them with from_numpy.")
    for name in table.columns.drop(["recording", "start_s", "end_s"]):
        labels = table[name].astype(object).fillna("")
        texts = {each: further_labels([("label", each)])["label"] for each in labels.unique()}
        table[name] = labels.map(texts).astype(str)
    for sensor in segments.sensors:
        if (acc := np.isin(segments.channels, channel_names([sensor], ACC))).sum() == len(ACC):
            norm = np.median(np.linalg.norm(segments.values.mean(axis=2)[:, acc], axis=1))
            if not GRAVITY_M_S2 / 3 < norm < 3 * GRAVITY_M_S2:
                log.warning(
                    "The windows of sensor %s average %.3g, where gravity is 9.81 m/s². Check "
                    "their unit. Features that look for gravity, as walking_frame does, need it.",
                    *(sensor, norm),
                )
    renamed = {name: label_name(name) for name in table.columns.drop([*SEGMENT_COLUMNS])}
    return replace(segments, table=table.rename(columns=renamed))


def end_to_end(segments: Segments) -> Iterator[tuple[np.ndarray, Recording]]:
    """The rows of each person's session, and a recording that has those windows in a row."""
    _, channels, length = segments.values.shape
    rate_hz = segments.rate_hz or float(length)
    for (subject, session), rows in segments.table.groupby(["subject", "session"]).indices.items():
        values = segments.values[rows].mT.reshape(-1, channels)
        recording = Recording(
            name=f"{subject}/{session}",
            time_s=np.arange(len(values)) / rate_hz,
            values=values,
            channels=segments.channels,
            rate_hz=rate_hz,
            subject=subject,
            session=session,
            cycle_samples=length,
        )
        yield rows, recording


def preprocessed(segments: Segments, steps: Iterable[Any]) -> Segments:
    """After those of the steps that declare `applies_to_cycles`."""
    transforms, segmenter = split_chain(list(steps))
    active = [step for step in transforms if getattr(step, "applies_to_cycles", False)]
    skipped = [type(step).__name__ for step in (*transforms, segmenter) if step not in active]
    log.warning("The windows are already cut, so these steps are skipped: %s.", ", ".join(skipped))
    order, parts, channels = [], [], segments.channels
    for rows, recording in end_to_end(segments):
        pieces = transformed([recording], [*active, segmenter])
        if [*map(len, pieces)] != [len(recording)]:
            raise InputError("A step that declares applies_to_cycles must keep every sample.")
        channels = pieces[0].channels
        order.append(rows)
        parts.append(pieces[0].values.reshape(len(rows), -1, len(channels)).mT)
    values = np.concatenate(parts, dtype=np.float32)[np.argsort(np.concatenate(order))]
    return replace(segments, values=np.ascontiguousarray(values), channels=channels)
