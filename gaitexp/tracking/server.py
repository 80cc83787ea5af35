"""Serve the MLflow UI on this machine only."""

import os
import socket
import sys
from importlib.metadata import entry_points
from typing import NoReturn

from gaitexp.errors import InputError
from gaitexp.tracking.store import Store

HOST = "127.0.0.1"


def require_free(port: int) -> None:
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((HOST, port))
        except (OSError, OverflowError) as error:
            raise InputError(
                f"Cannot serve on port {port}: {error}. Choose another with --port."
            ) from None


def serve(store: Store, port: int) -> NoReturn:
    """Become the MLflow server, so that a signal to this process stops it."""
    environment = {
        # The UI needs neither MLflow's job workers nor its links to language models online.
        "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
        "MLFLOW_MODEL_CATALOG_URI": "",
        "MLFLOW_ENABLE_AI_GATEWAY": "false",
        **os.environ,
        # Not an argument, where any user of the machine could read a password.
        "MLFLOW_BACKEND_STORE_URI": store.uri,
    }
    command = [
        *(sys.executable, "-m", "mlflow", "server", "--host", HOST, "--port", str(port)),
        *("--workers", "1", "--no-serve-artifacts"),
        *("--default-artifact-root", (store.home / "artifacts").as_uri()),
    ]
    if entry_points(group="mlflow.app", name="gaitexp"):  # absent if gaitexp is not installed
        command += ["--app-name", "gaitexp"]
    sys.stdout.flush()
    os.execve(sys.executable, command, environment)
