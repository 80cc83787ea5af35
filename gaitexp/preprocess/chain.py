"""Run recordings through a chain of steps that ends in a segmenter."""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from gaitexp.core.errors import InputError
from gaitexp.core.labels import listed
from gaitexp.core.progress import progress
from gaitexp.core.recording import Recording
from gaitexp.core.segments import Segments
from gaitexp.interfaces import Segmenter, Step, provides, require
from gaitexp.preprocess.windows import windows_at

log = logging.getLogger(__name__)
_ALREADY_CUT = "Cycles that are already cut skip all preprocessing but the choice of channels."


class NothingLeftError(InputError):
    """The steps removed all of the recordings, or found no segment in them."""


def segment(recordings: Sequence[Recording], steps: Iterable[Any]) -> Segments:
    """Run recordings through preprocessing steps, and cut them into segments.

    Args:
        recordings: A list of recordings.
        steps: Applied in order. A step is called with a recording and returns one, or a list of
            pieces of it. Exactly one is the segmenter, with a method `cut(recording) -> Segments`.
            It runs last wherever it is listed, because Hydra appends a step that is added on the
            command line.

    Returns:
        The segments of all recordings.

    Example:
        >>> from gaitexp import datasets, preprocess
        >>> walks = datasets.Synthetic(n_subjects=2, duration_s=10).load()
        >>> segment(walks, [preprocess.Butterworth(), preprocess.FixedWindows(window_s=2)])
        <Segments: 20 of 100 samples at 50 Hz, 6 channels of pocket, 2 subject(s)>
    """
    given = list(recordings) if isinstance(recordings, Iterable) else []
    if not given or not all(isinstance(each, Recording) for each in given):
        raise InputError(
            "segment takes a list of recordings. Get them from a data set's load(), gaitexp.read, "
            "Recording.from_frame or Recording.from_numpy, and put a single one in a list."
        )
    transforms, segmenter = split_chain(list(steps) if isinstance(steps, Iterable) else [steps])
    parts: list[Segments] = []
    expected = {recording.name for recording in given}
    # For each step, the longest piece that it let through: this explains an empty result.
    longest_s = [0.0] * (len(transforms) + 1)
    with progress(len(given), "preprocessing") as advance:
        for recording in given:
            pieces, cycle = [recording], recording.cycle_samples
            if cycle:
                log.warning(_ALREADY_CUT)
            longest_s[0] = max(longest_s[0], recording.duration_s)
            for index, step in enumerate(transforms, start=1):
                if not cycle or getattr(step, "applies_to_cycles", False):
                    pieces = _apply(step, pieces)
                if getattr(step, "drops_recordings", False) and not pieces:
                    expected.discard(recording.name)
                longest_s[index] = max([longest_s[index], *(p.duration_s for p in pieces)])
            parts += (_cycles(p, cycle) if cycle else _cut(segmenter, p) for p in pieces)
            advance()
    if parts and getattr(segmenter, "may_find_nothing", False):
        return Segments.join([part for part in parts if len(part)] or parts[:1])
    if not (parts := [part for part in parts if len(part)]):
        raise _nothing_left(transforms, segmenter, longest_s)
    segments = Segments.join(parts)
    if lost := expected - set(segments.table["recording"]):
        log.warning("Preprocessing left no segment of %d recording(s): %s", len(lost), listed(lost))
    return segments


def transformed(recordings: Sequence[Recording], steps: Iterable[Any]) -> list[Recording]:
    """Return the recordings after every step but the segmenter."""
    pieces = list(recordings)
    for step in split_chain(list(steps))[0]:
        pieces = _apply(step, pieces)
    return pieces


def split_chain(steps: list[Any]) -> tuple[list[Step], Segmenter]:
    segmenters = [step for step in steps if provides(step, Segmenter)]
    if len(segmenters) != 1:
        raise InputError(
            f"Preprocessing needs exactly one segmenter, and has {len(segmenters)}. A segmenter "
            "has a method cut. Keep one, such as gaitexp.preprocess.FixedWindows, as "
            "preprocess.segment."
        )
    transforms = [step for step in steps if step is not segmenters[0]]
    for step in transforms:
        advice = "Give the step a _target_, or switch it off with null. "
        require(step, Step, "preprocessing step", advice)
    return transforms, segmenters[0]


def _apply(step: Step, recordings: list[Recording]) -> list[Recording]:
    results = map(step, recordings)
    pieces = [piece for out in results for piece in (out if isinstance(out, Iterable) else [out])]
    if not all(isinstance(piece, Recording) for piece in pieces):
        raise InputError(f"The step {step!r} must return a Recording, or a list of them.")
    return pieces


def _cut(segmenter: Segmenter, recording: Recording) -> Segments:
    if not isinstance(segments := segmenter.cut(recording), Segments):
        raise InputError(f"cut of {segmenter!r} must return Segments. Segments.of makes them.")
    return segments


def _cycles(recording: Recording, length: int) -> Segments:
    starts = np.arange(0, len(recording), length)
    return replace(windows_at(recording, starts, length), rate_hz=None)


def _nothing_left(transforms: list[Any], segmenter: Any, longest_s: list[float]) -> InputError:
    for step, left_s in zip(transforms, longest_s[1:], strict=True):
        if not left_s:
            return NothingLeftError(
                f"No segment is left: {step!r} removed every sample. Loosen its settings or "
                "switch it off with null, and check the units of the data."
            )
    return NothingLeftError(
        f"No segment is left: {segmenter!r} found none. The longest recording has "
        f"{longest_s[0]:.1f} s, and the longest piece after the other steps {longest_s[-1]:.1f} s. "
        "Use shorter segments, or loosen the steps before; a flat signal has no cycles."
    )
