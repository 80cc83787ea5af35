"""`gaitexp run`: one job, or with -m a sweep."""

import io
from contextlib import redirect_stdout

from gaitexp.api.calls import as_texts
from gaitexp.api.jobs import execute
from gaitexp.cli.output import show, show_stored
from gaitexp.config.composer import Composer, hydra_arguments
from gaitexp.core.errors import DiskFullError, InputError
from gaitexp.reports.tables.terminal import wrapped


def main(arguments: list[str]) -> int:
    parser = hydra_arguments()
    parser.add_argument("--force", action="store_true", help="With -m, run finished jobs again")
    flags = parser.parse_intermixed_args(arguments)
    if flags.config_path or flags.shell_completion or flags.experimental_rerun:
        raise InputError(
            "gaitexp run does not take --config-path, --shell-completion or --experimental-rerun. "
            "Add your own configs with --config-dir."
        )
    composer = Composer(flags.config_dir, flags.config_name)
    if flags.help:  # Hydra lists a group's options in one line
        with redirect_stdout(text := io.StringIO()):
            composer.answer(parser, flags)
        print(wrapped(text.getvalue().splitlines(), indent=4))
        return 0
    if composer.answer(parser, flags):
        return 0
    overrides = as_texts(composer, flags.overrides)
    try:
        runs = execute(composer, overrides, flags.multirun or None, flags.force)
    except DiskFullError as error:
        for scores in getattr(error, "__notes__", ()):
            show(scores)
        raise
    show(runs)
    show_stored(runs)
    return 0 if runs.complete else 1
