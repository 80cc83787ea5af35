"""Turn the errors that third-party readers raise for a damaged file into an InputError."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gaitexp.core.errors import InputError


def damaged_file(path: Path, kind: str, cause: object) -> InputError:
    message = f"{path} is {kind}, but damaged or cut off ({cause}). Export or copy it again."
    return InputError(message)


@contextmanager
def failing_as(path: Path, kind: str) -> Iterator[None]:
    """Report any failure inside the block as a damaged file of this kind."""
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
        raise damaged_file(path, kind, str(error)[:200] or type(error).__name__) from None
