"""`gaitexp ui`: serve the run store."""

import argparse

from gaitexp.tracking.location import is_server, redacted, store_label, tracking_uri


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="gaitexp ui", description="Serve the MLflow UI of your runs on 127.0.0.1."
    )
    parser.add_argument("--port", type=int, default=5000, help="default: 5000")
    port = parser.parse_args(arguments).port
    if is_server(tracking_uri()):
        print(f"Your runs are on a server that has its own UI: {redacted(tracking_uri())}")
        return 0

    from gaitexp.tracking.server import HOST, require_free, serve
    from gaitexp.tracking.store import open_store

    require_free(port)
    store = open_store()
    print(f"Serving {store_label()} at http://{HOST}:{port} (Ctrl-C stops it)")
    return serve(store, port)
