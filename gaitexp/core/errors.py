"""The errors that a user is meant to see."""

import errno
from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Wrong input or config: the message says what is wrong and how to fix it.

    It is a `ValueError`. The command line prints it and exits with 2.

    Example:
        >>> from gaitexp import Recording
        >>> try:
        ...     Recording.from_numpy([[0, 0, 9.8], [0, 0, 9.8]])
        ... except InputError as error:
        ...     print(error)
        Give the times as time_s, or the sampling rate as rate_hz, above 0.
    """


class JobError(RuntimeError):
    """A job failed while it ran, though its input passed the checks.

    Its run holds the traceback. The command line exits with 1.

    Example:
        >>> import gaitexp
        >>> small = {"dataset.n_subjects": 3, "dataset.duration_s": 20, "protocol.repeats": 1}
        >>> from sklearn.svm import SVC
        >>> try:
        ...     gaitexp.run(small, model=SVC(kernel="precomputed"))
        ... except JobError as error:
        ...     print(str(error)[:54])
        ValueError: Precomputed matrix must be a square matrix
    """


def unknown_name(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, with the nearest one and the whole list."""
    names = list(known)
    by_lower = {candidate.lower(): candidate for candidate in names}
    nearest = get_close_matches(str(name).lower(), by_lower, n=1)
    hint = f" Did you mean '{by_lower[nearest[0]]}'?" if nearest else ""
    return InputError(f"Unknown {kind} '{name}'.{hint} Choose from: {', '.join(names)}.")


def means_disk_full(error: BaseException) -> bool:
    return getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT)


class DiskFullError(OSError):
    def __init__(self, folder: object) -> None:
        super().__init__(folder)
        self.folder = folder

    def __str__(self) -> str:
        return (
            f"The disk of {self.folder} is full. Free some space (`gaitexp cache clear` may help) "
            "and run the command again: finished jobs are kept."
        )
