"""Parquet files."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from gaitexp.core import long_arrays
from gaitexp.reading.columns.table import Table
from gaitexp.reading.formats.libraries import failing_as
from gaitexp.reading.limits import check_shape, check_unpacked
from gaitexp.reading.options import ReadOptions
from gaitexp.reading.text.long_text import joined


def read(path: Path, title: str, options: ReadOptions) -> list[Table]:
    import pyarrow as pa
    from pyarrow.parquet import ParquetFile

    with failing_as(path, "a parquet file"), path.open("rb") as source:
        file = ParquetFile(source, buffer_size=2**20, pre_buffer=False)
        plain = [field.name for field in file.schema_arrow if not pa.types.is_nested(field.type)]
        check_shape(path, count := file.metadata.num_rows, len(plain), in_pieces=True)
        check_unpacked(path, count * len(plain), path.stat().st_size)
        more: dict[str, Any] = {
            "preamble": _details(file.schema_arrow.metadata),
            "format": "parquet",
        }

        def table(data: Any) -> Table:
            columns = {
                name: data.column(data.schema.names.index(name)).to_pandas() for name in plain
            }
            return Table.of(path, title, columns, **more)

        if not (plain and long_arrays.is_long(count)):
            return [table(file.read(plain))]
        rows = long_arrays.BLOCK_SAMPLES
        return [joined(map(table, file.iter_batches(rows, columns=plain)), count, rows)]


def _details(metadata: dict[bytes, bytes] | None) -> str:
    stored = (metadata or {}).items()
    # pandas keeps a frame's attrs here, which may hold the rate or the units.
    details = {key.decode(errors="replace"): text.decode(errors="replace") for key, text in stored}
    details.pop("pandas", None)
    with suppress(ValueError, TypeError, RecursionError):
        details |= json.loads(details.pop("PANDAS_ATTRS", "{}"))
    return "\n".join(f"{key}: {str(value)[:100]}" for key, value in details.items())
