"""A writer for each known export, in the layout that its maker describes.

Each takes a walk and gives a path. `EXPORTS` says what reading that path must give.
"""

import gzip
import json
import re
import shutil
import struct
import zipfile
from collections.abc import Callable
from functools import partial, reduce
from operator import xor
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.spatial.transform import Rotation

from tests.reading.samples import G, write
from tests.reading.walks import EPOCH_S, export, lines

CLEAN = "time_s,acc_x,acc_y,acc_z,gyr_x,gyr_y,gyr_z"


class Export(NamedTuple):
    writer: Callable
    format: str
    rate_hz: float = 100
    gyroscope: bool = True
    sensors: tuple = ("imu",)
    # In m/s², for formats that store counts.
    resolution: float = 1e-3


def xyz(template):
    return [template.format(axis, axis.upper()) for axis in "xyz"]


def names(*templates, separator=","):
    return separator.join(name for template in templates for name in xyz(template))


def zipped(folder, name):
    return Path(shutil.make_archive(name, "zip", folder))


# Phone apps


def sensor_logger_files(walk, android, gravity=True):
    files = {
        "Accelerometer": walk.linear,
        "AccelerometerUncalibrated": walk.acc if android else walk.acc_g,
        "Gyroscope": walk.gyr,
        "GyroscopeUncalibrated": walk.gyr + 0.01,
        "Magnetometer": walk.gravity * 4,
    }
    files |= {"Gravity": walk.gravity} if gravity else {}
    return files | ({"TotalAcceleration": walk.acc} if android else {})


def sensor_logger(walk, android=False, gravity=True, folder="take", start_s=EPOCH_S):
    for name, values in sensor_logger_files(walk, android, gravity).items():
        header = "time,seconds_elapsed,z,y,x"
        times = walk.ticks(10**9, start_s), walk.time_s
        export(f"{folder}/{name}.csv", header, *times, values[:, ::-1])
    write("", f"{folder}/Annotation.csv")
    write("version,device name,platform,sampleRateMs\n3,phone,ios,10|10", f"{folder}/Metadata.csv")
    export(f"{folder}/Location.csv", "time,seconds_elapsed,speed", [1, 2], [0.1, 1.1], [-1, -1])
    return Path(folder)


def sensor_logger_json(walk):
    records = [{"sensor": "Metadata", "platform": "android"}]
    for name, values in sensor_logger_files(walk, android=True).items():
        rows = zip(walk.ticks(10**9), walk.time_s, *values.T, strict=True)
        keys = ("time", "seconds_elapsed", *"xyz")
        records += [{"sensor": name, **dict(zip(keys, map(str, r), strict=True))} for r in rows]
    return write(json.dumps(records), "walk.json")


def sensor_logger_watch(walk):
    header = "time,seconds_elapsed," + names("rotationRate{1}", "gravity{1}", "acceleration{1}")
    blocks = walk.ticks(10**9), walk.time_s, walk.gyr, walk.gravity / G, walk.linear / G
    return export("WristMotion.csv", header, *blocks)


def phyphox_sheets(walk, time="Time (s)", words=("Acceleration", "Linear Acceleration")):
    def sheet(name, unit, values):
        return [[time, *xyz(f"{name} {{0}} ({unit})")], *np.c_[walk.time_s, values].tolist()]

    return {
        "Accelerometer": sheet(words[0], "m/s^2", walk.acc),
        "Linear Acceleration": sheet(words[1], "m/s^2", walk.linear),
        "Gyroscope": sheet("Gyroscope", "rad/s", walk.gyr),
        "Magnetometer": sheet("Magnetic field", "µT", walk.gravity * 4),
    }


def phyphox_zip(walk, comma=False, events=(("START", 0, 1.7e9),), **words):
    for name, (header, *rows) in phyphox_sheets(walk, **words).items():
        body = "".join(";".join(f"{value:.9E}" for value in row) + "\n" for row in rows)
        body = body.replace(".", ",") if comma else body
        write(";".join(f'"{cell}"' for cell in header) + "\n" + body, f"take/{name}.csv")
    write('"property";"value"\n"version";"1.1.16"\n', "take/meta/device.csv")
    rows = "".join(f'"{event}";{own_s:.9E};{system_s:.3f}\n' for event, own_s, system_s in events)
    rows = '"event";"experiment time";"system time"\n' + rows
    write(rows.replace(".", ",") if comma else rows.replace(";", ","), "take/meta/time.csv")
    return zipped("take", "walk")


def phyphox_xls(walk, events=(("START", 0, 1.7e9),)):
    import xlwt

    book = xlwt.Workbook()
    details = {"Metadata Time": [["event", "experiment time", "system time"], *events]}
    for name, rows in (phyphox_sheets(walk) | details).items():
        sheet = book.add_sheet(name)
        for (row, column), value in np.ndenumerate(np.array(rows, dtype=object)):
            sheet.write(row, column, value)
    book.save("walk.xls")
    return Path("walk.xls")


def physics_toolbox(walk, clock=False):
    header = "\ntime," + names("gF{0}", "a{0}", "w{0}") + ","
    times = walk.dates("%H:%M:%S:%3f") if clock else walk.time_s
    return export("walk.csv", header, times, walk.acc_g, walk.linear, walk.gyr, end=",\n")


def sensorlog_columns(walk):
    late = np.random.default_rng(0).integers(0, 9000, len(walk.count)).astype("m8[us]")
    columns = {
        "loggingTime(txt)": [f"{moment}+02:00" for moment in walk.moments() + late],
        "locationTimestamp_since1970(s)": EPOCH_S + walk.time_s // 1,
        "activity(txt)": np.where(walk.time_s < 4, "stationary", "walking"),
    }
    for instrument, name, unit, values in (
        ("accelerometer", "Acceleration", "G", walk.acc_g),
        ("gyro", "Rotation", "rad/s", walk.gyr),
        ("motion", "RotationRate", "rad/s", walk.gyr - 0.01),
        ("motion", "UserAcceleration", "G", walk.linear / G),
        ("motion", "Gravity", "G", walk.gravity / G),
    ):
        columns[f"{instrument}Timestamp_sinceReboot(s)"] = 389_532 + walk.time_s
        columns |= dict(zip(xyz(f"{instrument}{name}{{1}}({unit})"), values.T, strict=True))
    return pd.DataFrame(columns)


def sensorlog_csv(walk):
    return write(sensorlog_columns(walk).to_csv(index=False))


def sensorlog_json(walk):
    frame = sensorlog_columns(walk).rename(columns=lambda name: name.partition("(")[0])
    return write(frame.sort_index(axis=1).astype(str).to_json(orient="records"), "walk.json")


def matlab_mobile_csv(walk):
    for name, values in (("accel", walk.acc), ("angvel", walk.gyr), ("magfield", walk.acc * 4)):
        export(f"take/sensorlog_{name}_1.csv", "timestamp,X,Y,Z", walk.ticks(1000), values)
    return Path("take")


def matlab_mobile(walk, version="v7"):
    import matio

    index = pd.DatetimeIndex(walk.moments(), name="Timestamp")
    logs = {"Acceleration": walk.acc, "AngularVelocity": walk.gyr, "MagneticField": walk.acc * 4}
    timetables = {name: pd.DataFrame(v, index, list("XYZ")) for name, v in logs.items()}
    matio.save_to_mat("walk.mat", timetables, version=version)
    return Path("walk.mat")


def month_names(walk):
    times = walk.dates("%d-%b-%Y %H:%M:%S.%3f")
    return export("walk.csv", "Timestamp,acc_x,acc_y,acc_z", times, walk.acc)


def core_motion(walk):
    header = "timestamp," + names("gravity.{0}", "rotationRate.{0}", "userAcceleration.{0}")
    return export("walk.csv", header, walk.time_s, walk.gravity / G, walk.gyr, walk.linear / G)


# Research devices


def actilife_header(rate_hz, kind="GT3X+", epoch="00:00:00"):
    return (
        f"------------ Data File Created By ActiGraph {kind} ActiLife v6.13.3 Firmware v1.7.2 "
        f"date format M/d/yyyy at {rate_hz:g} Hz  Filter Normal -----------\nSerial Number: TAS0\n"
        f"Start Time 10:00:00\nStart Date 3/16/2023\nEpoch Period (hh:mm:ss) {epoch}\n"
        "Download Time 11:00:00\nDownload Date 3/16/2023\nCurrent Memory Address: 0\n"
        "Current Battery Voltage: 4.10     Mode = 12\n" + "-" * 50
    )


def actilife(walk, columns="\nAccelerometer X,Accelerometer Y,Accelerometer Z", order=(0, 1, 2)):
    return export("walk.csv", actilife_header(walk.rate_hz) + columns, walk.acc_g[:, order])


def actilife_decimal_comma(walk):
    cells = [[f'"{value:.5f}"'.replace(".", ",") for value in row] for row in walk.acc_g]
    header = actilife_header(walk.rate_hz) + "\nTimestamp," + names("Accelerometer {1}")
    return export("walk.csv", header, walk.dates("%d.%m.%Y %H:%M:%S.%3f"), cells)


def actilife_imu(walk):
    header = actilife_header(walk.rate_hz, "Link IMU 9DOF Sensor") + (
        f"\nTimestamp,{names('Accelerometer {1}')},Temperature,"
        + names("Gyroscope {1}", "Magnetometer {1}")
    )
    times = walk.dates("%Y-%m-%dT%H:%M:%S.%f0")
    return export("walk.csv", header, times, walk.acc_g, 31.5, walk.gyr_deg, walk.gravity * 4)


def geneactiv_csv(walk, more=()):
    header = ["Device Type,GENEActiv" + "\0" * 11, f"Measurement Frequency,{walk.rate_hz} Hz"]
    header += ["Subject Notes," + "\0" * 40, "Range,-8 to 8", "Units,g", "Units,lux"] + [""] * 94
    times = walk.dates("%Y-%m-%d %H:%M:%S:%3f")
    others = walk.count % 3, 0, 19.4
    return export("walk.csv", "\n".join(header), times, walk.acc_g, *others, *more)


def geneactiv_bin(walk):
    gains, offsets = np.array([25270, 25100, 24829]), np.array([-1846, -474, 1167])
    pages = len(walk.count) // 300
    sections = {
        "Device Identity": "Device Unique Serial Code:1|Device Type:GENEActiv|Device Model:1.2|"
        "Device Firmware Version:6|Calibration Date:2023-01-01 00:00:00:000",
        "Device Capabilities": "|".join(
            f"{part} {what}:{value}"
            for part in ("Accelerometer", "Light Meter", "Temperature Sensor")
            for what, value in (("Range", "-8 to 8"), ("Resolution", 1), ("Units", "g"))
        ),
        "Configuration Info": f"Measurement Frequency:{walk.rate_hz:g} Hz|Measurement Period:1 "
        "Hours|Start Time:2023-03-16 10:00:00:000|Time Zone:GMT +00:00",
        "Trial Info": "Study Centre:|Study Code:|Investigator ID:|Exercise Type:|Config Operator "
        "ID:|Config Time:|Config Notes:|Extract Operator ID:|Extract Time:|Extract Notes:",
        "Subject Info": "Device Location Code:|Subject Code:|Date of Birth:|Sex:|Height:|Weight:|"
        "Handedness Code:|Subject Notes:",
        "Calibration Data": "".join(
            f"{axis} gain:{gain}|{axis} offset:{offset}|"
            for axis, gain, offset in zip("xyz", gains, offsets, strict=True)
        )
        + "Volts:54|Lux:997",
        "Memory Status": f"Number of Pages:{pages}",
    }
    text = "".join(f"{title}|{fields}||" for title, fields in sections.items())
    counts = np.round((walk.acc_g * gains + offsets) / 100).astype(int) & 0xFFF
    for page, start in enumerate(walk.dates("%Y-%m-%d %H:%M:%S:%3f")[: 300 * pages : 300]):
        digits = "".join(f"{x:03X}{y:03X}{z:03X}000" for x, y, z in counts[300 * page :][:300])
        text += (
            f"Recorded Data|Device Unique Serial Code:1|Sequence Number:{page}|Page Time:{start}|"
            "Unassigned:|Temperature:30.0|Battery voltage:4.0|Device Status:Recording|"
            f"Measurement Frequency:{walk.rate_hz:.1f}|{digits}|"
        )
    return write(text.replace("|", "\r\n"), "walk.bin")


def geneactiv_abroad(walk, writer):
    """From a computer that writes decimal commas, with notes of several lines in Latin-1."""
    notes = b'Notes:Gr\xf6\xdfe 1,82\r\n\r\n"links, 2, 3\r\nx gain:7\r\nRecorded Data'
    path = writer(walk)
    data = re.sub(rb"(Frequency[:,]\d+)(\.0)?", rb"\1,0", path.read_bytes())
    data = data.replace(b"Notes:", notes, 3).replace(b"Notes,", notes.replace(b":", b",", 1))
    return write(data, path)


def cwa(walk, layout=0x30):
    """The device is set to 100 Hz, whatever the walk's true rate is."""
    size, scales = {0x30: (120, 0), 0x32: (80, 0), 0x62: (40, 4 << 13 | 3 << 10)}[layout]
    data = struct.pack("<2sH", b"MD", 1020).ljust(1024, b"\0")
    for block, first in enumerate(range(0, len(walk.count) - size + 1, size)):
        acc, gyr = walk.acc_g[first : first + size], walk.gyr_deg[first : first + size]
        if layout == 0x30:
            x, y, z = (np.round(acc * 128).astype(int) & 0x3FF).T
            payload = (1 << 30 | z << 20 | y << 10 | x).astype("<u4")
        else:
            payload = np.c_[gyr * 32.768, acc * 4096] if layout == 0x62 else acc * 256
            payload = np.round(payload).astype("<i2")
        second, fraction = divmod(walk.time_s[first + 25], 1)
        stamp = 23 << 26 | 3 << 22 | 16 << 17 | 10 << 12 | int(second // 60) << 6 | int(second % 60)
        fraction = int(fraction * 32768)
        offset = 25 - (fraction * 100 >> 15)
        fields = b"AX", 508, 0x8000 | fraction, 0, block, stamp, scales, 0, 0, 0, 0x4A, layout
        words = struct.pack("<2sHHIIIHHBBBBhH", *fields, offset, size) + payload.tobytes()
        data += words + struct.pack("<H", -int(np.frombuffer(words, "<u2").sum()) % 2**16)
    return write(data, "walk.cwa")


def twelve_bits(counts):
    digits = "".join(f"{value & 0xFFF:03x}" for value in counts.ravel().tolist())
    return bytes.fromhex(digits + "0" * (len(digits) % 2))


def gt3x(walk, kind=0x1A, asleep=(), firmware=None):
    def record(kind, second, payload):
        body = struct.pack("<BBIH", 0x1E, kind, EPOCH_S + second, len(payload)) + payload
        return body + bytes([reduce(xor, body) ^ 0xFF])

    model = "TAS" if kind == 0x1A else "MOS" if firmware else "NEO"
    rate_hz, scale = int(walk.rate_hz), 341 if model == "NEO" else 256
    x, y, z = np.round(walk.acc_g * scale).astype("<i2").T
    counts = np.c_[-y, x, z] if firmware == "1.6.0" else np.c_[x, y, z]
    log = record(0x06, 0, b"{}")
    for second, own in enumerate(counts.reshape(-1, rate_hz, 3)):
        payload = own.tobytes() if kind == 0x1A else twelve_bits(own[:, [1, 0, 2]])
        log += b"" if second in asleep else record(kind or 0, second, payload)
        log += record(0x02, second, b"\x1e\x10")
    info = f"Serial Number: {model}1\r\nFirmware: {firmware}\r\nSample Rate: {rate_hz}\r\n"
    info += f"Start Date: {621_355_968 * 10**9 + EPOCH_S * 10**7}\r\n"
    with zipfile.ZipFile("walk.gt3x", "w") as archive:
        archive.writestr("info.txt", info + "Acceleration Scale: 256.0\r\n" * (kind == 0x1A))
        if kind is None:
            archive.writestr("activity.bin", twelve_bits(counts[:, [1, 0, 2]]))
        else:
            archive.writestr("log.bin", log + record(kind, 99, b"\0"))
    return Path("walk.gt3x")


def apdm(walk, version=5):
    import h5py

    with h5py.File("walk.h5", "w") as file:
        file.attrs["FileFormatVersion"] = version
        labels = {"XI-000001": b"Lumbar\0\0", "XI-000002": b"Left Foot"}
        if version < 5:
            file.attrs["CaseIdList"] = np.array(list(labels), "S12")
            file.attrs["MonitorLabelList"] = np.array(list(labels.values()))
        for case, label in labels.items():
            group = file.create_group(f"Sensors/{case}" if version == 5 else case)
            group["Time"] = walk.ticks(10**6).astype("u8")
            signals = {"Accelerometer": walk.acc, "Gyroscope": walk.gyr, "Magnetometer": walk.acc}
            for name, values in signals.items():
                group[name if version == 5 else f"Calibrated/{name}s"] = values
            if version == 5:
                group.create_group("Configuration").attrs["Label 0"] = np.bytes_(label)
                group["Accelerometer"].attrs["Units"] = np.bytes_(b"m/s^2")
                file[f"Processed/{case}/Orientation"] = np.ones((len(walk.count), 4))
    return Path("walk.h5")


def shimmer_consensys(walk, devices=("Shimmer_0A1B",)):
    columns, units, blocks = [], [], []
    for device in devices:
        kinds = ("Accel_LN", "Accel_WR", "Gyro", "Mag")
        columns += [f"{device}_Timestamp_Unix_CAL"]
        columns += [name for kind in kinds for name in xyz(f"{device}_{kind}_{{1}}_CAL")]
        units += ["ms", *["m/(s^2)"] * 6, *["deg/s"] * 3, *["local_flux"] * 3]
        times = (EPOCH_S + walk.time_s) * 1000
        blocks += [times, np.clip(walk.acc, -11, 11), walk.acc, walk.gyr_deg, walk.gravity / 20]
    header = '"sep=\t"\n' + "\t".join(columns) + "\t\n" + "\t".join(units) + "\t"
    return export("walk.csv", header, *blocks, separator="\t", end="\t\n")


def shimmer_capture(walk):
    signals = ["Timestamp", *xyz("Low Noise Accelerometer {1}"), *xyz("Gyroscope {1}")]
    units = ["mSecs", *["m/(sec^2)*"] * 3, *["deg/sec"] * 3]
    header = [
        ["Shimmer"] * 14,
        np.repeat(signals, 2),
        ["RAW", "CAL"] * 7,
        [cell for unit in units for cell in ("no units", unit)],
    ]
    values = np.c_[walk.time_s * 1000, walk.acc, walk.gyr_deg]
    both = np.stack([np.round(values * 32.768), values], axis=2).reshape(-1, 14)
    return export("walk.csv", "\n".join(map(",".join, header)), both)


def movesense_packets(walk, **signals):
    for first in range(0, len(walk.count), 8):
        arrays = {
            key: [dict(zip("xyz", row, strict=True)) for row in values[first : first + 8].tolist()]
            for key, values in signals.items()
        }
        yield arrays | {"Timestamp": int(walk.ticks(1000, 5)[first])}


def movesense_log(walk):
    packets = list(movesense_packets(walk, ArrayAcc=walk.acc, ArrayGyro=walk.gyr_deg))
    return write(json.dumps({"Meas": {"IMU6": packets}}), "walk.json")


def movesense_streams(walk):
    acc = [{"acc": packet} for packet in movesense_packets(walk, ArrayAcc=walk.acc)]
    write(json.dumps({"data:": acc}), "take/acc_stream.json")
    gyr = ({"gyroscope": packet} for packet in movesense_packets(walk, ArrayGyro=walk.gyr_deg))
    write("\n".join(map(json.dumps, gyr)), "take/gyro_stream.json")
    return Path("take")


def movesense_csv(walk):
    stamps = np.where(walk.count % 8, "", walk.ticks(1000, 5).astype(str))
    return export("acc.csv", "timestamp,x,y,z", stamps, walk.acc)


def padded(values, rows, filler):
    return [f"{value:.7f}" for value in values] + [filler] * (rows - len(values))


def delsys_channels(walk, sensor):
    emg_s = np.arange(3 * len(walk.count)) / (3 * walk.rate_hz)
    yield f"{sensor}: EMG 1", "V", emg_s, np.sin(emg_s * 90) / 1e4
    for kind, unit, values in (("ACC", "g", walk.acc_g), ("GYRO", "°/s", walk.gyr_deg)):
        for axis, signal in zip("XYZ", values.T, strict=True):
            yield f"{sensor}: {kind}.{axis} 1", unit, walk.time_s, signal


def delsys_file_utility(walk):
    channels = [*delsys_channels(walk, "Left shank"), *delsys_channels(walk, "Right shank")]
    header = "".join(
        f"Label: {name} Sampling frequency: {1 / time_s[1]:e} Number of points: {len(time_s)} "
        f"start: 0.000000e+000 Unit: {unit} Domain Unit: s\n" + "System gain: 300 A/D gain: 1\n" * 9
        for name, unit, time_s, _ in channels
    )
    header += "\n" + ",".join(f'X[s],"{name}"' for name, *_ in channels)
    rows = 3 * len(walk.count)
    columns = [padded(values, rows, "0") for _, _, *both in channels for values in both]
    return export("walk.csv", header, *columns)


def delsys_discover(walk, timed=False):
    rows, columns = [[], [], [], []], []
    for sensor in ("Shank (71844)", "Thigh (71845)"):
        start = len(columns)
        for name, unit, time_s, values in delsys_channels(walk, sensor):
            name = name.partition(": ")[2].replace(".", " ").removesuffix(" 1")
            unit = {"g": "G", "°/s": "deg/s"}.get(unit, "mV")
            rows[2] += [f"{name} Time Series (s)"] * timed + [f"{name} ({unit})"]
            rows[3] += [""] * timed + [f"{1 / time_s[1]:.4f} Hz"]
            columns += [padded(x, 3 * len(walk.count), "") for x in [time_s] * timed + [values]]
        for row, text in ((0, sensor), (1, "sensor mode: 55")):
            rows[row] += [""] * (start - len(rows[row])) + [text]
    header = "Application:, Trigno Discover (1.7.0)\nDate/Time:, 3/16/2023 10:00:00 AM\n"
    header += "Collection Length (seconds):, 8.0\n" + "\n".join(map(", ".join, rows))
    return export("walk.csv", header, *columns, separator=", ")


def delsys_mat(walk):
    import scipy.io

    labels, _, times, values = zip(*delsys_channels(walk, "Shank"), strict=True)
    times, values = ([np.pad(x, (0, len(times[0]) - len(x))) for x in xs] for xs in (times, values))
    rates = [1 / time_s[1] for time_s in times]
    scipy.io.savemat("walk.mat", {"Channels": labels, "Time": times, "Data": values, "Fs": rates})
    return Path("walk.mat")


def metawear(walk):
    for name, unit, values in (("a", "g", walk.acc_g), ("b", "deg/s", walk.gyr_deg)):
        header = "epoch (ms),time (01:00),elapsed (s)," + names(f"{{0}}-axis ({unit})")
        times = walk.ticks(1000), walk.dates("%Y-%m-%dT%H.%M.%S.%3f"), walk.time_s
        export(f"take/{name}.csv", header, *times, values)
    return Path("take")


def xsens_mt(walk, kept=slice(None)):
    header = f"// Start Time: Unknown\n// Update Rate: {walk.rate_hz:.1f}Hz\nPacketCounter\t"
    header += names("Acc_{1}", "Gyr_{1}", separator="\t")
    blocks = (65_500 + walk.count) % 2**16, walk.acc, walk.gyr
    return export("walk.txt", header, *(block[kept] for block in blocks), separator="\t")


def xsens_dot(walk, name="walk.csv", status="", start_s=677):
    header = f"sep=,\nDeviceTag:,1\n{status and f'SyncStatus:,{status},,,'}\n"
    header += "PacketCounter,SampleTimeFine," + names("Acc_{1}", "Gyr_{1}")
    return export(name, header, walk.count, walk.ticks(10**6, start_s), walk.acc, walk.gyr_deg)


def in_the_earths_frame(walk):
    """The sensor's orientation, with z up and some heading, and its free acceleration."""
    level = Rotation.align_vectors([0, 0, 1], walk.gravity[0])[0]
    orientation = Rotation.from_rotvec([0, 0, 2.1]) * level * walk.orientation
    return orientation, orientation.apply(walk.linear)


def xsens_dot_free(walk, euler=False):
    orientation, free = in_the_earths_frame(walk)
    angles = orientation.as_euler("xyz", degrees=True)
    stored = angles if euler else orientation.as_quat(scalar_first=True)
    header = "PacketCounter,SampleTimeFine," + (
        names("Euler_{1}") if euler else "Quat_W," + names("Quat_{1}")
    )
    header += "," + names("FreeAcc_{1}", "Gyr_{1}")
    return export(
        "walk.csv", header, walk.count, walk.ticks(10**6, 677), stored, free, walk.gyr_deg
    )


def free_of_two(walk):
    orientation, free = in_the_earths_frame(walk)
    own = ("FreeAcc_E", "FreeAcc_N", "FreeAcc_U", "Roll", "Pitch", "Yaw")
    header = ",".join(["Time", *(f"{side}_Foot_{name}" for side in "LR" for name in own)])
    return export("walk.csv", header, walk.time_s, *[free, orientation.as_euler("xyz", True)] * 2)


def xsens_mt_free(walk, down=False):
    orientation, free = in_the_earths_frame(walk)
    frame = Rotation.from_rotvec([np.pi * down, 0, 0])
    axes = "NED" if down else "ENU"
    header = f"// Update Rate: {walk.rate_hz}Hz\n// Coordinate system: {axes}\nPacketCounter,"
    header += ",".join(f"FreeAcc_{axis}" for axis in axes) + f",{names('Gyr_{1}')},Roll,Pitch,Yaw"
    angles = (frame * orientation).as_euler("xyz", degrees=True)
    return export("walk.txt", header, walk.count, frame.apply(free), walk.gyr, angles)


def awinda(walk):
    header = "// MT Manager version: 2019.2.0\nPacketCounter\tSampleTimeFine\t"
    header += names("Acc_{1}", "Gyr_{1}", "VelInc_{1}", separator="\t")
    blocks = walk.count, "", walk.acc, walk.gyr, walk.acc / walk.rate_hz
    return export("walk.txt", header, *blocks, separator="\t")


def mvnx(walk, free=False):
    orientation, in_earth = in_the_earths_frame(walk)
    signals = {"sensorOrientation": orientation.as_quat(scalar_first=True)}
    signals |= {"sensorFreeAcceleration": in_earth} if free else {}
    signals |= {} if free else {"sensorAcceleration": walk.acc, "sensorAngularVelocity": walk.gyr}
    rows = {tag: lines(v, v, separator=" ").splitlines() for tag, v in signals.items()}
    frames = "".join(
        f'<frame time="{int(time_s * 1000)}" index="{index}" type="normal">'
        + "".join(f"<{tag}>{own[index]}</{tag}>" for tag, own in rows.items())
        + "</frame>\n"
        for index, time_s in enumerate(walk.time_s)
    )
    return write(
        '<?xml version="1.0" encoding="UTF-8"?>\n<mvnx xmlns="urn:mvnx" version="4">'
        f'<subject label="1" frameRate="{walk.rate_hz}"><sensors><sensor label="Pelvis"/>'
        '<sensor label="T8"/></sensors><frames><frame time="0" index="" type="tpose">'
        f"<orientation>1 0 0 0</orientation></frame>\n{frames}</frames></subject></mvnx>",
        "walk.mvnx",
    )


def polar(walk, folder="take", start_s=599_616_000, phone="2023-03-16T10:00:00"):
    """The phone gets the gyroscope's packets later than the accelerometer's."""
    files = {"ACC": ("mg", walk.acc_g * 1000), "GYRO": ("dps", walk.gyr_deg)}
    for index, (kind, (unit, values)) in enumerate((files | {"MAGN": ("G", walk.acc_g)}).items()):
        header = "Phone timestamp;sensor timestamp [ns];" + names(f"{{1}} [{unit}]", separator=";")
        late = str(np.datetime64(phone) + np.timedelta64(400 * index, "ms"))
        times = walk.dates("%Y-%m-%dT%H:%M:%S.%3f", late), walk.ticks(10**9, start_s)
        export(f"{folder}/Polar_Sense_{kind}.txt", header, *times, values, separator=";")
    return Path(folder)


def noraxon(walk):
    templates = {"Pelvis Rot {1} ()": walk.gravity / G}
    for side in ("LT", "RT"):
        segment = f"Noraxon MyoMotion-Segments-Foot {side}"
        templates |= {
            f"Foot Accel Sensor {{1}} {side} (mG)": walk.acc_g * 1000,
            f"Foot Accel Earth {{1}} {side} (mG)": walk.linear * 100,
            f"{segment}-Acceleration-{{0}} (mG)": walk.acc_g * 1000,
            f"{segment}-Gyroscope-{{0}} (deg/s)": walk.gyr_deg,
            f"{segment}-Magnetometer-{{0}} (mGauss)": walk.gravity * 40,
        }
    header = f'"type","frequency"\n"record",{walk.rate_hz}\n\ntime,{names(*templates)}'
    return export("walk.csv", header, walk.time_s, *templates.values())


def nexus(walk):
    kinds = {
        "accel": ("mm/s²", walk.acc * 1000),
        "gyro": ("deg/s", walk.gyr_deg),
        "HighG": ("mm/s²", np.round(walk.acc) * 1000),
        "Global Angle": ("deg", walk.gravity),
    }
    header = f"\nDevices\n{walk.rate_hz}\n,," + "".join(f"TS-1 - {kind},,," for kind in kinds)
    header += "\nFrame,Sub Frame" + ",x,y,z" * len(kinds) + "\n,"
    header += "".join(f",{unit}" * 3 for unit, _ in kinds.values())
    rows = lines(walk.count // 5 + 40, walk.count % 5, *(values for _, values in kinds.values()))
    markers = (
        f"\nTrajectories\n{walk.rate_hz / 5}\n,,A:Heel,,,\nFrame,Sub Frame,X,Y,Z\n,,mm,mm,mm\n"
    )
    markers += lines(walk.count[::5] // 5 + 40, 0, walk.acc[::5] * 90)
    return write(f"{header}\n{rows}{markers}")


def empatica(walk, start=f"{EPOCH_S}.000000"):
    header = "\n".join(", ".join([cell] * 3) for cell in (start, f"{walk.rate_hz:.6f}"))
    export("take/ACC.csv", header, np.round(walk.acc_g * 64).astype(int))
    export("take/BVP.csv", f"{start}\n64.000000", walk.linear[:, 0])
    export("take/IBI.csv", f"{start}, IBI", walk.time_s[::25], 0.78)
    return Path("take")


def mind_monitor(walk):
    header = f"TimeStamp,RAW_TP9,{names('Accelerometer_{1}', 'Gyro_{1}')},HeadBandOn,Elements"
    times = walk.dates("%Y-%m-%d %H:%M:%S.%3f")
    return export("walk.csv", header, times, 801.5, walk.acc_g, walk.gyr_deg, 1, "")


def opensignals(walk, joined=False):
    phone = ["nSeq", *names("{0}Acc", "{0}Gyr", "{0}Rot").split(",")]
    devices = {"00:01": ["nSeq", "DI"]} if joined else {}
    details = {
        name: {"column": columns, "sampling rate": walk.rate_hz, "position": 0}
        for name, columns in (devices | {"internal sensors": phone}).items()
    }
    header = f"# OpenSignals Text File Format\n# {json.dumps(details)}\n# EndOfHeader"
    first = (walk.time_s, 0) if joined else (walk.ticks(10**9, 5000),)
    blocks = *first, walk.acc, walk.gyr, walk.gravity / G
    return export("walk.txt", header, *blocks, separator="\t", end="\t\n")


def edf(walk):
    """Written here from the format's specification, in records of one second."""
    seconds, rate_hz = int(len(walk.count) // walk.rate_hz), int(walk.rate_hz)
    acc = np.round(walk.acc_g[: seconds * rate_hz] * 8000).reshape(seconds, rate_hz, 3)
    data = np.hstack([np.zeros((seconds, 250)), *acc.transpose(2, 0, 1)]).astype("<i2")
    general = ["0", "X", "X", "16.03.23", "10.00.00", 256 * 5, "", seconds, 1, 4]
    header = "".join(map(str.ljust, map(str, general), (8, 80, 80, 8, 8, 8, 44, 8, 8, 4)))
    signals = [("ECG", "", "uV", -1, 1, -32000, 32000, "", 250, "")]
    signals += [
        (n, "", "mg", -4000, 4000, -32000, 32000, "", rate_hz, "") for n in xyz("Accelerometer_{1}")
    ]
    for values, width in zip(
        zip(*signals, strict=True), (16, 80, *[8] * 5, 80, 8, 32), strict=True
    ):
        header += "".join(str(value).ljust(width) for value in values)
    return write(header.encode() + data.tobytes(), "walk.edf")


def device_motion(walk, kinds=("m_acc_{0}", "m_accG_{0}", "m_rotTate_{}")):
    rates = [kinds[2].format(angle) for angle in ("alpha", "beta", "gamma")]
    header = ";".join(["time", "o_alpha", "o_beta", *xyz(kinds[0]), *xyz(kinds[1]), *rates])
    ms, blocks = walk.time_s * 1000, (walk.linear, walk.acc, walk.gyr_deg)
    motion = lines(ms, "", "", *blocks, separator=";").splitlines(True)
    turns = lines(ms + 6, 90.0, walk.gravity[:, 0], *[""] * 9, separator=";").splitlines(True)
    return write(header + "\n" + "".join(map(str.__add__, motion, turns)))


def android_events(walk):
    kinds = {
        "ACCELEROMETER": (walk.acc, 3),
        "ROTATION_VECTOR": (walk.gravity / G, 3),
        "GYROSCOPE": (walk.gyr, 3),
        "GYROSCOPE_UNCALIBRATED": (walk.gyr + 0.1, 0.1, 0.1, 0.1, 3),
        "WIFI": ('"Café 5', "0e:74", -60),
    }
    ticks = walk.ticks(1000)
    rows = (
        lines(ticks, f"TYPE_{k}", *v, separator="\t").splitlines(True) for k, v in kinds.items()
    )
    start = f"#\tstartTime:{ticks[0]}\n{ticks[0]}\tTYPE_WAYPOINT\t1.5\t2.5\n"
    return write(start + "".join(map("".join, zip(*rows, strict=True))), "walk.txt")


def with_no_header(walk, kind):
    steps = (walk.time_s * 1.8).astype(int)
    blocks = {
        "an accuracy": (3, walk.acc),
        "counts of steps": (walk.acc, steps, steps, steps // 2),
        "angles": (walk.acc, np.round(walk.gravity * 9 + [200, -150, 0])),
        "a temperature": (walk.acc, 30.01 + walk.time_s % 1, walk.gyr),
        "nine axes": (walk.acc, walk.gyr_deg, walk.gravity[:, ::-1] / 20),
    }
    return export("walk.csv", "", walk.ticks(10**9, 1500), *blocks[kind])


def witmotion(walk, words=("time", "Acc", "As", "Angle")):
    time, acc, gyr, angle = words
    header = f"{time},DeviceName," + names(f"{acc}{{1}}(g)", f"{gyr}{{1}}(°/s)", f"{angle}{{1}}(°)")
    times = walk.dates("%Y-%m-%dT%H:%M:%S.%3f")
    return export("walk.txt", header, times, "WT901", walk.acc_g, walk.gyr_deg, walk.gravity * 9)


def openlog_artemis(walk):
    header = "rtcDate,rtcTime," + names("a{1}", "g{1}", "m{1}") + ",imu_degC,"
    times = walk.dates("%m/%d/%Y"), [time[:-1] for time in walk.dates("%H:%M:%S.%3f")]
    blocks = walk.acc_g * 1000, walk.gyr_deg, walk.gravity * 4, 25.1
    return export("walk.txt", header, *times, *blocks, end=",\n")


def serial_monitor(walk, named):
    cells = [
        f"{name}: {{:.5f}}" if named else "{:.5f}" for name in names("a{0}", "g{0}").split(",")
    ]
    rows = (", ".join(cells).format(*row) for row in np.c_[walk.acc, walk.gyr])
    stamped = map("{} -> {}\n".format, walk.dates("%H:%M:%S.%3f"), rows)
    return write("09:59:59.500 -> Sensor found\n" + "".join(stamped), "log.txt")


def movesense_pair(walk):
    packets = movesense_packets(walk, ArrayAcc=walk.acc, ArrayGyro=walk.gyr_deg)
    events = (
        {"Body": packet, "Uri": f"{serial}/Meas/IMU6/104", "Method": "PUT"}
        for packet in packets
        for serial in (174630000192, 174630000193)
    )
    return write("\n".join(map(json.dumps, events)), "walk.json")


def movesense_relayed(walk):
    packets = movesense_packets(walk, arrayAcc=walk.acc, arrayGyro=walk.gyr_deg)
    events = [{"imu": {"Timestamp_ms": packet.pop("Timestamp"), **packet}} for packet in packets]
    return write(json.dumps(events), "walk.json")


# General formats


def frame_of(walk):
    return pd.DataFrame(np.c_[walk.acc, walk.gyr], columns=CLEAN.split(",")[1:])


def gzipped(walk):
    text = f"{CLEAN}\n{lines(walk.time_s, walk.acc, walk.gyr)}"
    return write(gzip.compress(text.encode()), "walk.csv.gz")


def parquet(walk, clock="column"):
    frame = frame_of(walk)
    if clock == "column":
        frame.insert(0, "time", walk.moments())
    elif clock == "index":
        frame.index = pd.DatetimeIndex(walk.moments(), tz="Europe/Berlin")
    else:
        frame.attrs = {"sampling_rate_hz": walk.rate_hz}
    frame.to_parquet("walk.parquet")
    return Path("walk.parquet")


def hdf5(walk):
    import h5py

    with h5py.File("walk.h5", "w") as file:
        file.attrs["sample_rate"] = walk.rate_hz
        file.create_dataset("imu/accelerometer", data=walk.acc * 1000 / G).attrs["unit"] = "mg"
        file.create_dataset("imu/gyroscope", data=walk.gyr_deg.T).attrs["units"] = "deg/s"
        file["notes"] = "a corridor"
    return Path("walk.h5")


def hdf5_of_pandas(walk):
    import h5py

    with h5py.File("walk.h5", "w") as file:
        file["frame/axis0"] = file["frame/block0_items"] = np.array(list(frame_of(walk)), "S")
        file["frame/block0_values"] = frame_of(walk).to_numpy()
        file.create_dataset("frame/axis1", data=walk.ticks(10**9)).attrs["kind"] = "datetime64[ns]"
    return Path("walk.h5")


def mat_7_3(walk, nested=False):
    import matio

    variables = {"acc": walk.acc, "gyr": walk.gyr, "fs": np.array([[walk.rate_hz]], dtype=float)}
    matio.save_to_mat("walk.mat", {"imu": variables} if nested else variables, version="v7.3")
    return Path("walk.mat")


def json_of(walk, nested):
    rows = zip(walk.ticks(1000).tolist(), walk.acc.tolist(), walk.gyr.tolist(), strict=True)
    samples = [{"t": t, "acc": dict(zip("xyz", a, strict=True)), "gyro": g} for t, a, g in rows]
    columns = {"fs": walk.rate_hz, "data": frame_of(walk).to_dict("list")}
    return write(json.dumps({"samples": samples} if nested else columns), "walk.json")


def umafall(walk):
    header = "% Sensor_Type:\n% Accelerometer = 0\n% Gyroscope = 1\n% Magnetometer = 2\n\n"
    header += "%C4:BE:84:70:0E:80; 2; CHEST; SensorTag\n"
    header += "% TimeStamp; Sample No; X-Axis; Y-Axis; Z-Axis; Sensor Type; Sensor ID;\n"
    body = "".join(
        lines(walk.ticks(1000, 0), walk.count, values, kind, sensor, separator=";")
        for kind, values in enumerate([walk.acc_g, walk.gyr_deg, walk.gravity * 4])
        for sensor in (1, 2)
    )
    return write(header + body)


def wisdm(walk):
    return export("raw.txt", "", 33, "Walking", walk.ticks(10**9, 49_105), walk.acc, end=";\n")


def rows_of_events(walk, header="timestamp,sensor,x,y,z\n", more=()):
    blocks = {"ACC": walk.acc, "GYRO": walk.gyr, "MAG": walk.acc * 4, "PRESSURE": walk.acc * 0}
    blocks["ROTATION_VECTOR"] = walk.gravity / G
    rows = (lines(walk.ticks(1000), name, v, *more).splitlines(True) for name, v in blocks.items())
    return write(header + "".join(map("".join, zip(*rows, strict=True))))


TRIGNO_HZ = 2 / 0.0135
GERMAN = {"time": "Zeit (s)", "words": ("Beschleunigung", "Lineare Beschleunigung")}
EXPORTS = {
    "Sensor Logger, iOS": Export(sensor_logger, "Sensor Logger"),
    "Sensor Logger, iOS with no Gravity": Export(
        partial(sensor_logger, gravity=False), "Sensor Logger, uncalibrated"
    ),
    "Sensor Logger, Android zip": Export(
        lambda walk: zipped(sensor_logger(walk, android=True), "walk"), "Sensor Logger"
    ),
    "Sensor Logger, JSON": Export(sensor_logger_json, "Sensor Logger"),
    "Sensor Logger, watch": Export(sensor_logger_watch, "Sensor Logger, watch", sensors=("wrist",)),
    "phyphox, zip": Export(phyphox_zip, "phyphox"),
    "phyphox, German": Export(partial(phyphox_zip, comma=True, **GERMAN), "plain table"),
    "phyphox, xls": Export(phyphox_xls, "phyphox"),
    "Physics Toolbox": Export(physics_toolbox, "Physics Toolbox"),
    "Physics Toolbox, clock": Export(partial(physics_toolbox, clock=True), "Physics Toolbox"),
    "SensorLog, CSV": Export(sensorlog_csv, "SensorLog"),
    "SensorLog, JSON": Export(sensorlog_json, "SensorLog"),
    "MATLAB Mobile, CSV": Export(matlab_mobile_csv, "MATLAB Mobile", 50),
    "MATLAB Mobile": Export(matlab_mobile, "MATLAB Mobile", 50),
    "MATLAB Mobile, 7.3": Export(partial(matlab_mobile, version="v7.3"), "MATLAB Mobile", 50),
    "month names": Export(month_names, "plain table", 50, False),
    "Core Motion": Export(core_motion, "Core Motion"),
    "ActiLife": Export(actilife, "ActiLife", 80, False),
    "ActiLife, no names": Export(partial(actilife, columns=""), "ActiLife", 30, False),
    "ActiLife, numbered axes": Export(
        partial(actilife, columns="\nAxis1,Axis2,Axis3", order=(1, 0, 2)), "ActiLife", 30, False
    ),
    "ActiLife, decimal comma": Export(actilife_decimal_comma, "ActiLife", 40, False),
    "ActiLife, IMU": Export(actilife_imu, "ActiLife"),
    "GENEActiv, CSV": Export(geneactiv_csv, "GENEActiv CSV", 50, False),
    "GENEActiv": Export(geneactiv_bin, "GENEActiv", 60, False, resolution=0.03),
    "AX3, packed": Export(cwa, "Axivity", 98.86, False, resolution=0.04),
    "AX3": Export(partial(cwa, layout=0x32), "Axivity", 101.5, False, resolution=0.02),
    "AX6": Export(partial(cwa, layout=0x62), "Axivity", 99.03, resolution=0.002),
    "gt3x, 16 bits": Export(gt3x, "ActiGraph", 90, False, resolution=0.02),
    "gt3x, 12 bits": Export(partial(gt3x, kind=0), "ActiGraph", 35, False, resolution=0.02),
    "gt3x, old": Export(partial(gt3x, kind=None), "ActiGraph", 80, False, resolution=0.02),
    "APDM": Export(apdm, "APDM", 128, sensors=("Left Foot", "Lumbar")),
    "APDM, old": Export(partial(apdm, version=3), "APDM", 128, sensors=("Left Foot", "Lumbar")),
    "Shimmer": Export(shimmer_consensys, "Shimmer", 102.4),
    "Shimmer, two": Export(
        partial(shimmer_consensys, devices=("Left", "Right")), "Shimmer", sensors=("left", "right")
    ),
    "ShimmerCapture": Export(shimmer_capture, "Shimmer", 51.2),
    "Movesense": Export(movesense_log, "Movesense", 104),
    "Movesense, streams": Export(movesense_streams, "Movesense", 52),
    "Movesense, CSV": Export(movesense_csv, "plain table", 104, False),
    "Delsys, File Utility": Export(
        delsys_file_utility, "Delsys Trigno", TRIGNO_HZ, sensors=("Left shank", "Right shank")
    ),
    **{
        f"Delsys, Discover{' with times' * timed}": Export(
            partial(delsys_discover, timed=timed),
            "Delsys Trigno",
            TRIGNO_HZ,
            sensors=("Shank 71844", "Thigh 71845"),
        )
        for timed in (False, True)
    },
    "Delsys, mat": Export(delsys_mat, "Delsys Trigno", TRIGNO_HZ, sensors=("Shank",)),
    "MetaWear": Export(metawear, "MetaWear / MetaBase"),
    "Xsens MT": Export(xsens_mt, "Xsens MT Manager"),
    "Xsens DOT": Export(xsens_dot, "Xsens DOT", 60),
    "Xsens DOT, FreeAcc": Export(xsens_dot_free, "Xsens DOT", 60),
    "Xsens DOT, FreeAcc and angles": Export(partial(xsens_dot_free, euler=True), "Xsens DOT", 60),
    "Xsens MT, FreeAcc": Export(xsens_mt_free, "Xsens MT Manager"),
    "Xsens MT, z down": Export(partial(xsens_mt_free, down=True), "Xsens MT Manager"),
    "FreeAcc of two": Export(free_of_two, "Xsens, FreeAcc", 100, False, ("l_foot", "r_foot")),
    "Awinda, no rate": Export(awinda, "Xsens MT Manager", 75),
    "MVNX": Export(mvnx, "MVNX", 60, sensors=("Pelvis", "T8")),
    "Polar": Export(polar, "Polar Sensor Logger", 52),
    "Noraxon": Export(noraxon, "Noraxon", sensors=("foot_lt", "foot_rt")),
    "Nexus": Export(nexus, "Vicon Nexus", 125),
    "Empatica": Export(empatica, "Empatica E4", 32, False, resolution=0.08),
    "Empatica, date as text": Export(
        partial(empatica, start="2023-03-16 10:00:00"), "Empatica E4", 32, False, resolution=0.08
    ),
    "Mind Monitor": Export(mind_monitor, "Mind Monitor"),
    "OpenSignals": Export(opensignals, "OpenSignals"),
    "OpenSignals, joined": Export(partial(opensignals, joined=True), "OpenSignals"),
    "EDF": Export(edf, "EDF", 25, False),
    "DeviceMotion": Export(device_motion, "DeviceMotion", 60),
    "DeviceMotion, the browser's names": Export(
        partial(
            device_motion,
            kinds=("acceleration.{0}", "accelerationIncludingGravity.{0}", "rotationRate.{}"),
        ),
        "DeviceMotion",
    ),
    "Android events": Export(android_events, "Android events", 50),
    **{
        f"no header, {kind}": Export(
            partial(with_no_header, kind=kind), "plain table", gyroscope=gyroscope
        )
        for gyroscope, kinds in (
            (False, ("an accuracy", "counts of steps", "angles")),
            (True, ("a temperature", "nine axes")),
        )
        for kind in kinds
    },
    "GENEActiv, abroad": Export(
        partial(geneactiv_abroad, writer=geneactiv_bin), "GENEActiv", 60, False, resolution=0.03
    ),
    "GENEActiv, CSV from abroad": Export(
        partial(geneactiv_abroad, writer=geneactiv_csv), "GENEActiv CSV", 50, False
    ),
    **{
        f"gt3x, firmware {version}": Export(
            partial(gt3x, kind=0, firmware=version), "ActiGraph", 30, False, resolution=0.02
        )
        for version in ("1.6.0", "1.6.1")
    },
    "a row an event, with its accuracy": Export(
        partial(rows_of_events, header="", more=[3]), "rows of events"
    ),
    "Movesense, two": Export(
        movesense_pair, "Movesense", 104, sensors=("174630000192", "174630000193")
    ),
    "Movesense, relayed": Export(movesense_relayed, "Movesense", 104),
    "WitMotion": Export(witmotion, "plain table"),
    "WitMotion, Chinese": Export(
        partial(witmotion, words=("时间", "加速度", "角速度", "角度")), "plain table"
    ),
    "OpenLog Artemis": Export(openlog_artemis, "OpenLog Artemis", 50),
    "serial monitor": Export(partial(serial_monitor, named=False), "plain table", 50),
    "serial monitor, named": Export(partial(serial_monitor, named=True), "plain table", 50),
    "gzip": Export(gzipped, "plain table"),
    **{
        f"parquet, {k}": Export(partial(parquet, clock=k), "parquet")
        for k in ("column", "index", "attrs")
    },
    "HDF5": Export(hdf5, "HDF5"),
    "HDF5 of pandas": Export(hdf5_of_pandas, "HDF5"),
    "MAT 7.3": Export(mat_7_3, "MATLAB"),
    "MAT 7.3, struct": Export(partial(mat_7_3, nested=True), "MATLAB"),
    "JSON, records": Export(partial(json_of, nested=True), "JSON"),
    "JSON, columns": Export(partial(json_of, nested=False), "JSON"),
    "UMAFall": Export(umafall, "UMAFall", 20, sensors=("1", "2")),
    "WISDM": Export(wisdm, "WISDM", 20, False),
    "a row an event": Export(rows_of_events, "plain table"),
    "a row an event, no names": Export(partial(rows_of_events, header=""), "rows of events"),
}
