"""MLflow's client, with settings that apply to our requests only, and not to the user's."""

import logging
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, cast
from urllib.parse import urlsplit

from mlflow import MlflowClient
from mlflow.exceptions import MlflowException

from gaitexp.core.environment import environment
from gaitexp.tracking.local import UnusableStoreError
from gaitexp.tracking.location import redacted

_UNLESS_SET = {
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
    # MLflow would wait minutes for an unreachable server, though the outbox keeps the result.
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "3",
}
# It would print each run's address with the password in it.
_ALWAYS = {"MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true"}
_ONE_TRY = {"MLFLOW_HTTP_REQUEST_MAX_RETRIES": "0", "MLFLOW_HTTP_REQUEST_TIMEOUT": "3"}


@contextmanager
def quietly() -> Iterator[None]:
    """MLflow's log repeats errors that we report, and may quote an address with its password."""
    thread = threading.get_ident()
    handlers = list(logging.getLogger("mlflow").handlers)

    def from_other_thread(record: logging.LogRecord) -> bool:
        return record.thread != thread

    for handler in handlers:
        handler.addFilter(from_other_thread)
    try:
        with environment({n: os.getenv(n, v) for n, v in _UNLESS_SET.items()} | _ALWAYS):
            yield
    finally:
        for handler in handlers:
            handler.removeFilter(from_other_thread)


class _Quiet:
    def __init__(self, client: MlflowClient) -> None:
        self._client = client

    def __getattr__(self, name: str) -> Any:
        found = getattr(self._client, name)
        return quietly()(found) if callable(found) else found


def connect(uri: str) -> MlflowClient:
    with quietly():
        client = MlflowClient(uri, registry_uri=uri)
        if uri.startswith(("http://", "https://")):
            _require_allowed_host(client, uri)
        return cast(MlflowClient, _Quiet(client))


def _require_allowed_host(client: MlflowClient, uri: str) -> None:
    """A server answers every request with 403 if it does not know the name it is called by."""
    try:
        with environment(_ONE_TRY):
            client.search_experiments(max_results=1)
    except (MlflowException, OSError) as error:  # any other failure may pass
        if "Invalid Host header" in str(error):
            host = urlsplit(uri).netloc.rpartition("@")[2]
            raise UnusableStoreError(
                f"The run store {redacted(uri)} refuses requests to the name {host} (403, Invalid "
                f"Host header). Start it with `mlflow server --allowed-hosts {host}`, or set "
                "MLFLOW_TRACKING_URI to a name that it allows."
            ) from None


def paged(search: Callable[..., Any], *arguments: Any) -> Iterator[Any]:
    """All results of one of the client's searches."""
    token = None
    while True:
        page = search(*arguments, page_token=token)
        yield from page
        if not (token := page.token):
            return
