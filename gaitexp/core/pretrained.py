"""A model that has learned from other people how a walk varies, and who those people were."""

import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from sklearn.utils.validation import has_fit_parameter

from gaitexp.core.errors import InputError
from gaitexp.core.recording import Recording, accelerometers
from gaitexp.core.segments import Segments, bind_metadata

# For each person, the hashes of their recordings.
People = Mapping[str, Sequence[str]]


@dataclass(frozen=True, kw_only=True)
class Pretrained:
    """`seen` names the subjects of the present data who were in the pretraining.

    `people` are those of the pretraining, as `data set/person`.
    """

    pipeline: Any
    rate_hz: float | None
    segment_samples: int
    people: People
    seen: frozenset[str] = frozenset()

    def facing(self, source: str, present: People) -> "Pretrained":
        """A copy with `seen` set. People match by data set and label, or by a signal's hash."""
        known = {mark for own in self.people.values() for mark in own}
        seen = frozenset(
            subject
            for subject, own in present.items()
            if f"{source}/{subject}" in self.people or known.intersection(own)
        )
        return replace(self, seen=seen)

    def check(self, segments: Segments, features: Any, model: Any) -> None:
        takes_it = hasattr(model, "fit") and has_fit_parameter(model, "pretrained")
        if not (takes_it and getattr(model, "uses_pretrained", True)):
            raise InputError(
                "This model cannot start from a pretrained one. Use experiment=robust, with "
                "model=robust or model=whitened_neighbours."
            )
        own = self.pipeline["features"]
        bound = (_settings(bind_metadata(each, segments)) for each in (features, own))
        if type(features) is not type(own) or len(set(bound)) > 1:
            raise InputError(
                f"The pretrained model reads {' '.join(repr(own).split())}. "
                "Use the same features, or pretrain again with yours."
            )
        if (segments.rate_hz, segments.values.shape[2]) != (self.rate_hz, self.segment_samples):
            raise InputError(
                f"The pretrained model reads windows of {self.segment_samples} samples at "
                f"{self.rate_hz} Hz, and these have {segments.values.shape[2]} at "
                f"{segments.rate_hz} Hz. Use the same preprocessing, or pretrain again with yours."
            )


def _settings(features: Any) -> str:
    """A list and a tuple are the same setting."""
    return json.dumps(features.get_params(), default=repr)


def marks(recording: Recording) -> Iterator[str]:
    """A hash of each accelerometer's samples."""
    for sensor in accelerometers(recording):
        samples = np.ascontiguousarray(recording.acc(sensor), dtype="<f4")
        yield hashlib.sha256(samples.tobytes()).hexdigest()[:16]


def marks_by_subject(recordings: Iterable[Recording]) -> People:
    found: dict[str, list[str]] = {}
    for recording in recordings:
        found.setdefault(recording.subject, []).extend(marks(recording))
    return found
