"""How memory is managed, in the processes that are our own."""

import atexit
import gc

_IMPORTED_OBJECTS = 900_000  # a little more than our libraries make, without torch


def tune_memory() -> None:
    # The collector would spend a third of a short command on the objects that libraries import.
    gc.set_threshold(_IMPORTED_OBJECTS)
    gc.callbacks.append(_collect_oftener)
    atexit.register(gc.freeze)
    # Once it has freed a block of this size, glibc keeps smaller ones for the next array, and no
    # longer hands them to the system and back for each batch or draw. See mallopt(3).
    bytes(30 * 2**20)


def _collect_oftener(phase: str, details: object) -> None:
    gc.set_threshold(50_000)
