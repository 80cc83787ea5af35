"""A known recording, and ways to save it."""

import re
from pathlib import Path

import numpy as np

from gaitexp import InputError
from gaitexp.reading.assembly.align import aligned
from gaitexp.reading.assembly.grouping import streams_in, takes
from gaitexp.reading.options import ReadOptions

NAMES = ["time_s", "acc_x", "acc_y", "acc_z", "gyr_x", "gyr_y", "gyr_z"]
TIME_S = np.arange(120) / 50
VALUES = np.round(np.random.default_rng(0).normal([0, 0, 9.8, 0, 0, 0], 1, (120, 6)), 4)
G = 9.80665


def rows(time=TIME_S, values=VALUES, names=NAMES):
    times = [f"{t:.2f}" if isinstance(t, float) else str(t) for t in time]
    return [
        list(names),
        *([t, *(f"{v:.10g}" for v in row)] for t, row in zip(times, values, strict=True)),
    ]


def text(table=None, separator=",", end="\n"):
    return "".join(separator.join(row) + end for row in table or rows())


def write(content, name="walk.csv"):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def read(path, **options):
    (sensors,) = takes(streams_in(Path(path), "", ReadOptions(**options)))
    return aligned(sensors, 1.0, name="walk")[0]


def following_advice(reading, known, most_steps=2, **given):
    """Read as a user who gives only what a refusal asks for, from what they know of the device.

    `known` has None for `columns` where the user copies the message's example.
    """
    for step in range(most_steps + 1):
        try:
            result = reading(**given)
        except InputError as error:
            message = str(error)
        else:
            assert step, "nothing was refused"
            return result
        given |= {
            name: value for name, value in known.items() if re.search(rf"\b{name}\b", message)
        }
        if "columns" in given and not given["columns"]:
            advice = re.search(r"such as \{(.*?)\}|add (\S+) to columns", message)
            given["columns"] = dict(re.findall(r"(\w+)(?:: |=)(\w+)", advice[1] or advice[2]))
        for name in re.findall(r"Leave (\w+) out", message):
            given.pop(name, None)
    raise AssertionError(f"still refused after {most_steps} step(s): {message}")


def assert_is_the_recording(recording, columns=slice(None), kept=slice(None)):
    np.testing.assert_allclose(recording.values, VALUES[kept][:, columns], atol=1e-7)
    np.testing.assert_allclose(recording.time_s, TIME_S[kept] - TIME_S[kept][0], atol=1e-9)
    assert recording.rate_hz == 50
    assert [name.split(".")[-1] for name in recording.channels] == NAMES[1:][columns]
