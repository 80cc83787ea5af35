"""`gaitexp data`: list, fetch and inspect data."""

import argparse
from pathlib import Path

from gaitexp.cli.reading_flags import add_reading_flags
from gaitexp.errors import InputError, unknown_name
from gaitexp.folders import data_folder


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="gaitexp data", description="List, fetch and inspect data."
    )
    actions = parser.add_subparsers(required=True, metavar="ACTION")
    listing = actions.add_parser("list", help="show each data set, its source and its licence")
    listing.set_defaults(action=_list)
    fetch = actions.add_parser("fetch", help="download a public data set to $GAITEXP_DATA/NAME")
    fetch.add_argument("name", metavar="NAME")
    fetch.add_argument("--url", help="download from here instead, such as from a mirror")
    fetch.add_argument("--sha256", help="expect this hash instead of the pinned one")
    fetch.set_defaults(action=_fetch)
    inspect = actions.add_parser("inspect", help="show how a file or folder is understood")
    inspect.add_argument("path", metavar="PATH", type=Path)
    inspect.add_argument("--json", action="store_true", help="print JSON, in SI units")
    inspect.add_argument("--plot", type=Path, metavar="FILE.png", help="where the plot goes")
    inspect.add_argument("--pattern", help="for a folder, as in {subject}/{session}_{sensor}.csv")
    add_reading_flags(inspect)
    inspect.set_defaults(action=_inspect)
    flags = parser.parse_args(arguments)
    return flags.action(flags) or 0


def _inspect(flags: argparse.Namespace) -> int:
    from gaitexp.cli.inspect import show

    return show(flags)


def _is_present(name: str) -> bool:
    from gaitexp.reading.files import visible_files

    return next(visible_files(data_folder() / name), None) is not None


def _list(flags: argparse.Namespace) -> None:
    from gaitexp.datasets.catalog import CATALOG

    for name, dataset in CATALOG.items():
        about = dataset.about
        status = f"absent from {data_folder() / name}. {about.how_to_get}."
        if about.access == "simulated":
            status = "built in"
        elif _is_present(name):
            status = f"present in {data_folder() / name}"
        details = {"status": status, "citation": about.citation, "licence": about.licence}
        print(f"{name}: {about.title}")
        print("".join(f"  {key + ':':<10}{text}\n" for key, text in details.items() if text))


def _fetch(flags: argparse.Namespace) -> None:
    from gaitexp.datasets.catalog import CATALOG
    from gaitexp.datasets.fetch import fetch

    if flags.name not in CATALOG:
        raise unknown_name("data set", flags.name, CATALOG)
    about, target = CATALOG[flags.name].about, data_folder() / flags.name
    if about.access == "simulated":
        raise InputError(f"{about.name} is built in. Use it with dataset={about.name}.")
    if _is_present(about.name):
        print(f"{about.name} is already in {target}. Move that away to download it again.")
        return
    if not (url := flags.url or about.url):
        raise InputError(
            f"{about.name} has no direct address. Its folder is {target}. {about.how_to_get}."
        )
    fetch(url, flags.sha256 or about.sha256, target)
    print(f"{about.name} is in {target}.\nCite: {about.citation}\nLicence: {about.licence}")
