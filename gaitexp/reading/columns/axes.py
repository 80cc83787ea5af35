"""Instruments whose axes are not called x, y and z."""

import re
from collections.abc import Collection

from gaitexp.reading.columns.names import VAGUE, Column, column_named, kind_in, words_of
from gaitexp.reading.columns.table import Table
from gaitexp.reading.options import setting

_AXIS = re.compile(
    r"(?i)(?<![a-z])(v|vt|is|si|ml|ap|pa|roll|pitch|yaw|alpha|beta|gamma|\d)(?=\W*$|\s*[(\[])"
    r"|(?<=[a-z])(\d|(?-i:Roll|Pitch|Yaw|Alpha|Beta|Gamma))(?=\W*$|\s*[(\[])"
)
_IN_ORDER = re.compile(r"0 1 2|1 2 3|(?=.*ml)(?=.*(ap|pa))(?=.*(v|is|si)).*")


def other_axes(table: Table, found: Collection[Column]) -> dict[int, Column]:
    """Numbered and anatomical axes become x, y and z, in the order of the file.

    Apps disagree on the axes of roll, pitch and yaw, so the user must name those.
    """
    missing = {"acc", "linear", "gyr"} - {column.kind for column in found}
    triples: dict[Column, dict[int, str]] = {}
    for index, name in enumerate(table.names):
        if column_named(name) is None and (axis := _AXIS.search(name)):
            stem, unit = name[: axis.start()], name[axis.end() :]
            column = column_named(f"{stem} x {unit}")
            if column and kind_in(words_of(stem)) in missing and column.variant not in VAGUE:
                triples.setdefault(column, {})[index] = axis[0].lower()
    taken: dict[int, Column] = {}
    for column, axes in triples.items():
        labels = ", ".join(map(table.label, axes))
        if len(axes) == 3 and _IN_ORDER.fullmatch(" ".join(axes.values())):
            taken |= {i: column._replace(axis=axis) for i, axis in zip(axes, "xyz", strict=True)}
            table.notes.append(f"{labels} are read as x, y and z")
        elif len(axes) == 3:
            table.repairs.append(
                f"{labels} are left out, as they name no x, y and z. To read them, name all "
                f"signals with {setting('columns')}"
            )
    return taken
