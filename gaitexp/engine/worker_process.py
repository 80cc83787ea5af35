"""Another Python process that runs a sweep's jobs, asked over its standard input."""

import logging
import os
import pickle
import signal
import subprocess
import sys
from contextlib import suppress
from typing import IO, Any

from gaitexp.config.composer import Job, importable
from gaitexp.core.errors import DiskFullError
from gaitexp.core.notes import warnings_reworded
from gaitexp.engine.jobs import Outcome, Worker

# Ctrl-C reaches every process of a terminal, and the sweep stops its helpers itself.
_START = (
    f"import signal; signal.signal({signal.SIGINT:d}, signal.SIG_IGN); "
    "from gaitexp.core.memory import tune_memory; tune_memory(); "
    f"from {__name__} import serve; serve()"
)


def helper_variables() -> dict[str, str]:
    """With these, a helper imports what this process can."""
    return os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}


class WorkerProcess:
    """Its methods give None where it cannot help, and it is then of no further use."""

    def __init__(self, worker: Worker, variables: dict[str, str]) -> None:
        self.worker = worker
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            cwd=worker.directory,
            env=variables,
        )

    def fingerprint(self, job: Job) -> str | None:
        """To give it, the helper imports the job's code and reads its data."""
        return self._ask("fingerprint", job)

    def attempted(self, job: Job) -> Outcome | None:
        return self._ask("attempted", job)

    def _ask(self, method: str, job: Job) -> Any:
        requests, answers = self.process.stdin, self.process.stdout
        assert requests and answers
        try:
            _send(requests, (self.worker, method, job))
            while isinstance(answer := pickle.load(answers), tuple):
                name, level, text = answer
                logging.getLogger(name).log(level, "%s", text)
        except (OSError, EOFError, pickle.UnpicklingError):  # it died
            return None
        if isinstance(answer, DiskFullError):
            raise answer
        return answer

    def stop(self) -> None:
        self.process.kill()
        self.process.wait()

    def close(self) -> None:
        self.stop()
        for pipe in filter(None, (self.process.stdin, self.process.stdout)):
            with suppress(OSError):
                pipe.close()


def _send(pipe: IO[bytes], message: object) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


class _Forwarder(logging.Handler):
    def __init__(self, answers: IO[bytes]) -> None:
        super().__init__(logging.WARNING)
        self.answers = answers

    def emit(self, record: logging.LogRecord) -> None:
        with suppress(OSError):  # the sweep was killed; this job can still be stored
            _send(self.answers, (record.name, record.levelno, self.format(record)))


def serve() -> None:
    requests, answers = sys.stdin.buffer, os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # for what a job prints
    logger = logging.getLogger("gaitexp")
    logger.addHandler(_Forwarder(answers))
    logger.propagate = False
    with suppress(EOFError, OSError), warnings_reworded():
        while True:
            worker, method, job = pickle.load(requests)
            importable(worker.config_dir)
            try:
                answer = getattr(worker, method)(job)
            except DiskFullError as error:
                answer = error
            except Exception:  # such as a class that only the sweep's own process has
                answer = None
            _send(answers, answer)
