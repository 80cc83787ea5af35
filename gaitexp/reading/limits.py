"""The largest input that is read. A day at 200 Hz is 17.3 million samples and about 1.2 GB."""

from pathlib import Path

from gaitexp.errors import InputError

MAX_FILE_BYTES = 4 * 2**30
MAX_LABEL_FILE_BYTES = 64 * 2**20
MAX_COLUMNS = 1024
MAX_SAMPLES = 50_000_000
MAX_VALUES = 1_000_000_000


def check_file(path: Path, most_bytes: int = MAX_FILE_BYTES) -> None:
    if not path.is_file():
        raise InputError(f"{path} is not a file. Check the path.")
    if not (size := path.stat().st_size):
        raise InputError(f"{path} is empty. Export it again.")
    check_bytes(path, size, most_bytes)


def check_bytes(path: Path, size: int, most_bytes: int = MAX_FILE_BYTES) -> None:
    if size > most_bytes:
        raise InputError(
            f"{path} holds {size / 2**20:,.0f} MB, above the limit of "
            f"{most_bytes / 2**20:,.0f} MB. Split it into several files."
        )


def check_shape(source: object, samples: int, columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise InputError(
            f"{source} has {columns:,} columns, above the limit of {MAX_COLUMNS:,}. "
            "Save one row a sample, with only the time and the sensors' columns."
        )
    if samples > MAX_SAMPLES or samples * columns > MAX_VALUES:
        raise InputError(
            f"{source} has {samples:,} samples of {columns} columns, above the limit of "
            f"{MAX_SAMPLES:,} samples or {MAX_VALUES:,} values. Split it into several files."
        )
