"""Large studies as people type them: python -m benchmarks.study"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.measure import report, run_chosen
from gaitexp.datasets import Folder

_FILES = 700


def _check_s(rows: int) -> float:
    """Processor seconds to check a manifest whose names all differ in case from the files."""
    with tempfile.TemporaryDirectory() as name:
        lines = ["file,subject,session,rate_hz"]
        for row in range(rows):
            Path(name, f"walk{row}.csv").touch()
            lines.append(f"WALK{row}.CSV,P{row // 2},{('pre', 'post')[row % 2]},50")
        Path(name, "manifest.csv").write_text("\n".join(lines))
        times_s = []
        for _ in range(5):
            start_s = time.process_time()
            assert len(Folder(root=Path(name)).entries()) == rows
            times_s.append(time.process_time() - start_s)
    return min(times_s)


def manifest() -> None:
    few_s, many_s = _check_s(1000), _check_s(10_000)
    detail = f"{many_s:.2f} s and {few_s:.2f} s of processor time"
    report("checking 10,000 rows of a manifest, against 1,000", many_s / few_s, "<= 12", detail)


def _damaged(number: int, random: np.random.Generator) -> str:
    """A short recording with one to six defects, in a combination that its number decides."""
    values = random.normal([0, 0, 9.8], 1, (250, 3)) / (9.8 if number % 5 == 0 else 1)
    rows = [f"{at / 50:.2f},{x:.4f},{y:.4f},{z:.4f}" for at, (x, y, z) in enumerate(values)]
    defects = number % 63 + 1
    if defects & 1:
        rows[20:20] = [rows[20]] * (1 + number % 3)
    if defects & 2:
        rows[50] = rows[50].rpartition(",")[0] + ","
    if defects & 4:
        rows[80], rows[81] = rows[81], rows[80]
    if defects & 8:
        rows[110] = rows[110].partition(",")[0] + ",0,0,0"
    if defects & 16:
        rows[140] = "," + rows[140].partition(",")[2]
    if defects & 32:
        rows[-1] = rows[-1][:8]
    return "\n".join(["time,acc_x,acc_y,acc_z", *rows])


def warnings() -> None:
    random, lines = np.random.default_rng(0), ["file,subject,session"]
    with tempfile.TemporaryDirectory() as name:
        for number in range(_FILES):
            Path(name, f"walk {number}.csv").write_text(_damaged(number, random))
            subject = f"{number % 20:03}" if number % 7 else number % 20
            lines.append(f"walk {number}.csv,{subject},{number // 20}")
        Path(name, "manifest.csv").write_text("\n".join(lines))
        job = ["run", "dataset=folder", f"dataset.root={name}", "model=knn", "protocol.repeats=1"]
        for what in ("read", "cached"):
            done = subprocess.run(
                [sys.executable, "-m", "gaitexp", *job],
                env=os.environ | {"GAITEXP_HOME": f"{name}/home", "MLFLOW_TRACKING_URI": ""},
                capture_output=True,
                text=True,
                check=True,
            )
            printed = len((done.stderr + done.stdout).splitlines())
            kept = next(Path(name).rglob("notes.txt")).read_text()
            named = sum(f"walk {number}.csv:" in kept for number in range(_FILES))
            print(
                f"a run on {_FILES} damaged files, {what}: {printed} lines, target <= 60; "
                f"notes.txt names {named} files"
            )


if __name__ == "__main__":
    run_chosen([manifest, warnings])
