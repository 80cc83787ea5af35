import socket
import subprocess
import sys
import time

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
