"""CSV files in which text stays text, also when a spreadsheet opens them."""

import re
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
from pandas.api.types import is_numeric_dtype

# A leading apostrophe is escaped too, so that reading can undo it.
_FORMULA_START = re.compile(r"^(?=\s*[=+\-@]|['\t\r])")
_LABEL_COLUMNS = {
    *("recording", "subject", "session", "activity", "channel", "sensor", "side"),
    *("test_set", "class", "true", "predicted", "label", "kind", "source", "run_id"),
    *("validation_people", "claimed", "hash"),
}
# In a table's `attrs`: it is stored as Parquet if it has more rows than a spreadsheet opens.
MAY_BE_LARGE = "gaitexp.may_be_large"
_MOST_ROWS = 1_000_000
TABLE_SUFFIXES = (".csv", ".parquet")


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    safe = frame.copy()
    for name in frame.columns:
        if not is_numeric_dtype(frame[name]):
            codes, texts = pd.factorize(frame[name].astype(object).fillna(""))
            safe[name] = np.array([_FORMULA_START.sub("'", str(t)) for t in texts], object)[codes]
    header = [_FORMULA_START.sub("'", str(name)) for name in frame.columns]
    safe.to_csv(path, index=False, header=header, lineterminator="\r\n")


def read_texts(path: Path) -> pd.DataFrame:
    """Undo `write_csv`, with every cell as text."""
    frame = pd.read_csv(path, dtype=str, keep_default_na=False)
    return frame.apply(lambda column: column.str.removeprefix("'"))


def read_csv(path: Path, numeric: Collection[str] = ()) -> pd.DataFrame:
    """A run's table, in which labels stay text: subject `007` stays `007`."""
    frame = read_texts(path)
    for name in frame.columns.difference(_LABEL_COLUMNS - set(numeric)):
        with suppress(ValueError):  # a column of text
            frame[name] = pd.to_numeric(frame[name])
    return frame


def write_table(frame: pd.DataFrame, folder: Path, name: str) -> None:
    if frame.attrs.get(MAY_BE_LARGE) and len(frame) > _MOST_ROWS:
        frame.to_parquet(folder / f"{name}.parquet", index=False)
    else:
        write_csv(frame, folder / f"{name}.csv")


def read_table(path: Path, numeric: Collection[str] = ()) -> pd.DataFrame:
    if path.suffix != ".parquet":
        return read_csv(path, numeric)
    frame = pd.read_parquet(path)
    return frame.astype(dict.fromkeys(frame.select_dtypes("category"), str))
