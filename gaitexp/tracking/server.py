"""Serve the MLflow UI on this machine only."""

import os
import socket
import subprocess
import sys
from contextlib import suppress
from importlib.metadata import entry_points
from typing import NoReturn
from urllib.parse import urlsplit

from gaitexp.core.errors import InputError
from gaitexp.core.folders import home_folder
from gaitexp.core.platforms import WINDOWS
from gaitexp.tracking.location import is_server
from gaitexp.tracking.store import Store

HOST = "127.0.0.1"
RELOAD_HINT = (
    'MLflow drops the columns on Back or reload, unless you press "Override saved view" first.'
)
_PORT_FILE = "ui.port"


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


def ui_address(uri: str) -> str | None:
    """A server's, or where `gaitexp ui` serves this home or would. It never has a password."""
    if is_server(uri):
        parts = urlsplit(uri)
        address = f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path.rstrip('/')}"
        return address if parts.scheme.startswith("http") else None
    with suppress(OSError, ValueError):
        last = int((home_folder() / _PORT_FILE).read_text())
        try:
            require_free(last)
        except InputError:
            return f"http://{HOST}:{last}"
    with suppress(InputError):
        return f"http://{HOST}:{free_port(None)}"
    return None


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
    with suppress(OSError):
        (store.home / _PORT_FILE).write_text(str(port))
    sys.stdout.flush()
    if WINDOWS:  # whose exec would return to the prompt, and leave the server out of Ctrl-C's reach
        sys.exit(subprocess.call(command, env=environment))
    os.execve(sys.executable, command, environment)
