"""A week of one sensor at 100 Hz: python -m benchmarks.week [NAME...]

`week` writes a file of 3 GB to the temporary folder, and the commands need 7 GB more.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import chdir
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd

import gaitexp
from benchmarks.commands import new_home
from benchmarks.measure import peak_bytes, run_chosen
from gaitexp.core import long_arrays
from gaitexp.core.channels import GRAVITY_M_S2
from gaitexp.datasets import Synthetic

RATE_HZ, HOUR_S, MIDNIGHT_S = 100, 3600, 1_678_924_800
# A day's hours: lying, up and about, and not worn.
DAY = "l" * 7 + "u" * 12 + "n" * 2 + "u" * 2 + "l"
_BOUTS, _FIDGETS = 40, 20


def hours() -> dict[str, np.ndarray]:
    """An hour of each kind, at the lower back. One that is up has 40 bouts, of 6 s to 5 minutes."""
    random, count = np.random.default_rng(0), HOUR_S * RATE_HZ
    (walk,) = Synthetic(
        n_subjects=1, sessions=["a"], locations=["lower_back"], rate_hz=RATE_HZ, duration_s=400,
        idle_fraction=0,
    ).load()  # fmt: skip
    noise = random.normal(0, [0.02] * 3 + [0.003] * 3, (count, 6))
    upright = np.r_[walk.acc().mean(axis=0), 0, 0, 0]
    up = noise + upright
    lengths_s = [300, *np.minimum(6 + random.exponential(12, _BOUTS - 1), 55)]
    starts_s = [20, *(360 + 80 * np.arange(_BOUTS - 1))]
    for start_s, length_s in zip(starts_s, lengths_s, strict=True):
        size, first = int(length_s * RATE_HZ), random.integers(100 * RATE_HZ)
        fade = np.minimum(1, np.minimum(np.arange(size), np.arange(size)[::-1]) / RATE_HZ)[:, None]
        up[start_s * RATE_HZ :][:size] += fade * (walk.values[first : first + size] - upright)
    for start_s in starts_s[-_FIDGETS:]:
        jolts = random.normal(0, [0.6] * 3 + [0.2] * 3, (20, 6))
        up[(start_s + 66) * RATE_HZ :][:200] += jolts.repeat(10, axis=0)
    flat = np.array([0, GRAVITY_M_S2, 0, 0, 0, 0])
    return {"u": up, "l": noise + flat, "n": noise / 4 + flat}


def csv_rows(days: int) -> Iterator[bytes]:
    yield b"time,acc_x,acc_y,acc_z,gyr_x,gyr_y,gyr_z\n"
    form = b".%02d" + b",%.3f" * 6 + b"\n"
    ends = {
        kind: [form % (i % RATE_HZ, *row) for i, row in enumerate(values.tolist())]
        for kind, values in hours().items()
    }
    for hour, kind in enumerate(DAY * days):
        for second in range(HOUR_S):
            whole = b"%d" % (MIDNIGHT_S + hour * HOUR_S + second)
            yield whole + whole.join(ends[kind][second * RATE_HZ : (second + 1) * RATE_HZ])


def _command(arguments: Sequence[str], environment: Mapping[str, str]) -> str:
    start_s, command = time.perf_counter(), [sys.executable, "-m", "gaitexp", *arguments]
    child = subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise RuntimeError(f"This failed: {' '.join(arguments)}")
    return (
        f"{usage.ru_maxrss * 1024 / 1e9:.2f} GB, {time.perf_counter() - start_s:.0f} s, "
        f"{usage.ru_utime + usage.ru_stime:.0f} s of processor time"
    )


def week() -> None:
    """The whole commands, on a CSV of six axes that names no unit and no place."""
    with new_home() as environment, tempfile.TemporaryDirectory() as folder, chdir(folder):
        # A process starts with its parent's peak of memory, so a child writes the file.
        if not (child := os.fork()):
            with Path("week.csv").open("wb") as file:
                file.writelines(csv_rows(7))
            os._exit(0)
        os.waitpid(child, 0)
        cost = _command(["measure", "week.csv", "--output", "measured"], environment)
        days = pd.read_csv("measured/days.csv")
        print(f"measure, target under 2 GB and 600 s: {cost}")
        print(f"  {len(days)} days, {days['n_bouts'].sum()} bouts of {7 * DAY.count('u') * _BOUTS}")
        _command(["run", "dataset.locations={imu:lower_back}", "protocol.repeats=1"], environment)
        cost = _command(["predict", "latest", "week.csv", "--output", "labels.csv"], environment)
        print(f"predict: {cost}")


def day() -> None:
    """A recording in memory, in pieces and whole."""
    by_kind = hours()
    values = np.concatenate([by_kind[kind] for kind in DAY])
    recording = gaitexp.Recording.from_numpy(values, RATE_HZ, sensor="lower_back", name="day")
    found: list[pd.DataFrame] = []

    def measure() -> None:
        found.append(gaitexp.measure(recording).strides)

    pieces_mb = peak_bytes(measure) / 1e6
    with patch.object(long_arrays, "LONG_SAMPLES", len(values)):
        whole_mb = peak_bytes(measure) / 1e6
    pd.testing.assert_frame_equal(*found, rtol=0, atol=1e-6)
    print(f"A day has the same {len(found[0]):,} strides whole as in pieces, to 1e-6")
    print(f"  memory beside the recording: {pieces_mb:.0f} MB in pieces, {whole_mb:.0f} MB whole")


if __name__ == "__main__":
    run_chosen([day, week])
