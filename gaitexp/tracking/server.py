"""Serve the MLflow UI on this machine only."""

import os
import socket
import subprocess
import sys
from contextlib import suppress
from importlib.metadata import entry_points
from typing import NoReturn

from gaitexp.core.errors import InputError
from gaitexp.core.platforms import WINDOWS
from gaitexp.tracking.store import Store

HOST = "127.0.0.1"


def require_free(port: int) -> None:
    with socket.socket() as probe:
        if sys.platform == "linux":  # elsewhere, this can bind a port that is in use
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((HOST, port))
        except (OSError, OverflowError) as error:
            raise InputError(
                f"Cannot serve on port {port}: {error}. Choose another with --port."
            ) from None


def free_port(wanted: int | None) -> int:
    """Return `wanted`, or else the first free port from 5000, which macOS itself may use."""
    *first, last = range(5000, 5020) if wanted is None else [wanted]
    for port in first:
        with suppress(InputError):
            require_free(port)
            return port
    require_free(last)
    return last


def serve(store: Store, port: int) -> NoReturn:
    """Replace this process with the MLflow server, so that a signal to it stops the server."""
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
    if WINDOWS:  # whose exec would return to the prompt, and leave the server out of Ctrl-C's reach
        sys.exit(subprocess.call(command, env=environment))
    os.execve(sys.executable, command, environment)
