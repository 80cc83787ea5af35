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
from pathlib import Path
from typing import Any

from gaitexp import __version__
from gaitexp.core.errors import DiskFullError, InputError, means_disk_full, unknown_name
from gaitexp.core.folders import home_folder, means_read_only, shipped_folder, unwritable
from gaitexp.core.memory import tune_memory
from gaitexp.core.notes import warnings_reworded
from gaitexp.engine.console import logging_to_console

log = logging.getLogger(__name__)

# Each is a module here with `main(arguments) -> exit status`, imported only when it is called.
COMMANDS = {
    "run": "run one experiment, or with -m a sweep",
    "rerun": "compute a stored run again, and say what differs",
    "reproduce": "rebuild a paper's tables and plots",
    "data": "list or fetch data sets, or inspect your own files",
    "measure": "find strides, and write gait parameters such as stride time",
    "pretrain": "pretrain on other people's walks, for runs to start from",
    "predict": "label recordings with the model of a run",
    "evaluate": "score the model of a run on other data, or with another protocol",
    "compare": "test whether runs differ, with a paired test over subjects",
    "report": "write one offline page of all tables, plots and runs",
    "cache": "show or clear the disk cache",
    "ui": "serve the MLflow UI on 127.0.0.1",
}


def command_parser(command: str, details: str = "", **options: Any) -> argparse.ArgumentParser:
    """Return a parser whose description is the command's summary, followed by `details`."""
    summary = COMMANDS[command]
    description = f"{summary[0].upper()}{summary[1:]}. {details}".strip()
    return argparse.ArgumentParser(f"gaitexp {command}", description=description, **options)


def _parser() -> argparse.ArgumentParser:
    lines = ["commands (each has its own --help):"]
    lines += [f"  {name:<11}{summary}" for name, summary in COMMANDS.items()]
    lines.append("\nconfig groups, as in `gaitexp run features=cwt`:")
    for group in sorted(shipped_folder("conf").iterdir()):
        options = ", ".join(sorted(path.stem for path in group.glob("*.yaml")))
        if options and group.name != "hydra":
            lines.append(textwrap.fill(f"  {group.name}: {options}", 80, subsequent_indent=" " * 4))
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
    if arguments is None:  # run as a program, and not called from Python
        tune_memory()
    # SIGTERM cleans up like Ctrl-C: runs are closed and partial downloads removed.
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
        except OSError as error:
            in_home = Path(str(error.filename)).resolve().is_relative_to(home := home_folder())
            if in_home and means_read_only(error):
                log.error("%s", unwritable(home, error))
                return 2
            log.error("%s", DiskFullError(home) if in_home and means_disk_full(error) else error)
        except Exception as error:
            if type(error).__module__.startswith(("mlflow.", "sqlalchemy.")):
                log.error("The run store failed: %s. Check that it is running.", error)
            else:
                log.exception("Something unexpected failed.")
        finally:
            if in_main_thread:
                signal.signal(signal.SIGTERM, previous)
    return 1
