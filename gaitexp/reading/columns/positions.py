"""The columns of a table with no header, taken by position only where their values fit."""

from dataclasses import dataclass, field
from itertools import chain

import numpy as np
import pandas as pd

from gaitexp.core.channels import GRAVITY_M_S2
from gaitexp.core.errors import InputError
from gaitexp.reading.columns.dates import holds_times
from gaitexp.reading.columns.names import MAGNETIC, Column, kind_in, words_of
from gaitexp.reading.columns.scaling import given_unit
from gaitexp.reading.columns.table import Table
from gaitexp.reading.options import ReadOptions, setting

_SAMPLED = 5000
# What a gyroscope at rest may show, in any unit.
_BIAS = 0.2
_CALLED = {
    "acc": "the accelerometer",
    "gyr": "the gyroscope",
    "linear": "the acceleration without gravity",
    "gravity": "gravity",
}
Triple = tuple[int, ...]


@dataclass
class _Survey:
    """What the values say of each column. `triples` are neighbours that may be x, y and z.

    `codes` are columns of whole numbers beside measurements, such as flags and running counts.
    """

    values: dict[int, np.ndarray]
    clocks: list[int] = field(default_factory=list)
    triples: list[Triple] = field(default_factory=list)
    codes: list[int] = field(default_factory=list)
    labels: dict[str, int] = field(default_factory=dict)

    def axes(self, triple: Triple) -> list[np.ndarray]:
        return [_known(self.values[index]) for index in triple]

    def samples(self, triple: Triple) -> np.ndarray:
        rows = np.column_stack([self.values[index] for index in triple])
        return rows[np.isfinite(rows).all(axis=1)]

    def is_steady(self, triple: Triple, spread: float = 0.6) -> bool:
        """Does the norm stay about the same, as that of gravity or of a magnetic field does?"""
        if not len(rows := self.samples(triple)):
            return False
        low, size, high = np.percentile(np.linalg.norm(rows, axis=1), [25, 50, 75])
        return bool(high - low < spread * size)

    def gravity(self, triple: Triple) -> float | None:
        """1 or 9.81, if the triple shows gravity in g or in m/s2."""
        if not self.is_steady(triple) or _is_gyroscope(self.axes(triple)):
            return None
        size = np.median(np.linalg.norm(self.samples(triple), axis=1))
        return next((unit for unit in (1, GRAVITY_M_S2) if 0.8 < size / unit < 1.35), None)


def by_position(table: Table, options: ReadOptions) -> dict[int, Column]:
    """3 columns are one instrument, 6 an accelerometer and a gyroscope; 4 or 7 start with time.

    With times, there may also be a magnetometer, and columns of flags or counts.
    """
    survey, width = _survey(table), len(table.columns)
    plain = width in (3, 6) or (width in (4, 7) and _may_be_clock(table.columns[0]))
    if plain and not (cause := _objection(survey, width, options)):
        kinds = ["acc", "gyr"] if width > 4 else [kind_in(words_of(table.title)) or "acc"]
        axes = [Column(kind, axis) for kind in kinds for axis in "xyz"]
        return dict(enumerate([Column("time")] * (width % 3) + axes))
    if found := _among_others(table, survey, options):
        return found
    if not plain:
        return {}
    raise InputError(
        f"{table.source} has no header, and {cause}. Name the columns by their positions from 0 "
        f"with {setting('columns')}, {example(table)}."
    )


def example(table: Table) -> str:
    """The likeliest value of the setting `columns`, for a message."""
    survey = _survey(table)
    if labels := survey.labels:  # the rows of one instrument show more than their mixture
        column = table.columns[labels.get("instrument", min(labels.values()))]
        texts = column.head(200).dropna()
        chosen = next((t for t in texts if kind_in(words_of(str(t))) == "acc"), texts.iloc[0])
        survey = _survey(table.part(np.flatnonzero(column == chosen)))
    triples = survey.triples
    swinging = [triple for triple in triples if _is_gyroscope(survey.axes(triple))]
    steady = [*filter(survey.gravity, triples), *(t for t in triples if t not in swinging)]
    keys = {"time": survey.clocks[0]} if survey.clocks else {}
    if not triples:
        return "such as {time: 0, acc_x: 1, acc_y: 2, acc_z: 3}"
    found = {"acc": (steady or triples)[0]}
    keys |= labels
    if steady and swinging and "instrument" not in keys:
        found["gyr"] = swinging[0]
    elif len(triples) == 3 and found["acc"] == triples[0]:  # nine axes, in their usual order
        found["gyr"] = triples[1]
    for kind, triple in found.items():
        keys |= {f"{kind}_{axis}": index for axis, index in zip("xyz", triple, strict=True)}
    text = ", ".join(f"{key}: {index}" for key, index in keys.items())
    timed = survey.clocks or table.stated_rate_hz
    return f"such as {{{text}}}" + ("" if timed else f", and give {setting('rate_hz')}")


def _survey(table: Table) -> _Survey:
    survey = _Survey({index: _sampled(column) for index, column in enumerate(table.columns)})
    varied = {}
    for index, column in enumerate(table.columns):
        values = _known(survey.values[index])
        if index in table.dated or holds_times(column) or _rises(values):
            survey.clocks.append(index)
        elif not len(values):
            codes, texts = pd.factorize(column.head(200))
            if any(kind_in(words_of(str(text))) == "acc" for text in texts):
                survey.labels["instrument"] = index
            elif 2 <= len(texts) <= 32 and np.count_nonzero(np.diff(codes)) >= 16:
                survey.labels["sensor"] = index
        elif index == 0 and len(np.unique(values)) > 20 and np.mean(np.diff(values) < 0) < 0.1:
            survey.clocks.append(index)  # with rows that share a stamp
        else:
            varied[index] = values
    whole = [index for index, values in varied.items() if not (values % 1).any()]
    if len(varied) - len(whole) >= 3:
        swings = {i for t in _triples(whole) if _is_gyroscope(survey.axes(t)) for i in t}
        survey.codes = [index for index in whole if index not in swings]
    signals = [i for i, values in varied.items() if i not in survey.codes and np.ptp(values)]
    survey.triples = _triples(signals)
    return survey


def _triples(indices: list[int]) -> list[Triple]:
    """Neighbours in threes. One column too many after the first three is a temperature."""
    found: list[Triple] = []
    for run in np.split(indices, np.flatnonzero(np.diff(indices) > 1) + 1):
        own = np.delete(run, 3).tolist() if len(run) == 7 else run.tolist()
        found += [tuple(own[at : at + 3]) for at in range(0, len(own) - 2, 3)]
    return found


def _among_others(table: Table, survey: _Survey, options: ReadOptions) -> dict[int, Column]:
    """The columns, if each is accounted for and the instruments show what they are."""
    labels = {int(where) for where in (options.columns or {}).values() if str(where).isdecimal()}
    explained = {*survey.clocks, *survey.codes, *labels, *chain(*survey.triples)}
    if len(explained) < len(table.columns) or not survey.clocks:
        return {}
    if not (kinds := _instruments(survey, table.title)):
        return {}
    found = {index: Column("time") for index in survey.clocks}
    for triple, kind in kinds.items():
        found |= {index: Column(kind, axis) for index, axis in zip(triple, "xyz", strict=True)}
    read = " and ".join(f"{t[0]} to {t[2]} are {_CALLED[kind]}" for t, kind in kinds.items())
    table.notes.append(
        f"there is no header. By their values, columns {read}, and no other signal is read. If "
        "that is wrong, give columns"
    )
    return found


def _instruments(survey: _Survey, title: str) -> dict[Triple, str]:
    """An accelerometer first; then perhaps a gyroscope, and a magnetometer before or after it."""
    if not 1 <= len(survey.triples) <= 3 or MAGNETIC.search(title):
        return {}
    first, *others = survey.triples
    if not others and (titled := kind_in(words_of(title))) in _CALLED:
        return {first: titled}
    if not (gravity := survey.gravity(first)) or gravity in map(survey.gravity, others):
        return {}
    if not others:
        return {first: "acc"}
    fields = [triple for triple in others if survey.is_steady(triple, 0.25)]
    swinging = [t for t in others if t not in fields and _is_gyroscope(survey.axes(t))]
    if len(swinging) != 1 or (swinging[0] != others[0] and not fields):
        return {}
    pairs = zip(first, swinging[0], strict=True)
    without_gravity = any(_follows(survey.values[a], survey.values[b]) for a, b in pairs)
    return {} if without_gravity else {first: "acc", swinging[0]: "gyr"}


def _follows(a: np.ndarray, b: np.ndarray) -> bool:
    steps = np.nan_to_num(np.diff([a, b]))
    return bool(steps[0] @ steps[1] > 0.9 * np.prod(np.linalg.norm(steps, axis=1)))


def _objection(survey: _Survey, width: int, options: ReadOptions) -> str:
    """Why the columns are not what their number suggests; empty if they may be."""
    axes = survey.axes(tuple(range(width % 3, width)))
    for index, signal in enumerate(axes, width % 3):
        if not len(signal) or _rises(signal):
            cause = "only rises, as a clock does" if len(signal) else "holds no numbers"
            return f"column {index} {cause}, so it is not a sensor axis"
    if width < 6 or _is_gyroscope(axes[3:]):
        return ""
    if _is_gyroscope(axes[:3]):
        return f"columns {width - 3} to {width - 1} may be the accelerometer, after a gyroscope"
    if given_unit(options, "gyr") or given_unit(options.usual, "gyr"):
        return ""
    return f"columns {width - 3} to {width - 1} do not look like a gyroscope"


def _may_be_clock(column: pd.Series) -> bool:
    first = column.head(1000).dropna()
    return first.dtype.kind not in "iuf" or np.sum(np.diff(first) < 0) < 0.1 * len(first)


def _rises(values: np.ndarray) -> bool:
    return bool(len(values) > 20 and np.mean(np.diff(values) > 0) > 0.98)


def _sampled(column: pd.Series) -> np.ndarray:
    few = column.iloc[:: max(1, len(column) // _SAMPLED)]
    if few.dtype.kind not in "iuf":
        text = few.astype(str).str.replace(",", ".").str.replace("\u2212", "-")
        few = pd.to_numeric(text, errors="coerce")
    values = few.to_numpy(dtype=float)
    return np.where(np.abs(values) < 1e19, values, np.nan)


def _known(values: np.ndarray) -> np.ndarray:
    return values[~np.isnan(values)]


def _is_gyroscope(axes: list[np.ndarray]) -> bool:
    """A gyroscope's axes all vary, and about zero. Gravity, a field or a count do not."""
    spans = np.array([np.percentile(axis, [2, 50, 98]) for axis in axes])
    about_zero = (spans[:, 0] < _BIAS) & (spans[:, 2] > -_BIAS)
    centred = np.abs(spans[:, 1]) <= np.maximum(_BIAS, 0.6 * (spans[:, 2] - spans[:, 0]))
    varied = all(len(np.unique(axis)) > min(2, len(axis) // 10) for axis in axes)
    counted = any(axis.min() >= 0 and axis.max() > 2 and not (axis % 1).any() for axis in axes)
    return bool((about_zero & centred).all()) and varied and not counted
