"""The largest input that is read. A week at 100 Hz is 60.5 million samples."""

from pathlib import Path

from gaitexp.core.errors import InputError

MAX_FILE_BYTES = 16 * 2**30
MAX_LABEL_FILE_BYTES = 64 * 2**20
# Parsed, JSON takes about ten times its size.
MAX_JSON_BYTES = 2**30
MAX_COLUMNS = 1024
MAX_SAMPLES = 250_000_000
MAX_VALUES = 2_000_000_000
_FITS_BYTES = 2**28
# Guards against decompression bombs: signals compress 20:1 at best, and a repeated byte 1000:1.
_FREE_UNPACKED_BYTES, _MAX_RATIO = 256 * 2**20, 200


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


def check_unpacked(path: Path, size: int, packed: int, most_bytes: int = MAX_FILE_BYTES) -> None:
    """Refuse a file of which `packed` bytes unpack to an implausible or excessive `size`."""
    limit = min(most_bytes, _FREE_UNPACKED_BYTES + _MAX_RATIO * packed)
    if size > limit:
        raise InputError(
            f"{path} unpacks to more than its limit of {limit / 2**20:,.0f} MB. If it does hold "
            "recordings, save them uncompressed, or in several files."
        )


def check_shape(source: object, samples: int, columns: int, in_pieces: bool = False) -> None:
    """A file that is read `in_pieces` need not fit into memory."""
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
    # Linux seldom refuses memory: it ends the process later, with no message.
    if not in_pieces and (size := 8 * samples * columns) > _FITS_BYTES:
        import psutil

        if size > psutil.virtual_memory().available:
            raise too_large(source)


def too_large(source: object) -> InputError:
    return InputError(
        f"{source} does not fit into memory. Split it into several files, or save it as a CSV or "
        "Parquet file with one recording: those are read in pieces, as .cwa, .gt3x and .bin are."
    )
