"""The angular rate curvature detector, ARCD (Gong et al. 2014, section 3.2)."""

from typing import ClassVar

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import find_peaks

from gaitexp.core.channels import columns_of
from gaitexp.core.recording import Recording, require_recording
from gaitexp.core.segments import Segmenter, Segments
from gaitexp.core.settings import NonNegative, Positive, settings
from gaitexp.preprocess.windows import window_samples, windows_at


def curvature(gyr: np.ndarray, rate_hz: float, smoothing_s: float) -> np.ndarray:
    """The norm of the angular velocity's second derivative, in rad/s³. No rotation changes it."""
    if smoothing_s:
        gyr = gaussian_filter1d(gyr, smoothing_s * rate_hz, axis=0, mode="nearest")
    second = np.diff(np.pad(gyr, ((1, 1), (0, 0)), "reflect", reflect_type="odd"), 2, axis=0)
    return np.linalg.norm(second, axis=1) * rate_hz**2


@settings
class StimulusPieces(Segmenter):
    """Cut a short piece around each sudden change of rotation, such as a foot's landing.

    These "stimuli" (Gong et al. 2014, section 3.2) are the peaks of the curvature: the size of the
    angular velocity's second derivative. A motionless recording has none.

    Args:
        window_s: A piece's length in seconds.
        smoothing_s: The standard deviation of the Gaussian that first smooths the gyroscope.
        threshold_rad_s3: A peak of the sensors' mean curvature must pass this, in rad/s³.
        min_distance_s: The least time between two peaks, in seconds.
        sensors: Those to use and keep, as in `"LA+RA"`; by default all.
        one_sensor: Without `sensors`, use only the data set's timing sensor.

    Example:
        >>> from gaitexp.datasets import Synthetic
        >>> walk, _ = Synthetic(n_subjects=1, locations=["left_ankle"], duration_s=10).load()
        >>> pieces = StimulusPieces(window_s=0.4)(walk)
        >>> pieces.values.shape[1:], len(pieces) > 14  # two or more a stride
        ((6, 21), True)
    """

    may_find_nothing: ClassVar[bool] = True

    window_s: Positive = 0.64
    smoothing_s: NonNegative = 0.02
    threshold_rad_s3: NonNegative = 50.0
    min_distance_s: Positive = 0.2
    sensors: str | None = None
    one_sensor: bool = False

    def nodes(self, recording: Recording) -> list[str]:
        """Return the names of the sensors to use."""
        require_recording(self, recording)
        if self.sensors:
            return [name.strip() for name in self.sensors.split("+")]
        return [recording.default_sensor] if self.one_sensor else list(recording.sensors)

    def curvature(self, recording: Recording) -> np.ndarray:
        """Return the curvature at each sample, in rad/s³: the mean over the sensors."""
        gyros = [recording.gyr(sensor) for sensor in self.nodes(recording)]
        return np.mean([curvature(gyr, recording.rate_hz, self.smoothing_s) for gyr in gyros], 0)

    def cut(self, recording: Recording) -> Segments:
        """Return a piece around each stimulus of one recording."""
        signal = self.curvature(recording)
        distance = max(1, round(self.min_distance_s * recording.rate_hz))
        peaks, _ = find_peaks(signal, self.threshold_rad_s3, distance=distance)
        # An odd width puts the stimulus in the middle of the piece's time span.
        half = window_samples(self.window_s, recording) // 2
        nodes = recording.with_columns(columns_of(recording.channels, self.nodes(recording)))
        return windows_at(nodes, peaks[peaks >= half] - half, 2 * half + 1)
