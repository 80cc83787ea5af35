"""A table of gait parameters from another instrument, as a file or a DataFrame."""

import logging
from difflib import get_close_matches
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd
from scipy import stats

from gaitexp.core.errors import InputError
from gaitexp.core.labels import is_missing, label_name, listed
from gaitexp.gait.parameters import PARAMETERS
from gaitexp.reading.assembly.annotations import side_named
from gaitexp.reading.formats.labels import NoHeaderError, Row, read_rows, rows_in

log = logging.getLogger(__name__)
Reference: TypeAlias = str | Path | pd.DataFrame
KEYS = {
    "subject": "subjectid|participant|participantid|person",
    "session": "sessionid",
    "activity": "",
    "sensor": "",
    "side": "foot",
    "recording": "",
}
_COLUMNS = KEYS | dict.fromkeys(PARAMETERS, "")
_NEEDS = f"A reference has a column subject, and one or more of these: {', '.join(PARAMETERS)}"


def read_reference(reference: Reference) -> pd.DataFrame:
    """Return the labels as text and the parameters as numbers, without the empty columns."""
    rows = _rows(reference)
    keys = [key for key in KEYS if any(row.cells[key] for row in rows)]
    names = [name for name in PARAMETERS if not all(is_missing(row.cells[name]) for row in rows)]
    if not ({"subject", "recording"} & set(keys) and names):
        raise InputError(_NEEDS)
    for heading, _ in rows[0].others:
        for near in get_close_matches(label_name(heading), PARAMETERS, 1, 0.8):
            said = "The reference's column '%s' is not read. If it is %s, in that unit, rename it."
            log.warning(said, heading, near)
    lines = []
    for row in rows:
        if blank := [key for key in keys if key != "side" and not row.cells[key]]:
            raise InputError(f"{row.where} has no {blank[0]}. Fill it in, or remove the row.")
        numbers = {n: np.nan if is_missing(row.cells[n]) else row.number(n) for n in names}
        lines.append({key: row.cells[key] for key in keys} | numbers)
    table = pd.DataFrame(lines)
    return table.assign(side=table["side"].map(side_named)) if "side" in table else table


def facing(reference: pd.DataFrame, summary: pd.DataFrame) -> pd.DataFrame:
    """Return the reference with `side` only where that is what tells a row's sensor."""
    if "side" not in reference:
        return reference
    if "sensor" in reference or not summary["side"].any() or not reference["side"].any():
        return reference.drop(columns="side")
    if summary["side"].all():
        return reference
    # A sensor with no side, as at the back, is compared with the mean of both.
    keys = [key for key in KEYS if key in reference]
    sided = reference[reference["side"] != ""].assign(side="")
    return pd.concat([reference, sided.groupby(keys, as_index=False).mean()], ignore_index=True)


def _rows(reference: Reference) -> list[Row]:
    try:
        if isinstance(reference, pd.DataFrame):
            is_labelled = any(name and name not in reference for name in reference.index.names)
            return rows_in("The reference", reference.to_csv(index=is_labelled), _COLUMNS, [])
        if not (path := Path(reference).expanduser()).is_file():
            raise InputError(f"There is no file {path}. Check the path of the reference.")
        return read_rows(path, _COLUMNS, [])
    except NoHeaderError:
        raise InputError(_NEEDS) from None


def warn_of_swapped_sides(matched: pd.DataFrame, walk_keys: list[str]) -> None:
    """Warn if left minus right has the opposite sign in the reference, far beyond chance.

    `matched` has `side`, each measured parameter, and the reference's as `reference NAME`.
    """
    sides = matched.groupby(["side", *walk_keys]).mean(numeric_only=True)
    if not {"left", "right"} <= set(matched["side"]):
        return
    differences, swapped = sides.loc["left"] - sides.loc["right"], []
    for name in (name for name in PARAMETERS if f"reference {name}" in matched):
        ours, theirs = differences[[name, f"reference {name}"]].dropna().to_numpy().T
        as_given, turned = np.sum((ours - theirs) ** 2), np.sum((ours + theirs) ** 2)
        if len(ours) > 2 and as_given > turned * max(4, stats.f.ppf(0.999, len(ours), len(ours))):
            swapped.append(name)
    if swapped:
        log.warning(
            "Left and right seem swapped in the reference: its %s fit the other side's sensor far "
            "better. They are compared as they are labelled. Correct the reference or the sensors' "
            "names.",
            listed(swapped),
        )
