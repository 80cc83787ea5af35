"""One thread a job. Our matrices are small, and a sum's last digits depend on how it is shared out.

The cores are used by running jobs side by side.
"""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

from joblib import cpu_count
from threadpoolctl import ThreadpoolController

_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
# OpenBLAS takes no more, however many cores there are.
_MOST_BY_DEFAULT = 64


def _set_by_user() -> int | None:
    counts = (os.getenv(name, "").partition(",")[0].strip() for name in _VARIABLES)
    return next((int(count) for count in counts if count.isdecimal() and int(count)), None)


def threads_a_job() -> int:
    return _set_by_user() or 1


def thread_variables() -> dict[str, str]:
    """For a launcher that would otherwise choose its workers' threads by their number."""
    return {name: os.getenv(name) or str(threads_a_job()) for name in _VARIABLES}


@cache
def _least_default() -> int:
    """A library takes all cores by itself, so a lower count is one that the program has set."""
    return max(2, min(cpu_count(only_physical_cores=True), _MOST_BY_DEFAULT))


@contextmanager
def one_thread() -> Iterator[None]:
    """For the libraries that are loaded now, unless the user has chosen their threads."""
    with ExitStack() as restore:
        if not _set_by_user():
            if (torch := sys.modules.get("torch")) and torch.get_num_threads() >= _least_default():
                restore.callback(torch.set_num_threads, torch.get_num_threads())
                torch.set_num_threads(1)
            for pool in ThreadpoolController().lib_controllers:
                if (pool.num_threads or 0) >= _least_default():
                    restore.callback(pool.set_num_threads, pool.num_threads)
                    pool.set_num_threads(1)
        yield
