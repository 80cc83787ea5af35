"""Sweeps that are repeated, extended, interrupted and run side by side."""

import json
import os
import sqlite3
import subprocess
from collections import Counter
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

from tests.forks import Forked
from tests.helpers import SMALL, all_runs, gaitexp, gate, job_runs, wait_until
from tests.reading.samples import VALUES, rows, text, write

SWEEP = ["run", "-m", *SMALL, "model=knn", "protocol.repeats=1"]


def statuses():
    return Counter((run.data.params.get("seed"), run.info.status) for run in job_runs())


def test_finished_jobs_are_reused_unless_forced(cli):
    first = cli(*SWEEP, "seed=0,1")
    again = cli(*SWEEP, "seed=0,1")
    assert (again.out, len(all_runs())) == (first.out, 3)
    assert "Reusing 2 finished job(s) of 2" in again.err
    assert "Reusing 2 finished job(s) of 3" in cli(*SWEEP, "seed=2,1,0").err
    assert len(job_runs()) == 3
    assert "Reusing" not in cli(*SWEEP, "seed=0,1", "--force").err
    assert len(job_runs()) == 5


def test_reproduce_reuses_a_sweeps_jobs_and_shows_a_failed_one_as_a_hole(cli, home):
    options = gate(fail_with=6)
    lines = {
        name: {"overrides": [f"features={name}"]} for name in ("magnitude", "baseline", "stft")
    }
    columns = {name: {"metric": f"{name}_session/accuracy"} for name in ("same", "other")}
    paper = {
        "citation": "c",
        "experiment": "nelson2020",
        "data": {"synthetic": {"overrides": ["dataset=synthetic", "preprocess.channels.gyr=true"]}},
        "tables": {"t": {"title": "t", "row_label": "Method", "rows": lines, "columns": columns}},
    }
    write(json.dumps(paper), "gated/papers/mine.yaml")
    table = ["reproduce", "mine", "--on", "synthetic", *SMALL, "protocol.repeats=1", *options]
    done = cli(*table)
    assert (done.status, "1 of 3 job(s) failed" in done.err) == (1, True), done.err
    cells = pd.read_csv(home / "reports/mine/t.csv")
    assert set(cells["row"][cells["value"].isna()]) == {"baseline"}
    assert "2 cell(s) are missing" in (home / "reports/mine/t.md").read_text()
    assert "Reusing 2 finished job(s) of 3" in cli(*table).err


def test_a_changed_file_or_setting_is_never_served_from_cache(cli):
    def study(offset):
        for subject in "ab":
            path = write(
                text(rows(values=VALUES + (offset if subject == "b" else 0))),
                f"study/{subject}.csv",
            )
            os.utime(path, (1e9, 1e9))

    def accuracy(*more):
        done = cli(
            "run",
            "-m",
            "dataset=folder",
            "dataset.root=study",
            "preprocess.segment.window_s=0.2",
            "model=knn",
            *more,
        )
        assert "Reusing" not in done.err
        return job_runs()[-1].data.metrics["test/accuracy"]

    write("file,subject\na.csv,a\nb.csv,b\n", "study/manifest.csv")
    study(offset=0)
    assert accuracy() < 0.7
    study(offset=3)
    assert accuracy() == 1
    assert accuracy("preprocess.segment.window_s=0.3") == 1
    write("file,subject\na.csv,b\nb.csv,a\n", "study/manifest.csv")
    assert accuracy() == 1
    hashes = [run.data.tags["gaitexp.data_hash"] for run in job_runs()]
    assert (len(set(hashes)), hashes[1]) == (3, hashes[2])
    assert "segments:       4 entries" in cli("cache").out


def test_a_change_in_a_file_that_the_users_target_imports_is_a_new_job(cli):
    write(
        "from sklearn.svm import SVC\nimport own_helper\nclass Mine(SVC): ...\n",
        "mine/own_resumed.py",
    )
    write("_target_: own_resumed.Mine\n", "mine/model/own.yaml")
    for value, reused in ((1, False), (1, True), (2, False)):
        write(f"SCALE = {value}\n", "mine/own_helper.py")
        assert ("Reusing" in cli(*SWEEP, "--config-dir", "mine", "model=own").err) == reused


def test_the_cache_gives_the_same_numbers_also_after_damage(cli, home):
    job = [
        "run",
        "experiment=gong2014",
        "dataset=synthetic",
        "dataset.like=uva_bsn",
        "dataset.n_subjects=1",
        "dataset.duration_s=40",
    ]
    cli(*job)
    entries = sorted((home / "cache").iterdir())
    assert [path.name.split("-")[0] for path in entries] == ["features", "recordings", "segments"]
    written = [path.stat().st_ino for path in entries]
    cli(*job)
    assert [path.stat().st_ino for path in entries] == written
    for path in entries:
        data = bytearray(path.read_bytes())
        data[len(data) // 2] ^= 0xFF
        path.write_bytes(data)
    assert cli(*job).err.count("damaged cache entry") == 3
    first, *others = (run.data.metrics for run in job_runs())
    assert others == [first, first]
    assert cli("cache", "clear").out.count(" 0 entries") == 4


def test_kill_9_in_mid_sweep_and_a_live_run_that_is_left_alone(cli):
    sweep = [*SWEEP, *gate(wait_at=2), "seed=0,1,2"]
    with Forked(*sweep):  # which ends with SIGKILL
        wait_until(Path("waiting").exists)
        assert cli(*SWEEP, "seed=9").status == 0
        assert statuses()["1", "RUNNING"] == 1
    Path("go").touch()
    assert cli(*sweep).status == 0
    assert statuses() == {(seed, "FINISHED"): 1 for seed in "0129"} | {("1", "KILLED"): 1}
    assert "RUNNING" not in {run.info.status for run in all_runs()}


def test_ctrl_c_closes_the_runs(cli):
    with Forked(*SWEEP, *gate(wait_at=2), "seed=0,1,2") as sweep:
        wait_until(Path("waiting").exists)
        sweep.process.terminate()
        status, errors = sweep.wait()
    assert (status, "Interrupted" in errors, "Traceback" in errors) == (1, True, False)
    assert [run.info.status for run in all_runs()] == ["KILLED", "FINISHED", "KILLED"]


def test_four_sweeps_at_once_open_one_new_store_and_no_job_is_lost_or_doubled():
    sweeps = [Forked(*SWEEP, f"seed={number},{(number + 1) % 4},4") for number in range(4)]
    for status, errors in [sweep.wait() for sweep in sweeps]:
        assert status == 0, errors
    assert statuses() == {(str(seed), "FINISHED"): 1 for seed in range(5)}


@pytest.mark.services
def test_a_full_disk_gives_a_clear_error_and_leaves_the_store_whole(cli, home):
    store = (home / "mlflow.db").read_bytes()
    subprocess.run(
        ["mount", "-t", "tmpfs", "-o", f"size={len(store) + 400_000}", "small", home], check=True
    )
    try:
        (home / "mlflow.db").write_bytes(store)
        done = gaitexp(*SWEEP, "seed=range(12)")
        assert done.returncode == 1
        assert ("is full" in done.stderr, "Traceback" in done.stderr) == (True, False), done.stderr
        subprocess.run(["mount", "-o", "remount,size=50m", home], check=True)
        with closing(sqlite3.connect(home / "mlflow.db")) as database:
            assert database.execute("pragma integrity_check").fetchone() == ("ok",)
        assert "Reusing" in cli(*SWEEP, "seed=range(12)").err
        assert [statuses()[str(seed), "FINISHED"] for seed in range(12)] == [1] * 12
        assert "RUNNING" not in {run.info.status for run in all_runs()}
    finally:
        subprocess.run(["umount", "--lazy", home], check=True)
