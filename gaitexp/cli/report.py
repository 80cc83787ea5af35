"""`gaitexp report`: one page of all that the store holds."""

import argparse
from pathlib import Path

from gaitexp.errors import InputError
from gaitexp.folders import home_folder
from gaitexp.tracking.location import store_label


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="gaitexp report",
        description="Write one offline HTML page from the stored runs. Nothing is trained.",
    )
    parser.add_argument(
        "--output", type=Path, metavar="FILE.html", help="default: $GAITEXP_HOME/reports/index.html"
    )
    path = parser.parse_args(arguments).output or home_folder() / "reports" / "index.html"
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--output {path} is no web page. Give a name that ends in .html.")

    from gaitexp.reports.collected import collect
    from gaitexp.reports.page import page
    from gaitexp.tracking.store import open_store

    found = collect(open_store())
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(page(found), encoding="utf-8")
    if not found.jobs:
        print(
            f"{store_label()} has no finished run yet. Try: gaitexp reproduce all --on synthetic "
            "--quick"
        )
    print(f"The report is {path}")
    return 0
