"""GENEActiv's .bin files, calibrated by actfast with the gains in their header."""

from pathlib import Path

from gaitexp.reading.columns.table import NoSignalsError, Table, xyz_columns
from gaitexp.reading.formats.libraries import failing_as
from gaitexp.reading.limits import check_shape
from gaitexp.reading.options import ReadOptions

# A sample is twelve hexadecimal digits.
_SAMPLE_BYTES = 12


def read(path: Path, title: str, options: ReadOptions) -> list[Table]:
    import actfast

    check_shape(path, path.stat().st_size // _SAMPLE_BYTES, 4)
    with failing_as(path, "a GENEActiv file"):
        found = actfast.read(path, lenient=True)
        samples = found["timeseries"]["high_frequency"]
        time_ns, acc = samples["datetime"], samples["acceleration"]
    if not len(time_ns):
        raise NoSignalsError(f"{path} is a GENEActiv file with no samples. Download it again.")
    columns = {"time (s)": time_ns / 1e9, **xyz_columns("acc", acc, "g")}
    repairs = [f"{len(found['warnings'])} damaged page(s) left out"] * bool(found["warnings"])
    return [Table.of(path, title, columns, format="GENEActiv", repairs=repairs)]
