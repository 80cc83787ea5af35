import socket
import sys

import pytest
import requests

from tests.forks import Forked
from tests.helpers import SMALL, all_runs, answers, free_port, wait_until

pytestmark = pytest.mark.services


def test_the_ui_serves_the_store_on_loopback_only(cli):
    cli("run", *SMALL, "model=knn")
    run_id, port = all_runs()[0].info.run_id, free_port()
    base = f"http://127.0.0.1:{port}"
    with Forked("ui", "--port", port) as server:
        try:
            wait_until(lambda: answers(f"{base}/health"))
            run = requests.get(f"{base}/api/2.0/mlflow/runs/get", {"run_id": run_id}).json()["run"]
            plot = requests.get(f"{base}/get-artifact", {"run_id": run_id, "path": "confusion.png"})
            if sys.platform == "linux":  # a server on all interfaces would hold this address too
                socket.create_server(("127.0.0.2", port)).close()
        finally:
            server.process.terminate()
            server.wait()
    assert run["info"]["status"] == "FINISHED"
    assert plot.content.startswith(b"\x89PNG")
    wait_until(lambda: not answers(f"{base}/health"))


def test_a_port_in_use_is_named(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = cli("ui", "--port", taken.getsockname()[1])
    assert done.status == 2
    assert "--port" in done.err
