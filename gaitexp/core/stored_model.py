"""A model that was fitted in an earlier run, and what it has in common with the present data."""

import hashlib
import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from gaitexp.core.channels import ACC, sensor_of, sensors_of
from gaitexp.core.errors import InputError
from gaitexp.core.labels import SEGMENT_COLUMNS, listed
from gaitexp.core.segments import Segments

log = logging.getLogger(__name__)
OWN_DATA = ""  # the source of a user's own data, whose labels may mean the same people anywhere


def segment_hashes(segments: Segments) -> list[str]:
    return [hashlib.sha1(values.tobytes()).hexdigest()[:16] for values in segments.values]


def training_table(segments: Segments, target: str) -> pd.DataFrame:
    """What a saved model keeps of its training segments, so that a later test can be audited."""
    table = segments.table[list(SEGMENT_COLUMNS)]
    table = table.assign(recording="") if segments.placeholders else table
    return table.assign(true=segments.table[target], hash=segment_hashes(segments))


@dataclass(frozen=True, kw_only=True)
class StoredModel:
    """`training` is None for a model of an earlier release, and `people` then has their names.

    `source` names the data set, within which a subject's label means one person. `facing` sets the
    rest: whether the present data holds training segments, whether it is certainly of the model's
    own study or certainly of another, and its people who were, or by name may have been, `seen`.
    """

    pipeline: Any
    target: str
    channels: tuple[str, ...]
    rate_hz: float | None
    segment_samples: int
    gravity_removed: Sequence[str] | None
    gallery: Any
    cohort: Any
    norm_cohort: Any
    training: pd.DataFrame | None
    source: str
    people: frozenset[str]
    shares_segments: bool = False
    same_data: bool = False
    other_study: bool = False
    seen: frozenset[str] = frozenset()

    def matched(self, segments: Segments, gravity_removed: Sequence[str]) -> Segments:
        """The model's channels of these segments. A single sensor may have another name."""
        own, present = sensors_of(self.channels), segments.sensors
        wanted = list(self.channels)
        if len(own) == len(present) == 1 and own != present:
            log.warning("The model of the sensor %s is given the sensor %s.", *own, *present)
            wanted = [present[0] + name.removeprefix(own[0]) for name in wanted]
        if missing := [name for name in wanted if name not in segments.channels]:
            advice = "Choose one with sensors=NAME" if len(own) < len(present) else "Train again"
            raise InputError(
                f"The model needs {listed(missing)}, and the data has {listed(segments.channels)}. "
                f"{advice}, with the channels that both have (preprocess.channels.gyr=false)."
            )
        rates = self.rate_hz or 0.0, segments.rate_hz or 0.0
        if segments.values.shape[2] != self.segment_samples or np.ptp(rates) > 0.01 * rates[0]:
            raise InputError(
                f"The model reads segments of {self.segment_samples} samples at {self.rate_hz} Hz, "
                f"and these have {segments.values.shape[2]} at {segments.rate_hz} Hz. Cut them as "
                "the training data was cut."
            )
        for trained, given in zip(self.channels, wanted, strict=True):
            had, has = (
                sensor_of(name) not in (lacking or ())
                for name, lacking in ((trained, self.gravity_removed), (given, gravity_removed))
            )
            if self.gravity_removed is not None and given.endswith(ACC) and had != has:
                raise InputError(
                    f"The acceleration {'has' if has else 'lacks'} gravity, unlike the model's "
                    "training data. Export both in the same way."
                )
        columns = [segments.channels.index(name) for name in wanted]
        return replace(segments, values=segments.values[:, columns], channels=tuple(wanted))

    def facing(self, source: str, segments: Segments) -> "StoredModel":
        known = () if self.training is None else self.training["hash"]
        shares = not {*known}.isdisjoint(segment_hashes(segments))
        same = shares or source == self.source != OWN_DATA
        if same or OWN_DATA in (source, self.source):
            seen = self.people.intersection(segments.table["subject"])
            return replace(self, shares_segments=shares, same_data=same, seen=frozenset(seen))
        return self._apart()

    def _apart(self) -> "StoredModel":
        """With names that none of the present people has."""
        changes: dict[str, Any] = {
            name: cohort._replace(people=np.strings.add("other study: ", cohort.people))
            for name in ("cohort", "norm_cohort")
            if (cohort := getattr(self, name))
        }
        if self.gallery:
            templates = {f"other study: {n}": t for n, t in self.gallery.templates.items()}
            changes["gallery"] = replace(self.gallery, templates=templates)
        return replace(self, other_study=True, **changes)
