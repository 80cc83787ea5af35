"""Real processes that start at once, as forks of one that has imported the libraries."""

import multiprocessing
import os
import signal
import sys
import tempfile
from multiprocessing import forkserver
from pathlib import Path

from gaitexp.core.environment import environment

_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload(["tests.preload"])


def start_fork_server():
    # Before Python 3.13, the server does not take over our sys.path.
    with environment({"PYTHONPATH": str(Path(__file__).parent.parent)}):
        forkserver.ensure_running()


def _main(arguments, variables, errors):
    from gaitexp.cli.main import main

    os.setsid()
    # A shell's background job ignores Ctrl-C, and its children inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    os.environ.clear()
    os.environ.update(variables)
    os.dup2(os.open(errors, os.O_WRONLY), 2)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    sys.exit(main(arguments))


class Forked:
    """A gaitexp command that runs beside the test, in a process group of its own."""

    def __init__(self, *arguments):
        self._errors = Path(tempfile.mkdtemp(dir=Path.cwd()), "stderr")
        self._errors.touch()
        settings = (list(map(str, arguments)), dict(os.environ), self._errors)
        start_fork_server()
        self.process = _FORKS.Process(target=_main, args=settings)
        self.process.start()

    def wait(self, timeout_s=120):
        """Its exit status, and what it wrote to stderr."""
        self.process.join(timeout_s)
        return self.process.exitcode, self._errors.read_text()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.join()
