"""Short names for sweeps over a data set's sensors."""

import re
from collections.abc import Sequence
from itertools import combinations

from gaitexp.cli.overrides import in_quotes
from gaitexp.errors import InputError

SHORTHANDS = ("singles", "pairs", "subsets")
_MOST_SENSORS_FOR_SUBSETS = 10
_KEYWORDS = ("null", "true", "false", "inf", "nan")


def layouts(shorthand: str, sensors: Sequence[str]) -> list[str]:
    if shorthand == "subsets" and len(sensors) > _MOST_SENSORS_FOR_SUBSETS:
        raise InputError(
            f"{len(sensors)} sensors have {2 ** len(sensors) - 1:,} subsets, which is too many. "
            "Use sensors=singles,pairs or list the layouts."
        )
    sizes = {"singles": [1], "pairs": [2], "subsets": range(1, len(sensors) + 1)}[shorthand]
    return ["+".join(layout) for size in sizes for layout in combinations(sensors, size)]


def override_for(layout: str) -> str:
    """Sensor names are the user's text, and `007` or `null` must stay that."""
    plain = re.fullmatch(r"[A-Za-z][\w+]*", layout, re.ASCII) and layout.lower() not in _KEYWORDS
    return f"sensors={layout if plain else in_quotes(layout)}"
