import socket
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import requests

from gaitexp import Recording
from gaitexp.recording import ACC, GYR, channel_names
from gaitexp.tracking.store import open_store

SMALL = ["dataset.n_subjects=3", "dataset.duration_s=30"]


def recording(values, rate_hz=50.0, time_s=None, **labels):
    """One sensor `s`, from `(samples, 3 or 6)` values, or from z alone."""
    values = np.asarray(values, dtype=float)
    if values.ndim == 1:
        values = np.column_stack([0 * values, 0 * values, values])
    return Recording(
        time_s=np.arange(len(values)) / rate_hz if time_s is None else time_s,
        values=values,
        channels=channel_names(["s"], (ACC + GYR)[: values.shape[1]]),
        rate_hz=rate_hz,
        **{"name": "take", **labels},
    )


def all_runs():
    """Every run in the test's store, oldest first."""
    client = open_store().client
    experiments = [experiment.experiment_id for experiment in client.search_experiments()]
    return client.search_runs(experiments, order_by=["attributes.start_time ASC"])


def job_runs():
    return [run for run in all_runs() if "gaitexp.fingerprint" in run.data.tags]


def artifact(run, name, folder="."):
    return open_store().client.download_artifacts(run.info.run_id, name, str(folder))


def command(*arguments):
    return [sys.executable, "-m", "gaitexp", *map(str, arguments)]


def gaitexp(*arguments, **options):
    """Run a gaitexp command in a new process."""
    return subprocess.run(command(*arguments), capture_output=True, text=True, **options)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(condition, timeout_s=120):
    deadline = time.monotonic() + timeout_s
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.1)


def answers(url):
    try:
        return requests.get(url, timeout=5).ok
    except requests.RequestException:
        return False


_GATE = """
import time
from pathlib import Path
from sklearn.dummy import DummyClassifier

class Gate(DummyClassifier):
    def __init__(self, wait_at, fail_with):
        super().__init__()
        self.wait_at, self.fail_with = wait_at, fail_with

    def __sklearn_tags__(self):
        tags = super().__sklearn_tags__()
        tags.input_tags.three_d_array = True
        return tags

    def fit(self, X, y):
        assert X.shape[1] != self.fail_with, "not these features"
        with open("fits", "a") as fits:
            print(file=fits)
        if len(Path("fits").read_text()) == self.wait_at:
            Path("waiting").touch()
            while not Path("go").exists():
                time.sleep(0.05)
        return super().fit(X, y)
"""


def gate(wait_at=0, fail_with=0):
    """Arguments for a model that halts in one fit until the file `go` exists, or that fails."""
    Path("gated/model").mkdir(parents=True)
    Path("gated/gate_model.py").write_text(_GATE)
    config = f"{{_target_: gate_model.Gate, wait_at: {wait_at}, fail_with: {fail_with}}}"
    Path("gated/model/gate.yaml").write_text(config)
    return ["--config-dir", "gated", "model=gate"]
