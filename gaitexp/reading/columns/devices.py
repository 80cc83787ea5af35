"""Device exports that are recognised by their header, and the conventions that they do not state.

A new text export is one more entry in `DEVICES`.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from gaitexp.reading.columns import delsys
from gaitexp.reading.columns.names import kind_in, letters_of, words_of
from gaitexp.reading.columns.table import Table


@dataclass(frozen=True)
class Device:
    """How to recognise an export, and how to read it."""

    name: str = "plain table"
    # All that are given must match: a pattern for each of some columns, in letters and digits
    # only; one for the lines above the header; and a test of the table.
    columns: tuple[str, ...] = ()
    preamble: str = ""
    test: Callable[[Table], bool] | None = None
    # By instrument. They apply where the header names no unit.
    units: Mapping[str, str] = field(default_factory=dict)
    # Patterns for column names that would mislead, and plain names for them.
    renamed: Mapping[str, str] = field(default_factory=dict)
    # The columns of an export with no header, in each of its forms.
    headers: tuple[str, ...] = ()
    # What a file means whose title says "accelerometer".
    accelerometer: str = "acc"
    sensor: str = ""
    # The meaning of the numbers in a column that tells each row's instrument.
    instruments: Mapping[str, str] = field(default_factory=dict)
    # False where columns such as `activity` are the app's own guesses.
    labelled: bool = True
    # True where a row is written for any sensor's event, and repeats the others' last values.
    repeats_values: bool = False
    # The length of a tick of Xsens's SampleTimeFine.
    tick_s: float | None = None
    # For an export whose rows are not instants.
    rebuilt: Callable[[Table], list[Table]] | None = None
    # Why a file of this kind cannot be used, and what to do.
    refusal: str = ""

    def plain_name(self, name: str) -> str:
        for pattern, plain in self.renamed.items():
            if match := re.fullmatch(pattern, name, re.IGNORECASE):
                return match.expand(plain)
        return name


def _is_dot(table: Table) -> bool:
    """Tell DOT from MT by the step in ticks: no MT is under 10 Hz, and no DOT over 800 Hz."""
    index = list(map(letters_of, table.names)).index("sampletimefine")
    steps = np.diff(table.numbers(index)[:20_000])
    slow = (steps > 0).any() and np.median(steps[steps > 0]) > 1100
    return bool(slow) and not table.preamble.lstrip('"').startswith("//")


def _is_wisdm(table: Table) -> bool:
    if table.names or len(table.columns) != 6:
        return False
    words = table.columns[1].head(20).astype(str).str.fullmatch(r"\s*[^\W\d]\D*").all()
    return bool(words and table.columns[2].dtype.kind in "iuf")


def _names_instruments(index: int, table: Table) -> bool:
    if table.names or len(table.columns) != 5:
        return False
    return any(kind_in(words_of(str(cell))) == "acc" for cell in table.columns[index].head(200))


_SI = {"acc": "m/s2", "gyr": "rad/s"}
_G_AND_DEGREES = {"acc": "g", "gyr": "deg/s"}
_APPLE = {"acc": "g", "gyr": "rad/s"}
_ACC = "acc_x,acc_y,acc_z"
_ACTILIFE = r"(?i)File Created By ActiGraph"
_GENEACTIV = r"(?i)Device Type\W+GENEActiv"
_SUMMARIES = "it holds summaries over epochs, and not the samples. Export the raw data instead"

DEVICES = (
    Device("MetaWear / MetaBase", columns=("epoch?ms", "xaxis.*")),
    Device(
        "Sensor Logger, headphones",
        columns=("secondselapsed", "accelerationx", "devicelocation"),
        refusal="the unit of its acceleration depends on a setting of the app. Name its columns "
        "with columns, and give acc_unit (g, unless the units were standardised)",
    ),
    Device(
        "Sensor Logger, watch",
        columns=("secondselapsed", "accelerationx", "gravityx"),
        units={"gyr": "rad/s"},
        renamed={"acceleration([XYZ])": r"linear \1"},
        sensor="wrist",
    ),
    Device(
        "Sensor Logger, uncalibrated",
        columns=("secondselapsed", "[xyz]"),
        test=lambda table: "uncalibrated" in table.title.lower(),
        units={"gyr": "rad/s"},
    ),
    Device("Sensor Logger", columns=("secondselapsed", "[xyz]"), units=_SI, accelerometer="linear"),
    Device(
        "SensorLog",
        columns=("(accelerometeracceleration|motionuseracceleration|gyrorotation)x.*",),
        units=_APPLE,
        renamed={r"(\w+Timestamp)_sinceReboot.*": r"\1 (s)", r"(\w+[XYZ])\W.*": r"\1"},
        labelled=False,
    ),
    Device("Core Motion", columns=(".*useraccelerationx.*",), units=_APPLE),
    Device(
        "Physics Toolbox",
        columns=("time", "gfx.*|at(ms2)?|wt(rads)?"),
        units={"acc": "g", "linear": "m/s2", "gyr": "rad/s"},
        renamed={r"g[ _-]?F[ _-]?([xyz]).*": r"acc \1", r"a([xyz])\b.*": r"linear \1"},
        repeats_values=True,
    ),
    Device("phyphox", columns=("times", r"(linear)?(acceleration|gyroscope)?x(ms2|rads)")),
    Device(
        "MATLAB Mobile",
        columns=(".*timestamp", "x", "y", "z"),
        test=lambda table: table.title.startswith(("sensorlog_a", "AngularVelocity")),
        units=_SI,
    ),
    Device(
        "Xsens DOT",
        columns=("sampletimefine",),
        test=_is_dot,
        units={"acc": "m/s2", "gyr": "deg/s"},
        tick_s=1e-6,
    ),
    Device("Xsens MT Manager", columns=("sampletimefine",), units=_SI, tick_s=1e-4),
    Device("Xsens MT Manager", ("(packet)?counter", "(free)?accx"), preamble='^"?//', units=_SI),
    Device(
        "ActiLife",
        preamble=_ACTILIFE + r"(?s:.*)(Epoch|Cycle) Period \S* *(?!00:00:00)\d\d:",
        refusal=_SUMMARIES,
    ),
    Device(
        "ActiLife",
        preamble=_ACTILIFE,
        units=_G_AND_DEGREES,
        renamed={"Axis1": "acc y", "Axis2": "acc x", "Axis3": "acc z"},
        headers=(_ACC, f"time,{_ACC}"),
    ),
    Device(
        "GENEActiv CSV",
        preamble=_GENEACTIV,
        test=lambda table: len(table.columns) >= 12,
        refusal=_SUMMARIES,
    ),
    Device(
        "GENEActiv CSV",
        preamble=_GENEACTIV,
        units={"acc": "g"},
        headers=(f"time,{_ACC},lux,button,temperature",),
    ),
    Device(
        "Shimmer",
        columns=(".*(accel(ln|wr)?|accelerometer|gyro|gyroscope)x(un)?cal.*",),
        # Its further chips measure the same again.
        renamed={r"(.*(?:Accel|Gyro))_(?:MPU|MPL|HighG|Alt)(?:_MPL)?(_.*)": r"\1 highg\2"},
    ),
    Device("OpenLog Artemis", ("rtctime", "ax"), units={"acc": "mg", "gyr": "deg/s"}),
    Device("Delsys Trigno", test=delsys.is_export, units=_G_AND_DEGREES, rebuilt=delsys.tables),
    Device(
        "UMAFall",
        columns=("sampleno", "xaxis", "sensortype", "sensorid"),
        units=_G_AND_DEGREES,
        renamed={"TimeStamp": "time (ms)"},
        instruments={"0": "accelerometer", "1": "gyroscope", "2": "magnetometer"},
    ),
    Device("WISDM", test=_is_wisdm, headers=("subject,activity,time,x,y,z",)),
    Device("rows of events", test=partial(_names_instruments, 0), headers=("sensor,time,x,y,z",)),
    Device("rows of events", test=partial(_names_instruments, 1), headers=("time,sensor,x,y,z",)),
)


def recognise(table: Table) -> Device:
    names = list(map(letters_of, table.names))
    for device in DEVICES:
        if (
            all(any(re.fullmatch(pattern, name) for name in names) for pattern in device.columns)
            and re.search(device.preamble, table.preamble)
            and (device.test is None or device.test(table))
        ):
            return device
    return Device(table.format) if table.format else Device()
