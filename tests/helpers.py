import shlex
import socket
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import requests

from gaitexp import Recording
from gaitexp.core.channels import ACC, GYR, channel_names
from gaitexp.tracking.store import open_store

SMALL = ["dataset.n_subjects=3", "dataset.duration_s=30"]
QUICK = [*SMALL, "protocol.repeats=1", "model=knn"]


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


def write_walk(name="walk.csv"):
    """The recording that the stored models' expected labels were made from."""
    time_s = np.arange(500) / 50
    waves = np.sin(2 * np.pi * np.outer(time_s, [1, 2, 0.9]) * (1 + time_s[:, None] / 200))
    columns = ["time_s", "acc_x", "acc_y", "acc_z"]
    frame = pd.DataFrame(np.c_[time_s, waves * [2, 1, 5] + [0, 0, 9.8]], columns=columns)
    frame.to_csv(name, index=False)
    return Path(name)


def own_model(fit, name):
    """A config folder `mine` with the model `name`, whose `fit` starts with that line."""
    Path("mine/model").mkdir(parents=True, exist_ok=True)
    Path(f"mine/model/{name}.yaml").write_text(f"{{_target_: {name}.Own, C: 1}}")
    Path(f"mine/{name}.py").write_text(
        "import os, signal, sys, time\nfrom sklearn.svm import SVC\n"
        f"class Own(SVC):\n    def fit(self, X, y):\n        {fit}\n"
        "        return super().fit(X, y)\n"
    )
    return ["--config-dir", "mine", f"model={name}"]


def on_loopback_alone(arguments):
    """A gaitexp command in a network of its own, where nothing can leave the machine."""
    inside = f"ip link set lo up && {shlex.join(command(*arguments))}"
    return ["unshare", "--net", "--pid", "--fork", "--mount-proc", "sh", "-c", inside]
