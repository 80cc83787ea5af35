"""Where data is read, where output goes, and where the shipped YAML files are."""

import errno
import os
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from gaitexp.core.errors import InputError, means_disk_full


def _from_environment(variable: str, default: str) -> Path:
    return Path(os.environ.get(variable) or default).expanduser().resolve()


def data_folder() -> Path:
    return _from_environment("GAITEXP_DATA", "data")


def home_folder() -> Path:
    return _from_environment("GAITEXP_HOME", "gaitexp-runs")


def shipped_folder(name: str) -> Path:
    """`conf` or `experiments`: inside the package in a wheel, beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / name if (package / name).is_dir() else package.parent / name


def means_read_only(error: BaseException) -> bool:
    return getattr(error, "errno", None) in (errno.EROFS, errno.EACCES, errno.EPERM)


def unwritable(folder: Path, error: OSError) -> str:
    """What to say of a folder that takes no files."""
    in_home = folder.resolve().is_relative_to(home_folder())
    advice = "Set GAITEXP_HOME to a writable folder" if in_home else "Name a writable folder"
    return f"Cannot write to {folder}: {error.strerror}. {advice}."


@contextmanager
def all_or_nothing(folder: Path, outdated: Iterable[Path] = ()) -> Iterator[Path]:
    """Yield an empty folder, whose files move into `folder` only once all of them are written.

    The `outdated` files are removed then, so that no old output passes for new.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder, prefix=".partial-") as name:
            yield Path(name)
            moves = {p: folder / p.relative_to(name) for p in Path(name).rglob("*") if p.is_file()}
            for target in moves.values():  # whatever may fail comes before the first change
                target.parent.mkdir(exist_ok=True)
                if target.exists():
                    target.open("ab").close()  # Windows locks a file that a spreadsheet has open
            for path, target in moves.items():
                path.replace(target)
            for path in set(outdated) - set(moves.values()):
                path.unlink(missing_ok=True)
    except OSError as error:
        if means_disk_full(error):
            raise OSError(
                f"The disk of {folder} is full, so nothing there was changed. Free some space, or "
                "name another folder."
            ) from None
        if means_read_only(error):
            advice = "If another program has one of its files open, close that."
            raise InputError(f"{unwritable(folder, error)} {advice}") from None
        raise
