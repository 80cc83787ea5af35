"""The parameters of `gaitexp measure`, for each segment."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from sklearn.base import clone

from gaitexp.core.channels import ACC, GRAVITY_M_S2, GYR, channel_names, sensors_of
from gaitexp.core.errors import InputError
from gaitexp.core.segments import Segments
from gaitexp.core.settings import Positive
from gaitexp.features.base import StatelessFeature
from gaitexp.features.estimator import with_init
from gaitexp.gait.body import sense
from gaitexp.gait.parameters import PARAMETERS
from gaitexp.gait.places import Place
from gaitexp.gait.track import Track

_SHORTEST_S = 4.0
# Saved models expect these columns, so later parameters are no features.
_FEATURES = PARAMETERS[:15]


@with_init
class GaitParameters(StatelessFeature):
    """Stride time, stance, stride length, their variability and the rest, for each sensor.

    Segments need several strides: 8 seconds suit most walks. A parameter that the sensors cannot
    give, or that has too few strides, is 0. Values that `measure` withholds as too rough to report
    are kept, since a model may still learn from them. The back gives no length or speed.

    Args:
        place: Where the sensors are: `foot`, `shank`, `back` or `other`. By default it is inferred
            from a sensor's name, or else from its signals.
        rate_hz: The segments' sampling rate. An experiment sets it.
        channels: The segments' channels. An experiment sets them; by default they are those of
            one sensor.

    Example:
        >>> from gaitexp import datasets, preprocess
        >>> walks = datasets.Synthetic(n_subjects=1, locations=["foot"], idle_fraction=0).load()
        >>> segments = preprocess.segment(walks, [preprocess.FixedWindows(window_s=8)])
        >>> feature = GaitParameters().for_segments(segments)
        >>> feature.get_feature_names_out()[0], feature.transform(segments.values).shape[1]
        ('foot.stride_time_s', 15)
    """

    place: Place | None = None
    rate_hz: Positive = 50.0
    channels: Sequence[str] | None = None

    def for_segments(self, segments: Segments) -> Self:
        """Return a copy that has these segments' rate and channels."""
        if not segments.rate_hz:
            raise InputError("Gait parameters need windows in seconds. Use preprocess=bouts.")
        return clone(self).set_params(rate_hz=float(segments.rate_hz), channels=segments.channels)

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Return `<sensor>.<parameter>` for each column."""
        names = channel_names(sensors_of(self.channels or ["imu."]), _FEATURES)
        return np.array(names, dtype=object)

    def compute(self, segments: np.ndarray) -> np.ndarray:
        channels = list(self.channels or channel_names(["imu"])[: segments.shape[1]])
        if segments.shape[2] < _SHORTEST_S * self.rate_hz or len(channels) != segments.shape[1]:
            raise InputError(
                f"Gait parameters need the {len(channels)} channels for {_SHORTEST_S:g} s or more, "
                f"and a segment has {segments.shape[1]} for {segments.shape[2] / self.rate_hz:.1f} "
                "s. Use preprocess=bouts, or raise preprocess.segment.window_s."
            )
        return np.nan_to_num(
            [self._parameters(each.T.astype(float), channels) for each in segments]
        )

    def _parameters(self, values: np.ndarray, channels: list[str]) -> list[float]:
        tracks = {}
        for sensor in sensors_of(channels):
            acc, gyr = (
                values[:, [channels.index(n) for n in names]]
                if set(names) <= set(channels)
                else None
                for names in (channel_names([sensor], ACC), channel_names([sensor], GYR))
            )
            has_gravity = acc is not None and np.linalg.norm(acc.mean(axis=0)) > GRAVITY_M_S2 / 2
            track = Track(rate_hz=self.rate_hz, acc=acc, gyr=gyr, has_gravity=bool(has_gravity))
            tracks[sensor] = [track] if acc is not None or gyr is not None else []
        places = dict.fromkeys(tracks, self.place) if self.place else {}
        found = sense(tracks, places, fewest=1, withhold=False)
        return [each.parameters[name] for each in found.values() for name in _FEATURES]
