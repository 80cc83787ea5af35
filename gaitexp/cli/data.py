"""`gaitexp data`: list and fetch data sets."""

import argparse

from gaitexp.errors import InputError, unknown_name
from gaitexp.folders import data_folder


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="gaitexp data", description="List and fetch data sets.")
    actions = parser.add_subparsers(required=True, metavar="ACTION")
    listing = actions.add_parser("list", help="show each data set, its source and its licence")
    listing.set_defaults(action=_list)
    fetch = actions.add_parser("fetch", help="download a public data set to $GAITEXP_DATA/NAME")
    fetch.add_argument("name", metavar="NAME")
    fetch.add_argument("--url", help="download from here instead, such as from a mirror")
    fetch.add_argument("--sha256", help="expect this hash instead of the pinned one")
    fetch.set_defaults(action=_fetch)
    flags = parser.parse_args(arguments)
    flags.action(flags)
    return 0


def _is_present(name: str) -> bool:
    from gaitexp.datasets.base import visible_files

    return next(visible_files(data_folder() / name), None) is not None


def _list(flags: argparse.Namespace) -> None:
    from gaitexp.datasets.catalog import CATALOG

    for name, about in CATALOG.items():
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
    about, target = CATALOG[flags.name], data_folder() / flags.name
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
