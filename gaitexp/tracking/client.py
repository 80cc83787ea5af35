"""MLflow's client, with settings that apply to our requests only, and not to the user's."""

import logging
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, cast

from mlflow import MlflowClient

from gaitexp.core.environment import environment

_UNLESS_SET = {
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
    # MLflow would wait minutes for an unreachable server, though the outbox keeps the result.
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "3",
}
# It would print each run's address with the password in it.
_ALWAYS = {"MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true"}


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
        return cast(MlflowClient, _Quiet(MlflowClient(uri, registry_uri=uri)))


def paged(search: Callable[..., Any], *arguments: Any) -> Iterator[Any]:
    """All results of one of the client's searches."""
    token = None
    while True:
        page = search(*arguments, page_token=token)
        yield from page
        if not (token := page.token):
            return
