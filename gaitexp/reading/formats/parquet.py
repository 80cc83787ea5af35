"""Parquet files."""

import json
from contextlib import suppress
from pathlib import Path

from gaitexp.reading.columns.table import Table
from gaitexp.reading.formats.libraries import failing_as
from gaitexp.reading.limits import check_shape, check_unpacked
from gaitexp.reading.options import ReadOptions


def read(path: Path, title: str, options: ReadOptions) -> list[Table]:
    import pyarrow as pa
    from pyarrow.parquet import ParquetFile

    with failing_as(path, "a parquet file"), path.open("rb") as source:
        file = ParquetFile(source)
        plain = [field.name for field in file.schema_arrow if not pa.types.is_nested(field.type)]
        check_shape(path, file.metadata.num_rows, len(plain))
        check_unpacked(path, file.metadata.num_rows * len(plain), path.stat().st_size)
        columns = {}
        for name in plain:  # one at a time, which halves the memory
            columns[name] = file.read([name]).column(0).to_pandas()
            pa.default_memory_pool().release_unused()
        stored = (file.schema_arrow.metadata or {}).items()
    # pandas keeps a frame's attrs here, which may hold the rate or the units.
    details = {key.decode(errors="replace"): text.decode(errors="replace") for key, text in stored}
    details.pop("pandas", None)
    with suppress(ValueError, TypeError, RecursionError):
        details |= json.loads(details.pop("PANDAS_ATTRS", "{}"))
    preamble = "\n".join(f"{key}: {str(value)[:100]}" for key, value in details.items())
    return [Table.of(path, title, columns, preamble=preamble, format="parquet")]
