"""A walk whose gyroscope and accelerometer agree, and a way to write rows of it."""

import numpy as np
from scipy.spatial.transform import Rotation

from tests.reading.samples import G, write

EPOCH_S = 1_678_960_800  # 2023-03-16 10:00:00


class Walk:
    """A sensor that swings by `swing_rad` about a slanted axis, and bounces with each step."""

    def __init__(self, rate_hz=100.0, seconds=8, swing_rad=0.3, stride_hz=0.9, time_s=None):
        self.rate_hz = rate_hz
        self.time_s = np.arange(round(seconds * rate_hz)) / rate_hz if time_s is None else time_s
        phase = 2 * np.pi * stride_hz * self.time_s[:, None]
        axis = np.array([0.8, 0.36, 0.48])
        self.orientation = Rotation.from_rotvec(swing_rad * np.sin(phase) * axis)
        turned = self.orientation.inv()
        self.gyr = swing_rad * 2 * np.pi * stride_hz * np.cos(phase) * axis
        self.gravity = turned.apply(G * np.array([0.12, 0.96, 0.25]) / 0.99925)
        bounce = np.sin(2 * phase + [0, 1, 2]) * [0.8, 2.4, 1.1] + 0.4 * np.sin(4 * phase + 0.5)
        self.linear = turned.apply(bounce)
        self.acc = self.gravity + self.linear
        self.count = np.arange(len(self.time_s))

    @property
    def acc_g(self):
        return self.acc / G

    @property
    def gyr_deg(self):
        return np.degrees(self.gyr)

    def ticks(self, per_second, start_s=EPOCH_S):
        return start_s * per_second + np.round(self.time_s * per_second).astype(np.int64)

    def moments(self, start="2023-03-16T10:00:00"):
        return np.datetime64(start) + self.ticks(10**6, 0).astype("m8[us]")

    def dates(self, style, start="2023-03-16T10:00:00"):
        """`%3f` stands for the milliseconds."""
        return [
            moment.strftime(style.replace("%3f", f"{moment.microsecond // 1000:03d}"))
            for moment in self.moments(start).tolist()
        ]


def lines(*blocks, separator=",", end="\n"):
    """Rows from blocks side by side. A single value stands in every row."""
    count = max(len(block) for block in blocks if not np.isscalar(block))
    blocks = [[block] * count if np.isscalar(block) else block for block in blocks]
    columns = [column for block in blocks for column in np.reshape(block, (count, -1)).T.tolist()]
    cells = [[f"{v:.7f}" if isinstance(v, float) else str(v) for v in column] for column in columns]
    return "".join(separator.join(row) + end for row in zip(*cells, strict=True))


def export(name, header, *blocks, **style):
    return write((header + "\n" if header else "") + lines(*blocks, **style), name)
