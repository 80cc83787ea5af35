"""CSV files in which text stays text, also when a spreadsheet opens them."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
from pandas.api.types import is_numeric_dtype

# A leading apostrophe is escaped too, so that reading can undo it.
_FORMULA_START = re.compile(r"^(?=\s*[=+\-@]|['\t\r])")
_LABEL_COLUMNS = {
    *("recording", "subject", "session", "activity", "channel", "sensor", "side"),
    *("test_set", "class", "true", "predicted", "label", "kind", "source"),
}


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    safe = frame.copy()
    for name in frame.columns:
        if not is_numeric_dtype(frame[name]):
            codes, texts = pd.factorize(frame[name].fillna(""))
            safe[name] = np.array([_FORMULA_START.sub("'", str(t)) for t in texts], object)[codes]
    safe.to_csv(path, index=False, lineterminator="\r\n")


def read_csv(path: Path) -> pd.DataFrame:
    """Undo `write_csv` for a run's table. Labels are text: subject `007` stays `007`."""
    frame = pd.read_csv(path, dtype=str, keep_default_na=False)
    for name in frame.columns:
        text = frame[name].str.removeprefix("'")
        frame[name] = text if name in _LABEL_COLUMNS else pd.to_numeric(text)
    return frame
