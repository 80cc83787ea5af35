"""The entry point: parse the command, run it, and turn errors into an exit status."""

import argparse
import io
import logging
import signal
import sys
import textwrap
import threading
from collections.abc import Sequence
from importlib import import_module

from gaitexp import __version__
from gaitexp.core.errors import InputError, unknown_name
from gaitexp.core.folders import shipped_folder
from gaitexp.core.memory import tune_memory
from gaitexp.core.notes import warnings_reworded
from gaitexp.engine.console import logging_to_console

log = logging.getLogger(__name__)

# Each is a module here with `main(arguments) -> exit status`, imported only when it is called.
COMMANDS = {
    "run": "run one experiment, or with -m a sweep",
    "reproduce": "rebuild a paper's tables and plots",
    "data": "list or fetch data sets, or inspect your own files",
    "measure": "find strides, and write gait parameters such as stride time",
    "pretrain": "learn from other people how a walk varies, for runs to start from",
    "predict": "label recordings with the model of a run",
    "compare": "test whether runs differ, with the subject as the unit",
    "report": "write one offline page of all tables, plots and runs",
    "cache": "see or clear the disk cache",
    "ui": "serve the MLflow UI on 127.0.0.1",
}


def _parser() -> argparse.ArgumentParser:
    groups = sorted(
        path for path in shipped_folder("conf").iterdir() if path.is_dir() and path.name != "hydra"
    )
    options = {g.name: sorted(path.stem for path in g.glob("*.yaml")) for g in groups}
    lines = [
        "commands (each has its own --help):",
        *(f"  {name:<11}{summary}" for name, summary in COMMANDS.items()),
        "\nconfig groups, as in `gaitexp run features=cwt`:",
        *(
            textwrap.fill(f"  {group}: {', '.join(names)}", 80, subsequent_indent=" " * 4)
            for group, names in options.items()
            if names
        ),
    ]
    parser = argparse.ArgumentParser(
        prog="gaitexp",
        usage="gaitexp [--version] COMMAND ...",
        description="Gait research with wearable inertial sensors.",
        epilog="\n".join(lines),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"gaitexp {__version__}")
    return parser


def _dispatch(arguments: list[str]) -> int:
    if not arguments or arguments[0].startswith("-"):
        _parser().parse_args(arguments or ["--help"])
    command, *rest = arguments
    if command not in COMMANDS:
        raise unknown_name("command", command, COMMANDS)
    return import_module(f"gaitexp.cli.{command}").main(rest)


def main(arguments: Sequence[str] | None = None) -> int:
    if arguments is None:  # no other program called us
        tune_memory()
    # A polite kill cleans up like Ctrl-C: runs are closed and partial downloads removed.
    in_main_thread = threading.current_thread() is threading.main_thread()
    previous = in_main_thread and signal.signal(signal.SIGTERM, signal.default_int_handler)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a Windows code page has no σ
        sys.stdout.reconfigure(errors="backslashreplace")
    with logging_to_console(), warnings_reworded():
        try:
            return _dispatch(list(sys.argv[1:] if arguments is None else arguments))
        except InputError as error:
            log.error("%s", error)
            return 2
        except KeyboardInterrupt:
            log.error("Interrupted. Finished runs are kept.")
            return 1
        except OSError as error:
            log.error("%s", error)
            return 1
        except Exception as error:
            if type(error).__module__.startswith(("mlflow.", "sqlalchemy.")):
                log.error("The run store failed: %s. Check that it is running.", error)
            else:
                log.exception("Something unexpected failed.")
            return 1
        finally:
            if in_main_thread:
                signal.signal(signal.SIGTERM, previous)
