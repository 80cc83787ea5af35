"""Agreement between two measurements: of two sessions, or against a reference."""

import logging
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from gaitexp.api.reference_table import (
    KEYS,
    Reference,
    facing,
    read_reference,
    warn_of_swapped_sides,
)
from gaitexp.core import notebook
from gaitexp.core.errors import InputError, unknown_name
from gaitexp.core.figure import drawn, png
from gaitexp.core.labels import (
    is_placeholder,
    key_of,
    label_key,
    listed,
    merged_spellings,
    session_order,
)
from gaitexp.gait.agreement import FEWEST_PAIRS, Pairs, complete_pairs, statistics
from gaitexp.gait.parameters import PARAMETERS
from gaitexp.reports.plots.gait_plots import bland_altman

log = logging.getLogger(__name__)
# For each sensor and activity, each parameter's pairs.
Paired = dict[tuple[str, str], dict[str, Pairs]]


class Agreement:
    """The result of `agreement`. All but counts and ICCs are in the unit of the measurements.

    The figures hold for one walk, also where a session has several.

    Attributes:
        n: The number of people. `n_pairs` is larger if a person has several pairs.
        icc: The intraclass correlation ICC(2,1): the share of variance that is between subjects.
            1 is perfect agreement. `icc_low` and `icc_high` are its 95% interval.
        sem: The standard error of measurement.
        mdc95: The minimal detectable change: a smaller change in one person may be noise.
        bias: The mean of second minus first. `lower_limit` and `upper_limit` are the 95% limits of
            agreement.
        walks: The mean number of walks behind each value. `icc_of_mean` and `mdc95_of_mean` hold
            for the mean of that many.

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
        self.bias, self.lower_limit, self.upper_limit = found[6:9]
        self.n_pairs, self.walks, self.icc_of_mean, self.mdc95_of_mean = found[9:]

    def to_frame(self) -> pd.DataFrame:
        """Return a DataFrame of one row, with a column for each attribute."""
        return pd.DataFrame([self._found])

    def plot(self) -> Figure:
        """Return the Bland-Altman plot: each pair's difference against its mean."""
        return drawn(lambda: bland_altman({self._parameter: self._pairs}, "Agreement", self._names))

    def __repr__(self) -> str:
        icc = f"ICC {self.icc:.3f} ({self.icc_low:.3f} to {self.icc_high:.3f})"
        bias = f"bias {self.bias:.3g} ({self._names[1]} minus {self._names[0]})"
        return f"<Agreement of {self.n} people: {icc}, {bias}, MDC {self.mdc95:.3g}>"

    def _repr_html_(self) -> str:
        grid = [self._found._fields, [f"{value:.4g}" for value in self._found]]
        return notebook.page("Agreement", grid, [], png(self.plot()))


def agreement(first: Any, second: Any) -> Agreement:
    """Return the `Agreement` of two measurements of the same people: ICC, bias and limits.

    Args:
        first: A number for each person, such as from the first session or from a reference.
        second: The same people's other numbers. Two pandas Series are matched by their index,
            whose first level is the person. A pair with a missing value is left out, and named.

    Example:
        >>> round(agreement([1.0, 1.2, 1.5, 1.1], [1.0, 1.25, 1.45, 1.1]).icc, 2)
        0.99
    """
    if isinstance(first, pd.Series) and isinstance(second, pd.Series):
        return Agreement(_pairs_of_series(first, second))
    return Agreement(complete_pairs(first, second))


def _pairs_of_series(first: pd.Series, second: pd.Series) -> Pairs:
    levels = [str(name).lower() for name in first.index.names]
    person = levels.index("subject") if "subject" in levels else 0
    keys = [f"_{at}" for at in sorted(range(len(levels)), key=lambda at: at != person)]
    unpaired = InputError("The two Series do not pair up. Index both by subject, each once.")
    if second.index.nlevels != len(levels):
        raise unpaired
    sides = []
    for series in (first, second):
        labels = series.index.to_frame(index=False).astype(str).set_axis(sorted(keys), axis=1)
        side = pd.DataFrame(
            {k: labels[k].map(key_of("subject" if k == keys[0] else "session")) for k in keys}
        )
        try:
            values = series.astype(float).replace([np.inf, -np.inf], np.nan).to_numpy()
        except (TypeError, ValueError) as error:
            raise InputError(f"Agreement takes numbers: {error}") from None
        sides.append(side.assign(value=values, shown=[" ".join(row) for row in labels.to_numpy()]))
    if any(side.duplicated(keys).any() for side in sides):
        if not sides[0][keys].equals(sides[1][keys]):
            raise unpaired
        sides, keys = [side.assign(row=side.index) for side in sides], [*keys, "row"]
    if sides[0].merge(sides[1], on=keys).empty:
        raise unpaired
    indexed = [side.set_index(keys) for side in sides]
    pairs = Pairs.of_walks(indexed[0]["value"], indexed[1]["value"])
    if (count := _people_in(pairs)) < FEWEST_PAIRS:
        raise InputError(
            f"Agreement needs {FEWEST_PAIRS} people with both values, and there are {count}."
        )
    if lost := _incomplete(indexed, "value", "outer"):
        log.warning("Agreement leaves out %d with only one value: %s.", len(lost), listed(lost))
    return pairs


def _people_in(pairs: Pairs) -> int:
    return len(pairs if pairs.people is None else set(pairs.people))


def _incomplete(sides: Sequence[pd.DataFrame], name: str, among: str) -> set[str]:
    """Who lacks a value on a side: among all (`outer`), or those that both sides list (`inner`)."""
    a, b = (set(side.index[side[name].notna()]) for side in sides)
    first, second = (dict(zip(side.index, side["shown"], strict=True)) for side in sides)
    known = first.keys() | second.keys() if among == "outer" else first.keys() & second.keys()
    return {second.get(key) or first[key] for key in known - (a & b)}


def paired(
    summary: pd.DataFrame, sessions: Sequence[Any] | None, reference: Reference | None
) -> tuple[Paired, Sequence[str]]:
    """Return the pairs and the names of their two sides, and warn of whoever is left out."""
    if reference is not None and sessions is not None:
        raise InputError("Agreement is between two sessions, or against a reference. Give one.")
    for field in ("subject", "session", "activity"):
        labels = summary[field].astype(str)
        summary = summary.assign(**{field: labels.replace(merged_spellings(labels, field))})
    order = session_order(summary["session"], summary["subject"])
    if reference is None:
        names, keys = _two_sessions(order.names, sessions), ["subject", "activity", "sensor"]
        first, second = (summary[summary["session"] == name] for name in names)
    else:
        first, second = facing(read_reference(reference), summary), summary
        names, keys = ["reference", "measured"], [key for key in KEYS if key in first]
    # Labels are matched in a normalised form, and reported as they were written.
    first, second = (_with_keys(side, keys) for side in (first, second))
    on = [f"_{key}" for key in keys]
    people = second["subject"].where(second["subject"] != "", second["recording"])
    second = second.assign(person=people)
    found: Paired = {}
    empty: dict[str, set[str]] = {}
    for (sensor, activity), own in second.groupby(["sensor", "activity"], sort=False):
        other = first.drop(columns="person", errors="ignore")
        other = other.merge(own[[*on, "person"]].drop_duplicates(), on=on)
        sides = [side.set_index(["person", *on]) for side in (other, own)]
        for name in (each for each in PARAMETERS if each in other):
            pairs = Pairs.of_walks(sides[0][name], sides[1][name])
            if _people_in(pairs) >= FEWEST_PAIRS:
                pairs.names = names
                found.setdefault((str(sensor), str(activity)), {})[name] = pairs
                empty.setdefault(name, set()).update(_incomplete(sides, name, "inner"))
    alone = _unpaired(first, second, keys, names, reference is not None)
    if not found:
        raise InputError(
            f"Agreement needs {FEWEST_PAIRS} subjects with values in both {names[0]} and "
            f"{names[1]}. Check that the subjects and sensors are named alike in both. {alone}"
        )
    if alone:
        log.warning("Agreement leaves out what it cannot pair. %s", alone)
    if reference is None and (absent := {*summary["subject"]} - {*first["subject"], *people}):
        said = "Agreement leaves out %d with neither session: %s."
        log.warning(said, len(absent), listed(absent))
    if lost := set().union(*empty.values()):
        said = "Agreement leaves out %d where a value is empty: %s. That is for %s."
        log.warning(said, len(lost), listed(lost), listed(filter(empty.get, empty), 4))
    if reference is None and sessions is None:
        order.report(f"the bias is {names[1]} minus {names[0]}", "name the two sessions")
    elif reference is not None and {"sensor", "side"} & set(keys):
        theirs = first.filter([*on, *PARAMETERS]).set_index(on).add_prefix("reference ")
        walk = [key for key in on if key not in ("_sensor", "_side")]
        warn_of_swapped_sides(second.merge(theirs.reset_index(), on=on), walk)
    return found, names


def _with_keys(table: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
    whose = table["subject" if "subject" in keys else "recording"]
    return table.assign(**{f"_{key}": table[key].map(key_of(key)) for key in keys}, shown=whose)


def _unpaired(
    first: pd.DataFrame, second: pd.DataFrame, keys: list[str], names: list[str], by_reference: bool
) -> str:
    """Count and name the rows of each side that the other lacks. Empty if there are none."""
    if by_reference:  # it need not cover every sensor
        for key in {"sensor", "side", "activity"}.intersection(keys):
            covered = second[f"_{key}"].isin(first[f"_{key}"])
            second = second[covered] if covered.any() else second
    on, said = [f"_{key}" for key in keys], []
    for own, other, name in ((first, second, names[0]), (second, first, names[1])):
        alone = own[~own.set_index(on).index.isin(other.set_index(on).index)]
        # Someone who is on both sides is named with the labels that differ.
        partly = alone[on[0]].isin(other[on[0]])
        lost = {*alone["shown"][~partly]}
        lost |= {" ".join(filter(None, row)) for row in alone[keys][partly].to_numpy()}
        said += [f"{len(lost)} only in '{name}': {listed(lost)}."] * bool(lost)
    return " ".join(said)


def _two_sessions(known: list[str], sessions: Sequence[Any] | None) -> list[str]:
    by_key = {label_key(name): name for name in known}
    if sessions is None:
        sessions = known if len(known) == 2 else [n for n in known if not is_placeholder(n)]
    names = [by_key.get(label_key(str(name)), str(name)) for name in sessions]
    if len(set(names)) != 2 or len(names) != 2:
        raise InputError(
            f"Name two sessions to compare, or a reference. There are: {listed(known) or 'none'}."
        )
    for name in names:
        if name not in known:
            raise unknown_name("session", name, known)
    return names
