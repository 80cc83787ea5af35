"""Where runs are stored."""

import hashlib
import os
import re
from pathlib import Path
from urllib.parse import quote, unquote

from gaitexp.core.errors import InputError
from gaitexp.core.folders import data_folder, home_folder


def tracking_uri() -> str:
    uri = os.environ.get("MLFLOW_TRACKING_URI")
    if not uri:
        return sqlite_uri((home_folder() / "mlflow.db").as_posix())
    if uri.startswith("file:") or not ("://" in uri or uri == "databricks"):
        raise InputError(
            f"MLFLOW_TRACKING_URI={redacted(uri)} names a folder, which MLflow no longer supports. "
            "Unset it, or give sqlite:///PATH.db or the address of an MLflow server."
        )
    if not re.match(r"(sqlite|postgresql|mysql|mssql|https?)(\+\w+)?://|databricks", uri):
        raise InputError(
            f"MLFLOW_TRACKING_URI={redacted(uri)} is no address that MLflow knows. "
            "Start it with sqlite://, postgresql://, http:// or https://."
        )
    return uri


def sqlite_uri(posix_path: str) -> str:
    return f"sqlite:///{quote(posix_path, safe='/:')}"


def outbox_folder(home: Path, uri: str) -> Path:
    """Each store has a separate outbox, so that no result is delivered to another store."""
    return home / "outbox" / hashlib.sha256(redacted(uri).encode()).hexdigest()[:16]


def is_server(uri: str) -> bool:
    return uri.startswith(("http://", "https://", "databricks"))


def is_local(uri: str) -> bool:
    return uri.startswith("sqlite:")


def store_label(uri: str | None = None) -> str:
    return unquote(redacted(uri or tracking_uri())).removeprefix("sqlite:///")


def shared_environment() -> dict[str, str]:
    """Return the environment variables for a worker process, but none with a password."""
    shared = {"GAITEXP_HOME": str(home_folder()), "GAITEXP_DATA": str(data_folder())}
    for name in ("MLFLOW_TRACKING_URI", "GAITEXP_CACHE_GB"):
        # Also if unset: a worker may have served an earlier sweep, which had it set.
        if (value := os.environ.get(name, "")) == redacted(value):
            shared[name] = value
    return shared


def redacted(text: str) -> str:
    """The text without the password of any address in it."""
    text = re.sub(r"(://[^\s:/@]*:)\S*@", r"\1***@", text)
    return re.sub(r"(?i)([?&](?:password|pwd|token)=)[^\s&]+", r"\1***", text)
