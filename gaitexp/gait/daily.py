"""How much someone walked on each day of a recording, and how."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from gaitexp.core.days import DAY_S
from gaitexp.gait.body import SensorGait
from gaitexp.gait.parameters import PARAMETERS, averaged, by_stride

_DAILY = [name for name in PARAMETERS if not name.endswith("asymmetry")]


def daily(sensed: SensorGait) -> Iterator[dict[str, Any]]:
    """A row for each day. A stride and a bout belong to the day on which they begin."""
    assert sensed.wear
    walk, calendar = sensed.walk, sensed.wear.calendar
    strides = by_stride(walk)
    days, times_s = calendar.days(strides["start_s"]), strides["stride_time_s"]
    bouts_s = np.bincount(strides["bout"], times_s)
    for day, recorded_s in sensed.wear.recorded_s.items():
        own = days == day
        span_s = calendar.first_s + DAY_S * np.array([day - 1, day])
        moving_s = np.diff(np.reshape(walk.moving_s, (-1, 2)).clip(*span_s)).sum()
        bouts = strides["bout"][own & strides["first"]]
        means = averaged(replace(walk, strides={n: v[own] for n, v in walk.strides.items()}))
        yield {
            **calendar.columns(np.int64(day)),
            "recorded_h": recorded_s / 3600,
            "moving_h": moving_s / 3600,
            "walking_min": times_s[own].sum() / 60,
            "n_bouts": len(bouts),
            "longest_bout_s": bouts_s[bouts].max() if len(bouts) else np.nan,
            "n_strides": int(own.sum()),
            "n_steady_strides": int(strides["steady"][own].sum()),
            **{name: np.nan if name in sensed.withheld else means[name] for name in _DAILY},
        }
