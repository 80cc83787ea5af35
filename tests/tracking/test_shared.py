"""A tracking server with PostgreSQL behind it, both started here on loopback."""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

import pytest

from tests.helpers import (
    SMALL,
    all_runs,
    answers,
    artifact,
    command,
    free_port,
    gaitexp,
    gate,
    job_runs,
    wait_until,
)

SWEEP = ["run", "-m", *SMALL, "protocol.repeats=1"]
PASSWORD = "hunter2-secret"


@pytest.fixture
def postgres():
    programs = (
        max(Path("/usr/lib/postgresql").glob("*/bin"), default=None)
        or Path(shutil.which("initdb")).parent
    )
    user = {"user": "postgres"} if os.geteuid() == 0 else {}  # it refuses to run as root
    port = free_port()
    with tempfile.TemporaryDirectory() as folder:
        if user:
            shutil.chown(folder, "postgres")

        def run(program, *arguments):
            subprocess.run(
                [programs / program, "-D", "db", *arguments],
                cwd=folder,
                check=True,
                stdout=subprocess.DEVNULL,
                **user,
            )

        run("initdb", "-U", "gait", "-A", "trust", "--no-sync")
        run("pg_ctl", "-w", "-o", f"-p {port} -h 127.0.0.1 -k {folder}", "start")
        yield f"postgresql+psycopg2://gait:{PASSWORD}@127.0.0.1:{port}/postgres"
        run("pg_ctl", "-m", "immediate", "stop")


class Server:
    def __init__(self, database):
        self.database, self.port = database, free_port()
        self.health = f"http://127.0.0.1:{self.port}/health"

    def start(self):
        arguments = ["--host", "127.0.0.1", "--port", str(self.port), "--workers", "1"]
        arguments += ["--backend-store-uri", self.database, "--artifacts-destination", "served"]
        quiet = {
            "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
            "MLFLOW_DISABLE_TELEMETRY": "true",
            "MLFLOW_MODEL_CATALOG_URI": "",
        }
        self.process = subprocess.Popen(
            [sys.executable, "-m", "mlflow", "server", *arguments],
            env=os.environ | quiet,
            stdout=subprocess.DEVNULL,
            start_new_session=True,
        )
        wait_until(lambda: answers(self.health))

    def stop(self):
        os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()
        wait_until(lambda: not answers(self.health))


@pytest.mark.services
def test_the_server_stops_in_mid_sweep_and_comes_back(postgres, home, monkeypatch):
    server = Server(postgres)
    server.start()
    try:
        monkeypatch.setenv("MLFLOW_TRACKING_URI", f"http://gait:{PASSWORD}@127.0.0.1:{server.port}")
        monkeypatch.setenv("MLFLOW_HTTP_REQUEST_MAX_RETRIES", "1")
        sweep = [*SWEEP, *gate(wait_at=2), "seed=0,1,2"]
        with subprocess.Popen(
            command(*sweep), stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
        ) as process:
            try:
                wait_until(Path("waiting").exists)
                server.stop()
            finally:
                Path("go").touch()
            output = process.stdout.read()
        assert (process.returncode, "3 run(s) are kept" in output) == (0, True), output
        kept = b"".join(path.read_bytes() for path in home.rglob("*") if path.is_file())
        server.start()
        done = gaitexp(*sweep)
        assert "Reusing 3 finished job(s)" in done.stderr
        assert len(Path("fits").read_text()) == 3
        # The first parent could not get its table, so the repeat has a parent that links to one.
        assert Counter(run.info.status for run in all_runs()) == {"FINISHED": 5}
        assert "viewStateShareKey" in done.stdout
        for run in job_runs():
            assert run.data.tags["mlflow.parentRunId"] == all_runs()[0].info.run_id
            assert run.info.artifact_uri.startswith("mlflow-artifacts:")
            assert Path(artifact(run, "confusion.png")).stat().st_size
        assert PASSWORD not in output + done.stdout + done.stderr + str(all_runs()) + str(kept)
    finally:
        server.stop()


def test_with_no_server_from_the_start_the_result_waits_for_that_store_alone(cli, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("MLFLOW_TRACKING_URI", f"http://gait:{PASSWORD}@127.0.0.1:{free_port()}")
        patch.setenv("MLFLOW_HTTP_REQUEST_MAX_RETRIES", "0")
        done = cli("run", *SMALL, "model=knn")
    assert (done.status, "1 run(s) are kept" in done.err) == (0, True)
    assert PASSWORD not in done.out + done.err
    cli("run", *SMALL, "model=svm")
    assert [run.data.params["model"] for run in all_runs()] == ["svm"]
