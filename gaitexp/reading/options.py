"""The settings with which a user overrides what is inferred from a file."""

import codecs
from typing import Annotated, Any

from pydantic import AfterValidator

from gaitexp.core.errors import InputError, unknown_name
from gaitexp.core.settings import Natural, Positive, settings
from gaitexp.reading.units import TO_SI, unit_named


def _unit_of(quantity: str, *others: str) -> Any:
    def canonical(text: str) -> str:
        if text.lower() in others:
            return text.lower()
        if unit := unit_named(text, quantity):
            return unit
        raise unknown_name(f"{quantity}_unit", text, [*TO_SI[quantity], *others])

    return AfterValidator(canonical)


def _known_encoding(name: str) -> str:
    try:
        b"".decode(codecs.lookup(name).name)
    except LookupError:
        raise InputError("Give the name of a text encoding, such as cp1252 or gbk") from None
    return name


AccUnit = Annotated[str, _unit_of("acc")]
GyrUnit = Annotated[str, _unit_of("gyr")]
TimeUnit = Annotated[str, _unit_of("time", "ignore")]
Encoding = Annotated[str, AfterValidator(_known_encoding)]
Columns = dict[str, Natural | str]


@settings
class ReadSettings:
    """Settings for reading a file. Each is inferred from the file unless it is given.

    Args:
        columns: Maps `time` and `acc_x` ... `gyr_z` to column names, or to positions from 0. A key
            may name a sensor, as in `left.acc_x`, or a label, such as `subject`.
        rate_hz: The sampling rate.
        acc_unit: The unit of acceleration: `m/s2`, `g`, `mg`, `cm/s2`, `mm/s2` or `ft/s2`.
        gyr_unit: The unit of angular velocity: `rad/s`, `deg/s`, `mrad/s`, `mdeg/s` or `rpm`.
        time_unit: The unit of time: `s`, `ms`, `us`, `ns` or `min`. `ignore` spaces the rows evenly
            at `rate_hz`.
        encoding: The encoding of text, such as `cp1252`.
        variable: The one sheet, array or group of a file to read.
        acc_counts_per_g: For raw counts: how many make 1 g.
        gyr_counts_per_deg_s: For raw counts: how many make 1 deg/s.
    """

    columns: Columns | None = None
    rate_hz: Positive | None = None
    acc_unit: AccUnit | None = None
    gyr_unit: GyrUnit | None = None
    time_unit: TimeUnit | None = None
    encoding: Encoding | None = None
    variable: str | None = None
    acc_counts_per_g: Positive | None = None
    gyr_counts_per_deg_s: Positive | None = None


@settings
class ReadOptions(ReadSettings):
    """`usual` holds a data set's defaults, used for settings that the file does not state.

    Without `strict`, a doubtful unit is a warning and not an error.
    """

    usual: "ReadOptions | None" = None
    strict: bool = True


def setting(name: str) -> str:
    """How to give a setting, for messages."""
    in_manifest = "" if name in ("columns", "encoding") else "a manifest column, "
    return f"{name} ({in_manifest}dataset.{name}=... or --{name.replace('_', '-')})"
