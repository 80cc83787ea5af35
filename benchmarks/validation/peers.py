"""Run gaitmap and mobgap, each in a virtual environment of its own, and keep their results."""

import hashlib
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.validation.sets import Trial
from gaitexp.gait.track import tracks_of

# mobgap's classifier of left and right was saved by that scikit-learn.
REQUIREMENTS = {
    "gaitmap": ["gaitmap==2.6.0", "gaitmap-mad==2.6.0"],
    "mobgap": ["mobgap==1.2.0", "scikit-learn==1.6.1"],
}
_SENSORS = {"gaitmap": ("left_foot", "right_foot"), "mobgap": ("back",)}
_IMPAIRED = ("MS", "pp")
# mobgap needs the sensor's height. This is the mean share in its three example people.
_SENSOR_SHARE, _USUAL_HEIGHT_M = 0.6, 1.7


def results(peer: str, trials: Sequence[Trial], folder: Path) -> list[dict[str, pd.DataFrame]]:
    """For each trial and sensor, a row for each heel strike, with the stride that it begins."""
    script = Path(__file__).with_name(f"run_{peer}.py")
    recipe = script.read_bytes() + " ".join(REQUIREMENTS[peer]).encode()
    (stored := folder / "results" / peer).mkdir(parents=True, exist_ok=True)
    paths: list[dict[str, Path]] = []
    with tempfile.TemporaryDirectory() as waiting:
        for trial in trials:
            paths.append({})
            for sensor in [name for name in _SENSORS[peer] if name in trial.sensors]:
                given = _inputs(trial, sensor)
                content = b"".join(np.asarray(each).tobytes() for each in given.values())
                path = stored / f"{hashlib.sha256(recipe + content).hexdigest()[:24]}.csv"
                paths[-1][sensor] = path
                if not path.exists():
                    np.savez(Path(waiting) / path.stem, **given)
        if any(Path(waiting).iterdir()):
            subprocess.run([_python(peer, folder), "-I", script, waiting, stored], check=True)
    return [{sensor: pd.read_csv(path) for sensor, path in own.items()} for own in paths]


def _python(peer: str, folder: Path) -> Path:
    home = folder / peer
    python = home / ("Scripts" if sys.platform == "win32" else "bin") / "python"
    if not (home / "installed").exists():
        print(f"Installing {peer} in {home}", file=sys.stderr)
        subprocess.run([sys.executable, "-m", "venv", home], check=True)
        subprocess.run(
            [python, "-I", "-m", "pip", "install", "-q", *REQUIREMENTS[peer]], check=True
        )
        (home / "installed").touch()
    return python


def _inputs(trial: Trial, sensor: str) -> dict:
    recording = trial.sensors[sensor]
    track = max(tracks_of(recording, sensor), key=len)
    acc, gyr = track.acc, track.gyr
    if sensor == "back":
        up, forward = (
            np.eye(3)["xyz".index(axis[-1])] * (-1 if "-" in axis else 1)
            for axis in trial.back_axes
        )
        to_body = np.array([up, np.cross(forward, up), forward]).T
        acc, gyr = acc @ to_body, gyr @ to_body
    height_m = float(recording.labels.get("height_m") or _USUAL_HEIGHT_M)
    return {
        "signals": np.hstack([acc, np.degrees(gyr)]),
        "rate_hz": track.rate_hz,
        "start_s": track.start_s,
        "side": sensor.partition("_")[0],
        "height_m": height_m,
        "sensor_height_m": float(recording.labels.get("sensor_height_m", _SENSOR_SHARE * height_m)),
        "impaired": trial.person.startswith(_IMPAIRED),
    }
