"""Separate walking from standing."""

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from gaitexp.core.channels import GRAVITY_M_S2
from gaitexp.core.recording import Recording, require_recording, true_runs
from gaitexp.core.settings import NonNegative, Positive, settings

_VARIANCE_WINDOW_S = 1.0
# A walk's level is the maximum of a moving median over this time, which ignores single jolts.
_MEDIAN_WINDOW_S = 10.0
_SHARE_OF_LEVEL = 0.6


@settings
class WalkingDetection:
    """Keep the stretches with enough movement to be walking (Nelson 2020, section 6.3).

    Movement is the moving average of the distance between the acceleration norm and gravity.

    Args:
        threshold_m_s2: Movement above this is walking, in m/s².
        window_s: The average is over this many seconds, and shorter stretches are dropped.
        sensor: The sensor in which walking is detected; by default the data set's timing sensor.
        gentlest_m_s2: A slow walk at the lower back never reaches the thesis's threshold. If this
            is set, such a recording gets 60% of its own level as the threshold, but no less than
            this, in m/s².

    Example:
        >>> from gaitexp.datasets import Synthetic
        >>> walk, _ = Synthetic(n_subjects=1, duration_s=60, idle_fraction=0.5).load()
        >>> [round(piece.duration_s, -1) for piece in WalkingDetection()(walk)]
        [30.0]
    """

    threshold_m_s2: NonNegative = 1.1
    window_s: Positive = 2.0
    sensor: str | None = None
    gentlest_m_s2: Positive | None = None

    def __call__(self, recording: Recording) -> list[Recording]:
        require_recording(self, recording)
        width = max(1, round(self.window_s * recording.rate_hz))
        acc = recording.acc_with_gravity(self, self.sensor)
        norm = np.linalg.norm(acc, axis=1)
        walking = uniform_filter1d(np.abs(norm - GRAVITY_M_S2), width) > self.threshold_m_s2
        if self.gentlest_m_s2:
            # About the norm's own mean, as a poorly calibrated sensor is further than this from g.
            motion = uniform_filter1d(np.abs(norm - uniform_filter1d(norm, width)), width)
            level = median_filter(motion, max(1, round(_MEDIAN_WINDOW_S * recording.rate_hz)))
            if (adaptive_m_s2 := _SHARE_OF_LEVEL * level.max()) < self.threshold_m_s2:
                walking |= motion > max(adaptive_m_s2, self.gentlest_m_s2)
        return recording.pieces_where(walking, width)


@settings
class IdleTrimming:
    """Cut off the standing before and after a walk (Adel et al. 2020, section 3.1).

    The authors did this by eye. Here the walk runs from the first to the last stretch of movement.
    Pauses in between stay.

    Args:
        threshold_m_s2: In movement, the acceleration vector deviates by more than this within a
            second, in m/s² and in the median over the sensors.
        window_s: A stretch of movement lasts at least this many seconds.

    Example:
        >>> from gaitexp.datasets import Synthetic
        >>> walk, _ = Synthetic(n_subjects=1, duration_s=60, idle_fraction=0.5).load()
        >>> [round(piece.duration_s, -1) for piece in IdleTrimming()(walk)]
        [30.0]
    """

    threshold_m_s2: NonNegative = 0.8
    window_s: Positive = 3.0

    def __call__(self, recording: Recording) -> list[Recording]:
        require_recording(self, recording)
        width = max(2, round(_VARIANCE_WINDOW_S * recording.rate_hz))
        variances = []
        for acc in map(recording.acc, recording.sensors):
            square, mean = (uniform_filter1d(x, width, axis=0) for x in (acc**2, acc))
            variances.append((square - mean**2).sum(axis=1))
        runs = true_runs(np.median(variances, axis=0) > self.threshold_m_s2**2)
        runs = runs[np.diff(runs)[:, 0] >= self.window_s * recording.rate_hz]
        return [recording.piece(runs[0, 0], runs[-1, 1])] if len(runs) else []
