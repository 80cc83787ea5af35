"""The exports that are known by their header, and what their files leave unsaid."""

import re
from dataclasses import dataclass, field

import numpy as np

from gaitexp.reading.columns import words_of
from gaitexp.reading.table import Table


@dataclass(frozen=True)
class Device:
    """`units` are by quantity. `tick_s` is that of Xsens's SampleTimeFine."""

    name: str = "plain table"
    units: dict[str, str] = field(default_factory=dict)
    tick_s: float | None = None
    # What a file means whose title says "accelerometer".
    accelerometer: str = "acc"


_SI = {"acc": "m/s2", "gyr": "rad/s"}
METAWEAR = Device("MetaWear / MetaBase")
PHYPHOX = Device("phyphox")
XSENS_MT = Device("Xsens MT Manager", _SI, tick_s=1e-4)
XSENS_DOT = Device("Xsens DOT", {"acc": "m/s2", "gyr": "deg/s"}, tick_s=1e-6)
SENSOR_LOGGER = Device("Sensor Logger", _SI, accelerometer="linear")
CORE_MOTION = Device("Core Motion", {"acc": "g", "gyr": "rad/s"})

# Both of Xsens's clocks are unsigned integers that start again from zero.
WRAPS = {"packetcounter": 2**16, "counter": 2**16, "sampletimefine": 2**32}
# No Xsens MT gives fewer than 10 samples a second, and no DOT more than 800.
_LONGEST_MT_STEP_TICKS = 1100


def recognise(table: Table) -> Device:
    names = ["".join(words_of(name)) for name in table.names]

    def has(*patterns: str) -> bool:
        return all(any(re.fullmatch(pattern, name) for name in names) for pattern in patterns)

    if has(r"epoch?ms", r"xaxis.*"):
        return METAWEAR
    if has("secondselapsed", "[xyz]"):
        return SENSOR_LOGGER
    if has(r".*useraccelerationx.*"):
        return CORE_MOTION
    if has("sampletimefine"):
        steps = np.diff(table.numbers(names.index("sampletimefine")))
        slow = (steps > 0).any() and np.median(steps[steps > 0]) > _LONGEST_MT_STEP_TICKS
        mt = table.preamble.lstrip('"').startswith("//")
        return XSENS_DOT if slow and not mt else XSENS_MT
    if has("(packet)?counter", "(free)?accx") and table.preamble.lstrip('"').startswith("//"):
        return XSENS_MT
    if "Time (s)" in table.names and has(r"(linear)?(acceleration|gyroscope)?x(ms2|rads)"):
        return PHYPHOX
    return Device()
