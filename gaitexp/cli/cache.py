"""`gaitexp cache`: show or clear the disk cache."""

from gaitexp.cli.main import command_parser
from gaitexp.core.cache import KINDS, DiskCache


def main(arguments: list[str]) -> int:
    details = "It holds what jobs share, and unfinished fits. GAITEXP_CACHE_GB sets its limit."
    parser = command_parser("cache", details)
    parser.add_argument("action", nargs="?", choices=("info", "clear"), default="info")
    action, cache = parser.parse_args(arguments).action, DiskCache.from_environment()
    if action == "clear":
        cache.clear()
    entries = cache.entries()
    print(f"{cache.folder}, limited to {cache.limit_bytes / 2**30:g} GB")
    for kind in KINDS:
        sizes = [stat.st_size for path, stat in entries.items() if path.name.startswith(kind)]
        print(f"  {kind + ':':<12}{len(sizes):5} entries{sum(sizes) / 2**20:10.1f} MB")
    return 0
