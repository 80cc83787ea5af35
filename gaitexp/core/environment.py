"""Settings of the process that are put back after a block."""

import logging
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

# The loggers that each library sets up anew when it is imported.
_SET_UP_BY = {
    "mlflow": ("mlflow", "sqlalchemy.engine", "alembic", "huey"),
    "pytorch_lightning": ("pytorch_lightning",),
    "lightning_fabric": ("lightning_fabric",),
}


@contextmanager
def environment(variables: Mapping[str, str]) -> Iterator[None]:
    # Only what differs is set, so a block inside another, in any thread, restores nothing stale.
    before = {name: os.getenv(name) for name, v in variables.items() if os.getenv(name) != v}
    os.environ.update({name: variables[name] for name in before})
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value


@contextmanager
def loggers_kept() -> Iterator[None]:
    """What the program has chosen for these loggers outlasts our importing their libraries."""
    names = (n for library, own in _SET_UP_BY.items() if library not in sys.modules for n in own)
    chosen = [
        (each, each.level, list(each.handlers), each.propagate)
        for each in map(logging.getLogger, names)
        if each.level or each.handlers
    ]
    try:
        yield
    finally:
        for logger, level, handlers, propagate in chosen:
            logger.handlers, logger.propagate = handlers, propagate
            logger.setLevel(level)
