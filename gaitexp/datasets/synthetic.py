"""Simulated recordings."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from itertools import product
from pathlib import Path
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field
from scipy.spatial.transform import Rotation

from gaitexp.core.channels import ACC, GYR, channel_names
from gaitexp.core.errors import InputError, unknown_name
from gaitexp.core.recording import Recording, Span
from gaitexp.core.settings import (
    Count,
    Labels,
    Natural,
    NonNegative,
    Positive,
    Probability,
    settings,
)
from gaitexp.datasets.base import About, CacheOptIn, with_progress
from gaitexp.datasets.simulator import timeline
from gaitexp.datasets.simulator.body import locate
from gaitexp.datasets.simulator.gaits import ACTION_SEQUENCE, GAITS
from gaitexp.datasets.simulator.sensor import measure
from gaitexp.datasets.simulator.signature import Traits, generator, signature
from gaitexp.datasets.simulator.study import TWINS, Orientation, Study

_MOUNTING_TILT_RAD = 0.08
_MAX_VALUES = 10**9


@settings
class Synthetic(CacheOptIn):
    """Simulated people who each have an individual gait, with true gait events.

    It needs no files. A setting left at None comes from the study named by `like`, or else is the
    default given here.

    Args:
        like: Copy the design of a paper's study: `mcgill`, `rit_gait`, `ejust_ginr`, `toyohashi` or
            `uva_bsn`.
        seed: The same seed gives the same people and recordings.
        n_subjects: The number of people; 6.
        sessions: The sessions' names; `day1` and `day2`.
        activities: Any of `walk` (the default), `jog`, `run`, `impaired_walk`, `sideways`, `jump`,
            `punch` and `rotate`. `actions` is six of them in turn.
        locations: A list of body locations, such as `left_foot` or `lower_back`, or a dict from
            sensor name to location; one sensor, `pocket`.
        gyroscope: Whether the sensors have one; they do.
        rate_hz: The sampling rate; 50.
        duration_s: The length of each recording; 90.
        orientation: How the sensors are turned: nearly `aligned` with the body (the default), or
            `random`.
        jitter: The standard deviation of a sample's time, in sampling intervals; 0.
        idle_fraction: The share of a recording that is standing; 0.1.
        day_change: The difference between one person's sessions, relative to that between people;
            0.5.
        patients: The share of people who walk slower, more weakly and less evenly. If it is set,
            everyone has the labels `group` and `age`, of which age has no bearing on the gait. A
            patient also has a `severity` from 0.3 to 1.

    Example:
        >>> walks = Synthetic(n_subjects=2, duration_s=10, locations=["left_foot"]).load()
        >>> [walk.name for walk in walks]
        ['1/day1/walk', '1/day2/walk', '2/day1/walk', '2/day2/walk']
    """

    about: ClassVar[About] = About(
        name="synthetic",
        title="built-in simulator; dataset.like=NAME copies the design of a paper's study",
        access="simulated",
        licence="MIT",
    )
    cacheable = True

    like: str | None = None
    seed: Natural = 0
    n_subjects: Count | None = None
    sessions: Labels | None = None
    activities: Labels | None = None
    locations: Annotated[dict[str, str], Field(min_length=1)] | Labels | None = None
    gyroscope: bool | None = None
    rate_hz: Positive | None = None
    duration_s: Positive | None = None
    orientation: Orientation | None = None
    jitter: Annotated[float, Field(ge=0, le=0.5)] | None = None
    idle_fraction: Probability | None = None
    day_change: NonNegative | None = None
    patients: Annotated[float, Field(ge=0, le=1)] | None = None

    def files(self) -> list[Path]:
        """Return an empty list: the simulator reads no files."""
        return []

    def load(self) -> list[Recording]:
        """Return a simulated recording for each person, session and activity."""
        study = self._study()
        subjects = [str(number + 1) for number in range(study.n_subjects)]
        takes = list(product(subjects, study.sessions, study.activities))
        if len(takes) * study.duration_s * study.rate_hz * 6 * len(study.locations) > _MAX_VALUES:
            raise InputError(
                "The simulation would take over 8 GB. Lower dataset.duration_s, "
                "dataset.rate_hz or dataset.n_subjects."
            )
        recordings = []
        for take in with_progress(takes, "simulating"):
            recordings.append(_Take(study, self.seed, *take, self._labels(take[0])).record())
        return recordings

    def _labels(self, subject: str) -> dict[str, Any]:
        if self.patients is None:
            return {}
        # Patients are spread evenly over the numbers, so the first n people have that share too.
        ill = int(int(subject) * self.patients) > int((int(subject) - 1) * self.patients)
        random = generator(self.seed, "labels", subject)
        return {
            "group": "patient" if ill else "control",
            "severity": round(random.uniform(0.3, 1.0), 2) if ill else None,
            "age": int(random.integers(40, 80)),
        }

    def _study(self) -> Study:
        if self.like is not None and self.like not in TWINS:
            raise unknown_name("dataset.like", self.like, TWINS)
        given = {f.name: getattr(self, f.name, None) for f in fields(Study)}
        if self.locations and not isinstance(self.locations, Mapping):
            given["locations"] = {location: location for location in self.locations}
        base = TWINS[self.like] if self.like else Study()
        study = replace(base, **{name: v for name, v in given.items() if v is not None})
        for activity in study.activities:
            if activity not in (*GAITS, "actions"):
                raise unknown_name("simulated activity", activity, (*GAITS, "actions"))
        return study


@dataclass
class _Take:
    """One person doing one activity in one session."""

    study: Study
    seed: int
    subject: str
    session: str
    activity: str
    labels: dict[str, Any]

    def record(self) -> Recording:
        study = self.study
        random = generator(self.seed, "timeline", self.subject, self.session, self.activity)
        n_actions = len(ACTION_SEQUENCE) if self.activity == "actions" else None
        stretches = timeline.moving_stretches(
            study.duration_s, study.idle_fraction, n_actions, random
        )
        names = ACTION_SEQUENCE if n_actions else [self.activity] * len(stretches)
        pace = self._traits("pace").draw()
        bouts, spans = [], []
        for name, (start_s, end_s) in zip(names, stretches, strict=True):
            gait = GAITS[name].impaired(self.labels.get("severity") or 0)
            stride_s = gait.stride_s * np.exp(gait.spread * pace) / study.paces.get(self.session, 1)
            if bout := timeline.bout(start_s, end_s, stride_s, gait, random):
                bouts.append(bout)
                spans.append(Span(bout.start_s, bout.end_s, name))

        count = max(1, round(study.duration_s * study.rate_hz))
        jitter = np.clip(study.jitter * random.normal(size=count), -0.45, 0.45)
        time_s = (np.arange(count) + jitter - jitter[0]) / study.rate_hz
        axes = ACC + GYR if study.gyroscope else ACC
        signals = [
            self._sense(time_s, bouts, at)[:, : len(axes)] for at in study.locations.values()
        ]
        edges_s = [0.0, *(time_s for span in spans for time_s in span[:2]), study.duration_s]
        pauses = zip(edges_s[::2], edges_s[1::2], strict=True)
        spans += [Span(start_s, end_s, "idle") for start_s, end_s in pauses if end_s > start_s]
        return Recording(
            name=f"{self.subject}/{self.session}/{self.activity}",
            time_s=time_s,
            values=np.hstack(signals),
            channels=channel_names(study.locations, axes),
            rate_hz=study.rate_hz,
            subject=self.subject,
            session=self.session,
            activity=self.activity,
            events=tuple(event for bout in bouts for event in bout.events()),
            spans=tuple(sorted(spans)),
            labels=self.labels,
        )

    def _traits(self, of: str) -> Traits:
        person = generator(self.seed, "person", self.subject, of)
        day = generator(self.seed, "day", self.subject, self.session, of)
        return Traits(person, day, self.study.day_change)

    def _sense(self, time_s: np.ndarray, bouts: list[timeline.Bout], location: str) -> np.ndarray:
        part, left = locate(location)
        motions = [(bout, signature(part, bout.gait, self._traits(location))) for bout in bouts]
        occasion = self.session if self.study.remounted else ""
        strap = generator(self.seed, "mounting", self.subject, occasion, location)
        if self.study.orientation == "random":
            mounting = Rotation.from_quat(strap.normal(size=4))
        else:
            mounting = Rotation.from_rotvec(_MOUNTING_TILT_RAD * strap.normal(size=3))
        random = generator(self.seed, "sensor", self.subject, self.session, self.activity, location)
        return measure(time_s, motions, left, mounting, random)
