"""Agreement between two measurements: of two sessions, or against a reference."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from gaitexp.core import notebook
from gaitexp.core.errors import InputError, unknown_name
from gaitexp.core.figure import drawn, png
from gaitexp.core.labels import further_labels, label_key, listed, natural_order
from gaitexp.gait.agreement import FEWEST_PAIRS, complete_pairs, statistics
from gaitexp.gait.parameters import PARAMETERS
from gaitexp.reading.formats.labels import read_rows
from gaitexp.reports.plots.gait_plots import bland_altman

Reference: TypeAlias = str | Path | pd.DataFrame
# For each sensor and activity, each parameter's pairs.
Paired = dict[tuple[str, str], dict[str, np.ndarray]]
_KEYS = ("subject", "session", "activity", "sensor", "recording")


class Agreement:
    """The result of `agreement`. All but `n` and the ICC are in the unit of the measurements.

    Attributes:
        n: The number of pairs.
        icc: The intraclass correlation ICC(2,1): the share of variance that is between subjects.
            1 is perfect agreement. `icc_low` and `icc_high` are its 95% interval.
        sem: The standard error of measurement.
        mdc95: The minimal detectable change: a smaller change in one person may be noise.
        bias: The mean of second minus first. `lower_limit` and `upper_limit` are the 95% limits of
            agreement.

    Example:
        >>> found = agreement([1.0, 1.2, 1.5, 1.1], [1.1, 1.3, 1.6, 1.2])
        >>> round(found.bias, 2), found.n
        (0.1, 4)
    """

    def __init__(
        self, pairs: np.ndarray, parameter: str = "", names: Sequence[str] = ("first", "second")
    ) -> None:
        self._pairs, self._parameter, self._names = pairs, parameter, names
        self._found = found = statistics(pairs)
        self.n, self.icc, self.icc_low, self.icc_high, self.sem, self.mdc95 = found[:6]
        self.bias, self.lower_limit, self.upper_limit = found[6:]

    def to_frame(self) -> pd.DataFrame:
        """Return a DataFrame of one row, with a column for each attribute."""
        return pd.DataFrame([self._found])

    def plot(self) -> Figure:
        """Return the Bland-Altman plot: each pair's difference against its mean."""
        return drawn(lambda: bland_altman({self._parameter: self._pairs}, "Agreement", self._names))

    def __repr__(self) -> str:
        icc = f"ICC {self.icc:.3f} ({self.icc_low:.3f} to {self.icc_high:.3f})"
        return f"<Agreement of {self.n} pairs: {icc}, bias {self.bias:.3g}, MDC {self.mdc95:.3g}>"

    def _repr_html_(self) -> str:
        grid = [self._found._fields, [f"{value:.4g}" for value in self._found]]
        return notebook.page("Agreement", grid, [], png(self.plot()))


def agreement(first: Any, second: Any) -> Agreement:
    """Return the `Agreement` of two measurements of the same people: ICC, bias and limits.

    Args:
        first: A number for each person, such as from the first session or from a reference.
        second: The same people's other numbers. Two pandas Series are matched by their index. A
            pair with a missing value is left out.

    Example:
        >>> round(agreement([1.0, 1.2, 1.5, 1.1], [1.0, 1.25, 1.45, 1.1]).icc, 2)
        0.99
    """
    if isinstance(first, pd.Series) and isinstance(second, pd.Series):
        unique = first.index.is_unique and second.index.is_unique
        unambiguous = unique or first.index.equals(second.index)
        if not (unambiguous and first.index.intersection(second.index).size):
            raise InputError("The two Series do not pair up. Index both by subject, each once.")
        first, second = first.align(second, join="inner")
    return Agreement(complete_pairs(first, second))


def paired(
    summary: pd.DataFrame, sessions: Sequence[Any] | None, reference: Reference | None
) -> tuple[Paired, Sequence[str]]:
    """Return the pairs and the names of their two sides. Repeated recordings are averaged."""
    if reference is None:
        names = _two_sessions(summary, sessions)
        keys = ["subject"]
        first, second = (summary[summary["session"] == name] for name in names)
    elif sessions is None:
        first, names = _reference(reference), ["reference", "measured"]
        # Labels are matched in a normalised form, and reported as they were written.
        normalised = {key: f"_{key}" for key in _KEYS if key in first}
        second = summary.assign(**{new: summary[k].map(label_key) for k, new in normalised.items()})
        first, keys = first.rename(columns=normalised), list(normalised.values())
    else:
        raise InputError("Agreement is between two sessions, or against a reference. Give one.")
    found: Paired = {}
    for (sensor, activity), own in second.groupby(["sensor", "activity"], sort=False):
        other = first
        if reference is None:
            other = first[(first["sensor"] == sensor) & (first["activity"] == activity)]
        for name in (each for each in PARAMETERS if each in other):
            means = [side.groupby(keys)[name].mean() for side in (other, own)]
            if len(pairs := pd.concat(means, axis=1).dropna().to_numpy()) >= FEWEST_PAIRS:
                found.setdefault((sensor, activity), {})[name] = pairs
    if not found:
        raise InputError(
            f"Agreement needs {FEWEST_PAIRS} subjects with values in both {names[0]} and "
            f"{names[1]}. Check that the subjects and sensors are named alike in both."
        )
    return found, names


def _two_sessions(summary: pd.DataFrame, sessions: Sequence[Any] | None) -> list[str]:
    known = natural_order(summary["session"])
    names = known if sessions is None else [str(name) for name in sessions]
    if len(set(names)) != 2 or len(names) != 2:
        raise InputError(
            f"Name two sessions to compare, or a reference. There are: {listed(known) or 'none'}."
        )
    for name in names:
        if name not in known:
            raise unknown_name("session", name, known)
    return names


def _reference(reference: Reference) -> pd.DataFrame:
    if isinstance(reference, pd.DataFrame):
        table = reference.filter([*_KEYS, *PARAMETERS])
    else:
        if not (path := Path(reference).expanduser()).is_file():
            raise InputError(f"There is no file {path}. Check the path of the reference.")
        lines = []
        for row in read_rows(path, dict.fromkeys([*_KEYS, *PARAMETERS], ""), []):
            texts = further_labels((name, row.cells[name]) for name in PARAMETERS)
            numbers = {name: row.number(name) if text else np.nan for name, text in texts.items()}
            lines.append(row.cells | numbers)
        table = pd.DataFrame(lines)
    table = table.replace("", None).dropna(axis=1, how="all")
    if not ({"subject", "recording"} & set(table) and set(PARAMETERS) & set(table)):
        known = ", ".join(PARAMETERS)
        raise InputError(f"A reference has a column subject, and one or more of these: {known}")
    if blank := [key for key in _KEYS if key in table and table[key].isna().any()]:
        raise InputError(
            f"A row of the reference has no {blank[0]}. Fill it in, or remove the row."
        )
    keys = {key: table[key].astype(str).map(label_key) for key in _KEYS if key in table}
    try:
        return table.assign(**keys).astype(dict.fromkeys(table.columns.drop(list(keys)), float))
    except ValueError as error:
        raise InputError(f"The reference's parameters must be numbers: {error}") from None
