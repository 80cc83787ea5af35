"""Units as people and devices spell them."""

import math
import re
import unicodedata

from gaitexp.core.channels import GRAVITY_M_S2

TO_SI = {
    "time": {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0},
    "acc": {
        "m/s2": 1.0,
        "g": GRAVITY_M_S2,
        "mg": GRAVITY_M_S2 / 1000,
        "cm/s2": 0.01,
        "mm/s2": 0.001,
        "ft/s2": 0.3048,
    },
    "gyr": {
        "rad/s": 1.0,
        "deg/s": math.pi / 180,
        "mrad/s": 0.001,
        "mdeg/s": math.pi / 180_000,
        "rpm": math.pi / 30,
    },
}
SI = {"time": "s", "acc": "m/s2", "gyr": "rad/s"}

# Matched without spaces and punctuation. "?" stands for signs outside ASCII: a code page may
# have garbled µ, ° or ², and no other unit has such a sign in that place.
_SPELLINGS = {
    "time": {
        "s": r"s|secs?|seconds?",
        "ms": r"ms|msecs?|millis|millisec(ond)?s?",
        "us": r"us|\?s|usecs?|micros|microsec(ond)?s?",
        "ns": r"ns|nsecs?|nanos|nanosec(ond)?s?",
        "min": r"mins?|minutes?",
    },
    "acc": {
        "m/s2": r"m(eters?|etres?)?(per|p)?s(ec(ond)?)?(2|s|\?)",
        "g": r"gs?|gforce|gn",
        "mg": r"mg|millig",
        "cm/s2": r"cms(2|s|\?)",
        "mm/s2": r"mms(2|s|\?)",
        "ft/s2": r"fts(2|s|\?)",
    },
    "gyr": {
        "rad/s": r"rad(ians?)?(per|p)?s(ec(ond)?)?1?",
        "deg/s": r"(deg(rees?)?|\?|o|d)(per|p)?s(ec(ond)?)?1?|dps",
        "mrad/s": r"mrads",
        "mdeg/s": r"mdegs|mdps",
        "rpm": r"rpm",
    },
}


def unit_named(text: str, quantity: str) -> str | None:
    """The key in `TO_SI[quantity]` that the text spells, if any."""
    plain = unicodedata.normalize("NFKC", text).lower()
    plain = re.sub(r"[^\x00-\x7f]+", "?", re.sub(r"[\s/^*_.\-\u2212\u00b7\u2215()\[\]]", "", plain))
    spellings = _SPELLINGS[quantity].items()
    return next((unit for unit, pattern in spellings if re.fullmatch(pattern, plain)), None)
