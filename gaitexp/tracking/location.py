"""Where runs are stored."""

import os
import re
from urllib.parse import quote

from gaitexp.errors import InputError
from gaitexp.folders import home_folder


def tracking_uri() -> str:
    uri = os.environ.get("MLFLOW_TRACKING_URI")
    if not uri:
        return f"sqlite:///{quote((home_folder() / 'mlflow.db').as_posix(), safe='/:')}"
    if uri.startswith("file:") or not ("://" in uri or uri == "databricks"):
        raise InputError(
            f"MLFLOW_TRACKING_URI={redacted(uri)} names a folder, which MLflow no longer supports. "
            "Unset it, or give sqlite:///PATH.db or the address of an MLflow server."
        )
    return uri


def is_server(uri: str) -> bool:
    return uri.startswith(("http://", "https://", "databricks"))


def redacted(text: str) -> str:
    """The text without the password of any address in it."""
    text = re.sub(r"(://[^\s:/@]*:)\S*@", r"\1***@", text)
    return re.sub(r"(?i)([?&](?:password|pwd|token)=)[^\s&]+", r"\1***", text)
