"""`gaitexp ui`: serve the run store."""

from itertools import islice

from gaitexp.cli.main import command_parser
from gaitexp.tracking.location import is_server, redacted, store_label, tracking_uri

_SWEEPS_LISTED = 5


def main(arguments: list[str]) -> int:
    parser = command_parser("ui")
    parser.add_argument("--port", type=int, help="default: 5000, or the next free one")
    port = parser.parse_args(arguments).port
    if is_server(tracking_uri()):
        print(f"Your runs are on a server that has its own UI: {redacted(tracking_uri())}")
        return 0

    from gaitexp.reports.tables.markup import one_line
    from gaitexp.tracking.server import HOST, free_port, serve
    from gaitexp.tracking.store import open_store
    from gaitexp.tracking.views import correct_order, sweep_page

    port = free_port(port)
    store = open_store()
    address = f"http://{HOST}:{port}"
    print(f"Serving {store_label()} at {address} (Ctrl-C stops it)")
    for parent in islice(store.search("tags.gaitexp.view != ''"), _SWEEPS_LISTED):
        correct_order(store, parent)
        print(f"\n{one_line(parent.name)}\n  {address}/{sweep_page(parent)}")
    return serve(store, port)
