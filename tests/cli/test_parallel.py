"""A sweep uses the cores with no setting at all."""

import os
from pathlib import Path

import pytest
from joblib import cpu_count

from tests.helpers import SMALL, job_runs, own_model

# Each fit notes its process, and is slow for as long as only one process has fitted.
SLOW_WHILE_ALONE = """import glob; open(f"pid{os.getpid()}", "w").close()
        any(len(glob.glob("pid*")) > 1 or time.sleep(0.05) for _ in range(400))"""


@pytest.mark.skipif(cpu_count() < 2, reason="needs two cores")
def test_a_default_sweep_runs_in_worker_processes_and_scores_as_a_serial_one(cli, monkeypatch):
    monkeypatch.delenv("GAITEXP_WORKERS")
    sweep = ["run", "-m", *SMALL, "protocol=cross_session", "protocol.repeats=1"]
    sweep += [*own_model(SLOW_WHILE_ALONE, "slow_while_alone"), "model.C=0.01,0.3,10", "seed=0,1"]
    done = cli(*sweep)
    assert (done.status, "worker was lost" in done.err) == (0, False), done.err
    processes = set(Path().glob("pid*"))
    assert processes - {Path(f"pid{os.getpid()}")}

    assert cli(*sweep, "hydra/launcher=basic", "--force").status == 0
    assert set(Path().glob("pid*")) <= processes | {Path(f"pid{os.getpid()}")}
    runs = job_runs()
    assert [run.info.status for run in runs] == ["FINISHED"] * 12
    parallel, serial = (
        {run.data.tags["gaitexp.fingerprint"]: run.data.metrics for run in half}
        for half in (runs[:6], runs[6:])
    )
    assert (len(serial), parallel) == (6, serial)
    assert len({scores["other_session/accuracy"] for scores in serial.values()}) > 1
