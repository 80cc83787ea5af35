"""Parse a column's name into its instrument, axis, sensor and unit."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from gaitexp.reading.units import unit_named

# "linear" is acceleration without gravity; "other" is a vector of no use here.
_KINDS = {
    "other": r"mag(n\w*|field)?|euler|quat\w*|q|angle|ang|ori(ent\w*)?|attitude|pos(ition)?|inc"
    r"|dv|dq|bias|drift|accuracy|compass|location|heading|uncalibrated|uncal|std|mean|jerk"
    r"|angularacc",
    "gravity": r"grav|gravity|schwerkraft|gravit[éà]|gravedad",
    "linear": r"line?ar[ea]?|lin[ée]aire|lineal|lin|user|free|(linear|lin|user|free)acc\w*"
    r"|线性加速度",
    "gyr": r"gyro?|gyros\w*|giros\w*|angular|rotation|rot|omega|angvel|gy|g|w|角速度|陀螺仪",
    "acc": r"acc|accel|accl|acce|acceleration|accelerometer|totalacc\w*|gforce|a|加速度",
}
_SPEEDS = {"velocity", "vel", "speed"}
_FILLERS = {"axis", "rate", "cal", "calibrated", "data", "value", *_SPEEDS}
_LETTERS = {"a": "acc", "ac": "acc", "g": "gyr", "gy": "gyr", "w": "gyr"}
UNUSED = ("other", "unknown")
# A gyroscope by these names may be angles, or gravity.
VAGUE = ("_rotation", "_g")
# One device may give an instrument twice. The best comes first: a foot exceeds a range of 2 g.
VARIANTS = (
    *("total", "wr", "widerange", "", "lowg", "ln", "lownoise", "motion", "highg", "filtered"),
    *("raw", "uncalibrated", *VAGUE),
)
# Words that mean something else together than each alone.
_PHRASES = {
    r"\b(including|incl|with|plus) grav(ity)?\b": "total",
    r"\b(excluding|excl|without|no|minus) grav(ity)?\b": "linear",
    r"\b(angular|ang|rotation(al)?) (acc|accel|acceleration)\b": "angularacc",
    r"\b(ang|angle) (vel|velocity|rate|speed)\b": "angular",
}
MAGNETIC = re.compile(r"(?i)(?<![a-z])mag(n|net\w*)?(?![a-z])")
_TWO_WORDS = re.compile(r"(?i)(?<![a-z])(wide|low|high)[\s_-]?(range|noise|g)(?![a-z])")
_TIME = (
    r"time|times|timestamps?|stamp|t|ts|epoch?|elapsed|datetime|utc|unix|zeit|tiempo|temps|clock"
    r"|tempo|tijd|czas|время|时间|時間|시간|millis|micros"
)
_LONGEST_NAME = 250
# Names such as rotationRateX lose their word boundaries when a script changes their case.
_JOINED = (
    "accelerometer|acceleration|angular|fine|gravity|gyro|linear|logging|motion|rate|reboot"
    "|rotation|sample|since|timestamp|time|user|velocity|[xyz]$"
)
_COUNTER = r"(packet|sample|frame)?(counter|count|index|number|no|id)|samples?|frame|packet"
_LABELS = {
    label: f"({names})(id|name|no|number|code)?"
    for label, names in {
        "subject": "subject|user|participant|person|patient|volunteer",
        "session": "session",
        "activity": "activity(label|type)?|gt|label|class",
        "take": "trial|take",
        "sensor": "sensor|device|node|imu|placement|(sensor|body)(position|location)",
        "instrument": "sensortype|type|instrument",
    }.items()
}


class Column(NamedTuple):
    """`kind` is time, counter, acc, gyr, linear, gravity, other, unknown, or "" for a bare axis."""

    kind: str
    axis: str = ""
    sensor: str = ""
    # As written. It is not always a unit: MetaWear puts the time zone in brackets.
    unit: str = ""
    variant: str = ""


def words_of(text: str) -> list[str]:
    text = unicodedata.normalize("NFKC", text[:_LONGEST_NAME])
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", text)
    return [
        part
        for word in re.findall(r"[^\W_]+", text.lower())
        for part in (re.findall(_JOINED, word) if re.fullmatch(f"({_JOINED})+", word) else [word])
    ]


@lru_cache(maxsize=4096)
def letters_of(text: str) -> str:
    """The letters and digits in lower case, to match a name however it is punctuated."""
    return "".join(words_of(text))


def kind_in(words: list[str]) -> str | None:
    """The instrument that some words name. Single letters count only beside an axis."""
    words = [word for word in words if len(word) > 2]
    if "rotation" in words and "vector" in words:  # Android's name for an orientation
        return "other"
    return next((k for k, p in _KINDS.items() if any(re.fullmatch(p, w) for w in words)), None)


@lru_cache(maxsize=4096)
def label_named(name: str) -> str | None:
    """The label that a column of this name holds, such as subject or instrument, if any."""
    letters = letters_of(name)
    return next((label for label, p in _LABELS.items() if re.fullmatch(p, letters)), None)


@lru_cache(maxsize=4096)
def column_named(name: str) -> Column | None:
    text = unicodedata.normalize("NFKC", name[:_LONGEST_NAME])
    brackets = [inner.strip() for inner in re.findall(r"[(\[]([^)\]]*)[)\]]", text)]
    axes = [inner for inner in brackets if inner.lower() in ("x", "y", "z")]
    units = [inner for inner in brackets if inner and inner not in axes]
    bare = " ".join([re.sub(r"[(\[][^)\]]*[)\]]", " ", text), *axes])
    unit = units[-1] if units else ""
    return _vector(bare, unit) or _clock(bare, unit)


def _without_unit(bare: str, quantities: tuple[str, ...]) -> tuple[str, str]:
    """Split off a unit that follows the name, as in `acc_x_m/s2` or `time_ms`."""
    for gap in re.finditer(r"[\s_/,]+|(?<=[a-z])(?=[A-Z])", bare.strip()):
        rest = bare.strip()[gap.end() :]
        if any(unit_named(rest, quantity) for quantity in quantities):
            return re.sub(r"(?i)[\s_]in$", "", bare.strip()[: gap.start()]), rest
    return bare, ""


def _vector(bare: str, unit: str) -> Column | None:
    stem, suffix = _without_unit(bare, ("acc", "gyr"))
    stem = _TWO_WORDS.sub(lambda match: f" {match[1]}{match[2]} ".lower(), stem)
    stem = " ".join(words_of(stem))
    for phrase, word in _PHRASES.items():
        stem = re.sub(phrase, word, stem)
    words = stem.split()
    # Beside an axis, gy means gyroscope. Alone, it means the gyroscope's y axis.
    whole = {"gy"} if {"x", "y", "z"} & set(words) else set()
    words = [part for word in words for part in ([word] if word in whole else _split_axis(word))]
    axes = [word for word in words if word in ("x", "y", "z")]
    if len(axes) != 1:
        return None
    variant = max(("", *words), key=lambda w: VARIANTS.index(w) + 1 if w and w in VARIANTS else 0)
    rest = [word for word in words if word not in (axes[0], *_FILLERS, *VARIANTS)]
    kind = kind_in(rest)
    if kind is None and len(letters := [word for word in rest if word in _LETTERS]) == 1:
        kind = _LETTERS[letters[0]]
        rest.remove(letters[0])
        variant = variant or "_g" * (letters == ["g"] and not (unit or suffix))
    elif kind == "gyr" and not (unit or suffix or variant or _FILLERS & set(words)):
        variant = "_rotation" * all(w in ("rot", "rotation") for w in rest if kind_in([w]))
    sensor = "_".join(word for word in rest if not kind_in([word]))
    if kind is None and not any(unit_named(unit or suffix, q) for q in ("acc", "gyr")):
        kind = "other" if _SPEEDS & set(words) else "unknown" if sensor else None
    if any(re.fullmatch(_TIME, word) for word in rest if word != "t") and unit_named(unit, "time"):
        return None  # the clock of one channel
    return Column(kind or "", axes[0], sensor, unit or suffix, variant)


def _split_axis(word: str) -> list[str]:
    """`accx`, `ax`, `xacc`, `acc1` and `x1` hold two or three words."""
    if numbered := re.fullmatch(r"([a-z]+)(\d+)", word):
        parts = _split_axis(numbered[1])
        if len(parts) > 1 or parts[0] in ("x", "y", "z") or kind_in(parts):
            return [*parts, numbered[2]]
    for stem, axis in ((word[:-1], word[-1]), (word[1:], word[0])):
        if axis in "xyz" and (stem in (*_LETTERS, "axis", "value") or kind_in([stem])):
            return [word] if kind_in([word]) and word.endswith(("ity", "acy")) else [stem, axis]
    return [word]


def _clock(bare: str, unit: str) -> Column | None:
    stem, suffix = _without_unit(bare, ("time",))
    words = words_of(stem)
    if re.fullmatch(_COUNTER, "".join(words)) and words != ["id"]:
        return Column("counter", sensor="".join(words))
    variant = "raw" if {"raw", "uncal"} & set(words) else ""
    spelled = next((word for word in words if len(word) > 2 and unit_named(word, "time")), "")
    if words in (["ms"], ["us"], ["ns"]):
        spelled = words[0]
    timed = any(re.fullmatch(_TIME, word) for word in words)
    if {"zone", "delta", "diff", "interval", "step", "offset", "location"} & set(words):
        return None
    if words == ["t"] and unit and not unit_named(unit, "time"):  # a temperature
        return None
    if timed or (len(words) == 1 and spelled and spelled not in ("second", "min", "minute")):
        unit = unit or suffix or spelled
        return Column("time", sensor="".join(words), unit=unit, variant=variant)
    return None
