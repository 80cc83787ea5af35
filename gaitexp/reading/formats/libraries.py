"""Other people's readers, each of which has its own errors for a damaged file."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gaitexp.core.errors import InputError


@contextmanager
def failing_as(path: Path, kind: str) -> Iterator[None]:
    """Whatever goes wrong inside the block is the fault of a file of this kind."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, MemoryError, ImportError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:  # a reader in Rust panics with no Exception
        if re.search("pickle|Python objects", str(error)):
            raise InputError(
                f"{path} holds pickled Python objects, which could run code and are not loaded. "
                "Save a plain numeric array: np.save(file, np.asarray(data, dtype=float))."
            ) from None
        cause = str(error)[:200] or type(error).__name__
        raise InputError(
            f"{path} is {kind}, but damaged or cut off ({cause}). Export or copy it again."
        ) from None
