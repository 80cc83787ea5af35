"""Compare detected gait events with annotated ones."""

from collections.abc import Sequence

import numpy as np

from gaitexp.core.recording import Event


def matched_errors(
    reference_s: np.ndarray, detected_s: np.ndarray, tolerance_s: float
) -> np.ndarray:
    """Detected minus reference, for one-to-one pairs within the tolerance, nearest first."""
    reference_s, limit_s = np.sort(reference_s), tolerance_s + 1e-9
    first, after = (np.searchsorted(reference_s, detected_s + side * limit_s) for side in (-1, 1))
    pairs = [(i, j) for j in range(len(detected_s)) for i in range(first[j], after[j])]
    errors_s, used_references, used_detections = [], set(), set()
    for i, j in sorted(pairs, key=lambda pair: abs(detected_s[pair[1]] - reference_s[pair[0]])):
        if i not in used_references and j not in used_detections:
            used_references.add(i)
            used_detections.add(j)
            errors_s.append(detected_s[j] - reference_s[i])
    return np.array(errors_s)


def share_matched(
    reference: Sequence[Event], detected: Sequence[Event], tolerance_s: float
) -> float:
    """The share of the reference that has a detected event of its kind, whatever their sides."""
    matched = 0
    for kind in {event.kind for event in reference}:
        times_s = ([e.time_s for e in each if e.kind == kind] for each in (reference, detected))
        true_s, found_s = map(np.array, times_s)
        matched += len(matched_errors(true_s, found_s, tolerance_s))
    return matched / max(len(reference), 1)


def is_annotated(times_s: np.ndarray, reference: Sequence[Event], tolerance_s: float) -> np.ndarray:
    """Is each time in a stretch of annotated strides? A pause of over a stride ends a stretch."""
    all_s = np.sort([event.time_s for event in reference])
    kinds = {event[1:] for event in reference}
    strides_s = np.concatenate(
        [np.diff(sorted(e.time_s for e in reference if e[1:] == kind)) for kind in kinds]
    )
    longest_s = 1.2 * np.median(strides_s) if len(strides_s) else np.inf
    pauses = np.diff(all_s) > longest_s
    starts_s, ends_s = all_s[np.append(True, pauses)], all_s[np.append(pauses, True)]
    stretch = np.searchsorted(starts_s - tolerance_s - 1e-9, times_s, side="right")
    return (stretch > 0) & (times_s <= ends_s[stretch - 1] + tolerance_s + 1e-9)
