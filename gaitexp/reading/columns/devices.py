"""Device exports that are recognised by their header, and the conventions that they do not state.

A new text export is one more entry in `DEVICES`.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache, partial

from gaitexp.reading.columns import delsys, preparations, xsens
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
    # Runs first, whatever the settings, for what the other fields cannot say.
    prepared: Callable[[Table], Table] | None = None
    # For an accelerometer that writes counts.
    acc_counts_per_g: float | None = None
    # Whether several such devices share their clock; None where that is unknown.
    synchronised: bool | None = None
    # The column, in letters only, of the time at which a phone got a sample.
    arrival: str = ""

    def plain_name(self, name: str) -> str:
        for pattern, plain in self.renamed.items():
            if match := re.fullmatch(pattern, name, re.IGNORECASE):
                return match.expand(plain)
        return name


def _is_wisdm(table: Table) -> bool:
    if table.names or len(table.columns) != 6:
        return False
    words = table.columns[1].head(20).astype(str).str.fullmatch(r"\s*[^\W\d]\D*").all()
    return bool(words and table.columns[2].dtype.kind in "iuf") and not _has_instruments(1, table)


def _has_instruments(index: int, table: Table) -> bool:
    return any(kind_in(words_of(str(cell))) == "acc" for cell in table.columns[index].head(200))


def _names_instruments(index: int, table: Table) -> bool:
    if table.names or len(table.columns) not in (5, 6):
        return False
    if len(table.columns) == 6 and not set(table.columns[5].head(200).dropna()) <= {0, 1, 2, 3}:
        return False  # no accuracy, so any of the columns may be the one too many
    return _has_instruments(index, table)


_SI = {"acc": "m/s2", "gyr": "rad/s"}
_G_AND_DEGREES = {"acc": "g", "gyr": "deg/s"}
_APPLE = {"acc": "g", "gyr": "rad/s"}
_ACC = "acc_x,acc_y,acc_z"
_ACTILIFE = r"(?i)File Created By ActiGraph"
_GENEACTIV = r"(?i)Device Type\W+GENEActiv"
_SUMMARIES = "it holds summaries over epochs, and not the samples. Export the raw data instead"
_POLAR = ("phonetimestamp", "sensortimestamp.*")
_dot = partial(
    Device,
    "Xsens DOT",
    ("sampletimefine",),
    test=xsens.is_dot,
    units={"acc": "m/s2", "gyr": "deg/s"},
    tick_s=1e-6,
    prepared=xsens.prepared,
)
_mt = partial(Device, "Xsens MT Manager", units=_SI, prepared=xsens.prepared)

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
    _dot(preamble=r"(?i)Sync ?Status\W+(un|not)", synchronised=False),
    _dot(preamble=r"(?i)Sync ?Status\W+synced", synchronised=True),
    _dot(),
    _mt(columns=("sampletimefine",), tick_s=1e-4),
    _mt(columns=("(packet)?counter", "(free)?acc[xen]"), preamble='^"?//'),
    _mt(columns=("packetcounter", "velincx|freeacc[xen]")),
    Device(
        "Polar Sensor Logger",
        columns=(*_POLAR, "xg"),
        refusal="it holds the magnetometer, in gauss. Give the export's folder, or its ACC file",
    ),
    Device("Polar Sensor Logger", columns=_POLAR, arrival="phonetimestamp", synchronised=False),
    Device(
        "Noraxon",
        columns=(".*accelsensor[xyz].*|noraxon.*(acceleration|gyroscope)x.*",),
        renamed={
            r"([LR]T).(.+).Accel.?Sensor.([XYZ])(.*)": r"\2 \1 acc \3\4",
            r"(.+).Accel.?Sensor.([XYZ])(.[LR]T)?(.*)": r"\1\3 acc \2\4",
            r"Noraxon.*?Segments.(.+).Gyroscope.([xyz].*)": r"\1 gyr \2",
            r"Noraxon.*?Segments.(.+).Acceleration.([xyz].*)": r"\1 raw acc \2",
            # Along the earth's axes, or from the body model.
            r"Noraxon(?!.*Gyro).*|.*(Accel.?Earth|Rot).[XYZ](?![a-z]).*": "",
        },
    ),
    Device(
        "Vicon Nexus",
        columns=("frame", "subframe"),
        preamble=r'(?im)^\W*Devices\W*\n"?\d',
        prepared=preparations.nexus,
    ),
    Device(
        "OpenSignals",
        preamble="(?i)OpenSignals Text File Format",
        units={"gyr": "rad/s"},
        renamed={"[xyz]Rot.*": ""},
        prepared=preparations.opensignals,
    ),
    Device(
        "Empatica E4",
        test=preparations.is_empatica,
        prepared=preparations.empatica,
        acc_counts_per_g=64,
    ),
    Device(
        "Mind Monitor",
        columns=("rawtp9|headbandon", "accelerometerx"),
        units=_G_AND_DEGREES,
        repeats_values=True,
    ),
    Device(
        "DeviceMotion",
        columns=(f"{preparations.WITH_GRAVITY}x", ".*rot.*alpha"),
        units={"acc": "m/s2", "gyr": "deg/s"},
        renamed={
            r".*acc(?:el|eleration)?[\W_]*(?:g|(?:incl|with).*grav.*?)[\W_]*([xyz])": r"acc \1",
            r".*acc.*([xyz])": r"linear \1",
            ".*rot.*alpha": "gyr x",
            ".*rot.*beta": "gyr y",
            ".*rot.*gamma": "gyr z",
        },
        prepared=preparations.motion_events,
    ),
    Device("Android events", preamble="^# Android sensor events", units=_SI),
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
    Device("Xsens, FreeAcc", columns=(".*freeacc[xen]",), prepared=xsens.in_sensor_frame),
    Device("WISDM", test=_is_wisdm, headers=("subject,activity,time,x,y,z",)),
    *(
        Device(
            "rows of events",
            test=partial(_names_instruments, index),
            headers=(f"{start},x,y,z", f"{start},x,y,z,accuracy"),
        )
        for index, start in enumerate(["sensor,time", "time,sensor"])
    ),
)


@lru_cache(maxsize=256)
def _with_columns(header: tuple[str, ...]) -> list[Device]:
    """Cached, as the files of a study share their header."""
    names = list(map(letters_of, header))
    return [
        device
        for device in DEVICES
        if all(any(re.fullmatch(pattern, name) for name in names) for pattern in device.columns)
    ]


def recognise(table: Table) -> Device:
    for device in _with_columns(tuple(table.names)):
        if re.search(device.preamble, table.preamble) and (not device.test or device.test(table)):
            return device
    return Device(table.format) if table.format else Device()
