"""MLflow's server, opening on its pages for model training.

By itself it opens on those for language models, which show no runs, with a chat panel beside them.
The choice is kept in the browser alone, so the first page sets it where the user has not.

MLflow copies a saved view's filter into the address, and then ignores the view on Back or reload.
The page takes the filter out again first.
"""

from collections.abc import Awaitable, Callable
from typing import Any

Message = dict[str, Any]
Send = Callable[[Message], Awaitable[None]]
_DEFAULTS = b"""<head><script>
localStorage["mlflow.workflowType_v1"] ??= '"machine_learning"';
localStorage["mlflow.assistant.fab.autoOpenedOnFirstLoad_v1"] ??= "true";
{
  const keepView = () => {
    const [route, query] = location.hash.split("?");
    const keys = new URLSearchParams(query);
    if (!keys.has("viewStateShareKey") || !keys.has("searchFilter")) return;
    for (const key of ["searchFilter", "orderByKey", "orderByAsc", "startTime", "lifecycleFilter",
                       "modelVersionFilter", "datasetsFilter"]) keys.delete(key);
    history.replaceState(history.state, "", `${route}?${keys}`);
  };
  keepView();
  addEventListener("popstate", keepView);
}
</script>"""


def create_app() -> Callable[..., Awaitable[None]]:
    """The `mlflow.app` entry point of pyproject.toml."""
    from mlflow.server.fastapi_app import app

    async def with_defaults(scope: Message, receive: Any, send: Send) -> None:
        async def edited(message: Any) -> None:
            if "headers" in message:
                message["headers"] = [h for h in message["headers"] if h[0] != b"content-length"]
            if "body" in message:
                message["body"] = message["body"].replace(b"<head>", _DEFAULTS, 1)
            await send(message)

        await app(scope, receive, edited if scope.get("path") == "/" else send)

    return with_defaults
