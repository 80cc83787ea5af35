"""`gaitexp ui`: serve the run store, and list its sweeps."""

from datetime import datetime
from functools import partial
from typing import TYPE_CHECKING

from gaitexp.cli.main import command_parser
from gaitexp.tracking.location import is_server, redacted, store_label, tracking_uri

if TYPE_CHECKING:
    from gaitexp.tracking.store import Store


def main(arguments: list[str]) -> int:
    parser = command_parser("ui", "It prints a link to the table of each sweep.")
    parser.add_argument("--port", type=int, help="default: 5000, or the next free one")
    port = parser.parse_args(arguments).port

    from gaitexp.tracking import server
    from gaitexp.tracking.store import open_store
    from gaitexp.tracking.tracker import open_tracker

    if is_server(uri := tracking_uri()):
        print(f"Your runs are on a server that has its own UI: {redacted(uri)}")
        remote = server.ui_address(uri)
        if remote and open_tracker().ask(partial(_list_sweeps, address=remote)):
            print(f"\n{server.RELOAD_HINT}")
        return 0
    port = server.free_port(port)
    store, address = open_store(), f"http://{server.HOST}:{port}"
    _list_sweeps(store, address)
    print(f"Serving {store_label()} at {address} (Ctrl-C stops it)")
    return server.serve(store, port)


def _list_sweeps(store: "Store", address: str) -> int:
    """The newest comes last, where the terminal still shows it."""
    from gaitexp.reports.tables.markup import one_line
    from gaitexp.tracking.views import repair, sweep_page, sweeps

    for parent in (parents := sweeps(store)):
        repair(store, parent)
        started = datetime.fromtimestamp(parent.start_ms / 1000).strftime("%Y-%m-%d %H:%M")
        print(f"{started}  {one_line(parent.name)}\n  {address}/{sweep_page(parent)}\n")
    return len(parents)
