"""Another Python process, managed by loky, that runs a sweep's jobs one at a time."""

import logging
import math
import os
import signal
import sys
import threading
from contextlib import suppress
from logging.handlers import BufferingHandler
from typing import Any

import psutil
from joblib.externals.loky import ProcessPoolExecutor, process_executor

from gaitexp.config.composer import Job, importable
from gaitexp.core.errors import DiskFullError
from gaitexp.core.memory import tune_memory
from gaitexp.core.notes import warnings_reworded
from gaitexp.engine.jobs import Outcome, Worker

_BUSY = threading.Lock()


def worker_variables() -> dict[str, str]:
    return dict(os.environ)


class WorkerProcess:
    """Its methods give None once the process has failed, and it is then of no further use."""

    def __init__(self, worker: Worker, variables: dict[str, str]) -> None:
        self.worker = worker
        self._executor = ProcessPoolExecutor(1, env=variables)
        with suppress(AssertionError):  # a daemonic process may not start another
            self._executor.submit(serve, os.getpid())

    def fingerprint(self, job: Job) -> str | None:
        """To give it, the process imports the job's code and reads its data."""
        return self._call("fingerprint", job)

    def attempted(self, job: Job) -> Outcome | None:
        return self._call("attempted", job)

    def _call(self, method: str, job: Job) -> Any:
        try:
            answer, messages = self._executor.submit(_call, self.worker, method, job).result()
        except DiskFullError:
            raise
        except Exception:  # it died, or lacks a class that only the sweep's own process has
            return None
        for name, level, text in messages:
            logging.getLogger(name).log(level, "%s", text)
        return answer

    def stop(self) -> None:
        self._executor.shutdown(kill_workers=True)

    close = stop


def serve(parent_pid: int | None = None) -> None:
    """Set up a new worker process."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # on Ctrl-C, the sweep stops its workers itself
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # standard output is for results
    tune_memory()
    # loky would take a job's data for a memory leak, and restart the process after each job.
    process_executor._MAX_MEMORY_LEAK_SIZE = math.inf
    logging.getLogger("gaitexp").propagate = False
    threading.Thread(target=_exit_after, args=[parent_pid or os.getppid()], daemon=True).start()


def _exit_after(pid: int) -> None:
    """If the sweep is killed, store the current job and leave; loky would wait for ever."""
    with suppress(psutil.NoSuchProcess):
        psutil.Process(pid).wait()
    with _BUSY:
        os._exit(1)


def _call(worker: Worker, method: str, job: Job) -> tuple[Any, list[tuple[str, int, str]]]:
    """The method's answer, and the warnings and errors that it logged."""
    log = BufferingHandler(sys.maxsize)
    logging.getLogger("gaitexp").handlers = [log]
    os.chdir(worker.directory)
    importable(worker.config_dir)
    with _BUSY, warnings_reworded():
        answer = getattr(worker, method)(job)
    records = (each for each in log.buffer if each.levelno >= logging.WARNING)
    return answer, [(each.name, each.levelno, log.format(each)) for each in records]
