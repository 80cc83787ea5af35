"""`gaitexp rerun`: compute a stored run again, and say what differs."""

from gaitexp.cli.main import command_parser


def main(arguments: list[str]) -> int:
    parser = command_parser("rerun", "It uses the data and the code as they are now.")
    parser.add_argument("run", metavar="RUN", help="an id, id prefix, name or 'latest'")
    parser.add_argument("overrides", nargs="*", metavar="KEY=VALUE", help="as in: seed=1")
    parser.add_argument("--config-dir", metavar="DIR", help="your own configs and code")
    parser.add_argument(
        "--trust", action="append", default=[], metavar="CLASS", help="other code that it may call"
    )
    flags = parser.parse_intermixed_args(arguments)

    from gaitexp.api.rerunning import execute
    from gaitexp.cli.output import show, show_stored
    from gaitexp.reports.tables.terminal import wrapped

    runs, differences = execute(flags.run, flags.overrides, flags.trust, flags.config_dir)
    show(runs)
    if differences:
        show(f"\n{wrapped(differences.lines())}")
    show_stored(runs)
    return 0 if runs.complete else 1
