"""Detectors of heel strikes and toe-offs from one sensor."""

import logging
from collections.abc import Callable
from functools import partial
from types import SimpleNamespace
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d
from scipy.signal import find_peaks
from sklearn.base import BaseEstimator

from gaitexp.core.channels import ACC, GYR, columns_of
from gaitexp.core.context import EventContext
from gaitexp.core.errors import InputError, unknown_name
from gaitexp.core.recording import Recording
from gaitexp.core.settings import Count, Fraction, NonNegative, Positive, check_params
from gaitexp.features.estimator import with_init
from gaitexp.features.pldm import StimulusHistograms
from gaitexp.gait.places import named_place, named_side, rests_in_stance
from gaitexp.gait.strides import HEEL_STRIKE, TOE_OFF
from gaitexp.gait.swings import find_swings, pitch_axis
from gaitexp.gait.track import Track, moving_parts, tracks_of
from gaitexp.gait.trunk import initial_contacts
from gaitexp.interfaces import EventDetector, require
from gaitexp.models.lossy_coding import LossyCoding
from gaitexp.preprocess import FixedWindows, SplineResample, StimulusPieces

log = logging.getLogger(__name__)
INSTRUMENTS = {"accelerometer": ACC, "gyroscope": GYR}
Detections = list[tuple[int, str]]
_SMOOTHING_S = 0.03
_RESPONSE_EPSILON, _HISTOGRAM_EPSILON = 0.04, 1e-5


def swing_axis(gyr: np.ndarray, rate_hz: float) -> np.ndarray:
    """The axis that the leg turns about, pointing so that the forward swing is positive."""
    track = Track(rate_hz=rate_hz, gyr=gyr)
    return pitch_axis(track, on_foot=rests_in_stance(track, find_swings(track)))


def swing_rate(gyr: np.ndarray, rate_hz: float) -> np.ndarray:
    """The smoothed angular velocity about the swing axis."""
    return gaussian_filter1d(gyr @ swing_axis(gyr, rate_hz), _SMOOTHING_S * rate_hz)


class Detector(BaseEstimator):
    """An `interfaces.EventDetector` that can also be called on a recording alone.

    It finds events with its array method `detect`, or else with `detect_in` on each `Track`.
    """

    instrument: Literal["accelerometer", "gyroscope"] = "gyroscope"

    def __call__(self, recording: Recording, sensor: str | None = None) -> pd.DataFrame:
        """Return the events of one sensor, as `time_s`, `kind` and `side`."""
        return detect_events(self, recording, sensor)

    def check_input(self, shape: tuple[int, ...], fewest: int = 1) -> None:
        check_params(self)

    def find_events(self, context: EventContext) -> list[tuple[float, str]]:
        """Return each event's time and kind."""
        return (_by_samples if hasattr(self, "detect") else _by_tracks)(self, context)


def _by_samples(detector: Any, context: EventContext) -> list[tuple[float, str]]:
    piece = context.recording
    found = detector.detect(
        piece.gyr(context.sensor), piece.rate_hz, context.stimuli, context.features
    )
    return [(piece.time_s[at], kind) for at, kind in found]


def _by_tracks(detector: Any, context: EventContext) -> list[tuple[float, str]]:
    stimuli_s = context.recording.time_s[context.stimuli]
    return [
        (float(track.seconds(at)), kind)
        for track in tracks_of(context.recording, context.sensor)
        for near in [(stimuli_s - track.start_s) * track.rate_hz]
        for at, kind in detector.detect_in(track, near, context.sensor)
    ]


def as_detector(model: Any) -> EventDetector:
    """A user's class from before there was an interface has only one of the array methods."""
    if not hasattr(model, "find_events") and any(
        hasattr(model, n) for n in ("detect", "detect_in")
    ):
        find = partial(Detector.find_events, model)
        return SimpleNamespace(instrument="gyroscope", find_events=find)
    advice = "Use model=swing_anchored, lower_back, clustered_stimuli or threshold_peaks. "
    require(model, EventDetector, "event detector", advice)
    if model.instrument not in INSTRUMENTS:
        raise unknown_name(f"instrument of {type(model).__name__}", model.instrument, INSTRUMENTS)
    return model


def detect_events(detector: Any, recording: Recording, sensor: str | None) -> pd.DataFrame:
    """With the steps and features of `experiment=gong2014_events`."""
    if not isinstance(recording, Recording):
        raise InputError("A detector takes one Recording, as in: recording, = gaitexp.read(FILE)")
    sensor, found = sensor or recording.default_sensor, as_detector(detector)
    one, events = recording.with_columns(columns_of(recording.channels, [sensor])), []
    cutter = StimulusPieces(window_s=0.48, threshold_rad_s3=150.0, min_distance_s=0.25)
    (one.gyr if found.instrument == "gyroscope" else one.acc)(sensor)  # this names what it lacks
    for piece in SplineResample(rate_hz=100)(one):
        cut = (cutter if found.instrument == "gyroscope" else FixedWindows()).cut(piece)
        features = partial(_pldm, cut.values, getattr(detector, "descriptor", None) == "response")
        events += sorted(found.find_events(EventContext.of(piece, sensor, cut.table, features)))
    lines = [(float(time_s), kind, named_side(sensor)) for time_s, kind, *_ in events]
    return pd.DataFrame(lines, columns=["time_s", "kind", "side"])


def _pldm(pieces: np.ndarray, responses: bool) -> np.ndarray:
    features = StimulusHistograms(mu=100.0)
    return features.responses(pieces)[0] if responses else features.transform(pieces)


class ClusteredStimuli(Detector):
    """Find heel strikes and toe-offs by clustering a leg's sudden motions (Gong et al. 2014).

    The paper's recipe is to fit a system to each stimulus's piece, cluster, and name the clusters.
    It leaves naming to the user. Here a cluster is toe-off if the leg swings forward soon after its
    stimuli, and heel strike if before them. Others keep their number.

    Args:
        epsilon: The distortion of `LossyCoding`; a larger one gives fewer clusters. None suits what
            is clustered.
        max_points: At most this many stimuli are merged into clusters, and the others join those.
        reach_s: The seconds before and after a stimulus in which a swing counts.
        descriptor: What is clustered. `histogram` is the paper's, of the fitted stimulus. It has no
            order in time and no direction, which are what tell toe-off from heel strike. `response`
            is how far the fitted system turns the leg forward and back in each third of the piece.
            Any waveforms of a sensor's six channels count as responses, and other features are
            clustered as they are.

    Example:
        >>> from gaitexp.datasets import Synthetic
        >>> walk, _ = Synthetic(n_subjects=1, locations=["left_ankle"], duration_s=20).load()
        >>> {"heel_strike", "toe_off"} <= set(ClusteredStimuli()(walk)["kind"])
        True
    """

    uses_features = True
    descriptor = "histogram"  # that of objects saved before there was a choice

    def __init__(
        self,
        epsilon: Positive | None = None,
        max_points: Count = 500,
        reach_s: Positive = 0.25,
        descriptor: Literal["response", "histogram"] = "response",
    ) -> None:
        self.epsilon = epsilon
        self.max_points = max_points
        self.reach_s = reach_s
        self.descriptor = descriptor

    def detect(
        self,
        gyr: np.ndarray,
        rate_hz: float,
        stimuli: np.ndarray,
        describe: Callable[[], np.ndarray],
    ) -> Detections:
        check_params(self)
        if not len(stimuli):
            return []
        points, epsilon = np.asarray(describe()), _HISTOGRAM_EPSILON
        if self.descriptor == "response" and points.ndim == 3 and points.shape[1] == 6:
            points, epsilon = _turns(swing_axis(gyr, rate_hz) @ points[:, 3:]), _RESPONSE_EPSILON
        clusters = LossyCoding(self.epsilon or epsilon, self.max_points).fit_predict(points)
        names = self._names(swing_rate(gyr, rate_hz), rate_hz, stimuli, clusters)
        return [
            (int(sample), names[cluster]) for sample, cluster in zip(stimuli, clusters, strict=True)
        ]

    def _names(
        self, rate: np.ndarray, rate_hz: float, stimuli: np.ndarray, clusters: np.ndarray
    ) -> list[str]:
        swung, reach = np.cumsum(np.maximum(rate, 0)), round(self.reach_s * rate_hz)
        before, after = np.diff(
            swung.take(stimuli + np.c_[[-reach, 0, reach]], mode="clip"), axis=0
        )
        leads, totals = (
            np.bincount(clusters, each) / np.bincount(clusters)
            for each in (after - before, after + before)
        )
        # Stimuli in stance have little swing on either side, and those in mid-swing much on both.
        least = np.maximum(0.25 * np.percentile(np.abs(after - before), 90), 0.5 * totals)
        return [
            (TOE_OFF if lead > 0 else HEEL_STRIKE) if abs(lead) > least[c] else str(c + 1)
            for c, lead in enumerate(leads)
        ]


def _turns(rates: np.ndarray) -> np.ndarray:
    """The forward and the backward turn in each third of `(pieces, time)`, relative to large ones.

    Lossy coding groups points by the subspace that they span, so it takes a motion and its reverse
    for one. With the directions kept apart they span two, and a weak step still joins strong ones.
    """
    thirds = np.array_split(np.maximum([rates, -rates], 0), 3, axis=2)
    turns = np.concatenate([third.mean(axis=2) for third in thirds]).T
    return turns / (np.percentile(np.linalg.norm(turns, axis=1), 75) or 1)


@with_init
class SwingAnchoredStimuli(Detector):
    """Heel strikes and toe-offs from the swings of a foot or an ankle, as in `gaitexp measure`.

    This is our method, and not the paper's. It fits no model, and needs no known orientation.

    Args:
        min_share: A swing must tip the leg by this share of what the swings around it do.
        min_angle_rad: And by this angle.
        reach_s: An event moves to one of the paper's stimuli if that is this near.

    Example:
        >>> from gaitexp.datasets import Synthetic
        >>> walk, _ = Synthetic(n_subjects=1, locations=["left_foot"], duration_s=10).load()
        >>> SwingAnchoredStimuli()(walk)["kind"].tolist()[:2]
        ['toe_off', 'heel_strike']
    """

    min_share: Fraction = 0.2
    min_angle_rad: NonNegative = 0.15
    reach_s: NonNegative = 0.0

    def for_sensor(self, sensor: str) -> Detector:
        """Return the detector for that sensor. This one would find nonsense at the back."""
        if type(self) is not SwingAnchoredStimuli or named_place(sensor) != "back":
            return self
        log.warning("Sensor %s is on the trunk, so model=lower_back finds its contacts.", sensor)
        return LowerBackContacts()

    def find_events(self, context: EventContext) -> list[tuple[float, str]]:
        """Return each event's time and kind. A subclass with its own `detect` means that one."""
        usual = type(self).detect is SwingAnchoredStimuli.detect
        return (_by_tracks if usual else _by_samples)(self, context)

    def detect(
        self,
        gyr: np.ndarray,
        rate_hz: float,
        stimuli: np.ndarray,
        describe: Callable[[], np.ndarray],
    ) -> Detections:
        found = self.detect_in(Track(rate_hz=rate_hz, gyr=gyr), stimuli, "")
        return [(min(round(sample), len(gyr) - 1), kind) for sample, kind in found]

    def detect_in(self, track: Track, stimuli: np.ndarray, sensor: str) -> list[tuple[float, str]]:
        """As `detect`, with the acceleration too, and between the samples."""
        check_params(self)
        if track.gyr is None or len(track) < track.rate_hz:
            return []
        place = named_place(sensor)
        on_foot = place == "foot" if place else rests_in_stance(track, find_swings(track))
        swings = find_swings(track, on_foot, self.min_share, self.min_angle_rad)
        found = []
        for samples, kind in ((swings.toe_offs, TOE_OFF), (swings.heel_strikes, HEEL_STRIKE)):
            for sample in samples:
                near = stimuli[max(0, np.searchsorted(stimuli, sample) - 1) :][:2]
                near = near[np.abs(near - sample) <= self.reach_s * track.rate_hz]
                found.append(
                    (float(min(near, key=lambda s: abs(s - sample), default=sample)), kind)
                )
        return sorted(found)


@with_init
class LowerBackContacts(Detector):
    """Both feet's heel strikes from the acceleration of the lower back, as in `gaitexp measure`.

    Each step lifts the trunk once, and the contact is where that lift sets in.

    Args:
        all_walking: Take everything for walking, as where the bouts are known. Otherwise a contact
            must be one of five or more in a row that look like steps.

    Example:
        >>> from gaitexp.datasets import Synthetic
        >>> walk, _ = Synthetic(n_subjects=1, locations=["lower_back"], duration_s=20).load()
        >>> set(LowerBackContacts()(walk)["kind"])
        {'heel_strike'}
    """

    instrument = "accelerometer"
    both_feet, kinds = True, (HEEL_STRIKE,)

    all_walking: bool = False

    def detect_in(self, track: Track, stimuli: np.ndarray, sensor: str) -> list[tuple[float, str]]:
        """Return sample numbers with fractions, each with its kind."""
        check_params(self)
        if track.acc is None:
            return []
        return [
            (float(sample + round((part.start_s - track.start_s) * track.rate_hz)), HEEL_STRIKE)
            for part in moving_parts(track)
            for bout in initial_contacts(part, all_walking=self.all_walking).bouts
            for sample in bout
        ]


@with_init
class ThresholdPeaks(Detector):
    """Find heel strikes and toe-offs from one gyroscope axis and a fixed threshold.

    This is the baseline, in the manner of Chen et al. 2011, and needs a correctly mounted sensor.
    Mid-swing is a peak of the angular velocity. The minima before and after it are toe-off and heel
    strike.

    Args:
        axis: The axis, with its sign, about which the leg swings forward.
        threshold_rad_s: A swing peaks above this, in rad/s.
        reach_s: The minima lie within this many seconds of the peak.

    Example:
        >>> from gaitexp.datasets import Synthetic
        >>> walk, _ = Synthetic(n_subjects=1, locations=["left_ankle"], duration_s=10).load()
        >>> ThresholdPeaks()(walk)["kind"].tolist()[:2]
        ['toe_off', 'heel_strike']
    """

    axis: Literal["x", "y", "z", "-x", "-y", "-z"] = "-y"
    threshold_rad_s: Positive = 2.5
    reach_s: Positive = 0.4

    def detect(
        self,
        gyr: np.ndarray,
        rate_hz: float,
        stimuli: np.ndarray,
        describe: Callable[[], np.ndarray],
    ) -> Detections:
        check_params(self)
        rate = gyr[:, "xyz".index(self.axis[-1])] * (-1 if "-" in self.axis else 1)
        rate = gaussian_filter1d(rate, _SMOOTHING_S / 2 * rate_hz)
        reach = max(1, round(self.reach_s * rate_hz))
        detections = []
        for peak in find_peaks(rate, self.threshold_rad_s, distance=1.5 * reach)[0]:
            first = max(0, peak - reach)
            detections.append((int(first + rate[first:peak].argmin()), TOE_OFF))
            detections.append((int(peak + rate[peak : peak + reach].argmin()), HEEL_STRIKE))
        return detections
